//! The steps of `docs/reference/trees.md`, one rule at a time.

use std::collections::BTreeSet;

use super::{Element, Gate, Tree};

/// Each list has an entry for each element, unless it says otherwise.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct State {
    pub failed: Vec<bool>,
    /// Failed in a step of its own, and not through its inputs.
    pub struck: Vec<bool>,
    pub out_of_order: Vec<bool>,
    pub active: Vec<bool>,
    pub claimed: Vec<bool>,
    /// The stages that an event has ended, or the place of the input that a spare gate uses.
    pub progress: Vec<usize>,
    /// Whether the coin of a `prob` event came up.
    pub coin: Vec<bool>,
    /// For each dependency whose trigger has failed, whether it acts.
    pub acts: Vec<Option<bool>>,
}

/// One way for the tree to go, up to some moment.
#[derive(Clone, Debug)]
pub struct History {
    /// The `prob` events whose coins came up.
    pub coins: Vec<usize>,
    /// The `rate` events that failed by themselves, in order.
    pub order: Vec<usize>,
    /// The settled states that races and the coins of dependencies can leave.
    pub states: BTreeSet<State>,
}

impl Tree {
    /// The states before any step, one for each fall of the coins, with their probabilities.
    pub fn starts(&self) -> Vec<(f64, State)> {
        let count = self.elements.len();
        let none = vec![false; count];
        let mut state = State {
            failed: none.clone(),
            struck: none.clone(),
            out_of_order: none.clone(),
            active: vec![true; count],
            claimed: none.clone(),
            progress: vec![0; count],
            coin: none.clone(),
            acts: vec![None; self.dependencies.len()],
        };
        for gate in self.spare_gates() {
            state.claimed[self.inputs(gate)[0]] = true;
            for &input in self.inputs(gate) {
                self.set_unit(&mut state, input, false);
            }
        }
        self.set_unit(&mut state, self.top, true);
        let (before, mut updated) = (state.clone(), none);
        for element in 0..count {
            self.update(&before, &mut state, &mut updated, element);
        }
        self.activate(&mut state);
        let mut starts = vec![(1.0, state)];
        for (event, element) in self.elements.iter().enumerate() {
            if let Element::Coin(probability) = *element {
                starts = toss(starts, probability, |state, up| state.coin[event] = up);
            }
        }
        starts
    }

    /// The rate at which the event's present stage ends, restrictions aside.
    pub fn rate(&self, state: &State, event: usize) -> f64 {
        match self.elements[event] {
            _ if state.failed[event] => 0.0,
            Element::Rate { rate, .. } if state.active[event] => rate,
            Element::Rate { rate, dormancy, .. } => rate * dormancy,
            _ => 0.0,
        }
    }

    /// The results of one step in which `element` fails: several where spare gates race, and none
    /// where a restriction forbids it.
    pub fn step(&self, before: &State, element: usize) -> BTreeSet<State> {
        let mut results = BTreeSet::new();
        for order in permutations(
            self.spare_gates()
                .filter(|&gate| self.has_rival(gate))
                .collect(),
        ) {
            let mut state = before.clone();
            state.struck[element] = true;
            let mut updated = vec![false; self.elements.len()];
            for next in order.into_iter().chain(0..self.elements.len()) {
                self.update(before, &mut state, &mut updated, next);
            }
            if self.keeps_restrictions(&state) {
                self.activate(&mut state);
                results.insert(state);
            }
        }
        results
    }

    /// Tosses the coins of the dependencies whose triggers have just failed.
    pub fn trigger(&self, state: &State) -> Vec<(f64, State)> {
        let mut results = vec![(1.0, state.clone())];
        for (index, dependency) in self.dependencies.iter().enumerate() {
            if state.failed[dependency.trigger] && state.acts[index].is_none() {
                let probability = dependency.probability.unwrap_or(1.0);
                results = toss(results, probability, |state, up| {
                    state.acts[index] = Some(up)
                });
            }
        }
        results
    }

    /// The results of every step that can be taken at once; none in a settled state.
    pub fn due_steps(&self, state: &State) -> BTreeSet<State> {
        let is_due = |element: &usize| {
            let mut dependencies = self.dependencies.iter().zip(&state.acts);
            let forced = dependencies.any(|(dependency, &acts)| {
                acts == Some(true) && dependency.dependents.contains(element)
            });
            let failed_for_good =
                state.struck[*element] || state.failed[*element] && self.is_monotone(*element);
            (forced || state.coin[*element]) && !failed_for_good
        };
        let due = (0..self.elements.len()).filter(is_due);
        due.flat_map(|element| self.step(state, element)).collect()
    }

    /// The settled states that can follow without time passing.
    pub fn settle(&self, states: impl IntoIterator<Item = State>) -> BTreeSet<State> {
        let mut settled = BTreeSet::new();
        let mut open: BTreeSet<State> = states.into_iter().collect();
        while !open.is_empty() {
            for (_, state) in std::mem::take(&mut open)
                .iter()
                .flat_map(|state| self.trigger(state))
            {
                let next = self.due_steps(&state);
                if next.is_empty() {
                    settled.insert(state);
                }
                open.extend(next);
            }
        }
        settled
    }

