//! Defines the gate of each node, by its kind. Common causes become gates too.

use super::builder::Builder;
use super::decisions::Code;
use super::draft::Gives;
use super::equation;
use super::law::Law;
use super::network::{Gate, GateId, Kind, Network, Wire};
use crate::ir::{
    Cell, Distribution, Flowgraph, Node, NodeId, NodeKind, Outcome, Role, Rule, Table, state_values,
};

/// What gives a node its state at the start, and at each earlier time that a lag reaches.
#[derive(Clone, Copy)]
enum Initially<'a> {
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

impl Builder<'_> {
    /// The network of these nodes and of all that they read. It holds for any parameters.
    pub fn network(flowgraph: &Flowgraph, nodes: impl IntoIterator<Item = NodeId>) -> Network {
        let mut builder = Builder::sharing(flowgraph, &[], false);
        nodes.into_iter().for_each(|node| _ = builder.node(node));
        builder.finish()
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
                    equation::rows(self, &equation.expr, &state_values(&declared.states).1);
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
