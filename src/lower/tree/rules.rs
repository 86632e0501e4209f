//! What gates, spares and restrictions do in one step, over any kind of truth value.
//!
//! Markov chains and the simulator apply these rules to `bool`, the search for sequences to the wires
//! of a circuit, and the exports to expressions. Each stores a state in the form that suits it.

use super::net::Kind;
use crate::logic::circuit::Circuit;
use crate::logic::diagram::Edge;

/// A Boolean algebra.
pub trait Algebra {
    type Bit: Clone;

    fn not(&mut self, bit: Self::Bit) -> Self::Bit;
    fn all(&mut self, bits: impl IntoIterator<Item = Self::Bit>) -> Self::Bit;
    fn any(&mut self, bits: impl IntoIterator<Item = Self::Bit>) -> Self::Bit;
    fn odd(&mut self, bits: impl IntoIterator<Item = Self::Bit>) -> Self::Bit;
    fn at_least(&mut self, count: usize, bits: impl IntoIterator<Item = Self::Bit>) -> Self::Bit;

    /// Whether its inputs fail a gate that is not [out of order](Self::out_of_order), or break a
    /// restriction. `now` says whether the input at a place has failed or, for a spare gate,
    /// [is lost](Self::is_lost). No event fails so.
    fn inputs_fail(
        &mut self,
        kind: Kind,
        inputs: usize,
        now: impl Fn(usize) -> Self::Bit,
    ) -> Self::Bit {
        let each = (0..inputs).map(&now);
        match kind {
            Kind::Timer { .. } | Kind::Coin { .. } | Kind::Unstated { .. } => self.any([]),
            Kind::AtLeast(1) => self.any(each),
            Kind::AtLeast(count) if count != inputs => self.at_least(count, each),
            Kind::AtLeast(_) | Kind::Pand { .. } | Kind::Spare => self.all(each),
            Kind::Not => self.not(now(0)),
            Kind::Xor => self.odd(each),
            Kind::Por { .. } => now(0),
            Kind::Mutex => self.at_least(2, each),
            Kind::Sequence => self.out_of_order(kind, 1..inputs, &now, &now),
        }
    }

    /// Whether the input at one of `places`, none of them 0, has failed ahead of its turn: before its
    /// left neighbour in a `pand` or a `seq`, and before the first input in a `por`. For a strict
    /// gate, the same step is too soon as well. After that the gate never fails by its inputs.
    fn out_of_order(
        &mut self,
        kind: Kind,
        places: impl IntoIterator<Item = usize>,
        before: impl Fn(usize) -> Self::Bit,
        now: impl Fn(usize) -> Self::Bit,
    ) -> Self::Bit {
        let is_strict = matches!(
            kind,
            Kind::Pand { strict: true } | Kind::Por { strict: true }
        );
        let is_por = matches!(kind, Kind::Por { .. });
        self.any_of(places, |algebra, place| {
            let leader = if is_por { 0 } else { place - 1 };
            let waits = algebra.not(if is_strict {
                before(leader)
            } else {
                now(leader)
            });
            algebra.all([now(place), waits])
        })
    }

    /// Whether a spare gate must pass over an input. `claims` are those of the other gates on it.
    fn is_lost(
        &mut self,
        failed: Self::Bit,
        claims: impl IntoIterator<Item = Self::Bit>,
    ) -> Self::Bit {
        self.any([failed].into_iter().chain(claims))
    }

    /// A spare gate that has not failed `seeks` when it has lost the input in use, and looks at the
    /// others from left to right. If it still seeks after the last, it fails.
    fn look_at(&mut self, seeks: Self::Bit, is_lost: Self::Bit) -> Look<Self::Bit> {
        let is_free = self.not(is_lost.clone());
        Look {
            claims: self.all([seeks.clone(), is_free]),
            seeks_on: self.all([seeks, is_lost]),
        }
    }

    /// Whether a spare gate activates the unit of an input at the end of a step.
    fn activates(&mut self, is_active: Self::Bit, failed: Self::Bit, uses: Self::Bit) -> Self::Bit {
        let works = self.not(failed);
        self.all([is_active, works, uses])
    }

    /// `any`, where making each bit needs the algebra.
    fn any_of<Item>(
        &mut self,
        items: impl IntoIterator<Item = Item>,
        mut bit: impl FnMut(&mut Self, Item) -> Self::Bit,
    ) -> Self::Bit {
        let bits: Vec<Self::Bit> = items.into_iter().map(|item| bit(self, item)).collect();
        self.any(bits)
    }
}

/// What a spare gate does at one of its inputs.
pub struct Look<Bit> {
    pub claims: Bit,
    pub seeks_on: Bit,
}

/// Plain truth values.
pub struct Truth;

impl Algebra for Truth {
    type Bit = bool;

    fn not(&mut self, bit: bool) -> bool {
        !bit
    }

    fn all(&mut self, bits: impl IntoIterator<Item = bool>) -> bool {
        bits.into_iter().all(|bit| bit)
    }

    fn any(&mut self, bits: impl IntoIterator<Item = bool>) -> bool {
        bits.into_iter().any(|bit| bit)
    }

    fn odd(&mut self, bits: impl IntoIterator<Item = bool>) -> bool {
        bits.into_iter().fold(false, |odd, bit| odd != bit)
    }

    fn at_least(&mut self, count: usize, bits: impl IntoIterator<Item = bool>) -> bool {
        bits.into_iter().filter(|&bit| bit).count() >= count
    }

    fn any_of<Item>(
        &mut self,
        items: impl IntoIterator<Item = Item>,
        mut bit: impl FnMut(&mut Self, Item) -> bool,
    ) -> bool {
        items.into_iter().any(|item| bit(self, item))
    }
}

impl Algebra for Circuit {
    type Bit = Edge;

    fn not(&mut self, bit: Edge) -> Edge {
        !bit
    }

    fn all(&mut self, bits: impl IntoIterator<Item = Edge>) -> Edge {
        Circuit::all(self, bits)
    }

    fn any(&mut self, bits: impl IntoIterator<Item = Edge>) -> Edge {
        Circuit::any(self, bits)
    }

    fn odd(&mut self, bits: impl IntoIterator<Item = Edge>) -> Edge {
        Circuit::odd(self, bits)
    }

    fn at_least(&mut self, count: usize, bits: impl IntoIterator<Item = Edge>) -> Edge {
        Circuit::at_least(self, count, bits)
    }
}
