//! Proved bounds, where the exact pass does not fit the limits: keep only the most probable
//! states, and count the mass of the others as unknown.

use super::answers::{Chances, Totals};
use super::chain::Chain;
use super::prepared::Prepared;
use super::race::Meter;
use super::states::FIRST;
use super::weight::{Weight, Wide};
use crate::budget::{Budget, Exhausted};
use crate::ir::Values;

/// Each pass keeps four times the states of the last, so all earlier ones add a third to its work.
const FIRST_WIDTH: usize = 4;
const WIDENING: usize = 4;
/// No wider pass is begun after this much work, so that a run without a time limit ends in some seconds.
const MOST_WORK: usize = 10_000_000_000;
/// Transitions are kept for reuse until there are this many states for each one with mass.
const SLACK: usize = 64;

/// The results of the widest pass that fits the budget.
pub(super) fn bounds(
    prepared: &Prepared,
    points: &[Values],
    budget: &Budget,
) -> Option<Vec<Chances>> {
    let mut meter = Meter::alone(budget);
    let (mut best, mut width) = (None, FIRST_WIDTH);
    while meter.spent() < MOST_WORK {
        let each = points
            .iter()
            .map(|values| pass(prepared, values, width, &mut meter));
        let Ok(totals) = each.collect::<Result<Vec<Totals>, Exhausted>>() else {
            break;
        };
        best = Some(totals.iter().map(Totals::chances).collect());
        if totals.iter().all(|totals| !totals.unknown.is_possible()) {
            break;
        }
        width *= WIDENING;
    }
    best
}

fn pass(
    prepared: &Prepared,
    values: &Values,
    width: usize,
    meter: &mut Meter,
) -> Result<Totals, Exhausted> {
    let plan = &prepared.plan;
    let mut chain = Chain::new(prepared);
    let mut weights = chain.weights(values);
    let (mut mass, mut unknown) = (chain.initial(), Wide::IMPOSSIBLE);
    for frame in 0..plan.frame_count() {
        meter.budget.report(
            "bounding the probability",
            frame as u64,
            plan.frame_count() as u64,
        );
        for &stage in plan.stages_of(frame) {
            mass = chain.advance(stage, &mass, &mut weights, meter)?;
            unknown = unknown.plus(drop_least_probable(&mut mass[FIRST..], width, meter)?);
            if chain.size > SLACK * width.max(SLACK) {
                chain.keep_only(plan.stages[stage].to, &mut mass, &mut weights);
            }
        }
    }
    Ok(Totals {
        unknown,
        ..Totals::new(&mut chain, &mass)
    })
}

/// Keeps `width` states, and gives the mass of the rest.
fn drop_least_probable(
    mass: &mut [Wide],
    width: usize,
    meter: &mut Meter,
) -> Result<Wide, Exhausted> {
    let mut present: Vec<u32> = (0..mass.len() as u32)
        .filter(|&state| mass[state as usize].is_possible())
        .collect();
    meter.spend(20 * present.len())?;
    if present.len() <= width {
        return Ok(Wide::IMPOSSIBLE);
    }
    present.select_nth_unstable_by_key(width, |&state| mass[state as usize].rarity());
    let take = |&state: &u32| std::mem::replace(&mut mass[state as usize], Wide::IMPOSSIBLE);
    Ok(present[width..]
        .iter()
        .map(take)
        .fold(Wide::IMPOSSIBLE, Wide::plus))
}
