//! Runs the forward pass against the unrolled diagram and the methods for wide models.
//!
//! The pass cannot be paused, so it holds the race itself. Each time that it has done four times
//! more work, its meter gives the diagram a turn with a quota of steps. The wide methods know their
//! cost, so they need no race: they plan in their turns, and one takes over once the others have
//! used a share of that cost in vain.

use super::switches::{FORWARD_PASS, UNROLLED_DIAGRAM};
use crate::budget::{Budget, Exhausted};
use crate::engine::wide::{DENSE_PASS, ELIMINATION};
use crate::engine::{Optimisation, Options};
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

/// A planned method takes over once it costs at most this many times the work so far, so that
/// waiting adds little to its time, unless the pass is on course to end sooner.
const PATIENCE: f64 = 32.0;
/// While the pass still finds new states, its later steps are taken to cost this many times more.
const GROWTH: f64 = 4.0;
/// The work of planning in a turn, for each unit of the diagram's. A long, narrow model then loses
/// a sixteenth of its time to plans at most.
const PLANNING_SHARE: f64 = 0.5;
/// Where nothing else is left: some seconds for a plan, and some hours for its run.
pub const LAST_PLANNING: usize = 1 << 32;
const LAST_COST: f64 = 1e13;

/// Solves by diagram within a quota of steps.
pub type Rival<'a, T> = &'a mut dyn FnMut(u64) -> Result<T, Exhausted>;

/// Gives [`Exhausted::Quota`] where the pass has lost.
type Turn<'a> = &'a mut dyn FnMut(Standing) -> Result<(), Exhausted>;

struct Standing {
    spent: usize,
    /// If it is the diagram's turn, how much of that work counts for it.
    earned: Option<usize>,
    /// How many times that work a planned method may cost.
    patience: f64,
}

pub struct Meter<'a> {
    pub budget: &'a Budget,
    spent: usize,
    repeated: usize,
    next_check: usize,
    next_turn: usize,
    next_plan: usize,
    /// The share of the steps that are done.
    progress: f64,
    turn: Option<Turn<'a>>,
}

impl<'a> Meter<'a> {
    pub fn alone(budget: &'a Budget) -> Self {
        Self {
            budget,
            spent: 0,
            repeated: 0,
            next_check: 0,
            next_turn: FIRST_TURN,
            next_plan: FIRST_TURN,
            progress: 0.0,
            turn: None,
        }
    }

    pub fn spent(&self) -> usize {
        self.spent
    }

    pub fn report(&mut self, stage: &'static str, done: usize, total: usize) {
        self.progress = done as f64 / total as f64;
        self.budget.report(stage, done as u64, total as u64);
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
        let earned = Some(earned).filter(|&earned| earned >= self.next_turn);
        if earned.is_some() || self.spent >= self.next_plan {
            self.next_turn = earned.map_or(self.next_turn, |earned| earned.saturating_mul(4));
            self.next_plan = self.spent.saturating_add(self.spent / 2);
            let growth = if 2 * self.repeated > self.spent {
                1.0
            } else {
                GROWTH
            };
            let patience = PATIENCE.min(growth * (1.0 - self.progress) / self.progress);
            let standing = Standing {
                spent: self.spent,
                earned,
                patience,
            };
            return self.turn.as_mut().map_or(Ok(()), |turn| turn(standing));
        }
        Ok(())
    }
}

/// `planned` is given the work that it may spend on plans, and the most that it may then cost.
pub fn race<T>(
    options: &Options,
    budget: &Budget,
    diagram_share: f64,
    pass: impl FnOnce(&mut Meter) -> Result<T, Exhausted>,
    mut rival: Option<Rival<T>>,
    mut planned: impl FnMut(usize, f64) -> Result<Option<T>, Exhausted>,
) -> Result<T, Exhausted> {
    if let Some(rival) = rival.as_mut().filter(|_| !options.uses(&FORWARD_PASS)) {
        if is_left_to_plans(options)
            && let Some(answer) = planned(LAST_PLANNING, LAST_COST)?
        {
            return Ok(answer);
        }
        return rival(u64::MAX);
    }
    let mut rival = rival.filter(|_| options.uses(&UNROLLED_DIAGRAM));
    let (mut by_plan, mut by_diagram) = (None, None);
    let runner = rival
        .as_mut()
        .map(|rival| |quota| rival(quota).map(|found| by_diagram = Some(found)));
    let mut runners = Vec::from_iter(runner);
    let mut turn = |Standing {
                        spent,
                        earned,
                        patience,
                    }| {
        let share = if runners.is_empty() {
            0.0
        } else {
            diagram_share
        };
        by_plan = planned(
            planning(spent, diagram_share),
            spent as f64 * (1.0 + share) * patience,
        )?;
        if by_plan.is_some() {
            return Err(Exhausted::Quota);
        }
        let quota = earned.map(|earned| (earned as f64 * diagram_share / WORK_PER_STEP) as u64);
        match race::round(&mut runners, quota.as_slice()) {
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
    match (by_plan.or(by_diagram), outcome) {
        (Some(answer), _) => Ok(answer),
        // The pass has freed its memory, so even a method that had too little may now fit.
        (_, Err(reason @ (Exhausted::Memory | Exhausted::Capacity | Exhausted::Quota))) => {
            if let Some(answer) = planned(LAST_PLANNING, LAST_COST)? {
                return Ok(answer);
            }
            let own = |own| {
                if own == Exhausted::Underflow {
                    reason
                } else {
                    own
                }
            };
            rival.ok_or(reason)?(u64::MAX).map_err(own)
        }
        (_, outcome) => outcome,
    }
}

/// The pass against the planned methods, for so much work of the pass. `None` if neither ends.
pub fn short_race<T>(
    budget: &Budget,
    diagram_share: f64,
    work: usize,
    pass: impl FnOnce(&mut Meter) -> Result<T, Exhausted>,
    mut planned: impl FnMut(usize, f64) -> Result<Option<T>, Exhausted>,
) -> Option<T> {
    let mut by_plan = None;
    let mut turn = |Standing {
                        spent, patience, ..
                    }| {
        by_plan = planned(planning(spent, diagram_share), spent as f64 * patience)?;
        if by_plan.is_some() || spent + spent / 2 > work {
            Err(Exhausted::Quota)
        } else {
            Ok(())
        }
    };
    let outcome = pass(&mut Meter {
        turn: Some(&mut turn),
        ..Meter::alone(budget)
    });
    by_plan.or(outcome.ok())
}

fn planning(spent: usize, diagram_share: f64) -> usize {
    (spent as f64 * diagram_share * PLANNING_SHARE) as usize
}

/// Whether both methods that race are switched off, and a planned one is not.
pub fn is_left_to_plans(options: &Options) -> bool {
    let uses = |methods: [&Optimisation; 2]| methods.iter().any(|method| options.uses(method));
    !uses([&FORWARD_PASS, &UNROLLED_DIAGRAM]) && uses([&ELIMINATION, &DENSE_PASS])
}
