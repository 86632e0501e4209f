//! Tie sets and cut sequences of one structure function.

use super::fact::{Fact, reduced};
use super::family::Member;
use super::oracle::{Oracle, Search};
use super::primes::{Goal, Primes};
use crate::budget::{Budget, Exhausted};
use crate::logic::diagram::Edge;

/// What each solver may spend on sets that are only counted, since a truncation drops them. That is
/// some seconds, and thousands of sets.
const PROPAGATIONS_FOR_A_COUNT: u64 = 15_000_000;

/// Which of the sets are known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    #[default]
    Some,
    /// All that the truncation keeps.
    Kept,
    All,
}

/// What is sought.
pub struct Scope {
    pub max_length: Option<usize>,
    /// The most that a cut sequence may cost.
    pub most_cost: Option<i128>,
    /// For each variable, the least that its failure adds to that.
    pub costs: Vec<i128>,
    /// Whether to try for the sets that the truncation drops.
    pub counts: bool,
    pub marks_contests: bool,
}

impl Scope {
    fn passes(&self) -> &'static [Reach] {
        match self.max_length.is_some() || self.most_cost.is_some() {
            false => &[Reach::All],
            true if self.counts => &[Reach::Kept, Reach::All],
            true => &[Reach::Kept],
        }
    }

    /// How many variables a set that is kept can name.
    fn most_variables(&self) -> usize {
        let mut costs = self.costs.clone();
        costs.sort_unstable();
        let affordable = self.within_cost(costs.into_iter());
        affordable.min(self.max_length.unwrap_or(usize::MAX))
    }

    /// How many of the first costs stay within the most.
    fn within_cost(&self, costs: impl Iterator<Item = i128>) -> usize {
        let mut sum = 0;
        let fits = |cost: &i128| {
            sum += cost;
            self.most_cost.is_none_or(|most| sum <= most)
        };
        costs.take_while(fits).count()
    }

    /// Few of the failures that together cost too much, if all of them do.
    fn too_costly(&self, failed: &[bool]) -> Option<Vec<usize>> {
        let mut events: Vec<usize> = (0..failed.len()).filter(|&event| failed[event]).collect();
        events.sort_by_key(|&event| -self.costs[event]);
        let affordable = self.within_cost(events.iter().map(|&event| self.costs[event]));
        events.get(..=affordable).map(<[_]>::to_vec)
    }
}

/// It grows as the search goes, so that a limit leaves what there is.
#[derive(Clone, Default)]
pub struct Harvest {
    pub sets: Vec<Member>,
    pub reach: Reach,
}

impl Harvest {
    fn finish(&mut self, pass: Reach, oracle: &mut Oracle) {
        self.reach = pass;
        oracle.solver.allow(u64::MAX, PROPAGATIONS_FOR_A_COUNT);
    }
}

pub fn tie_sets(
    oracle: &mut Oracle,
    scope: &Scope,
    budget: &Budget,
    found: &mut Harvest,
) -> Result<(), Exhausted> {
    let structure = oracle.structure;
    let events = 0..structure.variables.len();
    let helpful = (events.clone()).filter(|&event| structure.variables[event].failure_may_help);
    let vocabulary = (events.map(Fact::Works))
        .chain(helpful.map(Fact::Failed))
        .chain(structure.pairs().map(|(a, b)| Fact::Before(a, b)));
    let mut primes = Primes::new(Goal::Works, vocabulary.collect(), budget);
    // Other states may follow from the rest, and then add nothing to the length.
    let is_shown = |fact: Fact| match fact {
        Fact::Works(event) => structure.variables[event].can_always_fail,
        Fact::Failed(_) => false,
        Fact::Before(..) => true,
    };
    for &pass in scope.passes() {
        let most = (pass == Reach::Kept).then(|| scope.most_variables());
        primes.confine(most, is_shown);
        while let Some(product) = primes.next(oracle)? {
            let facts = without_implied_states(oracle, reduced(&product))?;
            found.sets.push(Member::new(facts, false));
            budget.report("tie sets", found.sets.len() as u64, 0);
        }
        found.finish(pass, oracle);
        primes.allow(PROPAGATIONS_FOR_A_COUNT);
    }
    Ok(())
}

