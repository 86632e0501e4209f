//! Dynamic flowgraphs. Time runs in steps from a query's start up to 0.

use std::borrow::Cow;

use super::{CcfGroup, Constraint, ElementId, Equation, Formula, Number, Origin, When};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(pub usize);

/// An index into a node's `states`.
pub type State = usize;
pub type Time = i32;

/// The first state of every failure node.
pub const OK: State = 0;

#[derive(Clone, Debug, Default)]
pub struct Flowgraph {
    /// A node comes after every node that it reads without a lag.
    pub nodes: Vec<Node>,
    pub constraints: Vec<Constraint>,
    /// Members are failure nodes with one mode.
    pub common_causes: Vec<CcfGroup<NodeId>>,
    /// The groups over several modes. Their members are `Role::Dependent`, which says all that an
    /// analysis needs.
    pub groups_with_modes: Vec<CcfGroup<NodeId>>,
    /// Implicants never say that one of these nodes stays `OK`, which makes them cut sets. No
    /// declaration sets it, and it leaves the top event without a true probability.
    pub presumed_ok: Vec<NodeId>,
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

    /// Gives the node this state at all times, whatever it was.
    pub fn fix(&mut self, id: NodeId, state: State) {
        self.nodes[id.0].kind = NodeKind::Random {
            each_step: Distribution::certain(state),
            init: None,
            drawn_for: None,
        };
    }

    /// The nodes that results and drawings show.
    pub fn shown(&self) -> impl Iterator<Item = (NodeId, &Node)> {
        self.iter().filter(|(_, node)| node.is_shown())
    }

    /// What a node reads, through any that are not shown. A link stands for its element.
    pub fn shown_inputs(&self, id: NodeId) -> Vec<Column> {
        let (mut found, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
        let mut pending = vec![Column { node: id, lag: 0 }];
        while let Some(reader) = pending.pop() {
            for column in self.node(reader.node).columns() {
                let column = Column {
                    lag: column.lag + reader.lag,
                    ..*column
                };
                let node = self.node(column.node);
                let is_found = node.is_shown() || matches!(node.role, Role::Link(_));
                if seen.insert(column) {
                    if is_found { &mut found } else { &mut pending }.push(column);
                }
            }
        }
        found
    }

    /// Whether each node is one of `roots`, or is read by one at any lag.
    pub fn read_by(&self, roots: impl IntoIterator<Item = NodeId>) -> Vec<bool> {
        let (mut is_read, mut pending) = (vec![false; self.nodes.len()], Vec::from_iter(roots));
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut is_read[id.0], true) {
                pending.extend(self.node(id).columns().iter().map(|column| column.node));
            }
        }
        is_read
    }

    /// Each link among the nodes that `is_read` marks, with its element.
    pub fn links(&self, is_read: &[bool]) -> Vec<(NodeId, ElementId)> {
        let link = |(id, node): (NodeId, &Node)| match node.role {
            Role::Link(element) if is_read[id.0] => Some((id, element)),
            _ => None,
        };
        self.iter().filter_map(link).collect()
    }

    /// Those of the nodes that `is_read` marks, and of their groups.
    pub fn numbers(&self, is_read: &[bool]) -> Vec<&Number> {
        let groups = self
            .common_causes
            .iter()
            .filter(|group| group.members.iter().any(|id| is_read[id.0]));
        let mut numbers = Vec::new();
        for group in groups {
            numbers.extend(
                group
                    .members
                    .iter()
                    .flat_map(|&id| self.node(id).modes())
                    .chain(&group.factors),
            );
        }
        for (_, node) in self.iter().filter(|(id, _)| is_read[id.0]) {
            let distributions = match &node.kind {
                NodeKind::Computed { init, .. } => [None, init.as_ref()],
                NodeKind::Random {
                    each_step, init, ..
                } => [Some(each_step), init.as_ref()],
                NodeKind::Failure { .. } => [None; 2],
            };
            for distribution in distributions.into_iter().flatten() {
                if let Distribution::Weighted(weights) = distribution {
                    numbers.extend(weights.iter().map(|(_, weight)| weight));
                }
            }
            numbers.extend(node.modes());
        }
        numbers
    }

    /// The flowgraph as implicants see it: a dependent node is drawn by itself, and a constraint
    /// rules out what a branch leaves out. Its probabilities are stand-ins.
    pub fn as_declared(&self) -> Cow<'_, Self> {
        let mut declared = Cow::Borrowed(self);
        for (id, node) in self.iter() {
            let Role::Dependent(dependence) = &node.role else {
                continue;
            };
            let declared = declared.to_mut();
            declared.nodes[id.0].kind = dependence.stand_in.clone();
            let (
                NodeKind::Random {
                    each_step, init, ..
                },
                Some(selector),
            ) = (&dependence.stand_in, dependence.selector)
            else {
                continue;
            };
            let is = |node, offset, states| Formula::Is {
                node,
                when: When::Relative(offset),
                states,
            };
            for (case, distribution) in dependence.cases.iter().enumerate() {
                let possible = distribution.possible_states(node.states.len());
                if possible != each_step.possible_states(node.states.len()) {
                    let mut parts =
                        vec![is(selector, 0, vec![case]).negated(), is(id, 0, possible)];
                    // This never holds, but keeps the constraint off the start, where `init` rules.
                    parts.extend(init.as_ref().map(|_| is(id, -1, Vec::new())));
                    declared.constraints.push(Constraint {
                        name: node.name.clone(),
                        formula: Formula::Or(parts),
                        origin: node.origin.clone(),
                    });
                }
            }
        }
        declared
    }
}

