//! Builds a network from nodes and all that they read. Common causes become gates too.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::decisions::Code;
use super::draft::{Draft, Gives, Rows, Test};
use super::failures::Failures;
use super::folding::fold;
use super::law::Law;
use super::listing::Listings;
use super::network::{Gate, GateId, Kind, LawId, Network, Wire};
use crate::ir::{
    Cell, Distribution, Flowgraph, Node, NodeId, NodeKind, Outcome, Role, Rule, Table, Values,
    state_values,
};

/// What gives a node its state at the start, and at each earlier time that a lag reaches.
#[derive(Clone, Copy)]
pub enum Initially<'a> {
    /// Afresh at each of those times.
    Drawn(&'a Distribution),
    /// A failure node is `OK`.
    Intact,
    /// Its table, or the distribution of every other step.
    AsLater,
}

impl<'a> Initially<'a> {
    pub fn of(node: &'a Node) -> Self {
        match &node.kind {
            NodeKind::Computed { init, .. } | NodeKind::Random { init, .. } => {
                init.as_ref().map_or(Self::AsLater, Self::Drawn)
            }
            NodeKind::Failure { .. } => Self::Intact,
        }
    }
}

pub struct Builder<'a> {
    pub(super) flowgraph: &'a Flowgraph,
    pub(super) listings: Listings,
    failures: Failures,
    points: &'a [Values],
    draft: Draft,
    undefined: Vec<NodeId>,
    memoryless: FxHashMap<NodeId, bool>,
    laws: FxHashMap<Vec<u64>, Vec<LawId>>,
}

impl<'a> Builder<'a> {
    /// The network of these nodes and of all that they read. It holds for any parameters.
    pub fn network(flowgraph: &Flowgraph, nodes: impl IntoIterator<Item = NodeId>) -> Network {
        let mut builder = Builder::sharing(flowgraph, &[], false);
        nodes.into_iter().for_each(|node| _ = builder.node(node));
        builder.finish()
    }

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

    fn folded(&mut self, rows: Rows, otherwise: Option<Gives>) -> (Rows, Option<Gives>) {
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

    pub fn finish(mut self) -> Network {
        let mut defined = 0;
        while let Some(&node) = self.undefined.get(defined) {
            defined += 1;
            self.define(node);
        }
        self.draft.network
    }

    fn define(&mut self, node: NodeId) {
        let (id, declared) = (self.node(node), self.flowgraph.node(node));
        let size = self.size(id);
        if matches!(declared.role, Role::Link(_)) {
            self.draft.network.timeless.push(id);
        }
        let (inputs, kind) = match &declared.kind {
            NodeKind::Computed {
                rule: Rule::Table(table),
                ..
            } => self.computed(table),
            NodeKind::Computed {
                rule: Rule::Equation(equation),
                ..
            } => {
                let (rows, otherwise) =
                    super::equation::rows(self, &equation.expr, &state_values(&declared.states).1);
                let (rows, otherwise) = self.folded(rows, otherwise);
                self.draft.table(rows, otherwise)
            }
            NodeKind::Random { each_step, .. } => {
                (Vec::new(), Kind::Draw(self.law(Law::of(each_step, size))))
            }
            NodeKind::Failure { .. } => self.failure(node),
        };
        let init = match Initially::of(declared) {
            Initially::Drawn(distribution) => Some(self.law(Law::of(distribution, size))),
            Initially::Intact => Some(self.law(Law::intact())),
            Initially::AsLater => None,
        };
        self.draft.network.gates[id] = Gate {
            size,
            inputs,
            kind,
            init,
            node: Some(node),
        };
    }

    fn failure(&mut self, node: NodeId) -> (Vec<Wire>, Kind) {
        let gate = self.node(node);
        let (mut inputs, mut member) = (vec![Wire { gate, lag: 1 }], 0);
        if let Some(group) = self.failures.group_of(node) {
            let gate = self.cause(group);
            inputs.push(Wire { gate, lag: 0 });
            member = self.member_bit(group, node);
        }
        let law = self.law(Law::failure(self.failures.own_modes[node.0].clone()));
        (inputs, Kind::Failure { law, member })
    }

    /// Members that only ever fail all together share one bit.
    fn member_bit(&self, group: usize, node: NodeId) -> Code {
        let members = self.flowgraph.common_causes[group].members.iter();
        match self.failures.causes_in(group).len() {
            1 => 1,
            _ => 1 << members.take_while(|&&member| member != node).count(),
        }
    }

    /// One draw for all of a group's common causes, with a bit set for each member that is struck.
    fn cause(&mut self, group: usize) -> GateId {
        if let Some(&gate) = self.draft.network.of_group.get(&group) {
            return gate;
        }
        let (mut events, mut everyone) = (Vec::new(), 0);
        for cause in &self.failures.causes[self.failures.causes_in(group)] {
            let bit = |bits, &member| bits | usize::from(self.member_bit(group, member));
            let bits = cause.members.iter().fold(0, bit);
            events.push((bits, cause.modes[0].clone()));
            everyone |= bits;
        }
        let gate = Gate {
            size: everyone + 1,
            inputs: Vec::new(),
            kind: Kind::Draw(self.law(Law::union(events))),
            init: Some(self.law(Law::intact())),
            node: None,
        };
        let network = &mut self.draft.network;
        network.of_group.insert(group, network.gates.len());
        network.gates.push(gate);
        network.gates.len() - 1
    }

    fn law(&mut self, law: Law) -> LawId {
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

    fn computed(&mut self, table: &Table) -> (Vec<Wire>, Kind) {
        let mut wire = |index: usize| {
            let column = table.columns[index];
            Wire {
                gate: self.node(column.node),
                lag: column.lag,
            }
        };
        let gives = |outcome: Outcome, wire: &mut dyn FnMut(usize) -> Wire| match outcome {
            Outcome::State(state) => Gives::State(state),
            Outcome::Column(column) => Gives::Copy(wire(column)),
        };
        let mut rows = Vec::with_capacity(table.rows.len());
        for row in &table.rows {
            let tests = row
                .cells
                .iter()
                .enumerate()
                .filter_map(|(column, cell)| match cell {
                    Cell::Any => None,
                    Cell::OneOf(states) => Some((wire(column), states.to_vec())),
                });
            rows.push((tests.collect(), gives(row.outcome, &mut wire)));
        }
        let otherwise = table.otherwise.map(|outcome| gives(outcome, &mut wire));
        let (rows, otherwise) = self.folded(rows, otherwise);
        self.draft.table(rows, otherwise)
    }
}
