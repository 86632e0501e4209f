//! Runs the forward pass and the unrolled diagram against each other.
//!
//! Neither's cost can be foretold, so the diagram gets a turn, with a quota of steps, each time
//! the pass has done four times more work. Work is counted and not timed, so the winner is always
//! the same.

use super::schedule::Schedule;
use super::{FORWARD_PASS, UNROLLED_DIAGRAM};
use crate::budget::{Budget, Exhausted};
use crate::engine::Options;
use crate::ir::Time;

/// A unit of work is about one addition in a long loop.
const WORK_BETWEEN_CHECKS: usize = 1 << 20;
const FIRST_TURN: usize = 1 << 19;
/// Past this much, work on known transitions earns the diagram no turn: it takes no memory, and
/// the diagram's would otherwise grow with the horizon.
const MOST_REPEATED: usize = 1 << 25;
const WORK_PER_STEP: f64 = 100.0;

/// Solves by diagram within a number of steps, or gives `None`.
pub type Rival<'a, T> = &'a mut dyn FnMut(usize, &Budget) -> Result<Option<T>, Exhausted>;

#[derive(Clone, Copy, Debug)]
pub enum Halt {
    Exhausted(Exhausted),
    /// The diagram has the answer.
    Overtaken,
}

impl From<Exhausted> for Halt {
    fn from(exhausted: Exhausted) -> Self {
        Self::Exhausted(exhausted)
    }
}

pub struct Meter<'a> {
    pub budget: &'a Budget,
    spent: usize,
    repeated: usize,
    next_check: usize,
    next_turn: usize,
    /// Given the work so far, whether the rival has finished.
    turn: Option<&'a mut dyn FnMut(usize) -> bool>,
}

impl<'a> Meter<'a> {
    pub fn alone(budget: &'a Budget) -> Self {
        Self {
            budget,
            spent: 0,
            repeated: 0,
            next_check: 0,
            next_turn: FIRST_TURN,
            turn: None,
        }
    }

    pub fn spent(&self) -> usize {
        self.spent
    }

    /// Spends work on transitions that are known already.
    pub fn repeat(&mut self, work: usize) -> Result<(), Halt> {
        self.repeated = self.repeated.saturating_add(work);
        self.spend(work)
    }

    pub fn spend(&mut self, work: usize) -> Result<(), Halt> {
        self.spent = self.spent.saturating_add(work);
        if self.spent >= self.next_check {
            self.next_check = self.spent.saturating_add(WORK_BETWEEN_CHECKS);
            self.budget.check()?;
        }
        let earned = self.spent - self.repeated.saturating_sub(MOST_REPEATED);
        if earned >= self.next_turn {
            self.next_turn = earned.saturating_mul(4);
            if self.turn.as_mut().is_some_and(|turn| turn(earned)) {
                return Err(Halt::Overtaken);
            }
        }
        Ok(())
    }
}

/// The diagram's work for each unit of the pass's: more for wide states and short horizons.
pub fn diagram_share(schedule: &Schedule, start: Time) -> f64 {
    let steps = f64::from(1 - start);
    (schedule.state_bits / (8.0 * steps))
        .powi(2)
        .clamp(1.0 / 16.0, 8.0)
}

pub fn race<T>(
    options: &Options,
    budget: &Budget,
    diagram_share: f64,
    pass: impl FnOnce(&mut Meter) -> Result<T, Halt>,
    rival: Option<Rival<T>>,
) -> Result<T, Exhausted> {
    let mut rival = match rival {
        Some(rival) if !options.uses(&FORWARD_PASS) => return unlimited(rival, budget),
        rival => rival.filter(|_| options.uses(&UNROLLED_DIAGRAM)),
    };
    let (mut answer, mut is_out_of_room) = (None, false);
    let mut turn = |spent: usize| {
        if let Some(rival) = rival.as_mut().filter(|_| !is_out_of_room) {
            match rival(
                (spent as f64 * diagram_share / WORK_PER_STEP) as usize,
                budget,
            ) {
                Err(_) => is_out_of_room = true,
                Ok(outcome) => answer = outcome,
            }
        }
        answer.is_some()
    };
    let halt = match pass(&mut Meter {
        turn: Some(&mut turn),
        ..Meter::alone(budget)
    }) {
        Ok(value) => return Ok(value),
        Err(halt) => halt,
    };
    match (answer, halt, rival) {
        (Some(answer), ..) => Ok(answer),
        (_, Halt::Exhausted(Exhausted::Memory), Some(rival)) => unlimited(rival, budget),
        (_, Halt::Exhausted(exhausted), _) => Err(exhausted),
        (None, Halt::Overtaken, _) => unreachable!("only an answer overtakes"),
    }
}

fn unlimited<T>(rival: Rival<T>, budget: &Budget) -> Result<T, Exhausted> {
    rival(usize::MAX, budget)?.ok_or(Exhausted::Memory)
}
