//! What every method is told, and how it fails.

use crate::budget::{Budget, Exhausted};
use crate::diagnostic::Diagnostic;

/// A general speed-up that `--disable` switches off. Results do not depend on it.
#[derive(Debug, PartialEq, Eq)]
pub struct Optimisation {
    pub name: &'static str,
    pub summary: &'static str,
}

#[derive(Clone, Debug)]
pub struct Options {
    /// How many sets of each kind to list; `usize::MAX` for all.
    pub limit: usize,
    /// Whether the implicants that are not listed must be counted.
    pub counts: bool,
    pub disabled: Vec<&'static Optimisation>,
    pub budget: Budget,
}

impl Options {
    /// With a fraction of the time that is left.
    pub fn with_time_share(&self, fraction: f64) -> Self {
        Self {
            budget: self.budget.with_time_share(fraction),
            ..self.clone()
        }
    }

    pub fn uses(&self, optimisation: &Optimisation) -> bool {
        self.disabled
            .iter()
            .all(|disabled| disabled.name != optimisation.name)
    }
}

/// Why there are no findings at all.
#[derive(Debug)]
pub enum Failure {
    /// The question has no answer, as when constraints contradict each other.
    Model(Box<Diagnostic>),
    Exhausted(Exhausted),
}

impl From<Exhausted> for Failure {
    fn from(exhausted: Exhausted) -> Self {
        Self::Exhausted(exhausted)
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Model(Box::new(diagnostic))
    }
}
