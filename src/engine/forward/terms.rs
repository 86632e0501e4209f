//! The probabilities of a stage's transitions as shared expressions, which hold at every point
//! of a sweep.

use rustc_hash::FxHashMap;

use super::weight::Weight;
use crate::lower::flowgraph::{Code, GateId, LawId};

pub type TermId = u32;

pub const ONE: TermId = 0;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Term {
    One,
    /// Times the probability of a law's outcome.
    Drawn(TermId, u32, u32),
    /// The same value, on paths where the gate is in this state.
    Seen(TermId, u32, Code),
    Sum(TermId, TermId),
}

pub struct Terms {
    /// Each comes after its operands.
    list: Vec<Term>,
    ids: FxHashMap<Term, TermId>,
}

impl Default for Terms {
    fn default() -> Self {
        Self {
            list: vec![Term::One],
            ids: FxHashMap::default(),
        }
    }
}

impl Terms {
    pub fn count(&self) -> usize {
        self.list.len()
    }

    #[inline]
    fn id(&mut self, term: Term) -> TermId {
        *self.ids.entry(term).or_insert_with(|| {
            self.list.push(term);
            self.list.len() as TermId - 1
        })
    }

    pub fn drawn(&mut self, prior: TermId, law: LawId, outcome: usize) -> TermId {
        self.id(Term::Drawn(prior, law as u32, outcome as u32))
    }

    pub fn seen(&mut self, prior: TermId, gate: GateId, state: Code) -> TermId {
        self.id(Term::Seen(prior, gate as u32, state))
    }

    pub fn sum(&mut self, one: TermId, other: TermId) -> TermId {
        self.id(Term::Sum(one, other))
    }

    /// Extends `values` to the terms that are new since it was last called.
    pub fn evaluate<W: Weight>(&self, probabilities: &[Vec<f64>], values: &mut Vec<W>) {
        for &term in &self.list[values.len()..] {
            values.push(match term {
                Term::One => W::of(1.0),
                Term::Drawn(prior, law, outcome) => values[prior as usize]
                    .times(W::of(probabilities[law as usize][outcome as usize])),
                Term::Seen(prior, ..) => values[prior as usize],
                Term::Sum(one, other) => values[one as usize].plus(values[other as usize]),
            });
        }
    }

    /// Given the mass that each term multiplies, calls `visit` with the mass of each state seen.
    pub fn attribute<W: Weight>(
        &self,
        mut factors: Vec<W>,
        values: &[W],
        probabilities: &[Vec<f64>],
        mut visit: impl FnMut(GateId, Code, W),
    ) {
        for (id, &term) in self.list.iter().enumerate().rev() {
            let factor = factors[id];
            if !factor.is_possible() {
                continue;
            }
            let mut pass_on = |operand: TermId, factor: W| {
                factors[operand as usize] = factors[operand as usize].plus(factor)
            };
            match term {
                Term::One => {}
                Term::Drawn(prior, law, outcome) => pass_on(
                    prior,
                    factor.times(W::of(probabilities[law as usize][outcome as usize])),
                ),
                Term::Seen(prior, gate, state) => {
                    pass_on(prior, factor);
                    visit(gate as usize, state, factor.times(values[id]));
                }
                Term::Sum(one, other) => [one, other]
                    .into_iter()
                    .for_each(|operand| pass_on(operand, factor)),
            }
        }
    }
}
