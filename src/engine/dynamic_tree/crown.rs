//! Writes the crown of a split net as a static tree over independent leaves.
//!
//! No gate of the crown sees an order, so a dependent is the `or` of itself and its triggers.
//! The outcome of a module is drawn by a list of leaves, of which the first that has failed decides.

use petgraph::algo::tarjan_scc;
use rustc_hash::FxHashSet;

use super::split::Split;
use crate::budget::{Budget, Exhausted};
use crate::engine::markov::Outcome;
use crate::engine::static_tree::Chance;
use crate::ir::{Element, ElementId, ElementKind, GateKind, Law, Number, Origin, Tree};
use crate::lower::tree::{Id, Kind};

#[derive(Clone, Copy)]
pub enum Leaf {
    /// The timer or the coin of a node.
    Own(Id),
    /// That a module has this outcome, given that it has no earlier one.
    Draw { module: usize, outcome: usize },
}

/// A gate with its inputs, or `None` for a leaf.
pub type Shape = Vec<Option<(GateKind, Vec<ElementId>)>>;

#[derive(Default)]
pub struct Crown {
    /// The last is the top event.
    pub shape: Shape,
    /// For each entry of `shape`.
    pub leaves: Vec<Option<Leaf>>,
}

/// The chances of the leaves that draw outcomes with these probabilities.
pub fn draws(probabilities: &[f64]) -> Vec<Chance> {
    let mut later = 0.0;
    let draw = |&own: &f64| {
        let (rest, total) = (later, later + own);
        later = total;
        if total > 0.0 {
            Chance {
                failed: own / total,
                working: rest / total,
            }
        } else {
            Chance {
                failed: 0.0,
                working: 1.0,
            }
        }
    };
    let mut draws: Vec<Chance> = probabilities.iter().rev().map(draw).collect();
    draws.reverse();
    draws
}

impl Crown {
    /// `outcomes` has those of each module.
    pub fn new(split: &Split, outcomes: &[&[Outcome]], budget: &Budget) -> Result<Self, Exhausted> {
        let mut crown = Self::default();
        let nodes = &split.net.nodes;
        let mut latest: Vec<Option<ElementId>> = vec![None; nodes.len()];
        for (index, (module, outcomes)) in split.modules.iter().zip(outcomes).enumerate() {
            for (&port, element) in module.ports.iter().zip(crown.ports(index, outcomes)) {
                latest[port] = Some(element);
            }
        }
        let mut own = latest.clone();
        for id in split.net.ids().filter(|&id| split.owner[id].is_none()) {
            if !nodes[id].kind.is_static_gate() {
                own[id] = Some(crown.leaf(Leaf::Own(id)));
            }
        }
        for component in tarjan_scc(&split.crown_graph()) {
            let ids = component.into_iter().map(|node| node.index());
            let mut ids: Vec<Id> = ids.filter(|&id| split.owner[id].is_none()).collect();
            ids.sort_unstable();
            // A loop of dependencies is unrolled. Each round but the last fails another trigger
            // that comes after its dependent, or else nothing is left to fail.
            let late = ids.iter().flat_map(|&id| {
                nodes[id]
                    .triggers
                    .iter()
                    .filter(move |&&trigger| trigger >= id)
            });
            let late: FxHashSet<_> = late
                .filter(|trigger| ids.binary_search(trigger).is_ok())
                .collect();
            for _ in 0..=late.len() {
                budget.check()?;
                for &id in &ids {
                    let known =
                        |ids: &[Id]| ids.iter().filter_map(|&id| latest[id]).collect::<Vec<_>>();
                    let alone = crown.node(nodes[id].kind, own[id], known(&nodes[id].inputs));
                    let mut causes = known(&nodes[id].triggers);
                    causes.push(alone);
                    latest[id] = Some(if causes.len() > 1 {
                        crown.gate(GateKind::Or, causes)
                    } else {
                        alone
                    });
                }
            }
        }
        crown.gate(GateKind::Or, latest[split.top()].into_iter().collect());
        Ok(crown)
    }

    pub fn top(&self) -> ElementId {
        ElementId(self.shape.len() - 1)
    }

    pub fn tree(&self) -> Tree {
        let element = |gate: &Option<(GateKind, Vec<ElementId>)>| Element {
            name: String::new(),
            kind: match gate.clone() {
                Some((kind, inputs)) => ElementKind::Gate { kind, inputs },
                None => ElementKind::Event(Law::Probability(Number::Constant(0.0))),
            },
            origin: Origin::default(),
        };
        Tree {
            elements: self.shape.iter().map(element).collect(),
            ..Tree::default()
        }
    }

    fn leaf(&mut self, leaf: Leaf) -> ElementId {
        self.shape.push(None);
        self.leaves.push(Some(leaf));
        self.top()
    }

    fn gate(&mut self, kind: GateKind, inputs: Vec<ElementId>) -> ElementId {
        self.shape.push(Some((kind, inputs)));
        self.leaves.push(None);
        self.top()
    }

    fn node(
        &mut self,
        kind: Kind,
        own: Option<ElementId>,
        mut inputs: Vec<ElementId>,
    ) -> ElementId {
        let kind = match (kind, own) {
            (_, Some(own)) if inputs.is_empty() => return own,
            (Kind::AtLeast(1), _) => GateKind::Or,
            (Kind::AtLeast(count), _) if count < inputs.len() => GateKind::AtLeast(count),
            (Kind::Not, _) => GateKind::Not,
            (Kind::Xor, _) => GateKind::Xor,
            _ => GateKind::And,
        };
        inputs.extend(own);
        self.gate(kind, inputs)
    }

    /// One element for each port.
    fn ports(&mut self, module: usize, outcomes: &[Outcome]) -> Vec<ElementId> {
        let last = outcomes.len() - 1;
        let mut draw = |outcome: usize| {
            let drawn = self.leaf(Leaf::Draw { module, outcome });
            [self.gate(GateKind::Not, vec![drawn]), drawn]
        };
        let draws: Vec<[ElementId; 2]> = (0..last).map(&mut draw).collect();
        let order: Vec<usize> = (0..last).collect();
        let port = |port: usize| {
            // In the last outcome no port has failed.
            let mut rest = self.gate(GateKind::Or, Vec::new());
            for run in order
                .chunk_by(|&a, &b| outcomes[a][port] == outcomes[b][port])
                .rev()
            {
                let failed = outcomes[run[0]][port];
                let inputs = run
                    .iter()
                    .map(|&outcome| draws[outcome][usize::from(failed)]);
                let kind = if failed { GateKind::Or } else { GateKind::And };
                rest = self.gate(kind, inputs.chain([rest]).collect());
            }
            rest
        };
        (0..outcomes[0].len()).map(port).collect()
    }
}
