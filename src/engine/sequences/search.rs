//! Tie sets and cut sequences of one structure function.

use rustc_hash::FxHashSet;

use super::oracle::{Fact, Oracle, Search};
use super::primes::{Goal, Primes};
use crate::budget::{Budget, Exhausted};
use crate::logic::diagram::Edge;

/// Adds to `found` as it goes, so that a limit leaves what there is.
pub fn tie_sets(
    oracle: &mut Oracle,
    budget: &Budget,
    found: &mut Vec<Vec<Fact>>,
) -> Result<(), Exhausted> {
    let structure = oracle.structure;
    let events = 0..structure.variables.len();
    let helpful = (events.clone()).filter(|&event| structure.variables[event].failure_may_help);
    let vocabulary = (events.map(Fact::Works))
        .chain(helpful.map(Fact::Failed))
        .chain(structure.pairs().map(|(a, b)| Fact::Before(a, b)));
    let mut primes = Primes::new(Goal::Works, vocabulary.collect(), budget);
    while let Some(product) = primes.next(oracle)? {
        found.push(without_implied_states(oracle, reduced(&product))?);
        budget.report("tie sets", found.len() as u64, 0);
    }
    Ok(())
}

/// Adds to `found` as it goes, so that a limit leaves what there is.
pub fn cut_sequences(
    oracle: &mut Oracle,
    budget: &Budget,
    found: &mut Vec<Vec<Fact>>,
) -> Result<(), Exhausted> {
    let structure = oracle.structure;
    let unmatched = oracle.solver.circuit.input();
    while let Some(failed) = fewest_failures(oracle, unmatched)? {
        let states = structure.variables.iter().zip(&failed);
        let given: Vec<Edge> = states.map(|(each, &is)| each.failed.is(is)).collect();
        let failures = (0..failed.len()).filter(|&event| failed[event]);
        let failures: Vec<Fact> = failures.map(Fact::Failed).collect();
        let pairs = structure.pairs().filter(|&(a, b)| failed[a] && failed[b]);
        let vocabulary: Vec<Fact> = pairs.map(|(a, b)| Fact::Before(a, b)).collect();

        let first_new = found.len();
        if vocabulary.is_empty() {
            found.push(failures);
        } else {
            let goal = Goal::Fails {
                given: &given,
                wanted: unmatched,
            };
            let mut primes = Primes::new(goal, vocabulary, budget);
            while let Some(orders) = primes.next(oracle)? {
                found.push(reduced(&[&failures[..], &orders].concat()));
                budget.report("cut sequences", found.len() as u64, 0);
            }
        }
        for sequence in &found[first_new..] {
            let mut differs: Vec<Edge> = sequence.iter().map(|&fact| !oracle.bit(fact)).collect();
            differs.push(!unmatched);
            oracle.solver.require_any(differs);
        }
        budget.report("cut sequences", found.len() as u64, 0);
    }
    Ok(())
}

/// Which events fail in a scenario that fails the top and matches no sequence found so far,
/// shrunk until no part of them will do. So all smaller sequences are known by then.
fn fewest_failures(oracle: &mut Oracle, unmatched: Edge) -> Result<Option<Vec<bool>>, Exhausted> {
    let wanted = [oracle.structure.fails, unmatched];
    let Search::Found(mut scenario) = oracle.search(&wanted, &[])? else {
        return Ok(None);
    };
    let events = 0..scenario.failed.len();
    for spared in events.clone() {
        if scenario.failed[spared] {
            let working = (events.clone()).filter(|&each| each == spared || !scenario.failed[each]);
            let working: Vec<Fact> = working.map(Fact::Works).collect();
            if let Search::Found(smaller) = oracle.search(&wanted, &working)? {
                scenario = smaller;
            }
        }
    }
    Ok(Some(scenario.failed))
}

/// Drops from a transitive product what its other orders say already.
fn reduced(product: &[Fact]) -> Vec<Fact> {
    let orders: FxHashSet<(usize, usize)> = (product.iter())
        .filter_map(|&fact| match fact {
            Fact::Before(first, then) => Some((first, then)),
            _ => None,
        })
        .collect();
    let ordered: FxHashSet<usize> = orders.iter().flat_map(|&(a, b)| [a, b]).collect();
    let is_needed = |fact: &Fact| match *fact {
        Fact::Works(_) => true,
        Fact::Failed(event) => !ordered.contains(&event),
        Fact::Before(first, then) => !(ordered.iter())
            .any(|&middle| orders.contains(&(first, middle)) && orders.contains(&(middle, then))),
    };
    product.iter().copied().filter(is_needed).collect()
}

/// Drops states that follow from the rest, as a cold spare works while its primary does.
fn without_implied_states(oracle: &mut Oracle, mut set: Vec<Fact>) -> Result<Vec<Fact>, Exhausted> {
    if oracle.structure.possible == Edge::TRUE {
        return Ok(set);
    }
    for index in (0..set.len()).rev() {
        if !matches!(set[index], Fact::Before(..)) {
            let state = set.remove(index);
            if let Search::Found(_) = oracle.search(&[!oracle.edge(state)], &set)? {
                set.insert(index, state);
            }
        }
    }
    Ok(set)
}
