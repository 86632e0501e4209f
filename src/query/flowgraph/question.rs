//! A query about a flowgraph, with all that answering it needs.

use super::constraints;
use crate::engine::{Failure, Options};
use crate::ir::{Constraint, Find, FlowgraphTarget, Model, Query};
use crate::query::Findings;
use crate::query::sweep::{self, Point};

pub const TWO_MODELS: &str = "The implicants' probabilities, mcub and rare_event treat common causes as \
                          Tyrväinen 2017 does; in the exact probability a cause fails its members at once.";

/// The rest of a time limit is kept for what can still be found.
pub const TIME_SHARE: f64 = 0.7;

#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub model: &'a Model,
    pub query: &'a Query,
    pub target: &'a FlowgraphTarget,
    pub options: &'a Options,
    /// Where this asks about a flowgraph as declared: the question about its true process.
    pub process: Option<&'a Question<'a>>,
}

impl<'a> Question<'a> {
    pub fn new(
        model: &'a Model,
        query: &'a Query,
        target: &'a FlowgraphTarget,
        options: &'a Options,
    ) -> Self {
        Self {
            model,
            query,
            target,
            options,
            process: None,
        }
    }

    pub fn wants(&self, find: Find) -> bool {
        self.query.finds.contains(&find)
    }

    pub fn constraints(&self) -> Vec<&'a Constraint> {
        self.target.constraints(&self.model.flowgraph).collect()
    }

    pub fn needs_probabilities(&self) -> bool {
        let Query {
            sweep, truncation, ..
        } = self.query;
        self.wants(Find::Probability)
            || self.wants(Find::Importance)
            || self.wants(Find::Curve)
            || self.wants(Find::Uncertainty)
            || !sweep.is_empty()
            || truncation.cutoff.is_some()
    }

    /// The declared values, then those of the sweep.
    pub fn points(&self) -> Vec<Point<'a>> {
        sweep::points(&self.model.params, self.query)
    }

    /// The error for constraints that no scenario keeps.
    pub fn contradiction(&self) -> Failure {
        constraints::contradiction(&self.model.flowgraph, self.target, &self.options.budget)
    }
}

/// A limit ends one part of an answer, and the others may still fit.
pub fn noting_a_limit(
    outcome: Result<(), Failure>,
    findings: &mut Findings,
) -> Result<(), Failure> {
    match outcome {
        Err(Failure::Exhausted(exhausted)) => findings.stopped = Some(exhausted),
        outcome => outcome?,
    }
    Ok(())
}
