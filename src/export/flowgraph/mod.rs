//! Flowgraphs for model checkers, SWI-Prolog and Graphviz.

mod equation;
mod history;
mod monitor;
pub mod nusmv;
pub mod prism;
pub mod prolog;

use super::logic::{Logic, Relation, all, any, compare, equal};
use super::names::identifiers;
use crate::ir::{
    Cell, Column, Distribution, Flowgraph, FlowgraphTarget, Node, NodeId, NodeKind, Number, Row,
    State, Table,
};
use crate::lower::flowgraph::{self as lowered, CommonFailure};
use crate::words;

pub type Question<'a> = super::Question<'a, FlowgraphTarget>;

impl Question<'_> {
    /// The steps from the start to time 0.
    fn horizon(&self) -> i64 {
        -i64::from(self.target.start)
    }

    fn summary(&self, flowgraph: &Flowgraph) -> String {
        let top = words::formula(&self.target.top, flowgraph);
        format!(
            "Query {}, from time {}: {top}",
            words::name(&self.query.name),
            self.target.start
        )
    }
}

/// The variables that hold each node now and at earlier steps.
pub struct Signals {
    words: Vec<String>,
}

impl Signals {
    pub fn new(flowgraph: &Flowgraph) -> Self {
        let words = identifiers(flowgraph.nodes.iter().map(|node| node.name.as_str()));
        Self { words }
    }

    fn word(&self, node: NodeId) -> &str {
        &self.words[node.0]
    }

    pub fn variable(&self, node: NodeId, lag: u32) -> String {
        match lag {
            0 => format!("n_{}", self.word(node)),
            _ => format!("lag{lag}_{}", self.word(node)),
        }
    }
}

/// That `variable` is in one of `states`, by whichever is shorter of them and the others.
fn in_states(
    variable: &str,
    states: &[State],
    count: usize,
    spell: impl Fn(State) -> String,
) -> Logic {
    if states.len() * 2 <= count {
        any(states.iter().map(|&state| equal(variable, spell(state))))
    } else {
        let others = (0..count).filter(|state| states.binary_search(state).is_err());
        all(others.map(|state| compare(variable, Relation::Unequal, spell(state))))
    }
}

/// The cells of a row that say something.
fn conditions<'a>(table: &'a Table, row: &'a Row) -> impl Iterator<Item = (Column, &'a [State])> {
    let cells = table.columns.iter().zip(&row.cells);
    cells.filter_map(|(&column, cell)| match cell {
        Cell::Any => None,
        Cell::OneOf(states) => Some((column, &states[..])),
    })
}

fn columns(node: &Node) -> &[Column] {
    node.columns()
}

/// What a random node, or a computed one with `init`, is drawn from up to the start.
fn initial_distribution(node: &Node) -> Option<&Distribution> {
    match &node.kind {
        NodeKind::Computed { init, .. } => init.as_ref(),
        NodeKind::Random {
            each_step, init, ..
        } => init.as_ref().or(Some(each_step)),
        NodeKind::Failure { .. } => None,
    }
}

/// Whether it follows its table at and before the start too.
fn lacks_init(node: &Node) -> bool {
    matches!(node.kind, NodeKind::Computed { init: None, .. })
}

fn heading(node: &Node) -> String {
    let kind = match node.declared_kind() {
        _ if !node.is_shown() => "Helper",
        NodeKind::Computed { .. } => "Node",
        NodeKind::Random { .. } => "Random node",
        NodeKind::Failure { .. } => "Failure node",
    };
    format!(
        "{kind} {}",
        words::name(node.name.lines().next().unwrap_or_default())
    )
}

/// The failures of a flowgraph, with common cause groups spelt out.
struct Failures {
    causes: Vec<CommonFailure>,
    /// A word for each cause.
    words: Vec<String>,
    /// For each node, the causes that fail it.
    causes_of: Vec<Vec<usize>>,
    /// For each failure node, the probability a step of entering each mode by itself.
    own_modes: Vec<Vec<Number>>,
}

impl Failures {
    fn new(flowgraph: &Flowgraph) -> Self {
        let lowered::Failures {
            causes,
            causes_of,
            own_modes,
        } = lowered::Failures::new(flowgraph);
        let mut names = Vec::new();
        for cause in &causes {
            let group = &flowgraph.common_causes[cause.group];
            let mut name = group.name.clone();
            if cause.members.len() < group.members.len() {
                let places = (1..)
                    .zip(&group.members)
                    .filter(|(_, member)| cause.members.contains(member));
                name.extend(places.map(|(place, _)| format!("_{place}")));
            }
            names.push(name);
        }
        let words = identifiers(names.iter().map(String::as_str));
        Self {
            causes,
            words,
            causes_of,
            own_modes,
        }
    }

    fn variable(&self, cause: usize) -> String {
        format!("ccf_{}", self.words[cause])
    }

    fn heading(&self, cause: usize, flowgraph: &Flowgraph) -> String {
        let members = self.causes[cause].members.iter();
        let names: Vec<_> = members
            .map(|&id| words::name(&flowgraph.node(id).name))
            .collect();
        format!("A common cause that fails {} at once", names.join(", "))
    }
}
