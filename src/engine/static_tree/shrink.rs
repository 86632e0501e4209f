//! Some prime implicants of a circuit that has no diagram, one at a time on a SAT solver.

use std::collections::BTreeSet;

use crate::budget::Exhausted;
use crate::engine::Options;
use crate::logic::circuit::Circuit;
use crate::logic::sat::Solver;

/// No further implicant is sought after this many questions to the solver, so that asking for all
/// of them ends without a time limit too.
const MOST_QUESTIONS: usize = 20_000;

/// Adds to `primes` those of the first output being `value`, until there are enough. The first come
/// from `seeds`: sets of failed events that give this value when all others work.
pub fn add_primes(
    circuit: &Circuit,
    value: bool,
    weights: &[f64],
    seeds: Vec<Vec<u32>>,
    options: &Options,
    primes: &mut BTreeSet<Vec<u32>>,
) -> Result<(), Exhausted> {
    let (failed, mut seeds) = (circuit.inputs(), seeds.into_iter());
    let (leaves, goal) = (0..failed.len(), circuit.outputs[0].is(value));
    let mut solver = Solver::new(circuit.clone(), &options.budget);
    for leaf in leaves.clone() {
        solver.prefer(failed[leaf].is(weights[2 * leaf + 1] > weights[2 * leaf]));
    }
    solver.read_all(failed.iter().copied().chain([goal]))?;
    let bit = |item: u32| failed[item as usize / 2].is(item % 2 == 1);

    // Only states that reach the goal are ever ruled out, so questions about the others stay valid.
    for prime in primes.iter() {
        solver.require_any(prime.iter().map(|&item| !bit(item)));
    }
    let mut questions = 0;
    while primes.len() < options.limit && questions < MOST_QUESTIONS {
        let seed = seeds.next();
        if seed.is_none() && !solver.solve([goal])? {
            break;
        }
        let state = |leaf: usize| {
            let has_failed = match &seed {
                Some(seed) => seed.contains(&(2 * leaf as u32 + 1)),
                None => solver.value(failed[leaf]),
            };
            2 * leaf as u32 + u32::from(has_failed)
        };
        let mut untried: Vec<u32> = leaves.clone().map(state).collect();
        untried.sort_by(|&a, &b| weights[b as usize].total_cmp(&weights[a as usize]));
        let mut needed = Vec::new();
        while let Some(least_probable) = untried.pop() {
            questions += 1;
            let others = needed.iter().chain(&untried).map(|&item| bit(item));
            if solver.solve([!goal].into_iter().chain(others))? {
                needed.push(least_probable);
            } else {
                untried.retain(|&item| solver.used(bit(item)));
            }
        }
        solver.require_any(needed.iter().map(|&item| !bit(item)));
        needed.sort_unstable();
        primes.insert(needed);
    }
    Ok(())
}
