//! What stops a SAT solver: the budget, or a number of conflicts.

use batsat::{Callbacks, ClauseKind, Lit};

use crate::budget::Budget;

pub struct Limits {
    pub budget: Budget,
    pub conflicts: u64,
    pub most_conflicts: u64,
}

impl Callbacks for Limits {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        self.conflicts += u64::from(matches!(kind, ClauseKind::Learnt));
    }

    fn stop(&self) -> bool {
        self.conflicts > self.most_conflicts || self.budget.check().is_err()
    }
}
