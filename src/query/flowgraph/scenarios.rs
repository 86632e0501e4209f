//! Single scenarios and random runs, with the errors that they can end in.

use super::constraints::{contradiction, find_contradiction};
use super::faults;
use crate::budget::Budget;
use crate::engine::scenario::{self, Sampled, Timeline};
use crate::engine::{Failure, Literal, Tally};
use crate::ir::{FlowgraphTarget, Model, Query};

/// How many of the runs were made before the budget ended, and their tally.
pub fn sample(
    model: &Model,
    query: &Query,
    target: &FlowgraphTarget,
    runs: u64,
    seed: u64,
    budget: &Budget,
) -> Result<(u64, Tally), Failure> {
    let flowgraph = &model.flowgraph;
    match scenario::sample(model, target, runs, seed, budget)? {
        Sampled::Unweighted(nodes) => {
            Err(faults::no_probabilities(flowgraph, query, &nodes).into())
        }
        // Tell constraints that are rare from those that are impossible, if the limits allow.
        Sampled::Runs(done, tally)
            if (done, tally.accepted) == (runs, 0)
                && let Ok(Some(error)) =
                    find_contradiction(flowgraph, target, usize::MAX, budget) =>
        {
            Err(error.into())
        }
        Sampled::Runs(done, tally) => Ok((done, tally)),
    }
}

/// A scenario that keeps the constraints, and in which the literals of an implicant hold.
pub fn timeline(
    model: &Model,
    target: &FlowgraphTarget,
    literals: &[Literal],
    budget: &Budget,
) -> Result<Timeline, Failure> {
    scenario::timeline(model, target, literals, budget)?
        .ok_or_else(|| contradiction(&model.flowgraph, target, budget))
}
