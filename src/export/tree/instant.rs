//! All the steps of one instant as a single update, since a continuous-time chain has no move
//! that takes no time. Elements that are due together fail in a fixed order.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::definitions::Definitions;
use super::races::Races;
use super::state::{Bit, State, Variables};
use super::step::{Changes, Stepper};
use crate::export::logic::{FALSE, Logic, TRUE};
use crate::ir::Number;
use crate::lower::tree::Id;

/// Each fall of the coins of one instant is a branch of its own, so this allows 4096 of them.
const MOST_COINS: usize = 12;
/// Inputs read. It is a round figure that keeps a hopeless export from running for minutes.
const MOST_WORK: usize = 20_000_000;

/// Why an instant cannot be written out.
pub enum Excess {
    Coins,
    Work,
}

/// One way for an instant to end.
pub struct Outcome {
    pub chance: Number,
    pub state: State,
}

/// Gives each fall of the coins in turn to a computation that is run again for each.
struct Coins {
    falls: Vec<bool>,
    tossed: usize,
    chance: Number,
}

impl Coins {
    fn toss(&mut self, probability: &Number) -> Result<bool, Excess> {
        match *probability {
            Number::Constant(value) if value <= 0.0 || value >= 1.0 => return Ok(value >= 1.0),
            _ if self.tossed == MOST_COINS => return Err(Excess::Coins),
            _ => self.tossed += 1,
        }
        self.falls.resize(self.falls.len().max(self.tossed), false);
        let is_up = self.falls[self.tossed - 1];
        let side = if is_up {
            probability.clone()
        } else {
            Number::Constant(1.0) - probability.clone()
        };
        self.chance = times(&self.chance, &side);
        Ok(is_up)
    }

    fn each_fall(
        mut run: impl FnMut(&mut Coins) -> Result<State, Excess>,
    ) -> Result<Vec<Outcome>, Excess> {
        let (mut outcomes, mut falls) = (Vec::new(), Vec::new());
        loop {
            let mut coins = Coins {
                falls,
                tossed: 0,
                chance: Number::Constant(1.0),
            };
            let state = run(&mut coins)?;
            outcomes.push(Outcome {
                chance: coins.chance,
                state,
            });
            falls = coins.falls;
            let Some(last_down) = falls.iter().rposition(|&is_up| !is_up) else {
                return Ok(outcomes);
            };
            falls.truncate(last_down);
            falls.push(true);
        }
    }
}

pub fn times(left: &Number, right: &Number) -> Number {
    match (left, right) {
        (Number::Constant(1.0), other) | (other, Number::Constant(1.0)) => other.clone(),
        _ => left.clone() * right.clone(),
    }
}

pub struct Instants<'a> {
    pub stepper: Stepper<'a>,
    pub races: Races<'a>,
    /// For each part, the elements that may be due and have to wait.
    waiting: Vec<Vec<Id>>,
}

/// The elements that an instant has yet to look at.
#[derive(Default)]
struct Agenda {
    open: BTreeSet<Id>,
    /// Every element that has been on it, in order.
    seen: Vec<Id>,
    is_seen: FxHashSet<Id>,
    tossed: BTreeSet<Id>,
}

impl<'a> Instants<'a> {
    pub fn new(variables: &'a Variables<'a>) -> Self {
        let shape = &variables.shape;
        let may_wait = |id: &Id| {
            shape.links.restricted[*id]
                && (shape.has_triggers(*id) || variables.is_kept(Bit::Coin(*id)))
        };
        Self {
            stepper: Stepper::new(variables, Definitions::shortening()),
            races: Races::new(shape),
            waiting: shape
                .parts
                .iter()
                .map(|part| part.iter().copied().filter(may_wait).collect())
                .collect(),
        }
    }

    /// The settled states of a part at time 0.
    pub fn at_time_zero(&mut self, part: &[Id]) -> Result<Vec<Outcome>, Excess> {
        let variables = self.stepper.variables;
        Coins::each_fall(|coins| {
            let mut state = State::default();
            let changes = self.stepper.begin(&mut state, part);
            let mut agenda = Agenda::default();
            for &id in part {
                if let Some(probability) = variables.shape.chance(id)
                    && coins.toss(probability)?
                {
                    state.changes.insert(Bit::Coin(id), TRUE);
                    self.add(&mut agenda, &state, id);
                }
            }
            self.settle(state, changes, agenda, coins)
        })
    }

