//! Races methods against each other, where nobody can tell beforehand which is quickest.
//!
//! A race is a series of rounds, in which each runner may work up to a quota. Say that one method
//! needs 900 steps and another 250, and that the quotas start at 100 and double. The second wins
//! in the third round, after 650 steps in all, where a wrong guess would have cost 900.
//!
//! Work is counted and never timed, so the same runner wins on every machine and results repeat.
//! The engine that holds a race chooses the quotas, as it alone knows what hints at a winner.

use rayon::prelude::*;

use crate::budget::{Budget, Exhausted};

/// Shorter turns take less time than handing them to a second thread.
const PARALLEL_QUOTA: u64 = 50_000;
/// A step makes at most one node of a diagram, and tables are never larger than this for each.
const MOST_BYTES_PER_STEP: u64 = 128;

pub trait Runner {
    /// Works until it has its answer, which it keeps, or gives [`Exhausted::Quota`]. In its next
    /// turn it may go on, or start again.
    fn run(&mut self, quota: u64) -> Result<(), Exhausted>;

    /// Where memory runs out, the least promising runner makes room for the others.
    fn promise(&self) -> usize {
        0
    }
}

impl<F: FnMut(u64) -> Result<(), Exhausted>> Runner for F {
    fn run(&mut self, quota: u64) -> Result<(), Exhausted> {
        self(quota)
    }
}

/// Gives one quota each to the first of `runners`, and takes out the first to finish. Those that
/// never can are dropped; once none is left, the last one's reason is the error.
pub fn round<R: Runner>(runners: &mut Vec<R>, quotas: &[u64]) -> Result<Option<R>, Exhausted> {
    let (mut quotas, mut place) = (quotas.to_vec(), 0);
    while place < quotas.len().min(runners.len()) {
        let reason = match runners[place].run(quotas[place]) {
            Ok(()) => return Ok(Some(runners.remove(place))),
            Err(Exhausted::Quota) => {
                place += 1;
                continue;
            }
            Err(reason) => reason,
        };
        let loser = match reason {
            Exhausted::Memory => (0..runners.len()).min_by_key(|&each| runners[each].promise()),
            Exhausted::Capacity | Exhausted::Underflow => Some(place),
            _ => None,
        };
        let loser = loser.ok_or(reason)?;
        runners.remove(loser);
        if runners.is_empty() {
            return Err(reason);
        } else if loser < quotas.len() {
            quotas.remove(loser);
        }
        place -= usize::from(loser < place);
    }
    Ok(None)
}

/// The same with the same winner, on several threads where that pays.
pub fn round_side_by_side<R: Runner + Send>(
    runners: &mut Vec<R>,
    quotas: &[u64],
    budget: &Budget,
) -> Result<Option<R>, Exhausted> {
    // Side by side, who runs out of memory would depend on timing, so that must not be near.
    let steps = quotas.iter().copied().fold(0, u64::saturating_add);
    if quotas.iter().all(|&quota| quota < PARALLEL_QUOTA)
        || rayon::current_num_threads() == 1
        || steps.saturating_mul(MOST_BYTES_PER_STEP) >= budget.free_bytes() as u64
    {
        return round(runners, quotas);
    }
    let turns = runners.par_iter_mut().zip(quotas).with_max_len(1);
    let outcomes: Vec<_> = turns.map(|(runner, &quota)| runner.run(quota)).collect();
    let mut ended = (outcomes.into_iter().enumerate()).filter(|end| end.1 != Err(Exhausted::Quota));
    (ended.next())
        .map(|(place, outcome)| outcome.map(|()| runners.remove(place)))
        .transpose()
}

impl Exhausted {
    /// For a fallback: the limit that it may work around, or else the cancellation as an error.
    pub fn unless_cancelled(self) -> Result<Self, Self> {
        if self == Self::Cancelled {
            Err(self)
        } else {
            Ok(self)
        }
    }
}
