//! Builds a circuit from nodes and all that they read. Common causes become gates too.

use rustc_hash::FxHashMap;

use super::circuit::{Circuit, Gate, GateId, Kind, LawId, Wire, bits};
use super::folding::fold;
use super::law::Law;
use super::logic::{Logic, Row};
use crate::ir::{
    Cell, CommonFailure, Distribution, Flowgraph, NodeId, NodeKind, Outcome, State, Table, Values,
};

/// A wire is in one of these ascending states.
pub type Test = (Wire, Vec<State>);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gives {
    State(State),
    Copy(Wire),
}

pub struct Builder<'a> {
    flowgraph: &'a Flowgraph,
    points: &'a [Values],
    /// Whether tables are rewritten so that less has to be remembered for them.
    rewrites: bool,
    circuit: Circuit,
    undefined: Vec<NodeId>,
    memberships: FxHashMap<NodeId, (usize, usize)>,
    common_failures: Option<Vec<CommonFailure>>,
    memoryless: FxHashMap<NodeId, bool>,
    helpers: FxHashMap<Gate, GateId>,
    laws: FxHashMap<Vec<u64>, Vec<LawId>>,
}

impl<'a> Builder<'a> {
    /// Draws share a law where they agree at all the `points`, of which there is at least one.
    pub fn new(flowgraph: &'a Flowgraph, points: &'a [Values], rewrites: bool) -> Self {
        let groups = flowgraph.common_causes.iter().enumerate();
        let memberships = groups
            .flat_map(|(group, each)| {
                each.members
                    .iter()
                    .enumerate()
                    .map(move |(place, &member)| (member, (group, place)))
            })
            .collect();
        Self {
            flowgraph,
            points,
            rewrites,
            circuit: Circuit::default(),
            undefined: Vec::new(),
            memberships,
            common_failures: None,
            memoryless: FxHashMap::default(),
            helpers: FxHashMap::default(),
            laws: FxHashMap::default(),
        }
    }

    pub fn size(&self, gate: GateId) -> usize {
        self.circuit.gates[gate].size
    }

    pub fn node(&mut self, node: NodeId) -> GateId {
        *self.circuit.of_node.entry(node).or_insert_with(|| {
            self.undefined.push(node);
            let size = self.flowgraph.node(node).states.len();
            // `finish` defines it, because a node may read itself.
            self.circuit.gates.push(Gate {
                size,
                inputs: Vec::new(),
                kind: Kind::Draw(0),
                init: None,
                node: Some(node),
            });
            self.circuit.gates.len() - 1
        })
    }

    /// A gate that is no node of the model. Equal ones are shared.
    fn helper(
        &mut self,
        size: usize,
        rows: Vec<(Vec<Test>, Gives)>,
        otherwise: Option<Gives>,
    ) -> GateId {
        let (inputs, kind) = self.table(rows, otherwise);
        let gate = Gate {
            size,
            inputs,
            kind,
            init: None,
            node: None,
        };
        *self.helpers.entry(gate).or_insert_with_key(|gate| {
            self.circuit.gates.push(gate.clone());
            self.circuit.gates.len() - 1
        })
    }

    /// A two-state gate that is 1 where all the tests of some row hold.
    pub fn any_of(&mut self, rows: Vec<Vec<Test>>) -> GateId {
        let rows = rows.into_iter().map(|tests| (tests, Gives::State(1)));
        self.helper(2, rows.collect(), Some(Gives::State(0)))
    }

    /// Whether the gate is a node that reads nothing but fresh draws.
    pub fn is_memoryless(&mut self, gate: GateId) -> bool {
        self.circuit.gates[gate]
            .node
            .is_some_and(|node| self.has_no_memory(node))
    }

    fn has_no_memory(&mut self, node: NodeId) -> bool {
        if let Some(&known) = self.memoryless.get(&node) {
            return known;
        }
        let answer = match &self.flowgraph.node(node).kind {
            NodeKind::Random { .. } => true,
            NodeKind::Computed { table, init: None } => table
                .columns
                .iter()
                .all(|column| self.has_no_memory(column.node)),
            _ => false,
        };
        self.memoryless.insert(node, answer);
        answer
    }

    pub fn finish(mut self) -> Circuit {
        let mut defined = 0;
        while let Some(&node) = self.undefined.get(defined) {
            defined += 1;
            self.define(node);
        }
        self.circuit
    }

    fn define(&mut self, node: NodeId) {
        let id = self.node(node);
        let size = self.size(id);
        let law_of = |distribution: &Distribution| Law::of(distribution, size);
        let ((inputs, kind), init) = match &self.flowgraph.node(node).kind {
            NodeKind::Computed { table, init } => (self.computed(table), init.as_ref().map(law_of)),
            NodeKind::Random {
                each_step, init, ..
            } => (
                (Vec::new(), Kind::Draw(self.law(law_of(each_step)))),
                init.as_ref().map(law_of),
            ),
            NodeKind::Failure { modes, .. } => {
                let mut inputs = vec![Wire { gate: id, lag: 1 }];
                let (modes, member) = match self.memberships.get(&node).copied() {
                    Some((group, place)) => {
                        let cause = self.cause(group);
                        inputs.push(Wire {
                            gate: cause,
                            lag: 0,
                        });
                        (
                            self.flowgraph.own_modes(node),
                            if self.size(cause) == 2 { 1 } else { 1 << place },
                        )
                    }
                    None => (modes.clone(), 0),
                };
                let law = self.law(Law::failure(modes));
                ((inputs, Kind::Failure { law, member }), Some(Law::intact()))
            }
        };
        let init = init.map(|law| self.law(law));
        self.circuit.gates[id] = Gate {
            size,
            inputs,
            kind,
            init,
            node: Some(node),
        };
    }

