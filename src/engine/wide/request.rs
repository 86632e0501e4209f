//! What the two methods are asked.

use crate::ir::{Flowgraph, FlowgraphTarget, Formula, NodeId, State, Time};

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub flowgraph: &'a Flowgraph,
    pub target: &'a FlowgraphTarget,
    pub watched: &'a [Watch],
}

impl Request<'_> {
    pub(super) fn nodes(&self) -> Vec<NodeId> {
        let mut nodes = self.target.nodes(self.flowgraph);
        nodes.extend(self.watched.iter().flat_map(Watch::nodes));
        nodes
    }
}

/// Something whose distribution is wanted, jointly with the top event.
pub enum Watch {
    Node(NodeId, Time),
    /// Its states are false and true.
    Event(Formula),
}

impl Watch {
    fn nodes(&self) -> Vec<NodeId> {
        match self {
            Self::Node(node, _) => vec![*node],
            Self::Event(formula) => formula.nodes(),
        }
    }
}

/// That each draw of a random node gives one of these states, if it can give any of them. Draws are
/// independent, so this condition changes only numbers, and needs no plan of its own.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Confinement {
    pub node: NodeId,
    pub states: Vec<State>,
}
