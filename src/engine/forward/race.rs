//! Runs the forward pass and the unrolled diagram against each other.
//!
//! The pass cannot be paused, so it holds the race itself: its meter gives the diagram a turn, with
//! a quota of steps, each time that it has done four times more work.

use super::switches::{FORWARD_PASS, UNROLLED_DIAGRAM};
use crate::budget::{Budget, Exhausted};
use crate::engine::Options;
use crate::logic::race;

/// A unit of work is about one addition in a long loop, so this is about a millisecond.
const WORK_BETWEEN_CHECKS: usize = 1 << 20;
/// A pass that ends within half of that never pays for the diagram's start.
const FIRST_TURN: usize = 1 << 19;
/// Past this much, work on known transitions earns the diagram no turn: it takes no memory, and
/// the diagram's would otherwise grow with the horizon.
const MOST_REPEATED: usize = 1 << 25;
/// A step of the diagram misses the processor's cache, which takes about as long as this many.
const WORK_PER_STEP: f64 = 100.0;

/// Solves by diagram within a quota of steps.
pub type Rival<'a, T> = &'a mut dyn FnMut(u64) -> Result<T, Exhausted>;

pub struct Meter<'a> {
    pub budget: &'a Budget,
    spent: usize,
    repeated: usize,
    next_check: usize,
    next_turn: usize,
    /// Is told the work so far, and gives [`Exhausted::Quota`] where the pass has lost.
    turn: Option<&'a mut dyn FnMut(usize) -> Result<(), Exhausted>>,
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
    pub fn repeat(&mut self, work: usize) -> Result<(), Exhausted> {
        self.repeated = self.repeated.saturating_add(work);
        self.spend(work)
    }

    pub fn spend(&mut self, work: usize) -> Result<(), Exhausted> {
        self.spent = self.spent.saturating_add(work);
        if self.spent >= self.next_check {
            self.next_check = self.spent.saturating_add(WORK_BETWEEN_CHECKS);
            self.budget.check()?;
        }
        let earned = self.spent - self.repeated.saturating_sub(MOST_REPEATED);
        if earned >= self.next_turn {
            self.next_turn = earned.saturating_mul(4);
            return self.turn.as_mut().map_or(Ok(()), |turn| turn(earned));
        }
        Ok(())
    }
}

pub fn race<T>(
    options: &Options,
    budget: &Budget,
    diagram_share: f64,
    pass: impl FnOnce(&mut Meter) -> Result<T, Exhausted>,
    rival: Option<Rival<T>>,
) -> Result<T, Exhausted> {
    let rival = match rival {
        Some(rival) if !options.uses(&FORWARD_PASS) => return rival(u64::MAX),
        Some(rival) if options.uses(&UNROLLED_DIAGRAM) => rival,
        _ => return pass(&mut Meter::alone(budget)),
    };
    let mut answer = None;
    let mut runners = vec![|quota| rival(quota).map(|found| answer = Some(found))];
    let mut turn = |spent: usize| {
        let quota = (spent as f64 * diagram_share / WORK_PER_STEP) as u64;
        match race::round(&mut runners, &[quota]) {
            Ok(Some(_)) => Err(Exhausted::Quota),
            Err(reason @ (Exhausted::Time | Exhausted::Cancelled)) => Err(reason),
            _ => Ok(()),
        }
    };
    let outcome = pass(&mut Meter {
        turn: Some(&mut turn),
        ..Meter::alone(budget)
    });
    drop(runners);
    match (answer, outcome) {
        (Some(answer), _) => Ok(answer),
        // The pass has freed its memory, so even a diagram that had too little may now fit.
        (_, Err(reason @ (Exhausted::Memory | Exhausted::Capacity | Exhausted::Quota))) => {
            rival(u64::MAX).map_err(|own| {
                if own == Exhausted::Underflow {
                    reason
                } else {
                    own
                }
            })
        }
        (_, outcome) => outcome,
    }
}