    /// One draw for all of a group's common causes: a bit for each member that is struck, or a
    /// single bit where they only ever fail all together.
    fn cause(&mut self, index: usize) -> GateId {
        if let Some(&gate) = self.circuit.of_group.get(&index) {
            return gate;
        }
        let group = &self.flowgraph.common_causes[index];
        let all = self
            .common_failures
            .get_or_insert_with(|| self.flowgraph.common_failures());
        let failures = || all.iter().filter(|failure| failure.group == index);
        let is_single = failures().count() == 1;
        let event = |failure: &CommonFailure| {
            let bit = |member| 1 << self.memberships[member].1;
            (
                if is_single {
                    1
                } else {
                    failure.members.iter().map(bit).sum()
                },
                failure.probability.clone(),
            )
        };
        let law = Law::union(failures().map(event).collect());
        let size = if is_single {
            2
        } else {
            1 << group.members.len()
        };
        let (kind, init) = (Kind::Draw(self.law(law)), Some(self.law(Law::intact())));
        self.circuit.gates.push(Gate {
            size,
            inputs: Vec::new(),
            kind,
            init,
            node: None,
        });
        self.circuit
            .of_group
            .insert(index, self.circuit.gates.len() - 1);
        self.circuit.gates.len() - 1
    }

    fn law(&mut self, law: Law) -> LawId {
        let first = law.probabilities(&self.points[0]);
        let alike = self
            .laws
            .entry(first.iter().map(|each| each.to_bits()).collect())
            .or_default();
        let laws = &mut self.circuit.laws;
        alike
            .iter()
            .copied()
            .find(|&other| laws[other].agrees_with(&law, self.points))
            .unwrap_or_else(|| {
                alike.push(laws.len());
                laws.push(law);
                laws.len() - 1
            })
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
        self.table(rows, otherwise)
    }

    /// Gives each wire one column.
    fn table(
        &mut self,
        rows: Vec<(Vec<Test>, Gives)>,
        otherwise: Option<Gives>,
    ) -> (Vec<Wire>, Kind) {
        let (rows, is_folded) = if self.rewrites {
            fold(self, rows)
        } else {
            (rows, false)
        };
        // Folded columns have combinations that never occur, and those too need a result.
        let otherwise = otherwise.or(is_folded.then_some(Gives::State(0)));
        let mut inputs = Vec::new();
        let mut columns = FxHashMap::default();
        let mut column = |wire: Wire| {
            *columns.entry(wire).or_insert_with(|| {
                inputs.push(wire);
                inputs.len() - 1
            })
        };
        let outcome = |gives: Gives, column: &mut dyn FnMut(Wire) -> usize| match gives {
            Gives::State(state) => Outcome::State(state),
            Gives::Copy(wire) => Outcome::Column(column(wire)),
        };
        let mut table = Vec::with_capacity(rows.len());
        for (tests, gives) in rows {
            let tests = tests
                .into_iter()
                .filter(|(wire, states)| states.len() < self.size(wire.gate));
            let tests = tests.map(|(wire, states)| (column(wire), states)).collect();
            table.push(Row {
                tests,
                outcome: outcome(gives, &mut column),
            });
        }
        let otherwise = otherwise.map(|gives| outcome(gives, &mut column));
        for (column, wire) in inputs.iter_mut().enumerate() {
            let copy = Outcome::Column(column);
            if self.rewrites
                && wire.lag > 0
                && otherwise != Some(copy)
                && table.iter().all(|row| row.outcome != copy)
            {
                self.coarsen(column, wire, &mut table);
            }
        }
        let sizes = inputs.iter().map(|wire| self.size(wire.gate)).collect();
        (inputs, Kind::Table(Logic::new(sizes, table, otherwise)))
    }

    /// Makes `wire` carry only the class of its state, where that takes fewer bits.
    fn coarsen(&mut self, column: usize, wire: &mut Wire, table: &mut [Row]) {
        let size = self.size(wire.gate);
        if size <= 2 {
            return;
        }
        let tests = table
            .iter_mut()
            .flat_map(|row| &mut row.tests)
            .filter(|test| test.0 == column);
        let mut cells: Vec<&mut Vec<State>> = tests.map(|test| &mut test.1).collect();
        let mut accepted_by = vec![Vec::new(); size];
        for (index, cell) in cells.iter().enumerate() {
            cell.iter()
                .for_each(|&state| accepted_by[state].push(index));
        }
        let mut classes: Vec<Vec<State>> = Vec::new();
        let mut seen = FxHashMap::default();
        let mut class_of = Vec::with_capacity(size);
        for (state, signature) in accepted_by.iter().enumerate() {
            let class = *seen.entry(signature).or_insert(classes.len());
            classes.resize(classes.len().max(class + 1), Vec::new());
            classes[class].push(state);
            class_of.push(class);
        }
        if bits(classes.len()) == bits(size) {
            return;
        }
        for cell in &mut cells {
            cell.iter_mut().for_each(|state| *state = class_of[*state]);
            cell.sort_unstable();
            cell.dedup();
        }
        let (now, count) = (Wire { lag: 0, ..*wire }, classes.len());
        let rows = classes
            .into_iter()
            .enumerate()
            .map(|(class, states)| (vec![(now, states)], Gives::State(class)));
        wire.gate = self.helper(count, rows.collect(), None);
    }
}
