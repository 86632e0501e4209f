//! What the pass and its rival come to.

use super::chain::Chain;
use super::monitor::Next;
use super::states::{FIRST, HIT, MISS};
use super::weight::{Weight, Wide};
use crate::budget::Exhausted;
use crate::engine::Value;
use crate::ir::NodeId;

/// Bounds are widened by this share, which covers rounding.
const ROUNDING: f64 = 1e-10;

/// What one point of a sweep comes to.
#[derive(Clone, Copy, Debug)]
pub enum Chances {
    /// No scenario keeps the constraints.
    Contradictory,
    /// Some do, but their probability is 0.
    Improbable,
    Known {
        top: Value,
        /// Not known beside bounds.
        constraints: Option<Wide>,
        /// Whether the top event always holds or never does, where that is known.
        certainty: Option<bool>,
    },
}

impl Chances {
    /// Where `kept`, the mass that keeps the constraints, allows no conditional probability.
    pub(super) fn undefined(kept: Wide) -> Option<Self> {
        match (kept.is_possible(), kept.is_zero()) {
            (false, _) => Some(Self::Contradictory),
            (true, is_zero) => is_zero.then_some(Self::Improbable),
        }
    }
}

pub enum Solution {
    Found {
        points: Vec<Chances>,
        method: &'static str,
        /// The limit that made it bounds.
        stopped: Option<Exhausted>,
    },
    /// The question reads these nodes' draws from `any`.
    Unweighted(Vec<NodeId>),
}

/// The mass of the scenarios that keep the constraints, by what the top event does in them.
pub(super) struct Totals {
    pub hit: Wide,
    pub miss: Wide,
    /// Of scenarios that were not followed to the end, and may even break a constraint.
    pub unknown: Wide,
}

impl Totals {
    pub fn new<W: Weight>(chain: &mut Chain, mass: &[W]) -> Self {
        let (mut hit, mut miss) = (mass[HIT].widened(), mass[MISS].widened());
        for (state, mass) in mass.iter().enumerate().skip(FIRST) {
            match chain.verdict(state) {
                Next::Hit => hit = hit.plus(mass.widened()),
                Next::Miss => miss = miss.plus(mass.widened()),
                Next::Forbidden | Next::State(_) => {}
            }
        }
        Self {
            hit,
            miss,
            unknown: Wide::IMPOSSIBLE,
        }
    }

    pub fn chances(&self) -> Chances {
        let all = self.hit.plus(self.miss).plus(self.unknown);
        if let Some(undefined) = Chances::undefined(all) {
            return undefined;
        }
        let (lower, upper) = (self.hit.over(all), self.hit.plus(self.unknown).over(all));
        let is_certain =
            !self.unknown.is_possible() && self.hit.is_possible() != self.miss.is_possible();
        let certainty = is_certain.then(|| self.hit.is_possible());
        if self.unknown.is_zero() {
            return Chances::Known {
                top: Value::Exact(lower),
                constraints: Some(all),
                certainty,
            };
        }
        let top = Value::Bounds {
            lower: lower * (1.0 - ROUNDING),
            upper: (upper * (1.0 + ROUNDING)).min(1.0),
        };
        Chances::Known {
            top,
            constraints: None,
            certainty,
        }
    }
}

/// For each node asked for, each step from the start and each state, the probability of that
/// state together with the constraints.
pub type Marginals = Vec<Vec<Vec<Wide>>>;
