//! Every largest set of scenarios that a product of facts names and that has one outcome.
//!
//! One solver proposes a smallest product that nothing rules out yet, and the oracle tests it.
//! Each product that fails teaches the proposer a clause. So what passes is minimal when it is
//! found, and the search is complete when no proposal is left.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::fact::Fact;
use super::oracle::{Counterexample, Oracle, Scenario, Search};
use crate::budget::{Budget, Exhausted};
use crate::logic::circuit::Circuit;
use crate::logic::diagram::Edge;
use crate::logic::sat::Solver;

/// After so many proposals in vain, and each time that doubles, they are confined to one shrunk
/// model. That finds some tie sets early, where to rule out every smaller product would take long.
const PATIENCE: usize = 4;

pub enum Goal<'a> {
    Works,
    Fails {
        /// Says of each event whether it fails.
        given: &'a [Edge],
        /// A product must hold a scenario with this.
        wanted: Edge,
    },
}

pub struct Primes<'a> {
    goal: Goal<'a>,
    vocabulary: Vec<Fact>,
    proposer: Solver,
    selectors: FxHashMap<Fact, Edge>,
    /// Holds for the products that are wanted now.
    is_short: Edge,
}

impl<'a> Primes<'a> {
    pub fn new(goal: Goal<'a>, vocabulary: Vec<Fact>, budget: &Budget) -> Self {
        let mut proposer = Solver::new(Circuit::default(), budget);
        // A guess at a gate could choose a fact that nothing calls for.
        proposer.guesses_gates = false;
        let selector = |&fact: &Fact| (fact, proposer.unlikely_input());
        Self {
            goal,
            selectors: vocabulary.iter().map(selector).collect(),
            vocabulary,
            proposer,
            is_short: Edge::TRUE,
        }
    }

    /// From now on, seeks only products whose facts that count name at `most` so many events.
    pub fn confine(&mut self, most: Option<usize>, counts: impl Fn(Fact) -> bool) {
        let Some(most) = most else {
            self.is_short = Edge::TRUE;
            return;
        };
        let mut mentions: BTreeMap<usize, Vec<Edge>> = BTreeMap::new();
        for fact in self.vocabulary.iter().filter(|&&fact| counts(fact)) {
            for event in fact.events() {
                (mentions.entry(event).or_default()).push(self.selectors[fact]);
            }
        }
        let circuit = &mut self.proposer.circuit;
        let named = Vec::from_iter(mentions.into_values().map(|each| circuit.any(each)));
        self.is_short = !circuit.at_least(most + 1, named);
    }

    /// Proposals end in [`Exhausted::Quota`] once they have taken so many more.
    pub fn allow(&mut self, propagations: u64) {
        self.proposer.allow(u64::MAX, propagations);
    }

    /// The next product, with every fact that it implies.
    pub fn next(&mut self, oracle: &mut Oracle) -> Result<Option<Vec<Fact>>, Exhausted> {
        let fails = oracle.structure.fails;
        let (given, wanted) = match self.goal {
            Goal::Works => (&[][..], vec![!fails]),
            Goal::Fails { given, wanted } => (given, [given, &[fails, wanted]].concat()),
        };
        let mut excluded: Vec<Edge> = Vec::new();
        let mut misses = 0usize;
        loop {
            let assumed = excluded.iter().map(|&bit| !bit).chain([self.is_short]);
            if !self.proposer.solve(assumed)? {
                if std::mem::take(&mut excluded).is_empty() {
                    return Ok(None);
                }
                continue;
            }
            let is_chosen = |fact: &Fact| self.proposer.value(self.selectors[fact]);
            let product: Vec<Fact> = self.vocabulary.iter().copied().filter(is_chosen).collect();
            if self.learn_transitivity(&product) {
                continue;
            }
            let witness = match oracle.search(&wanted, &product)? {
                Search::Found(witness) => witness,
                Search::Refuted(facts) => {
                    self.learn(&facts, &[]);
                    continue;
                }
            };
            let counterexample = match self.goal {
                Goal::Works => oracle.failing(&product)?,
                Goal::Fails { .. } => oracle.surviving(given, &product)?,
            };
            if let Some(counterexample) = counterexample {
                self.learn(&[], &self.escapes(&counterexample));
                misses += 1;
                if matches!(self.goal, Goal::Works)
                    && excluded.is_empty()
                    && misses >= PATIENCE
                    && misses.is_power_of_two()
                {
                    excluded = self.outside_shrunk(oracle, &product, &witness)?;
                }
            } else if oracle.structure.possible == Edge::TRUE
                || self
                    .learn_implied(oracle, given, &product, &witness)?
                    .is_empty()
            {
                self.learn(&product, &[]);
                return Ok(Some(product));
            }
        }
    }

