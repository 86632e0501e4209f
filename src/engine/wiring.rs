//! The places of an unrolled flowgraph as a Boolean circuit, for diagrams and the SAT solver.
//!
//! A place has a wire for each of its states, of which exactly one is true. A draw among three
//! states takes two inputs, `x` and `y`: the wires are `not x and not y`, `x`, and `not x and y`.
//! A table's wire for a state is the `or` of the rows that give it.

use smallvec::{SmallVec, smallvec};

use crate::ir::{OK, Outcome, State};
use crate::logic::circuit::Circuit;
use crate::logic::diagram::Edge;
use crate::lower::flowgraph::{Claim, Code, Decisions};

/// A wire for each state.
pub type Signal = SmallVec<[Edge; 4]>;

#[derive(Default)]
pub struct Wiring {
    pub circuit: Circuit,
    /// Of the places so far.
    pub signals: Vec<Signal>,
}

/// The signal of a gate of `size` states, from a wire for each state that it may be in.
pub fn spread(size: usize, states: &[Code], wires: &[Edge]) -> Signal {
    let mut signal = smallvec![Edge::FALSE; size];
    for (&state, &wire) in states.iter().zip(wires) {
        signal[usize::from(state)] = wire;
    }
    signal
}

impl Wiring {
    /// As a balanced tree: a long list joined one by one would rebuild its diagram each time.
    pub fn all(&mut self, parts: &[Edge]) -> Edge {
        match parts {
            [] => Edge::TRUE,
            [only] => *only,
            _ => {
                let (front, back) = parts.split_at(parts.len().div_ceil(2));
                let (front, back) = (self.all(front), self.all(back));
                self.circuit.and(front, back)
            }
        }
    }

    pub fn any(&mut self, parts: impl IntoIterator<Item = Edge>) -> Edge {
        let negated: Signal = parts.into_iter().map(|part| !part).collect();
        !self.all(&negated)
    }

    /// A free choice among so many values, with a new input for each but the first.
    pub fn choice(&mut self, count: usize) -> Signal {
        let mut values: Signal = smallvec![Edge::TRUE];
        for _ in 1..count {
            let input = self.circuit.input();
            values.push(self.circuit.and(values[0], input));
            values[0] = self.circuit.and(values[0], !input);
        }
        values
    }

    /// A failure node's state, from the one before, its own draw, and whether a cause strikes it.
    pub fn failure(&mut self, before: &[Edge], drawn: &[Edge], is_struck: Edge) -> Signal {
        let is_ok = self.all(&[drawn[OK], !is_struck, before[OK]]);
        if drawn.len() == 2 {
            return smallvec![is_ok, !is_ok];
        }
        let mut signal = smallvec![is_ok];
        for (&already, &drawn) in before.iter().zip(drawn).skip(1) {
            let now = self.circuit.and(before[OK], drawn);
            signal.push(self.circuit.or(already, now));
        }
        signal
    }

    /// `states` is ascending.
    pub fn is_in(&mut self, place: usize, states: &[State]) -> Edge {
        let signal = &self.signals[place];
        let by_others = 2 * states.len() > signal.len();
        let parts: Signal = match by_others {
            true => (0..signal.len())
                .filter(|state| states.binary_search(state).is_err())
                .map(|state| signal[state])
                .collect(),
            false => states.iter().map(|&state| signal[state]).collect(),
        };
        self.any(parts).negated_if(by_others)
    }

    /// `inputs` has the place of each column.
    pub fn table(&mut self, table: &Decisions, size: usize, inputs: &[u32]) -> Signal {
        // There is a case for each state, and then one for a copy of each column.
        let case_of = |outcome| match outcome {
            Outcome::State(state) => state,
            Outcome::Column(column) => size + column,
        };
        let mut rows = vec![Signal::new(); size + inputs.len()];
        for row in &table.rows {
            let tests = row.tests.iter();
            let tests: Signal = tests
                .map(|(column, states)| self.is_in(inputs[*column] as usize, states))
                .collect();
            rows[case_of(row.outcome)].push(self.all(&tests));
        }
        let mut cases: Signal = rows.into_iter().map(|rows| self.any(rows)).collect();
        if let Some(rest) = table.otherwise.map(case_of) {
            // Where a row of this outcome overlaps another, they agree.
            cases[rest] = Edge::FALSE;
            cases[rest] = !self.any(cases.iter().copied());
        }
        let possible = |case: &Edge| Signal::from_iter(Some(*case).filter(|&it| it != Edge::FALSE));
        let mut ways: Vec<Signal> = cases[..size].iter().map(possible).collect();
        for (&case, &input) in cases[size..].iter().zip(inputs) {
            let copied = self.signals[input as usize].iter();
            for (ways, &copied) in ways.iter_mut().zip(copied).filter(|_| case != Edge::FALSE) {
                ways.push(self.circuit.and(case, copied));
            }
        }
        let mut signal: Signal = ways.into_iter().map(|ways| self.any(ways)).collect();
        // Where only two states can occur, one needs no gates of its own.
        let mut possible = signal.iter_mut().filter(|edge| **edge != Edge::FALSE);
        match (possible.next(), possible.next(), possible.next()) {
            (Some(only), None, _) => *only = Edge::TRUE,
            (Some(first), Some(second), None) if *first < *second => *second = !*first,
            (Some(first), Some(second), None) => *first = !*second,
            _ => {}
        }
        signal
    }

    pub fn claim(&mut self, claim: &Claim) -> Edge {
        match claim {
            Claim::Is(place, states) => self.is_in(*place, states),
            Claim::Not(inner) => !self.claim(inner),
            Claim::And(parts) | Claim::Or(parts) => {
                let parts: Signal = parts.iter().map(|part| self.claim(part)).collect();
                match claim {
                    Claim::And(_) => self.all(&parts),
                    _ => self.any(parts),
                }
            }
        }
    }

    /// Adds conditions that all hold exactly where the claim does.
    pub fn conjuncts(&mut self, claim: &Claim, conditions: &mut Vec<Edge>) {
        match claim {
            Claim::And(parts) => (parts.iter()).for_each(|part| self.conjuncts(part, conditions)),
            _ => conditions.push(self.claim(claim)),
        }
    }
}
