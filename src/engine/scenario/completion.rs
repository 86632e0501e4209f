//! Which states a scenario forces, and the most probable way to fill in the others.

use std::collections::BTreeMap;

use super::solutions::Solutions;
use crate::budget::{Budget, Exhausted};
use crate::logic::diagram::Edge;
use crate::logic::sat::Solver;
use crate::lower::flowgraph::Unrolling;

/// Costs are logarithms of probabilities, in whole units of this size.
const COST_UNIT: f64 = 1e-4;
/// More than the logarithm of any product of probabilities above 0 that matters.
const IMPROBABLE_COST: u64 = 1 << 40;
/// The effort after which the search settles for a completion with no needless departure: some
/// seconds, and far more departures than anyone would read.
const MOST_CORES: usize = 1000;
const MOST_CONFLICTS: u64 = 100_000;

pub struct Completion {
    /// The state of each place.
    pub states: Vec<u16>,
    /// The places whose draw is not its usual one, with the index of its outcome, in time order.
    pub departures: Vec<(usize, usize)>,
    pub is_most_probable: bool,
}

/// For each place, whether it has one state in all solutions. There must be a solution.
pub fn forced(solutions: &mut Solutions, budget: &Budget) -> Result<Vec<bool>, Exhausted> {
    solutions.solver.solve([])?;
    let mut unrefuted: Vec<(usize, Edge)> = solutions
        .states
        .iter()
        .map(|choice| choice[solutions.chosen(choice)])
        .enumerate()
        .rev()
        .collect();
    let mut is_forced = vec![false; unrefuted.len()];
    while let Some((place, literal)) = unrefuted.pop() {
        budget.report(
            "finding the states that are forced",
            place as u64,
            is_forced.len() as u64,
        );
        if solutions.solver.is_known(literal) || !solutions.solver.solve([!literal])? {
            solutions.solver.require_any([literal]);
            is_forced[place] = true;
        } else {
            unrefuted.retain(|&(place, literal)| {
                solutions.states[place][solutions.chosen(&solutions.states[place])] == literal
            });
        }
    }
    Ok(is_forced)
}

/// The index of the first of the most probable outcomes.
fn usual(probabilities: &[f64]) -> usize {
    (0..probabilities.len()).fold(0, |best, index| {
        if probabilities[index] > probabilities[best] {
            index
        } else {
            best
        }
    })
}

/// Leaves only one solution. There must be at least one.
pub fn complete(
    solutions: &mut Solutions,
    unrolling: &Unrolling,
    laws: &[Vec<f64>],
    budget: &Budget,
) -> Result<Completion, Exhausted> {
    budget.report("finding the most probable completion", 0, 0);
    let mut draws = solutions.draws.clone();
    draws.sort_by_key(|&(place, _)| unrolling.places[place].time);
    let law = |place: usize| {
        unrolling
            .law(&unrolling.places[place])
            .map_or(&[][..], |law| &laws[law])
    };
    let mut wishes = BTreeMap::new();
    for (place, outcomes) in &draws {
        let most = law(*place)[usual(law(*place))];
        for (&literal, &probability) in outcomes.iter().zip(law(*place)) {
            let cost = ((most.ln() - probability.ln()) / COST_UNIT).round() as u64;
            *wishes.entry(!literal).or_default() += cost.min(IMPROBABLE_COST);
        }
    }
    solutions.solver.allow(MOST_CONFLICTS, u64::MAX);
    let is_most_probable = match keep_cheapest(&mut solutions.solver, wishes) {
        Err(Exhausted::Quota) => false,
        outcome => outcome.map(|()| true)?,
    };
    solutions.solver.allow(u64::MAX, u64::MAX);

    // Among equals, each draw in time order is the usual one if it can be.
    let solution = |solutions: &Solutions| -> Vec<usize> {
        draws
            .iter()
            .map(|(_, outcomes)| solutions.chosen(outcomes))
            .collect()
    };
    let (mut departures, mut taken) = (Vec::new(), Vec::new());
    let usual_literals: Vec<Edge> = draws
        .iter()
        .map(|(place, outcomes)| outcomes[usual(law(*place))])
        .collect();
    for (index, (place, outcomes)) in draws.iter().enumerate() {
        let usual = usual(law(*place));
        let is_open = taken.get(index) != Some(&usual);
        if is_open
            && (solutions
                .solver
                .solve(usual_literals[index..].iter().copied())?
                || solutions.solver.solve([outcomes[usual]])?
                || solutions.solver.solve([])?)
        {
            taken = solution(solutions);
        }
        solutions.solver.require_any([outcomes[taken[index]]]);
        departures.extend((taken[index] != usual).then_some((*place, taken[index])));
    }
    solutions.solver.solve([])?;
    let states = solutions
        .states
        .iter()
        .map(|choice| solutions.chosen(choice) as u16)
        .collect();
    Ok(Completion {
        states,
        departures,
        is_most_probable,
    })
}

/// Keeps only the solutions in which the false `wishes` cost least, by the resolution of
/// unsatisfiable cores (Narodytska and Bacchus 2014). Its quota is a number of cores.
fn keep_cheapest(solver: &mut Solver, mut wishes: BTreeMap<Edge, u64>) -> Result<(), Exhausted> {
    let (mut cores, mut least_heeded) = (0, u64::MAX);
    while cores < MOST_CORES {
        wishes.retain(|_, cost| *cost > 0);
        let heeded = wishes.iter().filter(|&(_, &cost)| cost >= least_heeded);
        let mut heeded: Vec<Edge> = heeded.map(|(&wish, _)| wish).collect();
        if solver.solve(heeded.iter().copied())? {
            let Some(&cost) = wishes.values().filter(|&&cost| cost < least_heeded).max() else {
                (heeded.into_iter()).for_each(|wish| solver.require_any([wish]));
                return Ok(());
            };
            least_heeded = cost - cost / 8;
            continue;
        }
        cores += 1;
        heeded.retain(|&wish| solver.used(wish));
        let least = heeded.iter().map(|wish| wishes[wish]).min().unwrap_or(0);
        // One of them must be false. That is paid for; each further one costs as much again.
        let mut all_before = Edge::TRUE;
        for wish in heeded {
            wishes.entry(wish).and_modify(|cost| *cost -= least);
            let either = solver.circuit.or(wish, all_before);
            *wishes.entry(either).or_default() += if either == Edge::TRUE { 0 } else { least };
            all_before = solver.circuit.and(all_before, wish);
        }
        solver.require_any([!all_before]);
    }
    Err(Exhausted::Quota)
}
