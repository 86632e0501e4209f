//! The static part above the modules of a split net, as a circuit over independent leaves.
//!
//! No gate of the static part sees an order, so a dependent is the `or` of itself and its triggers.
//! The outcome of a module is drawn by a list of leaves, of which the first that has failed decides.

use petgraph::algo::tarjan_scc;
use rustc_hash::FxHashSet;

use super::split::Split;
use crate::budget::{Budget, Exhausted};
use crate::engine::markov::Outcome;
use crate::engine::static_tree::Chance;
use crate::logic::circuit::Circuit;
use crate::logic::diagram::Edge;
use crate::lower::tree::{Id, Kind};

#[derive(Clone, Copy)]
pub enum Leaf {
    /// The timer or the coin of a node.
    Own(Id),
    /// That a module has this outcome, given that it has no earlier one.
    Draw { module: usize, outcome: usize },
}

#[derive(Default)]
pub struct StaticPart {
    /// Its one output is the top event.
    pub circuit: Circuit,
    /// What each input stands for.
    pub leaves: Vec<Leaf>,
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

impl StaticPart {
    /// `outcomes` has those of each module.
    pub fn new(split: &Split, outcomes: &[&[Outcome]], budget: &Budget) -> Result<Self, Exhausted> {
        let mut part = Self::default();
        let nodes = &split.net.nodes;
        let mut latest: Vec<Option<Edge>> = vec![None; nodes.len()];
        for (index, (module, outcomes)) in split.modules.iter().zip(outcomes).enumerate() {
            for (&port, element) in module.ports.iter().zip(part.ports(index, outcomes)) {
                latest[port] = Some(element);
            }
        }
        let mut own = latest.clone();
        for id in split.net.ids().filter(|&id| split.owner[id].is_none()) {
            if !nodes[id].kind.is_static_gate() {
                own[id] = Some(part.leaf(Leaf::Own(id)));
            }
        }
        for component in tarjan_scc(&split.static_graph()) {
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
                    let alone = part.node(nodes[id].kind, own[id], known(&nodes[id].inputs));
                    let causes = known(&nodes[id].triggers).into_iter().chain([alone]);
                    latest[id] = Some(part.circuit.any(causes));
                }
            }
        }
        part.circuit.outputs = vec![latest[split.top()].unwrap_or(Edge::FALSE)];
        Ok(part)
    }

    fn leaf(&mut self, leaf: Leaf) -> Edge {
        self.leaves.push(leaf);
        self.circuit.input()
    }

    fn node(&mut self, kind: Kind, own: Option<Edge>, inputs: Vec<Edge>) -> Edge {
        match kind {
            Kind::AtLeast(count) => self.circuit.at_least(count, inputs),
            Kind::Not => !self.circuit.any(inputs),
            Kind::Xor => self.circuit.odd(inputs),
            _ => self.circuit.all(inputs.into_iter().chain(own)),
        }
    }

    /// One wire for each port.
    fn ports(&mut self, module: usize, outcomes: &[Outcome]) -> Vec<Edge> {
        // In the last outcome no port has failed.
        let others = outcomes[..outcomes.len() - 1].iter().zip(0..);
        let draws: Vec<_> = others
            .map(|(ports, outcome)| (ports, self.leaf(Leaf::Draw { module, outcome })))
            .collect();
        let port = |port: usize| {
            let runs = draws.chunk_by(|a, b| a.0[port] == b.0[port]);
            runs.rev().fold(Edge::FALSE, |rest, run| {
                let drawn = self.circuit.any(run.iter().map(|&(_, drawn)| drawn));
                match run[0].0[port] {
                    true => self.circuit.or(drawn, rest),
                    false => self.circuit.and(!drawn, rest),
                }
            })
        };
        (0..outcomes[0].len()).map(port).collect()
    }
}
