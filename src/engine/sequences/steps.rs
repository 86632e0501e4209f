//! The steps of `docs/reference/trees.md` as a circuit, for one set of nodes that interact.
//!
//! All that a tree remembers is latches, which are set once and stay so. There is one copy of a
//! step for each event: it starts from the latches that the events before it set.

use rustc_hash::FxHashMap;

use super::gates::{Group, Latch, State};
use super::influences::{Influences, Vertex};
use crate::budget::{Budget, Exhausted};
use crate::logic::circuit::Circuit;
use crate::logic::diagram::Edge;

pub struct Outcome {
    /// For each member, in the end.
    pub failed: Vec<Edge>,
    pub possible: Edge,
    pub choices: Vec<Edge>,
    pub loops: Vec<(Edge, Edge)>,
}

pub struct Machine<'a> {
    group: Group,
    /// For each member that is an event, whether it fails by itself.
    own: Vec<Edge>,
    choices: Vec<Edge>,
    circuit: &'a mut Circuit,
    budget: &'a Budget,
}

impl<'a> Machine<'a> {
    pub fn new(
        net: &Influences,
        members: &[usize],
        own: &FxHashMap<usize, Edge>,
        circuit: &'a mut Circuit,
        budget: &'a Budget,
    ) -> Self {
        let own = members.iter().map(|member| own.get(member).copied());
        Self {
            group: Group::new(net, members),
            own: own.map(|bit| bit.unwrap_or(Edge::FALSE)).collect(),
            choices: Vec::new(),
            circuit,
            budget,
        }
    }

    /// `earlier` takes places among the members that have a rate.
    pub fn run(mut self, earlier: impl Fn(usize, usize) -> Edge) -> Result<Outcome, Exhausted> {
        let events = self.group.members(Vertex::is_timed);
        let (start, settles) = self.start()?;
        let mut conditions = vec![settles];
        let mut gains = Vec::new();
        let mut entries = Vec::new();
        for (place, &event) in events.iter().enumerate() {
            let mut latches: Vec<Edge> =
                start.latches.iter().map(|_| self.circuit.input()).collect();
            entries.push(latches.clone());
            // Saying these outright lets the circuit fold them.
            for (index, &initial) in start.latches.iter().enumerate() {
                if initial == Edge::TRUE || !self.group.can_be_set(index) {
                    latches[index] = initial;
                }
            }
            for (other_place, &other) in events.iter().enumerate() {
                if !self.group.nodes[other].can_be_due() {
                    let is_earlier = (other != event).then(|| earlier(other_place, place));
                    latches[self.group.latch(other, Latch::Struck)] =
                        is_earlier.unwrap_or(Edge::FALSE);
                }
            }
            let mut state = self.group.state(latches, self.circuit);
            let happens = self.fail(&mut state, event)?;
            conditions.push(self.circuit.any([!self.own[event], happens]));
            gains.push(state.gained);
        }

        let latches_after = |circuit: &mut Circuit, counts: &dyn Fn(usize) -> Edge| {
            let latch = |(index, &initial): (usize, &Edge)| {
                let setters =
                    (gains.iter().enumerate()).filter(|(_, gain)| gain[index] != Edge::FALSE);
                let sets: Vec<Edge> = setters
                    .map(|(place, gain)| circuit.all([counts(place), gain[index]]))
                    .collect();
                circuit.any(sets.into_iter().chain([initial]))
            };
            start
                .latches
                .iter()
                .enumerate()
                .map(latch)
                .collect::<Vec<Edge>>()
        };
        let mut loops = Vec::new();
        for (place, entry) in entries.into_iter().enumerate() {
            self.budget.check()?;
            let counts = |other| (other != place).then(|| earlier(other, place));
            let values = latches_after(self.circuit, &|other| counts(other).unwrap_or(Edge::FALSE));
            loops.extend(entry.into_iter().zip(values));
        }
        let last = latches_after(self.circuit, &|place| self.own[events[place]]);
        Ok(Outcome {
            failed: self.group.state(last, self.circuit).failed,
            possible: self.circuit.all(conditions),
            choices: self.choices,
            loops,
        })
    }

    /// The first settled state, and whether the choices that lead to it are allowed.
    fn start(&mut self) -> Result<(State, Edge), Exhausted> {
        let mut state = self.group.blank();
        let everything = vec![true; self.own.len()];
        for coin in self.group.members(|node| node.coin_of.is_some()) {
            state.latches[self.group.latch(coin, Latch::Struck)] = self.own[coin];
        }
        let before = state.failed.clone();
        (self.group).update(
            &mut state,
            &before,
            &everything,
            |_| Edge::TRUE,
            self.circuit,
        );
        self.group.wake(&mut state, &everything, self.circuit);
        let allowed = self.cascade(&mut state, &everything)?;
        Ok((state, allowed))
    }

    /// Lets an event fail and the state settle. Says whether that can happen.
    fn fail(&mut self, state: &mut State, event: usize) -> Result<Edge, Exhausted> {
        let reached = self.group.reached_from(event);
        let is_active = state.active[event];
        let allowed = self.step(state, &[(event, Edge::TRUE)], &reached)?;
        let settles = self.cascade(state, &reached)?;
        Ok(self.circuit.all([is_active, allowed, settles]))
    }

