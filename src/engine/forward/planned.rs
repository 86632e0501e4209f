//! The same questions put to the methods for wide models.

use super::answers::{Chances, Marginals, Solution, Totals};
use super::goal::Setting;
use super::race::LAST_PLANNING;
use super::weight::{Weight, Wide};
use crate::budget::{Budget, Exhausted};
use crate::engine::Options;
use crate::engine::wide::{Planner, Request, Watch};
use crate::ir::Formula;

/// A run by itself also pays for a race and a plan, so a backward pass is worth at least so many.
const FEWEST_RUNS: usize = 64;

pub(super) fn planner<'a>(
    setting: Setting<'a>,
    watched: &'a [Watch],
    options: &Options,
    budget: &'a Budget,
) -> Planner<'a> {
    let request = Request {
        flowgraph: setting.flowgraph,
        target: setting.target,
        watched,
    };
    Planner::new(request, setting.points, options, budget)
}

pub(super) fn probability(
    planner: &mut Planner,
    quota: usize,
    most: f64,
) -> Result<Option<Solution>, Exhausted> {
    Ok(planner
        .turn(quota, most)?
        .map(|(points, method)| Solution::Found {
            points: points.iter().map(|masses| chances(masses.top)).collect(),
            method,
            stopped: None,
        }))
}

/// The planner watches one node after another, each for so many steps.
pub(super) fn marginals(
    planner: &mut Planner,
    steps: usize,
    quota: usize,
    most: f64,
) -> Result<Option<Marginals>, Exhausted> {
    let states = |states: &Vec<[f64; 2]>| {
        states
            .iter()
            .map(|[miss, hit]| Wide::of(miss + hit))
            .collect()
    };
    let node = |steps: &[Vec<[f64; 2]>]| steps.iter().map(states).collect();
    Ok(planner
        .turn(quota, most)?
        .map(|(points, _)| points[0].watched.chunks(steps).map(node).collect()))
}

/// The top event's probability given the constraints and each of the `events`, as far as a wide
/// method can find them together in one backward pass.
pub fn given_each(
    setting: Setting,
    events: &[Formula],
    options: &Options,
) -> Result<Vec<Option<Chances>>, Exhausted> {
    let mut plain = planner(setting, &[], options, &options.budget);
    plain.turn(LAST_PLANNING, 0.0)?;
    let (single, mut found) = (plain.least_cost(), vec![None; events.len()]);
    // An event over several times needs a memory of its own, and the dense pass has no room for many.
    for takes_all in [true, false] {
        let chosen = Vec::from_iter(
            (0..events.len()).filter(|&event| takes_all || events[event].nodes().len() == 1),
        );
        let watched = Vec::from_iter(
            chosen
                .iter()
                .map(|&event| Watch::Event(events[event].clone())),
        );
        let one_by_one = single * chosen.len().max(FEWEST_RUNS) as f64;
        if single.is_finite()
            && let Some((points, _)) = planner(setting, &watched, options, &options.budget)
                .turn(LAST_PLANNING.min(one_by_one as usize), one_by_one)?
        {
            for (event, states) in chosen.into_iter().zip(&points[0].watched) {
                found[event] = Some(chances(states[1]));
            }
            break;
        }
    }
    Ok(found)
}

fn chances(masses: [f64; 2]) -> Chances {
    let [miss, hit] = masses.map(Wide::of);
    Totals {
        hit,
        miss,
        unknown: Wide::IMPOSSIBLE,
    }
    .chances()
}
