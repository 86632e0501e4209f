//! Picks the way to simulate a query: one scenario, or many runs.

use super::Estimate;
use crate::budget::{Budget, Exhausted};
use crate::engine::scenario::Timeline;
use crate::engine::{Failure, Options, Set, Tally};
use crate::ir::{Find, FlowgraphTarget, Model, Query, Target};
use crate::words;

/// What to simulate.
#[derive(Clone, Copy, Debug)]
pub struct Simulate(Kind);

#[derive(Clone, Copy, Debug)]
enum Kind {
    Scenario { implicant: Option<usize> },
    Runs { asked: u64, seed: u64 },
}

impl Simulate {
    /// One timeline of a flowgraph that agrees with the query's `given`.
    pub fn scenario() -> Self {
        Self(Kind::Scenario { implicant: None })
    }

    /// The timeline of the prime implicant of this rank, from 1.
    pub fn implicant(rank: usize) -> Self {
        Self(Kind::Scenario {
            implicant: Some(rank),
        })
    }

    /// An estimate of the top event's probability. The same seed gives the same runs.
    pub fn runs(runs: u64, seed: u64) -> Self {
        Self(Kind::Runs { asked: runs, seed })
    }
}

pub enum Outcome {
    Scenario {
        timeline: Timeline,
        /// The implicant that is replayed, with its rank.
        implicant: Option<(usize, Set)>,
    },
    Runs(Estimate),
}

pub enum Refusal {
    Usage(String),
    Failure(Failure),
}

impl From<Failure> for Refusal {
    fn from(failure: Failure) -> Self {
        Self::Failure(failure)
    }
}

pub fn simulate(
    model: &Model,
    query: &Query,
    what: Simulate,
    budget: &Budget,
) -> Result<Outcome, Refusal> {
    match (what.0, &query.target) {
        (Kind::Runs { asked: 0, .. }, _) => Err(Refusal::Usage(
            "an estimate needs at least one run".to_owned(),
        )),
        (Kind::Runs { asked, seed }, _) => {
            Ok(Outcome::Runs(estimate(model, query, asked, seed, budget)?))
        }
        (Kind::Scenario { implicant }, Target::Flowgraph(target)) => {
            replay(model, query, target, implicant, budget)
        }
        (Kind::Scenario { .. }, _) => Err(Refusal::Usage(format!(
            "query {} is about a fault tree, which has no steps to show; estimate its probability with --runs, or choose another with --query",
            words::name(&query.name)
        ))),
    }
}

fn estimate(
    model: &Model,
    query: &Query,
    asked: u64,
    seed: u64,
    budget: &Budget,
) -> Result<Estimate, Failure> {
    let mut estimate = match &query.target {
        Target::Flowgraph(target) => {
            let (runs, Tally { accepted, hits }) =
                super::flowgraph::sample(model, query, target, asked, seed, budget)?;
            // Time stays up and a switch stays on; only memory can have come back since.
            let stopped = (runs < asked).then(|| budget.check().err().unwrap_or(Exhausted::Memory));
            Estimate {
                runs,
                stopped,
                ..Estimate::new(asked, seed, accepted, hits)
            }
        }
        Target::Tree(target) => {
            super::tree::estimate(model, query, &target.into(), asked, seed, budget)?
        }
        Target::Plant(target) => super::tree::estimate(model, query, target, asked, seed, budget)?,
    };
    let notes = [
        (
            !query.sweep.is_empty(),
            "The query's sweep is not simulated: each parameter has its declared value, or that of --set.",
        ),
        (
            model.params.0.iter().any(|param| param.deviate.is_some()),
            "Each uncertain parameter has its mean.",
        ),
    ];
    let notes = notes
        .into_iter()
        .filter(|each| each.0)
        .map(|each| each.1.to_owned());
    estimate
        .notes
        .splice(0..0, query.notes.iter().cloned().chain(notes));
    Ok(estimate)
}

fn replay(
    model: &Model,
    query: &Query,
    target: &FlowgraphTarget,
    rank: Option<usize>,
    budget: &Budget,
) -> Result<Outcome, Refusal> {
    let ranked = |rank| implicant(model, query, target, rank, budget).map(|set| (rank, set));
    let implicant = rank.map(ranked).transpose()?;
    let literals = implicant.as_ref().map_or(&[][..], |(_, set)| &set.literals);
    let timeline = super::flowgraph::timeline(model, target, literals, budget)?;
    Ok(Outcome::Scenario {
        timeline,
        implicant,
    })
}

fn implicant(
    model: &Model,
    query: &Query,
    target: &FlowgraphTarget,
    rank: usize,
    budget: &Budget,
) -> Result<Set, Refusal> {
    if rank == 0 {
        return Err(Refusal::Usage("implicants are ranked from 1".to_owned()));
    }
    let query = Query {
        finds: vec![Find::Implicants],
        sweep: Vec::new(),
        ..query.clone()
    };
    let options = Options {
        limit: rank,
        counts: true,
        disabled: Vec::new(),
        budget: budget.clone(),
    };
    let findings = super::flowgraph::analyse(model, &query, target, &options)?.in_time_order();
    if let Some(exhausted) = findings.stopped {
        return Err(Failure::from(exhausted).into());
    }
    let mut listed = findings
        .sets
        .into_iter()
        .next()
        .map_or(Vec::new(), |sets| sets.listed);
    if listed.len() < rank {
        let count = words::counted(listed.len(), "prime implicant");
        return Err(Refusal::Usage(format!(
            "there is no implicant {rank}: query {} lists {count}",
            words::name(&query.name)
        )));
    }
    Ok(listed.swap_remove(rank - 1))
}