    /// Every order in which events can fail, with every beginning of one. An event of rate 0 never
    /// fails by itself.
    pub fn histories(&self) -> Vec<History> {
        let start = |(_, state): (f64, State)| History {
            coins: self.events().filter(|&event| state.coin[event]).collect(),
            order: Vec::new(),
            states: self.settle([state]),
        };
        let mut open: Vec<History> = self.starts().into_iter().map(start).collect();
        let mut all = Vec::new();
        while let Some(history) = open.pop() {
            for event in self.events() {
                let able = history
                    .states
                    .iter()
                    .filter(|state| self.rate(state, event) > 0.0);
                let states = self.settle(able.flat_map(|state| self.step(state, event)));
                if !states.is_empty() {
                    let order = [&history.order[..], &[event]].concat();
                    open.push(History {
                        coins: history.coins.clone(),
                        order,
                        states,
                    });
                }
            }
            all.push(history);
        }
        all
    }

    pub fn spare_gates(&self) -> impl Iterator<Item = usize> {
        (0..self.elements.len()).filter(|&gate| self.gate(gate) == Some(Gate::Spare))
    }

    fn has_rival(&self, gate: usize) -> bool {
        let shares = |other: usize| {
            self.inputs(other)
                .iter()
                .any(|input| self.inputs(gate).contains(input))
        };
        self.spare_gates()
            .any(|other| other != gate && shares(other))
    }

    fn update(&self, before: &State, state: &mut State, updated: &mut [bool], element: usize) {
        if std::mem::replace(&mut updated[element], true) {
            return;
        }
        let inputs = self.inputs(element);
        for &input in inputs {
            self.update(before, state, updated, input);
        }
        let now: Vec<bool> = inputs.iter().map(|&input| state.failed[input]).collect();
        let earlier: Vec<bool> = inputs.iter().map(|&input| before.failed[input]).collect();
        let count = now.iter().filter(|&&failed| failed).count();
        state.failed[element] = match self.gate(element) {
            _ if state.struck[element] => true,
            None => false,
            Some(Gate::And) => count == inputs.len(),
            Some(Gate::Or) => count > 0,
            Some(Gate::AtLeast(least)) => count >= least,
            Some(Gate::Not) => count == 0,
            Some(Gate::Xor) => count % 2 == 1,
            Some(_) if state.failed[element] => true,
            Some(Gate::Pand { strict }) => {
                let ahead = if strict { &earlier } else { &now };
                state.out_of_order[element] |=
                    (1..now.len()).any(|place| now[place] && !ahead[place - 1]);
                count == inputs.len() && !state.out_of_order[element]
            }
            Some(Gate::Por { strict }) => {
                state.out_of_order[element] |= now[1..].contains(&true) && (strict || !now[0]);
                now[0] && !state.out_of_order[element]
            }
            Some(Gate::Spare) => now[state.progress[element]] && !self.claim(state, element),
        };
    }

    fn claim(&self, state: &mut State, gate: usize) -> bool {
        let mut later = self
            .inputs(gate)
            .iter()
            .enumerate()
            .skip(state.progress[gate] + 1);
        let free = later.find(|&(_, &input)| !state.failed[input] && !state.claimed[input]);
        if let Some((place, &input)) = free {
            state.progress[gate] = place;
            state.claimed[input] = true;
        }
        free.is_some()
    }

    fn activate(&self, state: &mut State) {
        for gate in (0..self.elements.len()).rev() {
            if self.gate(gate) == Some(Gate::Spare) && state.active[gate] && !state.failed[gate] {
                self.set_unit(state, self.inputs(gate)[state.progress[gate]], true);
            }
        }
    }

    /// The element and what is below it, down to the nearest spare gates.
    pub fn unit(&self, element: usize) -> Vec<usize> {
        let mut unit = vec![element];
        if self.gate(element) != Some(Gate::Spare) {
            unit.extend(
                self.inputs(element)
                    .iter()
                    .flat_map(|&input| self.unit(input)),
            );
        }
        unit
    }

    fn set_unit(&self, state: &mut State, root: usize, active: bool) {
        for element in self.unit(root) {
            state.active[element] = active;
        }
    }

    fn keeps_restrictions(&self, state: &State) -> bool {
        self.restrictions.iter().all(|restriction| {
            let failed: Vec<bool> = restriction
                .members
                .iter()
                .map(|&member| state.failed[member])
                .collect();
            if restriction.is_mutex {
                failed.iter().filter(|&&failed| failed).count() <= 1
            } else {
                failed.windows(2).all(|pair| pair[0] || !pair[1])
            }
        })
    }
}

fn toss(
    states: Vec<(f64, State)>,
    probability: f64,
    record: impl Fn(&mut State, bool),
) -> Vec<(f64, State)> {
    let mut results = Vec::new();
    for (weight, state) in states {
        for (up, chance) in [(true, probability), (false, 1.0 - probability)] {
            if chance > 0.0 {
                let mut state = state.clone();
                record(&mut state, up);
                results.push((weight * chance, state));
            }
        }
    }
    results
}

fn permutations(items: Vec<usize>) -> Vec<Vec<usize>> {
    let mut orders = vec![Vec::new()];
    for item in items {
        let insert =
            |order: &Vec<usize>, place: usize| [&order[..place], &[item], &order[place..]].concat();
        orders = orders
            .iter()
            .flat_map(|order| (0..=order.len()).map(move |place| insert(order, place)))
            .collect();
    }
    orders
}
