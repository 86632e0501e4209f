//! Counts the work of planning, which must stay small beside the work that it may save.

use crate::budget::{Budget, Exhausted};

/// About a millisecond.
const BETWEEN_CHECKS: usize = 1 << 20;

/// A unit is about a nanosecond, like those of the forward pass and of every cost in this folder.
pub struct Effort<'a> {
    pub budget: &'a Budget,
    quota: usize,
    spent: usize,
    next_check: usize,
}

impl<'a> Effort<'a> {
    pub fn new(quota: usize, budget: &'a Budget) -> Self {
        Self {
            budget,
            quota,
            spent: 0,
            next_check: 0,
        }
    }

    pub fn left(&self) -> usize {
        self.quota.saturating_sub(self.spent)
    }

    pub fn spend(&mut self, work: usize) -> Result<(), Exhausted> {
        self.spent = self.spent.saturating_add(work);
        if self.spent > self.quota {
            return Err(Exhausted::Quota);
        } else if self.spent >= self.next_check {
            self.next_check = self.spent.saturating_add(BETWEEN_CHECKS);
            self.budget.check()?;
        }
        Ok(())
    }
}