    /// Shrinks a safe scenario to a tie set, and gives the selectors of the facts that it lacks.
    fn outside_shrunk(
        &mut self,
        oracle: &mut Oracle,
        product: &[Fact],
        witness: &Scenario,
    ) -> Result<Vec<Edge>, Exhausted> {
        let mut facts = self.vocabulary.clone();
        facts.retain(|&fact| witness.holds(fact));
        witness.sort_weakest_first(&mut facts);
        // Keeping the proposal's facts longest leads away from the sets that are known.
        facts.sort_by_key(|fact| !product.contains(fact));
        let Some(mut kept) = oracle.shrink_safe(&facts)? else {
            return Ok(Vec::new());
        };
        kept.extend(self.learn_implied(oracle, &[], &kept, witness)?);
        let others = self.vocabulary.iter().filter(|fact| !kept.contains(fact));
        Ok(others.map(|fact| self.selectors[fact]).collect())
    }

    /// A product with all of `premises` must hold one of `conclusions`.
    fn learn(&mut self, premises: &[Fact], conclusions: &[Fact]) {
        let absent = premises.iter().map(|fact| !self.selectors[fact]);
        let present = conclusions.iter().map(|fact| self.selectors[fact]);
        self.proposer.require_any(absent.chain(present));
    }

    /// Whether the product lacked a fact that its orders alone imply.
    fn learn_transitivity(&mut self, product: &[Fact]) -> bool {
        let mut known: FxHashSet<Fact> = product.iter().copied().collect();
        for &left in product {
            let Fact::Before(first, middle) = left else {
                continue;
            };
            let onward = product.iter().filter_map(|&right| match right {
                Fact::Before(from, last) if from == middle => {
                    Some((right, Fact::Before(first, last)))
                }
                _ => None,
            });
            let ends = [first, middle].map(|event| (left, Fact::Failed(event)));
            for (right, implied) in onward.chain(ends) {
                if self.selectors.contains_key(&implied) && known.insert(implied) {
                    self.learn(&[left, right], &[implied]);
                }
            }
        }
        known.len() > product.len()
    }

    /// The other facts that hold in all of a product's scenarios.
    fn learn_implied(
        &mut self,
        oracle: &mut Oracle,
        given: &[Edge],
        product: &[Fact],
        witness: &Scenario,
    ) -> Result<Vec<Fact>, Exhausted> {
        let mut open = self.vocabulary.clone();
        open.retain(|&fact| witness.holds(fact) && !product.contains(&fact));
        // To break a weak order breaks many others at once.
        witness.sort_weakest_first(&mut open);
        open.reverse();
        let mut implied = Vec::new();
        while let Some(fact) = open.pop() {
            let without = [given, &[!oracle.bit(fact)]].concat();
            match oracle.search(&without, product)? {
                Search::Found(scenario) => open.retain(|&other| scenario.holds(other)),
                Search::Refuted(premises) => {
                    self.learn(&premises, &[fact]);
                    implied.push(fact);
                }
            }
        }
        Ok(implied)
    }

    /// The facts of which a product needs one, to contradict the counterexample's edges.
    ///
    /// Read "x has failed" as "x before now" and "x works" as "now before x". A contradiction is
    /// then a cycle. Products are transitive, so their part of it leads from where one edge ends
    /// to where another starts, and at least once against the scenario's order.
    fn escapes(&self, counterexample: &Counterexample) -> Vec<Fact> {
        let Scenario { failed, rank } = &counterexample.scenario;
        let mut starts = vec![false; failed.len()];
        let mut ends = starts.clone();
        for &edge in &counterexample.edges {
            match edge {
                Fact::Failed(event) => starts[event] = true,
                Fact::Works(event) => ends[event] = true,
                Fact::Before(first, then) => (starts[first], ends[then]) = (true, true),
            }
        }
        let escapes_by_failing = |event: usize| ends[event] && !failed[event];
        // An order says that its events fail, which matters where no plain fact can say so.
        let only_by_order =
            |event| escapes_by_failing(event) && !self.selectors.contains_key(&Fact::Failed(event));
        let escapes = |fact: &Fact| match *fact {
            Fact::Works(event) => starts[event] && failed[event],
            Fact::Failed(event) => escapes_by_failing(event),
            Fact::Before(first, then) => {
                ends[first] && starts[then] && rank[then] < rank[first]
                    || only_by_order(first)
                    || only_by_order(then)
            }
        };
        self.vocabulary.iter().copied().filter(escapes).collect()
    }
}
