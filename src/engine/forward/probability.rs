//! The probability of the top event, given the constraints.

use super::bounds::bounds;
use super::chain::Chain;
use super::monitor::Next;
use super::plan::Plan;
use super::race::{self, Halt, Meter, Rival};
use super::states::{FIRST, HIT, MISS};
use super::weight::{Weight, Wide};
use super::{FORWARD_PASS, Prepared, Question, Setting, diagram};
use crate::budget::Exhausted;
use crate::engine::{Options, Value};
use crate::ir::{NodeId, Values};

const METHOD: &str = "forward pass";
/// The rest of a time limit is kept for bounds.
const EXACT_TIME_SHARE: f64 = 0.75;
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

/// Gives bounds where no engine fits the limits.
pub fn probability(
    setting: Setting,
    options: &Options,
    with_diagram: bool,
) -> Result<Solution, Exhausted> {
    let question = Question::new(setting, &[], options);
    let mut prepared = None;
    let pass = |meter: &mut Meter| {
        let prepared = prepared.insert(Prepared::new(&question, options, meter)?);
        let unweighted = prepared.plan.unweighted_nodes(&question.circuit);
        if !unweighted.is_empty() {
            return Ok(Solution::Unweighted(unweighted));
        }
        let exact = if setting.has_constraints() {
            exact::<Wide>
        } else {
            exact::<f64>
        };
        Ok(Solution::Found {
            points: exact(prepared, setting.points, meter)?,
            method: METHOD,
            stopped: None,
        })
    };
    let budget = options.budget.with_time_share(EXACT_TIME_SHARE);
    let rival: Rival<_> =
        &mut |quota, budget| diagram::probability(setting, options, quota, budget);
    let exhausted = match race::race(
        options,
        &budget,
        question.diagram_share(),
        pass,
        with_diagram.then_some(rival),
    ) {
        Err(exhausted) if options.uses(&FORWARD_PASS) => exhausted,
        outcome => return outcome,
    };
    let points = prepared
        .and_then(|prepared| bounds(&prepared, setting.points, &options.budget))
        .ok_or(exhausted)?;
    let is_bounded = points.iter().any(|point| {
        matches!(
            point,
            Chances::Known {
                top: Value::Bounds { .. },
                ..
            }
        )
    });
    let method = if is_bounded {
        "forward pass over the most probable states"
    } else {
        METHOD
    };
    Ok(Solution::Found {
        points,
        method,
        stopped: is_bounded.then_some(exhausted),
    })
}

fn exact<W: Weight>(
    prepared: &Prepared,
    points: &[Values],
    meter: &mut Meter,
) -> Result<Vec<Chances>, Halt> {
    let plan = &prepared.plan;
    let (stage_ends, cut_ends) = last_uses(plan);
    let mut chain = Chain::new(prepared);
    let mut results = Vec::with_capacity(points.len());
    for (point, values) in points.iter().enumerate() {
        let mut weights = chain.weights::<W>(values);
        let mut mass = chain.initial();
        for frame in 0..plan.frame_count() {
            let done = point * plan.frame_count() + frame;
            meter.budget.report(
                "forward pass",
                done as u64,
                (points.len() * plan.frame_count()) as u64,
            );
            for &stage in plan.stages_of(frame) {
                mass = chain.advance(stage, &mass, &mut weights, meter)?;
                if point + 1 == points.len() && stage_ends[stage] == frame {
                    chain.release(stage, cut_ends[plan.stages[stage].from] == frame);
                }
            }
        }
        results.push(Totals::new(&mut chain, &mass).chances());
    }
    Ok(results)
}

/// The last frame that uses each stage, and each cut.
fn last_uses(plan: &Plan) -> (Vec<usize>, Vec<usize>) {
    let (mut stages, mut cuts) = (vec![0; plan.stages.len()], vec![0; plan.cuts.len()]);
    for frame in 0..plan.frame_count() {
        for &stage in plan.stages_of(frame) {
            (stages[stage], cuts[plan.stages[stage].from]) = (frame, frame);
        }
    }
    cuts[plan.last_cut] = usize::MAX;
    (stages, cuts)
}
