//! What many random runs come to.

use super::Part;
use crate::budget::Exhausted;
use crate::engine::NORMAL_QUANTILE;

/// The outcome of Monte Carlo runs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Estimate {
    /// The runs that were made.
    pub runs: u64,
    /// The runs that kept the constraints.
    pub accepted: u64,
    /// The accepted runs in which the top event occurred.
    pub hits: u64,
    /// What the estimate assumes.
    pub notes: Vec<String>,
    /// That of all the initiating events, where they have one. Times the share of hits, it estimates
    /// the frequency of the end state or sequence.
    pub frequency: Option<f64>,
    /// Of each sequence and end state, from the same runs.
    pub parts: Vec<(Part, Estimate)>,
    pub(crate) asked: u64,
    pub(crate) seed: u64,
    pub(crate) stopped: Option<Exhausted>,
}

impl Estimate {
    pub(super) fn new(runs: u64, seed: u64, accepted: u64, hits: u64) -> Self {
        Self {
            runs,
            accepted,
            hits,
            notes: Vec::new(),
            frequency: None,
            parts: Vec::new(),
            asked: runs,
            seed,
            stopped: None,
        }
    }

    /// The share of hits, unless no run was accepted.
    pub fn probability(&self) -> Option<f64> {
        (self.accepted > 0).then(|| self.hits as f64 / self.accepted as f64)
    }

    /// Wilson's 95% score interval, which keeps its width when there are no hits.
    pub fn interval(&self) -> (f64, f64) {
        if self.accepted == 0 {
            return (0.0, 1.0);
        }
        let (hits, runs) = (self.hits as f64, self.accepted as f64);
        let z = NORMAL_QUANTILE;
        let spread = z * (hits * (runs - hits) / runs + z * z / 4.0).sqrt();
        let above = hits + z * z / 2.0 + spread;
        let upper = if self.hits == self.accepted {
            1.0
        } else {
            above / (runs + z * z)
        };
        // The two ends are the roots of a quadratic; their product gives the lower without cancellation.
        (hits * hits / runs / above, upper)
    }
}
