//! The sets of `docs/reference/sequences.md`, from a list of every order in which events can fail.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use fixedbitset::FixedBitSet;

use crate::support::tree::{Element, State, Tree};
use crate::{groups, spell};

/// Over elements, and after them one number for the coin of each dependency.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Literal {
    Works(usize),
    Fails(usize),
    Before(usize, usize),
}

struct Scenario {
    /// The coins that came up, then the events with rates in their order.
    failed: Vec<usize>,
    can_fail_the_top: bool,
    can_spare_the_top: bool,
}

impl Scenario {
    fn holds(&self, literal: Literal) -> bool {
        let place = |event| self.failed.iter().position(|&each| each == event);
        match literal {
            Literal::Works(event) => place(event).is_none(),
            Literal::Fails(event) => place(event).is_some(),
            Literal::Before(first, then) => place(first).is_some() && place(first) < place(then),
        }
    }
}

pub struct Orders<'a> {
    tree: &'a Tree,
    coins: Vec<usize>,
    orders: Vec<Literal>,
    scenarios: Vec<Scenario>,
}

impl<'a> Orders<'a> {
    pub fn of(tree: &'a Tree) -> Self {
        let coins = (tree.elements.len()..).zip(&tree.dependencies);
        let coins = coins.filter_map(|(coin, each)| each.probability.map(|_| coin));
        let pairs = groups::pairs(tree).into_iter();
        let mut orders = Self {
            tree,
            coins: coins.collect(),
            orders: pairs
                .map(|(first, then)| Literal::Before(first, then))
                .collect(),
            scenarios: Vec::new(),
        };
        let is_drawn = |event: &usize| matches!(tree.elements[*event], Element::Coin(_));
        let drawn: Vec<usize> = (tree.events().filter(is_drawn))
            .chain(orders.coins.clone())
            .collect();
        for fall in 0..1 << drawn.len() {
            let mut fixed = tree.clone();
            let mut failed = Vec::new();
            for (place, &coin) in drawn.iter().enumerate() {
                let is_up = fall >> place & 1 == 1;
                failed.extend(is_up.then_some(coin));
                match coin.checked_sub(tree.elements.len()) {
                    Some(number) => fixed.dependencies[number].probability = Some(is_up.into()),
                    None => fixed.elements[coin] = Element::Coin(is_up.into()),
                }
            }
            let start = fixed.settle([fixed.starts().remove(0).1]);
            orders.go_on(&fixed, failed, &start);
        }
        orders
    }

    fn go_on(&mut self, tree: &Tree, failed: Vec<usize>, states: &BTreeSet<State>) {
        for event in tree.events().filter(|event| !failed.contains(event)) {
            if let Element::Rate { dormancy, .. } = tree.elements[event] {
                let able = states
                    .iter()
                    .filter(|state| dormancy > 0.0 || state.active[event]);
                let next = tree.settle(able.flat_map(|state| tree.step(state, event)));
                if !next.is_empty() {
                    self.go_on(tree, [&failed[..], &[event]].concat(), &next);
                }
            }
        }
        self.scenarios.push(Scenario {
            failed,
            can_fail_the_top: states.iter().any(|state| state.failed[tree.top]),
            can_spare_the_top: states.iter().any(|state| !state.failed[tree.top]),
        });
    }

    /// Whether a race can leave the top working after just these events fail, in these orders.
    pub fn can_survive(&self, events: &[usize], orders: &[(usize, usize)]) -> bool {
        self.scenarios.iter().any(|scenario| {
            scenario.can_spare_the_top
                && BTreeSet::from_iter(&scenario.failed) == BTreeSet::from_iter(events)
                && (orders.iter()).all(|&(a, b)| scenario.holds(Literal::Before(a, b)))
        })
    }

    fn all(&self, wanted: impl Fn(&Scenario) -> bool) -> FixedBitSet {
        let mut set = FixedBitSet::with_capacity(self.scenarios.len());
        set.extend((0..self.scenarios.len()).filter(|&index| wanted(&self.scenarios[index])));
        set
    }

    fn named_by(&self, product: &[Literal]) -> FixedBitSet {
        self.all(|scenario| product.iter().all(|&literal| scenario.holds(literal)))
    }

    /// The largest sets inside `goal` that products name, among the scenarios of `universe`.
    fn primes(
        &self,
        universe: FixedBitSet,
        literals: &[Literal],
        goal: &FixedBitSet,
    ) -> Vec<FixedBitSet> {
        let literals: Vec<FixedBitSet> = literals
            .iter()
            .map(|&each| self.named_by(&[each]))
            .collect();
        let mut seen = HashSet::new();
        let mut open = vec![universe];
        let mut inside = Vec::new();
        while let Some(set) = open.pop() {
            if set.is_disjoint(goal) || !seen.insert(set.clone()) {
            } else if set.is_subset(goal) {
                inside.push(set);
            } else {
                open.extend(literals.iter().map(|literal| &set & literal));
            }
        }
        inside.sort_by_key(|set| std::cmp::Reverse(set.count_ones(..)));
        let mut largest: Vec<FixedBitSet> = Vec::new();
        for set in inside {
            if !largest.iter().any(|larger| set.is_subset(larger)) {
                largest.push(set);
            }
        }
        largest
    }

