//! Changes the order of the variables where the first one proves too slow.

use super::{LAZY_SIFTING, SIFTING, Unrolled};
use crate::budget::Exhausted;
use crate::engine::Options;

use crate::logic::multi::Sifter;

const FIRST_TURN: u64 = 500_000;
/// An order is worth a new start if it leaves at most this share of the nodes.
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
            let before = self.diagrams.work();
            let outcome = job(self);
            self.diagrams.allow_work(u64::MAX);
            if outcome.is_ok() || allowed == left || self.diagrams.work() - before < allowed {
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
            self.layout.variables = sifter
                .order
                .iter()
                .map(|&old| self.layout.variable(old).clone())
                .collect();
        }
        Ok(is_settled)
    }
}
