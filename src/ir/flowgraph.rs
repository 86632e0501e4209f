//! Dynamic flowgraphs. Time runs in steps from a query's start up to 0.

use super::{CcfGroup, Number, Origin};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(pub usize);

/// An index into a node's `states`.
pub type State = usize;
pub type Time = i32;

/// The first state of every failure node.
pub const OK: State = 0;

#[derive(Clone, Debug, Default)]
pub struct Flowgraph {
    /// A node comes after every node that its table reads without a lag.
    pub nodes: Vec<Node>,
    pub constraints: Vec<Constraint>,
    /// Members are failure nodes with one mode.
    pub common_causes: Vec<CcfGroup<NodeId>>,
}

impl Flowgraph {
    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.0]
    }

    pub fn iter(&self) -> impl Iterator<Item = (NodeId, &Node)> {
        self.nodes
            .iter()
            .enumerate()
            .map(|(index, node)| (NodeId(index), node))
    }
}

#[derive(Clone, Debug)]
pub struct Node {
    pub name: String,
    /// Never empty.
    pub states: Vec<String>,
    pub kind: NodeKind,
    pub origin: Origin,
}

impl Node {
    /// Empty unless it is a failure node.
    pub fn modes(&self) -> &[Number] {
        match &self.kind {
            NodeKind::Failure { modes, .. } => modes,
            _ => &[],
        }
    }
}

#[derive(Clone, Debug)]
pub enum NodeKind {
    /// With `init`, it is a separate draw at the start and at each earlier time, and follows
    /// the table after that. Without, it follows the table at all times.
    Computed {
        table: Table,
        init: Option<Distribution>,
    },
    /// A fresh draw at each time: from `init`, if given, at and before the start.
    Random {
        each_step: Distribution,
        init: Option<Distribution>,
        /// Set where this node is the chance in probabilistic rows of that node's table, which
        /// reads it as a last column without a lag.
        drawn_for: Option<NodeId>,
    },
    /// `OK` at and before the start. At each later step, if still `OK`, it enters state `i + 1`
    /// for ever with probability `modes[i]`.
    Failure {
        modes: Vec<Number>,
        of: Option<NodeId>,
    },
}

/// The states that are listed are possible, even at probability 0, and no others. They are in
/// ascending order, and there is at least one.
#[derive(Clone, Debug, PartialEq)]
pub enum Distribution {
    Weighted(Vec<(State, Number)>),
    /// Every state is possible, and none has a probability.
    Any,
}

impl Distribution {
    pub fn possible_states(&self, state_count: usize) -> Vec<State> {
        match self {
            Self::Weighted(weights) => weights.iter().map(|&(state, _)| state).collect(),
            Self::Any => (0..state_count).collect(),
        }
    }
}

/// Rows that overlap agree, and `otherwise` covers every input that no row does.
#[derive(Clone, Debug)]
pub struct Table {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    pub otherwise: Option<Outcome>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Column {
    pub node: NodeId,
    pub lag: u32,
}

#[derive(Clone, Debug)]
pub struct Row {
    /// One for each column.
    pub cells: Vec<Cell>,
    pub outcome: Outcome,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Cell {
    Any,
    /// Ascending, and never empty.
    OneOf(smallvec::SmallVec<[State; 2]>),
}

impl Cell {
    pub fn matches(&self, state: State) -> bool {
        match self {
            Self::Any => true,
            Self::OneOf(states) => states.contains(&state),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Outcome {
    State(State),
    /// The state of this column, whose node has the very same `states` as the table's node.
    Column(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum When {
    /// Between the start and 0.
    At(Time),
    /// `t` plus this offset. Only a constraint has these.
    Relative(Time),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    /// `states` is ascending, and may be empty.
    Is {
        node: NodeId,
        when: When,
        states: Vec<State>,
    },
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
}

impl Formula {
    /// The operands of nested conjunctions, or of nested disjunctions.
    pub fn operands(&self, is_and: bool) -> Vec<&Self> {
        match (self, is_and) {
            (Self::And(parts), true) | (Self::Or(parts), false) => parts
                .iter()
                .flat_map(|part| part.operands(is_and))
                .collect(),
            _ => vec![self],
        }
    }

    /// The node of each comparison.
    pub fn nodes(&self) -> Vec<NodeId> {
        let mut nodes = Vec::new();
        self.for_each_atom(&mut |node, _| nodes.push(node));
        nodes
    }

    /// Calls `visit` with the node and time of each comparison.
    pub fn for_each_atom(&self, visit: &mut impl FnMut(NodeId, When)) {
        match self {
            Self::Is { node, when, .. } => visit(*node, *when),
            Self::Not(inner) => inner.for_each_atom(visit),
            Self::And(parts) | Self::Or(parts) => {
                parts.iter().for_each(|part| part.for_each_atom(visit))
            }
        }
    }
}

impl When {
    pub fn resolve(self, t: Time) -> Time {
        match self {
            Self::At(time) => time,
            Self::Relative(offset) => t + offset,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Constraint {
    pub name: String,
    pub formula: Formula,
    pub origin: Origin,
}

impl Constraint {
    /// Every `t` at which it must hold: those that put all its times between `start` and 0.
    /// One with fixed times alone holds once, at `t` = 0.
    pub fn instants(&self, start: Time) -> std::ops::RangeInclusive<Time> {
        let mut offsets: Option<(Time, Time)> = None;
        self.formula.for_each_atom(&mut |_, when| {
            if let When::Relative(offset) = when {
                offsets = Some(offsets.map_or((offset, offset), |(low, high)| {
                    (low.min(offset), high.max(offset))
                }));
            }
        });
        offsets.map_or(0..=0, |(low, high)| start - low..=-high)
    }
}
