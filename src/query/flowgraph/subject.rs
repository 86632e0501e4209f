//! The rows of a flowgraph's importance measures, whichever method finds the probabilities.

use crate::ir::{Flowgraph, NodeId, State, Time};
use crate::query::{FlowgraphImportance, Measure};

/// A figure in its two forms: exact, and by `mcub`.
pub type Figure = [f64; 2];

/// What a row is about.
#[derive(Clone, Copy)]
pub struct Subject {
    pub node: NodeId,
    pub state: State,
    /// The component and the state that it fails into.
    pub failure_state: Option<(NodeId, State)>,
}

impl Subject {
    pub fn new(node: NodeId, state: State) -> Self {
        Self {
            node,
            state,
            failure_state: None,
        }
    }

    /// This failure itself, and then with each state of the `component` that it belongs to.
    pub fn by_state_of(self, component: Option<NodeId>, flowgraph: &Flowgraph) -> Vec<Self> {
        let states = |of| (0..flowgraph.node(of).states.len()).map(move |state| Some((of, state)));
        let subject = |failure_state| Self {
            failure_state,
            ..self
        };
        let failure_states = std::iter::once(None).chain(component.into_iter().flat_map(states));
        failure_states.map(subject).collect()
    }

    pub fn row(self, flowgraph: &Flowgraph, time: Option<Time>, [exact, mcub]: Figure) -> Measure {
        let name = |(node, state): (NodeId, State)| flowgraph.node(node).states[state].clone();
        Measure {
            node: flowgraph.node(self.node).name.clone(),
            state: name((self.node, self.state)),
            failure_state: self.failure_state.map(name),
            time,
            exact,
            mcub,
        }
    }

    /// From the top event's probability as it is, where the subject always holds, and where it never does.
    pub fn add_risks(
        self,
        flowgraph: &Flowgraph,
        [top, always, never]: [Figure; 3],
        found: &mut FlowgraphImportance,
    ) {
        let row = |figure: &dyn Fn(usize) -> f64| self.row(flowgraph, None, [0, 1].map(figure));
        found
            .risk_increase
            .push(row(&|form| always[form] / top[form]));
        found
            .risk_reduction
            .push(row(&|form| top[form] / never[form]));
        found.birnbaum.push(row(&|form| always[form] - never[form]));
    }
}
