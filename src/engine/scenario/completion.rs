//! Which states a scenario forces, and the most probable way to fill in the others.

use std::collections::BTreeMap;

use batsat::Lit;

use super::clauses::Clauses;
use super::history::History;
use crate::budget::{Budget, Exhausted};

/// Costs are logarithms of probabilities, in whole units of this size.
const COST_UNIT: f64 = 1e-4;
/// More than the logarithm of any product of probabilities above 0 that matters.
const IMPROBABLE_COST: u64 = 1 << 40;
/// The effort after which the search settles for a completion with no needless departure.
const MOST_CORES: usize = 1000;
const MOST_CONFLICTS: u64 = 100_000;

pub struct Completion {
    /// The state of each cell.
    pub states: Vec<u16>,
    /// The cells whose draw is not its usual one, with the place of its outcome, in time order.
    pub departures: Vec<(usize, usize)>,
    pub is_most_probable: bool,
}

/// For each cell, whether it has one state in all solutions. There must be a solution.
pub fn forced(clauses: &mut Clauses, budget: &Budget) -> Result<Vec<bool>, Exhausted> {
    clauses.allows(&[])?;
    let mut unrefuted: Vec<(usize, Lit)> = clauses
        .states
        .iter()
        .map(|choice| choice[clauses.chosen(choice)])
        .enumerate()
        .rev()
        .collect();
    let mut is_forced = vec![false; unrefuted.len()];
    while let Some((cell, literal)) = unrefuted.pop() {
        budget.report(
            "finding the states that are forced",
            cell as u64,
            is_forced.len() as u64,
        );
        if clauses.is_known(literal) || !clauses.allows(&[!literal])? {
            clauses.assert(literal);
            is_forced[cell] = true;
        } else {
            unrefuted.retain(|&(cell, literal)| {
                clauses.states[cell][clauses.chosen(&clauses.states[cell])] == literal
            });
        }
    }
    Ok(is_forced)
}

/// The place of the first of the most probable outcomes.
fn usual(probabilities: &[f64]) -> usize {
    (0..probabilities.len()).fold(0, |best, place| {
        if probabilities[place] > probabilities[best] {
            place
        } else {
            best
        }
    })
}

/// Narrows the clauses to one solution. There must be at least one.
pub fn complete(
    clauses: &mut Clauses,
    history: &History,
    laws: &[Vec<f64>],
    budget: &Budget,
) -> Result<Completion, Exhausted> {
    budget.report("finding the most probable completion", 0, 0);
    let mut draws = clauses.draws.clone();
    draws.sort_by_key(|&(cell, _)| history.cells[cell].time);
    let law = |cell: usize| {
        history
            .law(&history.cells[cell])
            .map_or(&[][..], |law| &laws[law])
    };
    let mut wishes = BTreeMap::new();
    for (cell, outcomes) in &draws {
        let most = law(*cell)[usual(law(*cell))];
        for (&literal, &probability) in outcomes.iter().zip(law(*cell)) {
            let cost = ((most.ln() - probability.ln()) / COST_UNIT).round() as u64;
            *wishes.entry(!literal).or_default() += cost.min(IMPROBABLE_COST);
        }
    }
    let is_most_probable = keep_cheapest(clauses, wishes)?;

    // Among equals, each draw in time order is the usual one if it can be.
    let solution = |clauses: &Clauses| -> Vec<usize> {
        draws
            .iter()
            .map(|(_, outcomes)| clauses.chosen(outcomes))
            .collect()
    };
    let (mut departures, mut taken) = (Vec::new(), Vec::new());
    let usual_literals: Vec<Lit> = draws
        .iter()
        .map(|(cell, outcomes)| outcomes[usual(law(*cell))])
        .collect();
    for (index, (cell, outcomes)) in draws.iter().enumerate() {
        let usual = usual(law(*cell));
        let is_open = taken.get(index) != Some(&usual);
        if is_open
            && (clauses.allows(&usual_literals[index..])?
                || clauses.allows(&[outcomes[usual]])?
                || clauses.allows(&[])?)
        {
            taken = solution(clauses);
        }
        clauses.assert(outcomes[taken[index]]);
        departures.extend((taken[index] != usual).then_some((*cell, taken[index])));
    }
    clauses.allows(&[])?;
    let states = clauses
        .states
        .iter()
        .map(|choice| clauses.chosen(choice) as u16)
        .collect();
    Ok(Completion {
        states,
        departures,
        is_most_probable,
    })
}

/// Keeps only the solutions in which the false `wishes` cost least, by the resolution of
/// unsatisfiable cores (Narodytska and Bacchus 2014). Gives up, with `false`, where that is hard.
fn keep_cheapest(clauses: &mut Clauses, mut wishes: BTreeMap<Lit, u64>) -> Result<bool, Exhausted> {
    let (mut conflicts, mut cores, mut least_heeded) = (MOST_CONFLICTS, 0, u64::MAX);
    while cores < MOST_CORES {
        wishes.retain(|_, cost| *cost > 0);
        let heeded: Vec<Lit> = wishes
            .iter()
            .filter(|&(_, &cost)| cost >= least_heeded)
            .map(|(&wish, _)| wish)
            .collect();
        match clauses.allows_within(&heeded, &mut conflicts)? {
            None => return Ok(false),
            Some(true) => match wishes.values().filter(|&&cost| cost < least_heeded).max() {
                Some(&cost) => least_heeded = cost - cost / 8,
                None => {
                    heeded.into_iter().for_each(|wish| clauses.assert(wish));
                    return Ok(true);
                }
            },
            Some(false) => {
                cores += 1;
                let core: Vec<Lit> = clauses.blamed().collect();
                let least = core.iter().map(|wish| wishes[wish]).min().unwrap_or(0);
                // One of them must be false. That is paid for; each further one costs as much again.
                let mut all_before = None;
                for wish in core {
                    wishes.entry(wish).and_modify(|cost| *cost -= least);
                    if let Some(before) = all_before {
                        *wishes.entry(clauses.or([wish, before])).or_default() += least;
                    }
                    all_before = Some(clauses.and(all_before.into_iter().chain([wish])));
                }
                all_before.into_iter().for_each(|all| clauses.assert(!all));
            }
        }
    }
    Ok(false)
}
