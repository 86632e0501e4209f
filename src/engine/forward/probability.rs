//! The probability of the top event, given the constraints.

use super::answers::{Chances, Solution, Totals};
use super::bounds::bounds;
use super::chain::Chain;
use super::goal::Setting;
use super::plan::Plan;
use super::prepared::{Prepared, Question};
use super::race::{self, Meter, Rival};
use super::switches::FORWARD_PASS;
use super::weight::{Weight, Wide};
use super::{diagram, planned};
use crate::budget::Exhausted;
use crate::engine::{Options, Value};
use crate::ir::Values;

const METHOD: &str = "forward pass";
/// The rest of a time limit is kept for bounds.
const EXACT_TIME_SHARE: f64 = 0.75;

/// Of that rest. What they leave is for an estimate; twice the time would barely narrow them.
const BOUNDS_TIME_SHARE: f64 = 0.3;

/// Picks the method, and gives bounds where no engine fits the limits.
pub fn probability(
    setting: Setting,
    options: &Options,
    with_diagram: bool,
) -> Result<Solution, Exhausted> {
    let question = Question::new(setting, &[], options);
    let mut prepared = None;
    let pass = |meter: &mut Meter| {
        by_pass(
            prepared.insert(Prepared::new(&question, options, meter)?),
            setting,
            meter,
        )
    };
    let budget = options.budget.with_time_share(EXACT_TIME_SHARE);
    let rival: Rival<_> = &mut |quota| diagram::probability(setting, options, quota, &budget);
    let mut planner = planned::planner(setting, &[], options, &budget);
    let exhausted = match race::race(
        options,
        &budget,
        question.diagram_share(),
        pass,
        with_diagram.then_some(rival),
        move |quota, most| planned::probability(&mut planner, quota, most),
    ) {
        Err(exhausted) if options.uses(&FORWARD_PASS) => exhausted.unless_cancelled()?,
        outcome => return outcome,
    };
    let points = prepared
        .and_then(|prepared| {
            bounds(
                &prepared,
                setting.points,
                &options.budget.with_time_share(BOUNDS_TIME_SHARE),
            )
        })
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

/// The exact answer, if the pass finds it in so much `work`, or a planned method in some times more.
pub fn probability_within(setting: Setting, options: &Options, work: usize) -> Option<Solution> {
    options.uses(&FORWARD_PASS).then_some(())?;
    let question = Question::new(setting, &[], options);
    let mut planner = planned::planner(setting, &[], options, &options.budget);
    race::short_race(
        &options.budget,
        question.diagram_share(),
        work,
        |meter| by_pass(&Prepared::new(&question, options, meter)?, setting, meter),
        |quota, most| planned::probability(&mut planner, quota, most),
    )
}

fn by_pass(
    prepared: &Prepared,
    setting: Setting,
    meter: &mut Meter,
) -> Result<Solution, Exhausted> {
    let unweighted = prepared.plan.unweighted_nodes(&prepared.question.network);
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
}

fn exact<W: Weight>(
    prepared: &Prepared,
    points: &[Values],
    meter: &mut Meter,
) -> Result<Vec<Chances>, Exhausted> {
    let plan = &prepared.plan;
    let (stage_ends, cut_ends) = last_uses(plan);
    let mut chain = Chain::new(prepared);
    let mut results = Vec::with_capacity(points.len());
    for (point, values) in points.iter().enumerate() {
        let mut weights = chain.weights::<W>(values);
        let mut mass = chain.initial();
        for frame in 0..plan.frame_count() {
            let done = point * plan.frame_count() + frame;
            meter.report(METHOD, done, points.len() * plan.frame_count());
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