    /// The orders that all of a set's scenarios keep, less those that two others give.
    fn orders_of(&self, set: &FixedBitSet) -> Vec<Literal> {
        let is_kept = |order| {
            self.orders.contains(&order) && set.ones().all(|each| self.scenarios[each].holds(order))
        };
        let is_direct = |order| match order {
            Literal::Before(first, then) => !(self.tree.events()).any(|middle| {
                is_kept(Literal::Before(first, middle)) && is_kept(Literal::Before(middle, then))
            }),
            _ => false,
        };
        self.orders
            .iter()
            .copied()
            .filter(|&order| is_kept(order) && is_direct(order))
            .collect()
    }

    pub fn tie_sets(&self) -> BTreeSet<String> {
        let negated = groups::negated(self.tree);
        let events = || self.tree.events().chain(self.coins.iter().copied());
        let may_help = |event: &usize| {
            negated.contains(event)
                || !matches!(self.tree.elements.get(*event), Some(Element::Rate { .. }))
        };
        let states: Vec<Literal> = (events().map(Literal::Works))
            .chain(events().filter(may_help).map(Literal::Fails))
            .collect();
        let safe = self.all(|scenario| !scenario.can_fail_the_top);
        let primes = self.primes(
            self.named_by(&[]),
            &[&states[..], &self.orders].concat(),
            &safe,
        );
        let covered = primes
            .iter()
            .fold(self.all(|_| false), |all, set| &all | set);
        assert_eq!(
            covered, safe,
            "the literals cannot name every safe scenario"
        );

        let product = |set: &FixedBitSet| {
            let is_implied = |state: &&Literal| set.is_subset(&self.named_by(&[**state]));
            let implied: Vec<Literal> = states.iter().filter(is_implied).copied().collect();
            let mut product = [&implied[..], &self.orders_of(set)].concat();
            for place in (0..implied.len()).rev() {
                let state = product.remove(place);
                if self.named_by(&product) != *set {
                    product.insert(place, state);
                }
            }
            self.spell(&product)
        };
        primes.iter().map(product).collect()
    }

    pub fn cut_sequences(&self) -> BTreeSet<String> {
        let mut by_events: BTreeMap<(usize, BTreeSet<usize>), Vec<usize>> = BTreeMap::new();
        for (index, scenario) in self.scenarios.iter().enumerate() {
            let events = scenario.failed.iter().copied().collect();
            by_events
                .entry((scenario.failed.len(), events))
                .or_default()
                .push(index);
        }
        let failing = self.all(|scenario| scenario.can_fail_the_top);
        let mut sequences = BTreeSet::new();
        let mut matched = self.all(|_| false);
        for ((_, events), indices) in by_events {
            let mut universe = self.all(|_| false);
            universe.extend(indices);
            let mut primes = self.primes(universe, &self.orders, &failing);
            primes.retain(|set| !set.is_subset(&matched));
            for set in primes {
                let mut product = self.orders_of(&set);
                let is_ordered = |event: &usize| {
                    (product.iter()).any(
                        |each| matches!(each, Literal::Before(a, b) if a == event || b == event),
                    )
                };
                let others: Vec<usize> = events
                    .iter()
                    .copied()
                    .filter(|each| !is_ordered(each))
                    .collect();
                product.extend(others.into_iter().map(Literal::Fails));
                matched |= self.named_by(&product);
                sequences.insert(self.spell(&product));
            }
        }
        assert!(
            failing.is_subset(&matched),
            "a failure matches no cut sequence"
        );
        sequences
    }

    fn name(&self, event: usize) -> String {
        let tree = self.tree;
        if event < tree.elements.len() {
            return tree.name(event);
        }
        let plain = |coin: usize| {
            let dependency = &tree.dependencies[coin - tree.elements.len()];
            let dependents: Vec<String> = dependency
                .dependents
                .iter()
                .map(|&each| tree.name(each))
                .collect();
            format!(
                "fdep {} -> {}",
                tree.name(dependency.trigger),
                dependents.join(", ")
            )
        };
        let is_namesake = |coin: &&usize| **coin <= event && plain(**coin) == plain(event);
        match self.coins.iter().filter(is_namesake).count() {
            1 => plain(event),
            count => format!("{} ({count})", plain(event)),
        }
    }

    fn spell(&self, product: &[Literal]) -> String {
        spell(product.iter().map(|&literal| match literal {
            Literal::Works(event) => format!("+{}", self.name(event)),
            Literal::Fails(event) => format!("-{}", self.name(event)),
            Literal::Before(first, then) => format!("{}<{}", self.name(first), self.name(then)),
        }))
    }
}