    /// Fails what is due among the `reached` members. Says whether the choices are allowed.
    fn cascade(&mut self, state: &mut State, reached: &[bool]) -> Result<Edge, Exhausted> {
        let mut conditions = Vec::new();
        for (candidates, affected) in self.group.contests(reached) {
            conditions.push(self.contest(state, candidates, &affected)?);
        }
        Ok(self.circuit.all(conditions))
    }

    /// Fails those of the candidates that are due, one at a time and in any order.
    fn contest(
        &mut self,
        state: &mut State,
        candidates: Vec<usize>,
        reached: &[bool],
    ) -> Result<Edge, Exhausted> {
        let mut conditions = Vec::new();
        for _ in &candidates {
            let mut ready = Vec::new();
            for &member in &candidates {
                let due = self.is_due(state, member);
                let waiting = self.circuit.all([due, !state.failed[member]]);
                ready.push(self.unless_blocked(waiting, state, member)?);
            }
            let strikes = candidates.iter().copied().zip(self.choose(&ready));
            let strikes: Vec<_> = strikes.filter(|&(_, bit)| bit != Edge::FALSE).collect();
            if strikes.is_empty() {
                break;
            }
            let allowed = self.step(state, &strikes, reached)?;
            // Without a race, whatever is ready keeps the restrictions.
            if strikes
                .iter()
                .any(|&(member, _)| self.group.starts_race(member))
            {
                conditions.push(allowed);
            }
        }
        // This spares the solver from proving, order by order, that each gets its turn.
        for member in candidates {
            if self.group.nodes[member].restrainers.is_empty() {
                let (latch, due) = (
                    self.group.latch(member, Latch::Struck),
                    self.is_due(state, member),
                );
                if state.gained[latch] != Edge::TRUE {
                    (state.latches[latch], state.gained[latch]) = (due, due);
                }
            }
        }
        Ok(self.circuit.all(conditions))
    }

    fn is_due(&mut self, state: &State, member: usize) -> Edge {
        let node = &self.group.nodes[member];
        let forced = node.triggers.iter().map(|&trigger| state.failed[trigger]);
        let drawn = node.is_drawn().then_some(self.own[member]);
        self.circuit.any(forced.chain(drawn))
    }

    /// `waiting`, if some order of claims lets the member fail within the restrictions.
    fn unless_blocked(
        &mut self,
        waiting: Edge,
        state: &State,
        member: usize,
    ) -> Result<Edge, Exhausted> {
        if waiting == Edge::FALSE || self.group.nodes[member].restrainers.is_empty() {
            return Ok(waiting);
        }
        let strikes = [(member, Edge::TRUE)];
        let racers = self.group.racers(&strikes).len();
        let mut ways = Vec::new();
        for mut order in 0..racers
            .saturating_pow(racers.saturating_sub(1) as u32)
            .max(1)
        {
            self.budget.check()?;
            let mut in_that_order = |ready: &[Edge], circuit: &mut Circuit| {
                let wishes: Vec<Edge> = (0..racers)
                    .map(|each| Edge::of(each == order % racers))
                    .collect();
                order /= racers;
                pick(ready, &wishes, circuit)
            };
            ways.push((self.group).strike(
                &mut state.clone(),
                &strikes,
                &mut in_that_order,
                self.circuit,
            ));
        }
        let may_fail = self.circuit.any(ways);
        Ok(self.circuit.all([waiting, may_fail]))
    }

    /// At most one of `strikes` holds. Says whether the step keeps the restrictions.
    fn step(
        &mut self,
        state: &mut State,
        strikes: &[(usize, Edge)],
        reached: &[bool],
    ) -> Result<Edge, Exhausted> {
        self.budget.check()?;
        let mut freely =
            |ready: &[Edge], circuit: &mut Circuit| choose(ready, &mut self.choices, circuit);
        let allowed = self.group.strike(state, strikes, &mut freely, self.circuit);
        self.group.wake(state, reached, self.circuit);
        Ok(allowed)
    }

    fn choose(&mut self, ready: &[Edge]) -> Vec<Edge> {
        choose(ready, &mut self.choices, self.circuit)
    }
}

/// Any one of those that are ready, as new choices decide.
fn choose(ready: &[Edge], choices: &mut Vec<Edge>, circuit: &mut Circuit) -> Vec<Edge> {
    let mut wishes = vec![Edge::FALSE; ready.len()];
    // The first needs no wish, as it goes where none is met.
    for place in (0..ready.len())
        .filter(|&place| ready[place] != Edge::FALSE)
        .skip(1)
    {
        wishes[place] = circuit.input();
        choices.push(wishes[place]);
    }
    pick(ready, &wishes, circuit)
}

/// The first that is ready and wished for, or else the first that is ready.
fn pick(ready: &[Edge], wishes: &[Edge], circuit: &mut Circuit) -> Vec<Edge> {
    let mut picked = vec![Edge::FALSE; ready.len()];
    let mut taken = Edge::FALSE;
    let wished = wishes.iter().copied().enumerate();
    for (place, wish) in wished.chain((0..ready.len()).map(|place| (place, Edge::TRUE))) {
        let offered = circuit.all([ready[place], wish]);
        let takes = circuit.all([offered, !taken]);
        picked[place] = circuit.any([picked[place], takes]);
        taken = circuit.any([taken, offered]);
    }
    picked
}
