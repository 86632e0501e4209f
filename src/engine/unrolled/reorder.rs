//! Changes the order of the variables where the first one proves too slow.

use super::diagram::Unrolled;
use crate::budget::Exhausted;
use crate::engine::{Optimisation, Options};
use crate::logic::multi::Sifter;

pub static SIFTING: Optimisation = Optimisation {
    name: "unrolled-sifting",
    summary: "Move a flowgraph's variables to where its diagram is smallest",
};
pub static LAZY_SIFTING: Optimisation = Optimisation {
    name: "lazy-sifting",
    summary: "Move a flowgraph's variables only once the implicants prove hard; without it, always",
};

/// Some hundredths of a second: a job that ends sooner has little to gain from a better order.
const FIRST_TURN: u64 = 500_000;
/// A new start loses the job's work so far, so an order must leave at most this share of the
/// nodes. The figure is a judgement; any between 0 and 1 gives the same results.
const WORTH_A_NEW_START: f64 = 0.85;

impl Unrolled<'_> {
    /// Runs `job` and sifting in turns that grow, until the job ends or has taken `quota` steps.
    /// The job must keep nothing between turns that depends on the order.
    pub fn with_sifting<T>(
        &mut self,
        quota: u64,
        options: &Options,
        mut job: impl FnMut(&mut Self) -> Result<T, Exhausted>,
    ) -> Result<T, Exhausted> {
        let mut is_settled = !options.uses(&SIFTING);
        if !is_settled && !options.uses(&LAZY_SIFTING) {
            is_settled = self.sift(u64::MAX, 1.0)?;
        }
        let (mut turn, mut left) = (FIRST_TURN, quota);
        loop {
            let allowed = if is_settled { left } else { turn.min(left) };
            self.diagrams.allow_work(allowed);
            let outcome = job(self);
            self.diagrams.allow_work(u64::MAX);
            if allowed == left || !matches!(outcome, Err(Exhausted::Quota)) {
                return outcome;
            }
            left -= allowed;
            is_settled = self.sift(4 * turn, WORTH_A_NEW_START)?;
            turn *= 4;
        }
    }

    /// Sifts for about `work` steps, and takes the new order if it leaves at most `most_left` of the
    /// nodes. Returns whether more sifting would gain little.
    fn sift(&mut self, work: u64, most_left: f64) -> Result<bool, Exhausted> {
        self.diagrams.budget().report("ordering variables", 0, 0);
        let mut sifter = Sifter::new(&self.diagrams, self.roots())?;
        let before = sifter.size();
        let is_settled = sifter.improve(work)?;
        if sifter.size() as f64 <= most_left * before as f64 {
            let roots;
            (self.diagrams, roots) = sifter.diagrams()?;
            self.set_roots(roots);
            self.layout = self.layout.reordered(sifter.order.iter().copied());
        }
        Ok(is_settled)
    }
}
