//! Builds a network from nodes and all that they read, and shares equal helpers and laws.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::draft::{Draft, Gives, Rows, Test};
use super::failures::Failures;
use super::folding::fold;
use super::law::Law;
use super::listing::Listings;
use super::network::{Gate, GateId, Kind, LawId, Wire};
use crate::ir::{Flowgraph, NodeId, NodeKind, Values};

pub struct Builder<'a> {
    pub(super) flowgraph: &'a Flowgraph,
    pub(super) listings: Listings,
    pub(super) failures: Failures,
    points: &'a [Values],
    pub(super) draft: Draft,
    pub(super) undefined: Vec<NodeId>,
    memoryless: FxHashMap<NodeId, bool>,
    laws: FxHashMap<Vec<u64>, Vec<LawId>>,
}

impl<'a> Builder<'a> {
    /// Draws share a law where they agree at all the `points`, if there are any. With `rewrites`,
    /// helpers boil down what a table reads, so that less has to be remembered from step to step.
    pub fn sharing(flowgraph: &'a Flowgraph, points: &'a [Values], rewrites: bool) -> Self {
        let mut draft = Draft::default();
        draft.rewrites = rewrites;
        Self {
            flowgraph,
            listings: Listings::default(),
            failures: Failures::new(flowgraph),
            points,
            draft,
            undefined: Vec::new(),
            memoryless: FxHashMap::default(),
            laws: FxHashMap::default(),
        }
    }

    pub fn size(&self, gate: GateId) -> usize {
        self.draft.size(gate)
    }

    pub fn node(&mut self, node: NodeId) -> GateId {
        *self.draft.network.of_node.entry(node).or_insert_with(|| {
            self.undefined.push(node);
            let size = self.flowgraph.node(node).states.len();
            // `finish` defines it, because a node may read itself.
            self.draft.network.gates.push(Gate {
                size,
                inputs: Vec::new(),
                kind: Kind::Draw(0),
                init: None,
                node: Some(node),
            });
            self.draft.network.gates.len() - 1
        })
    }

    /// A gate that is no node of the model. Equal ones are shared.
    pub fn helper(&mut self, size: usize, rows: Rows, otherwise: Option<Gives>) -> GateId {
        let (rows, otherwise) = self.folded(rows, otherwise);
        self.draft.helper(size, rows, otherwise)
    }

    /// A two-state gate that is 1 where all the tests of some row hold.
    pub fn any_of(&mut self, rows: Vec<Vec<Test>>) -> GateId {
        let rows = rows.into_iter().map(|tests| (tests, Gives::State(1)));
        self.helper(2, rows.collect(), Some(Gives::State(0)))
    }

    pub(super) fn folded(&mut self, rows: Rows, otherwise: Option<Gives>) -> (Rows, Option<Gives>) {
        if !self.draft.rewrites {
            return (rows, otherwise);
        }
        let wires = rows.iter().flat_map(|(tests, _)| tests).map(|test| test.0);
        let mut fresh: BTreeSet<Wire> = wires.collect();
        fresh.retain(|wire| {
            let node = self.draft.network.gates[wire.gate].node;
            node.is_some_and(|node| self.has_no_memory(node))
        });
        fold(&mut self.draft, &fresh, rows, otherwise)
    }

    /// Whether the node reads nothing but fresh draws.
    fn has_no_memory(&mut self, node: NodeId) -> bool {
        if let Some(&known) = self.memoryless.get(&node) {
            return known;
        }
        let answer = match &self.flowgraph.node(node).kind {
            NodeKind::Random { .. } => true,
            NodeKind::Computed { init: None, .. } => (self.flowgraph.node(node).columns().iter())
                .all(|column| self.has_no_memory(column.node)),
            _ => false,
        };
        self.memoryless.insert(node, answer);
        answer
    }

    pub(super) fn law(&mut self, law: Law) -> LawId {
        let laws = &mut self.draft.network.laws;
        if let Some(first) = self.points.first() {
            let key = law.probabilities(first).into_iter().map(f64::to_bits);
            let alike = self.laws.entry(key.collect()).or_default();
            match (alike.iter()).find(|&&other| laws[other].agrees_with(&law, self.points)) {
                Some(&other) => return other,
                None => alike.push(laws.len()),
            }
        }
        laws.push(law);
        laws.len() - 1
    }
}
