//! Proved bounds on the probability of a circuit whose diagram does not fit the limits.
//!
//! Each gate is bracketed between two diagrams that leave out improbable paths, and they leave
//! out less and less for as long as the budget lasts.

use super::bracket::{Bracketed, Bracketer, FIRST_TOLERANCE, TIGHTENING};
use super::chance::Chance;
use super::modules::{Module, modules};
use super::order::heuristics;
use super::switches::STATIC_MODULES;
use crate::budget::{Budget, Exhausted};
use crate::engine::Options;
use crate::logic::circuit::Circuit;
use crate::logic::diagram::Weight;

/// Steps in one round, up to which every variable order stays in the running: a small part of
/// a second.
const TRIAL_WORK: u64 = 300_000;
/// Bounds this close, in relative terms, agree in more digits than a report prints.
const CLOSE_ENOUGH: f64 = 1e-9;
/// Covers the rounding of one sum or product, with room to spare.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// Without a time limit, no further round starts after this many steps: some tens of seconds.
const MOST_WORK: u64 = 100_000_000;
/// How many of the points guide the choice of what to give up. A few, spread evenly, so that a
/// long sweep is not held in memory.
const GUIDING_POINTS: usize = 8;

/// The lower and upper bound of one output at each point. `chances` gives the inputs' at a point.
pub fn bounds(
    circuit: &Circuit,
    output: usize,
    points: usize,
    chances: &dyn Fn(usize) -> Vec<Chance>,
    options: &Options,
) -> Result<Vec<(f64, f64)>, Exhausted> {
    let circuit = circuit.with_outputs(&[circuit.outputs[output]]);
    let mut bounds = vec![(0.0, 1.0); points];
    // The budget is what ends the work, and the bounds hold wherever it does.
    if let Err(exhausted) = tighten(&circuit, chances, options, &mut bounds) {
        exhausted.unless_cancelled()?;
    }
    Ok(bounds)
}

fn tighten(
    circuit: &Circuit,
    chances: &dyn Fn(usize) -> Vec<Chance>,
    options: &Options,
    bounds: &mut [(f64, f64)],
) -> Result<(), Exhausted> {
    let budget = &options.budget;
    let modules = modules(circuit, options.uses(&STATIC_MODULES));
    let guiding: Vec<Vec<Chance>> = (0..bounds.len())
        .step_by(bounds.len().div_ceil(GUIDING_POINTS).max(1))
        .map(chances)
        .collect();
    let mean = |leaf: usize, state: usize| {
        guiding
            .iter()
            .map(|chances| chances[leaf].weight()[state])
            .sum::<f64>()
            / guiding.len() as f64
    };
    let mut parts: Vec<Bracketed> = Vec::new();
    let mut rivals: Vec<Vec<Bracketer>> = modules.iter().map(|_| Vec::new()).collect();
    let mut work = 0;
    loop {
        let mut guide: Vec<Weight> = (0..circuit.inputs().len())
            .map(|leaf| [mean(leaf, 0), mean(leaf, 1)])
            .collect();
        for (number, (module, rivals)) in modules.iter().zip(&mut rivals).enumerate() {
            budget.report("tightening bounds", number as u64, modules.len() as u64);
            match parts.get_mut(number) {
                Some(part) if part.is_exact => {}
                Some(part) => {
                    let tolerance = part.largest_loss / TIGHTENING;
                    *part = best_of(rivals, module, &guide, tolerance, budget)?;
                    work += part.work;
                }
                None => {
                    for &heuristic in heuristics(options) {
                        rivals.push(Bracketer::new(module, heuristic, budget)?);
                    }
                    parts.push(best_of(rivals, module, &guide, FIRST_TOLERANCE, budget)?);
                }
            }
            let [[no, _], [_, yes]] = parts[number].weights(&guide);
            // Neither value may look impossible while it is not.
            guide.push([no / (no + yes), yes / (no + yes)]);
        }
        for (point, bound) in bounds.iter_mut().enumerate() {
            budget.check()?;
            let (lower, upper) = evaluate(&parts, &chances(point));
            *bound = (bound.0.max(lower), bound.1.min(upper));
        }
        if parts.iter().all(|part| part.is_exact)
            || bounds
                .iter()
                .all(|(lower, upper)| upper - lower <= CLOSE_ENOUGH * lower)
            || (work > MOST_WORK && !budget.has_deadline())
        {
            return Ok(());
        }
    }
}

/// Tries each of `rivals`, and drops the worse half of them once trying is costly.
fn best_of(
    rivals: &mut Vec<Bracketer>,
    module: &Module,
    guide: &[Weight],
    tolerance: f64,
    budget: &Budget,
) -> Result<Bracketed, Exhausted> {
    let mut tried = Vec::new();
    for mut rival in std::mem::take(rivals) {
        let part = rival.bracket(module, guide, tolerance, budget)?;
        if part.is_exact {
            return Ok(part);
        }
        tried.push((part.gap(guide) * part.work as f64, part, rival));
    }
    tried.sort_by(|a, b| a.0.total_cmp(&b.0));
    if tried[0].1.work > TRIAL_WORK {
        tried.truncate(tried.len().div_ceil(2));
    }
    let mut parts: Vec<Bracketed>;
    (parts, *rivals) = tried
        .into_iter()
        .map(|(_, part, rival)| (part, rival))
        .unzip();
    Ok(parts.swap_remove(0))
}

/// The probability of a diagram's outcome only grows with the weights of its variables' values,
/// so bounds on those weights give bounds on it.
fn evaluate(parts: &[Bracketed], chances: &[Chance]) -> (f64, f64) {
    let mut least: Vec<Weight> = chances.iter().map(|chance| chance.weight()).collect();
    let mut most = least.clone();
    for part in parts {
        let slack = ROUNDING * (part.sources.len() + 1) as f64;
        let ([lower, upper], [raised_lower, raised_upper]) =
            (part.weights(&least), part.weights(&most));
        least.push([upper[0], lower[1]].map(|weight| weight * (1.0 - slack)));
        most.push(
            [raised_lower[0], raised_upper[1]].map(|weight| (weight * (1.0 + slack)).min(1.0)),
        );
    }
    (least[least.len() - 1][1], most[most.len() - 1][1])
}