pub fn cut_sequences(
    oracle: &mut Oracle,
    scope: &Scope,
    budget: &Budget,
    found: &mut Harvest,
) -> Result<(), Exhausted> {
    let structure = oracle.structure;
    let unmatched = oracle.solver.circuit.input();
    for &pass in scope.passes() {
        let mut wanted = vec![structure.fails, unmatched];
        let is_kept = oracle.solver.circuit.input();
        if pass == Reach::Kept {
            let failures = structure.variables.iter().map(|each| each.failed);
            let is_long = (oracle.solver.circuit).at_least(scope.most_variables() + 1, failures);
            wanted.extend([is_kept, !is_long]);
        }
        while let Some(failed) = fewest_failures(oracle, &wanted)? {
            if let Some(events) = scope.too_costly(&failed).filter(|_| pass == Reach::Kept) {
                let spared = events.iter().map(|&each| !structure.variables[each].failed);
                oracle.solver.require_any(spared.chain([!is_kept]));
                continue;
            }
            let first_new = found.sets.len();
            orders_of(oracle, &failed, unmatched, scope, budget, &mut found.sets)?;
            for sequence in &found.sets[first_new..] {
                let facts = sequence.facts.iter();
                let differs: Vec<Edge> = facts.map(|&fact| !oracle.bit(fact)).collect();
                (oracle.solver).require_any(differs.into_iter().chain([!unmatched]));
            }
        }
        found.finish(pass, oracle);
    }
    Ok(())
}

/// Adds the new cut sequences of exactly these events.
fn orders_of(
    oracle: &mut Oracle,
    failed: &[bool],
    unmatched: Edge,
    scope: &Scope,
    budget: &Budget,
    found: &mut Vec<Member>,
) -> Result<(), Exhausted> {
    let structure = oracle.structure;
    let states = structure.variables.iter().zip(failed);
    let given: Vec<Edge> = states.map(|(each, &is)| each.failed.is(is)).collect();
    let failures = (0..failed.len()).filter(|&event| failed[event]);
    let failures: Vec<Fact> = failures.map(Fact::Failed).collect();
    let pairs = structure.pairs().filter(|&(a, b)| failed[a] && failed[b]);
    let vocabulary: Vec<Fact> = pairs.map(|(a, b)| Fact::Before(a, b)).collect();

    let survives = [&given[..], &[!structure.fails]].concat();
    let mut add = |oracle: &mut Oracle, orders: &[Fact]| {
        let is_contested = scope.marks_contests
            && !structure.choices.is_empty()
            && matches!(oracle.search(&survives, orders)?, Search::Found(_));
        let facts = reduced(&[&failures[..], orders].concat());
        found.push(Member::new(facts, is_contested));
        budget.report("cut sequences", found.len() as u64, 0);
        Ok(())
    };
    if vocabulary.is_empty() {
        return add(oracle, &[]);
    }
    let goal = Goal::Fails {
        given: &given,
        wanted: unmatched,
    };
    let mut primes = Primes::new(goal, vocabulary, budget);
    while let Some(orders) = primes.next(oracle)? {
        add(oracle, &orders)?;
    }
    Ok(())
}

/// Which events fail in a scenario that fails the top and matches no sequence found so far,
/// shrunk until no part of them will do. So all smaller sequences are known by then.
fn fewest_failures(oracle: &mut Oracle, wanted: &[Edge]) -> Result<Option<Vec<bool>>, Exhausted> {
    let Search::Found(mut scenario) = oracle.search(wanted, &[])? else {
        return Ok(None);
    };
    let events = 0..scenario.failed.len();
    for spared in events.clone() {
        if scenario.failed[spared] {
            let working = (events.clone()).filter(|&each| each == spared || !scenario.failed[each]);
            let working: Vec<Fact> = working.map(Fact::Works).collect();
            if let Search::Found(smaller) = oracle.search(wanted, &working)? {
                scenario = smaller;
            }
        }
    }
    Ok(Some(scenario.failed))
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
