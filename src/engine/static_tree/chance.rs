//! The probabilities that go into a diagram and come out of it.

use crate::logic::diagram::Weight;

/// The two add up to 1, and each keeps its own relative precision.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Chance {
    pub failed: f64,
    pub working: f64,
}

impl Chance {
    pub(super) fn weight(self) -> Weight {
        [self.working, self.failed]
    }
}

/// The probability of an output, given the state of one input.
#[derive(Clone, Copy, Debug)]
pub struct Cofactors {
    pub if_failed: f64,
    pub if_working: f64,
    /// Their difference, with the digits that subtracting them would lose.
    pub birnbaum: f64,
}
