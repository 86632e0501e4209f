//! A static tree as further nodes of the flowgraph that it is linked to, so that one set can hold
//! both events and timed literals.
//!
//! An event is a random node, and a gate an equation. Only their states at time 0 are ever read: a link
//! is [timeless](crate::lower::flowgraph::Network::timeless), and a `when` event reads its nodes by lags.

use super::Plant;
use crate::ir::{
    Column, Distribution, Element, ElementId, ElementKind, Expr, Flowgraph, Fold, Formula,
    GateKind, Law, Node, NodeId, NodeKind, Number, OK, Relation, Role, Rule, Time, When,
    state_values,
};

pub struct Merged {
    pub flowgraph: Flowgraph,
    /// The nodes that are events.
    pub events: Vec<NodeId>,
    /// The node of the first element.
    first: usize,
}

impl Merged {
    /// `chances` gives those of an event, working and failed, if it has any.
    pub fn new(plant: &Plant, start: Time, chances: impl Fn(&Law) -> Option<[f64; 2]>) -> Self {
        let flowgraph = plant.model.flowgraph.clone();
        let mut merged = Self {
            first: flowgraph.nodes.len(),
            flowgraph,
            events: Vec::new(),
        };
        for (link, element) in plant.links_of(plant.named_nodes()) {
            merged.flowgraph.nodes[link.0].kind = computed(merged.read(element));
        }
        for (id, Element { name, kind, origin }) in plant.forest.tree.iter() {
            let (kind, role) = match kind {
                ElementKind::Gate { kind, inputs } => (
                    computed(gate(
                        *kind,
                        inputs.iter().map(|&input| merged.read(input)).collect(),
                    )),
                    Role::Helper,
                ),
                ElementKind::Event(Law::When(_)) if !plant.whens.contains(&id) => {
                    (computed(Expr::Constant(0)), Role::Helper)
                }
                ElementKind::Event(Law::When(formula)) => {
                    (computed(merged.test(&formula.at(0, start))), Role::Helper)
                }
                ElementKind::Event(law) => {
                    merged.events.push(NodeId(merged.flowgraph.nodes.len()));
                    let weighted = |chances: [f64; 2]| {
                        Distribution::Weighted(
                            chances
                                .map(Number::Constant)
                                .into_iter()
                                .enumerate()
                                .collect(),
                        )
                    };
                    (
                        NodeKind::Random {
                            each_step: chances(law).map_or(Distribution::Any, weighted),
                            init: None,
                            drawn_for: None,
                        },
                        Role::Declared,
                    )
                }
            };
            let states = ["ok", "failed"].map(str::to_owned).into();
            merged.flowgraph.nodes.push(Node {
                name: name.clone(),
                states,
                kind,
                role,
                origin: origin.clone(),
            });
        }
        merged
    }

    pub fn has_failed(&self, element: ElementId) -> Formula {
        Formula::Is {
            node: NodeId(self.first + element.0),
            when: When::At(0),
            states: vec![OK + 1],
        }
    }

    fn read(&self, element: ElementId) -> Expr {
        Expr::Read(Column {
            node: NodeId(self.first + element.0),
            lag: 0,
        })
    }

    /// Of a formula with fixed times alone.
    fn test(&self, formula: &Formula) -> Expr {
        let each = |parts: &[Formula]| parts.iter().map(|part| self.test(part)).collect();
        match formula {
            Formula::Is { node, when, states } => {
                let values = state_values(&self.flowgraph.node(*node).states).1;
                let column = Column {
                    node: *node,
                    lag: when.resolve(0).unsigned_abs(),
                };
                Expr::Read(column).among(states.iter().map(|&state| values[state]).collect())
            }
            Formula::Not(inner) => self.test(inner).negated(),
            Formula::And(parts) => Expr::fold(Fold::All, each(parts)),
            Formula::Or(parts) => Expr::fold(Fold::Any, each(parts)),
            Formula::Ever(_) => unreachable!("each `ever` has been written out"),
        }
    }
}

fn computed(expr: Expr) -> NodeKind {
    NodeKind::Computed {
        rule: Rule::Equation(expr.into()),
        init: None,
    }
}

/// No dynamic gate is read.
fn gate(kind: GateKind, inputs: Vec<Expr>) -> Expr {
    let with_count = |fold, number: usize, inputs| {
        Expr::fold(
            fold,
            vec![Expr::fold(Fold::Sum, inputs), Expr::Constant(number as i64)],
        )
    };
    match kind {
        GateKind::Or => Expr::fold(Fold::Any, inputs),
        GateKind::Not => Expr::fold(Fold::Any, inputs).negated(),
        GateKind::Xor => with_count(Fold::Remainder, 2, inputs),
        GateKind::AtLeast(least) => with_count(Fold::Compare(Relation::AtLeast), least, inputs),
        _ => Expr::fold(Fold::All, inputs),
    }
}
