//! A network while it is being made, and how rows of tests on wires become its tables.

use rustc_hash::FxHashMap;

use super::decisions::{Decisions, Row};
use super::network::{Gate, GateId, Kind, Network, Wire, bits};
use crate::ir::{Outcome, State};

/// A wire is in one of these ascending states.
pub type Test = (Wire, Vec<State>);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gives {
    State(State),
    Copy(Wire),
}

/// A row applies where all its tests hold, and tests a wire at most once. Rows that overlap agree.
pub type Rows = Vec<(Vec<Test>, Gives)>;

#[derive(Default)]
pub struct Draft {
    pub network: Network,
    /// Whether tables are rewritten so that less has to be remembered for them.
    pub rewrites: bool,
    helpers: FxHashMap<Gate, GateId>,
}

impl Draft {
    pub fn size(&self, gate: GateId) -> usize {
        self.network.gates[gate].size
    }

    /// A gate that is no node of the model. Equal ones are shared.
    pub fn helper(&mut self, size: usize, rows: Rows, otherwise: Option<Gives>) -> GateId {
        let (inputs, kind) = self.table(rows, otherwise);
        let gate = Gate {
            size,
            inputs,
            kind,
            init: None,
            node: None,
        };
        *self.helpers.entry(gate).or_insert_with_key(|gate| {
            self.network.gates.push(gate.clone());
            self.network.gates.len() - 1
        })
    }

    /// Gives each wire one column.
    pub fn table(&mut self, rows: Rows, otherwise: Option<Gives>) -> (Vec<Wire>, Kind) {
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
        (inputs, Kind::Table(Decisions::new(sizes, table, otherwise)))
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