#[derive(Clone, Debug)]
pub struct Node {
    pub name: String,
    /// Never empty.
    pub states: Vec<String>,
    pub kind: NodeKind,
    pub role: Role,
    pub origin: Origin,
}

/// Why a node is there. It changes no probability.
#[derive(Clone, Debug)]
pub enum Role {
    Declared,
    /// Declared as a random or a failure node whose probabilities depend on other nodes. Its `kind`
    /// computes it from a hidden draw for each case.
    Dependent(Box<Dependence>),
    /// An expression that an instance gives for a parameter.
    Argument,
    /// A part of a formula, or of a dependent node.
    Helper,
    /// Whether this element of the tree has failed, at every step alike. Its `kind` is a draw from
    /// `any`, so that no probability comes out until it is given a state.
    Link(ElementId),
}

#[derive(Clone, Debug)]
pub struct Dependence {
    /// A random or failure node with the same possible states.
    pub stand_in: NodeKind,
    /// The helper whose state is the number of the case. A member of a group has none.
    pub selector: Option<NodeId>,
    /// A failure node draws from these while it is `OK`.
    pub cases: Vec<Distribution>,
}

impl Node {
    pub fn is_shown(&self) -> bool {
        matches!(self.role, Role::Declared | Role::Dependent(_))
    }

    /// Whether the user wrote a computed, a random or a failure node.
    pub fn declared_kind(&self) -> &NodeKind {
        match &self.role {
            Role::Dependent(dependence) => &dependence.stand_in,
            _ => &self.kind,
        }
    }

    pub fn columns(&self) -> &[Column] {
        match &self.kind {
            NodeKind::Computed {
                rule: Rule::Table(Table { columns, .. }) | Rule::Equation(Equation { columns, .. }),
                ..
            } => columns,
            _ => &[],
        }
    }

    pub fn equation(&self) -> Option<&Equation> {
        match &self.kind {
            NodeKind::Computed {
                rule: Rule::Equation(equation),
                ..
            } => Some(equation),
            _ => None,
        }
    }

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
    /// its rule after that. Without, it follows its rule at all times.
    Computed {
        rule: Rule,
        init: Option<Distribution>,
    },
    /// A fresh draw at each time: from `init`, if given, at and before the start.
    Random {
        each_step: Distribution,
        init: Option<Distribution>,
        /// Set where this node is the chance in a probabilistic row or branch of that node, which
        /// reads it without a lag.
        drawn_for: Option<NodeId>,
    },
    /// `OK` at and before the start. At each later step, if still `OK`, it enters state `i + 1`
    /// for ever with probability `modes[i]`.
    Failure {
        modes: Vec<Number>,
        of: Option<NodeId>,
    },
}

#[derive(Clone, Debug)]
pub enum Rule {
    Table(Table),
    Equation(Equation),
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
    pub fn certain(state: State) -> Self {
        Self::Weighted(vec![(state, Number::Constant(1.0))])
    }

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
