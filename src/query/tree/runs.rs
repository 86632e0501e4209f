//! An estimate of each outcome of a tree or a plant, by Monte Carlo runs.

use super::mistakes;
use super::study::Study;
use crate::budget::Budget;
use crate::engine::Failure;
use crate::engine::tree_runs::{Counts, Simulated, simulate};
use crate::ir::{Model, PlantTarget, Query};
use crate::query::Estimate;
use crate::query::flowgraph::no_probabilities;

pub fn estimate(
    model: &Model,
    query: &Query,
    target: &PlantTarget,
    runs: u64,
    seed: u64,
    budget: &Budget,
) -> Result<Estimate, Failure> {
    let (study, values) = (Study::new(model, query, target)?, model.params.values());
    mistakes::check_for_runs(&study)?;
    let frequency = |tree: usize| {
        (
            tree,
            model.event_trees[tree]
                .frequency
                .as_ref()
                .map_or(1.0, |each| each.value(&values)),
        )
    };
    let mut initiators = Vec::from_iter(
        target
            .top
            .initiators(&model.event_trees)
            .into_iter()
            .map(frequency),
    );
    let total: f64 = initiators.iter().map(|each| each.1).sum();
    initiators.iter_mut().for_each(|each| each.1 /= total);
    // Each phase gets its share of the runs.
    let (mut counts, mut so_far, mut done) = (Counts::default(), 0.0, 0);
    for (case, number) in study.cases.iter().zip(1..) {
        so_far += case.fraction(&values);
        let until = if number == study.cases.len() {
            runs
        } else {
            runs.min((so_far * runs as f64).round() as u64)
        };
        let own = until - std::mem::replace(&mut done, until);
        counts = counts.plus(
            match simulate(
                &case.plant,
                &initiators,
                own,
                seed.wrapping_add(number as u64 - 1),
                budget,
            )? {
                Simulated::Runs(counts) => counts,
                Simulated::Unweighted(nodes) => {
                    return Err(no_probabilities(&model.flowgraph, query, &nodes).into());
                }
            },
        );
    }
    let has_frequency = study.forms(0)[1];
    let of_hits = |hits: u64| Estimate {
        frequency: has_frequency.then_some(total),
        ..Estimate::new(runs, seed, counts.accepted, hits)
    };
    let parts = study.outcomes().iter().zip(&counts.hits);
    let mut estimate = of_hits(counts.hits[0]);
    estimate.parts = parts
        .filter_map(|(outcome, &hits)| Some((study.part(&outcome.label)?, of_hits(hits))))
        .collect();
    let notes = [
        (
            counts.chose,
            "Where the model leaves an order open, each run drew one at random. If the order matters, \
          the estimate lies between the least and the most that `dfmc analyze` gives.",
        ),
        (
            counts.is_capped,
            "In some runs the factors of the paths that held added up to more than 1. Each counts as one hit, so the estimate is too low.",
        ),
        (
            initiators.len() > 1,
            "Each run drew one initiating event, in proportion to its frequency.",
        ),
        (
            study.first().laws().any(|(_, law)| law.recovers()),
            "With repair or tests, a hit is a run in which the top event holds at the mission time: this is its unavailability.",
        ),
    ];
    estimate.notes = notes
        .into_iter()
        .filter(|each| each.0)
        .map(|each| each.1.to_owned())
        .collect();
    Ok(estimate)
}