    /// That `event` can fail in the settled state `from`, and the settled states that follow.
    pub fn after(&mut self, from: &State, event: Id) -> Result<(Logic, Vec<Outcome>), Excess> {
        let works = !self.stepper.variables.failed(from, event);
        let mut from = from.clone();
        self.stepper.work += from.changes.len();
        from.changes.insert(Bit::Failed(event), FALSE);
        let can_fail = works & self.stepper.may_fail(&from, event);
        if can_fail == FALSE {
            return Ok((FALSE, Vec::new()));
        }
        let outcomes = Coins::each_fall(|coins| {
            let mut state = from.clone();
            let changes = self.stepper.step(&mut state, [(event, TRUE)]);
            self.settle(state, changes, Agenda::default(), coins)
        })?;
        Ok((can_fail, outcomes))
    }

    fn add(&self, agenda: &mut Agenda, state: &State, id: Id) {
        if self.stepper.variables.failed(state, id) != TRUE
            && self.stepper.is_due(state, id) != FALSE
        {
            agenda.open.insert(id);
            if agenda.is_seen.insert(id) {
                agenda.seen.push(id);
            }
        }
    }

    /// Goes through the agenda in rounds. While anything can fail, each round fails one more of
    /// the elements seen, so that many rounds are enough even where dependencies form a loop.
    fn settle(
        &mut self,
        mut state: State,
        changes: Changes,
        mut agenda: Agenda,
        coins: &mut Coins,
    ) -> Result<State, Excess> {
        self.follow(&mut state, &changes, &mut agenda, coins)?;
        let mut rounds = 0;
        while !agenda.open.is_empty() && rounds < agenda.seen.len() {
            rounds += 1;
            for id in agenda.open.clone() {
                let strike = self.stepper.is_due(&state, id) & self.stepper.may_fail(&state, id);
                let changes = self.stepper.step(&mut state, [(id, strike)]);
                self.follow(&mut state, &changes, &mut agenda, coins)?;
                // Its own step gives it no new reason to fail.
                agenda.open.remove(&id);
            }
        }
        self.races.due_together(&agenda.seen);
        let variables = self.stepper.variables;
        for coin in agenda.tossed {
            // A coin counts only if its trigger did fail.
            let trigger = variables.failed(&state, variables.shape.net.nodes[coin].inputs[0]);
            let acts = variables.get(&state, Bit::Coin(coin)) & trigger;
            self.stepper.set(&mut state, Bit::Coin(coin), acts);
        }
        state.changes.retain(|&bit, _| variables.is_kept(bit));
        self.stepper.work += state.changes.len();
        Ok(state)
    }

    /// Puts on the agenda what `changes` may have made due or stopped blocking.
    fn follow(
        &mut self,
        state: &mut State,
        changes: &Changes,
        agenda: &mut Agenda,
        coins: &mut Coins,
    ) -> Result<(), Excess> {
        let variables = self.stepper.variables;
        let (shape, links) = (&variables.shape, &variables.shape.links);
        for (&trigger, before) in &changes.failed {
            for cause in shape.coins_above(trigger).chain([trigger]) {
                if let Some(probability) = shape.chance(cause).filter(|_| cause != trigger)
                    && agenda.tossed.insert(cause)
                    && coins.toss(probability)?
                {
                    let acts = variables.get(state, Bit::Coin(cause)) | !before.clone();
                    self.stepper.set(state, Bit::Coin(cause), acts);
                }
                self.stepper.work += links.dependents[cause].len();
                (links.dependents[cause].iter()).for_each(|&id| self.add(agenda, state, id));
            }
        }
        let mut changed = changes.failed.keys().chain(&changes.spare_gates);
        let may_unblock = changed.find(|&&id| links.restricted[id] || links.pools[id].is_some());
        if let Some(part) = may_unblock.and_then(|&id| shape.part_of[id]) {
            self.stepper.work += self.waiting[part].len();
            (self.waiting[part].iter()).for_each(|&id| self.add(agenda, state, id));
        }
        if self.stepper.work > MOST_WORK {
            Err(Excess::Work)
        } else {
            Ok(())
        }
    }
}
