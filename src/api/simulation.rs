//! The results of simulating a model.

use std::fmt;
use std::sync::Arc;

use super::analysis::Format;
use super::compiled::Compiled;
use super::error::Error;
use super::stack;
use crate::budget::{Budget, Exhausted};
use crate::query::Estimate;
use crate::query::simulation::{self, Outcome, Refusal, Simulate};
use crate::report;

/// A timeline or an estimate for each query.
pub struct Simulation {
    compiled: Arc<Compiled>,
    outcomes: Vec<Outcome>,
}

impl Simulation {
    pub(super) fn new(
        compiled: &Arc<Compiled>,
        what: Simulate,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let outcome = |query| {
            simulation::simulate(&compiled.model, query, what, budget).map_err(|refusal| {
                match refusal {
                    Refusal::Usage(message) => Error::Usage(message),
                    Refusal::Failure(failure) => compiled.error(failure),
                }
            })
        };
        Ok(Self {
            outcomes: compiled
                .queries()?
                .iter()
                .map(outcome)
                .collect::<Result<_, _>>()?,
            compiled: Arc::clone(compiled),
        })
    }

    /// One for each query after [`Simulate::runs`]; else none.
    pub fn estimates(&self) -> Vec<&Estimate> {
        let estimates = self.outcomes.iter().filter_map(|outcome| match outcome {
            Outcome::Runs(estimate) => Some(estimate),
            Outcome::Scenario { .. } => None,
        });
        estimates.collect()
    }

    /// Why fewer runs were made than were asked for, if so.
    pub fn stopped(&self) -> Option<Exhausted> {
        self.estimates().iter().find_map(|each| each.stopped)
    }

    /// As text or JSON, which are the only forms of a simulation.
    pub fn render(&self, format: Format) -> Result<String, Error> {
        let model = &*self.compiled.model;
        stack::on_deep_stack(|| match format {
            Format::Text => Ok(report::timeline::text(model, &self.outcomes)),
            Format::Json => Ok(report::json::simulation(model, &self.outcomes)),
            Format::Csv | Format::Html => Err(Error::Usage(
                "a simulation is rendered as text or JSON".to_owned(),
            )),
        })?
    }
}

impl fmt::Debug for Simulation {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        (formatter.debug_struct("Simulation"))
            .field("estimates", &self.estimates())
            .finish_non_exhaustive()
    }
}
