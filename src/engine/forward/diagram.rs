//! The same questions put to the unrolled diagram, within a quota of steps.

use super::marginals::Marginals;
use super::probability::{Chances, Solution};
use super::weight::{Weight, Wide};
use super::{FORWARD_PASS, Setting};
use crate::budget::{Budget, Exhausted};
use crate::engine::unrolled::{Causes, Place, Request, Unrolled};
use crate::engine::{Options, Value};
use crate::ir::{NodeId, Values};
use crate::logic::diagram::Edge;
use crate::logic::multi::Odds;
use crate::query::flowgraph::deduction::METHOD;

/// Below this, underflow may have cost a probability its digits.
const SMALLEST: f64 = 1e-280;

/// Builds the diagrams, and works on them with `finish`. `None` where either overruns the quota.
fn within<T>(
    setting: Setting,
    watched: &[Place],
    options: &Options,
    (quota, budget): (usize, &Budget),
    finish: impl FnOnce(&mut Unrolled) -> Result<T, Exhausted>,
) -> Result<Option<T>, Exhausted> {
    let request = Request {
        flowgraph: setting.flowgraph,
        target: setting.target,
        watched,
        for_implicants: false,
    };
    let Some(mut unrolled) = Unrolled::within(&request, quota, options, budget)? else {
        return Ok(None);
    };
    unrolled.renew(budget)?;
    unrolled.diagrams.allow_work(quota as u64);
    match finish(&mut unrolled) {
        Err(Exhausted::Quota) => budget.check().map(|()| None),
        outcome => outcome.map(Some),
    }
}

struct Scales {
    odds: Odds,
    /// With every probability above 0 made equal, which tells a true 0 from an underflow.
    levelled: Odds,
    /// Whether a figure that has underflowed is better left to the forward pass.
    is_strict: bool,
}

impl Scales {
    fn new(
        unrolled: &Unrolled,
        setting: Setting,
        values: &Values,
        options: &Options,
    ) -> Option<Self> {
        let mut distributions = unrolled.layout.distributions(values, Causes::Own)?;
        let odds = Odds::new(&distributions);
        distributions
            .iter_mut()
            .flatten()
            .for_each(|chance| *chance = chance.ceil());
        let is_strict = setting.has_constraints() && options.uses(&FORWARD_PASS);
        Some(Self {
            odds,
            levelled: Odds::new(&distributions),
            is_strict,
        })
    }

    fn weigh(&mut self, unrolled: &Unrolled, function: Edge) -> Result<Wide, Exhausted> {
        if function == Edge::FALSE {
            return Ok(Wide::IMPOSSIBLE);
        }
        let diagrams = &unrolled.diagrams;
        let probability = diagrams.probability(&mut self.odds, function)?;
        if self.is_strict && probability < SMALLEST {
            let values =
                |&variable: &u32| f64::from(diagrams.space.variable(variable).shape.values);
            let scenarios: f64 = diagrams.support(function).iter().map(values).product();
            if scenarios * SMALLEST > 1.0
                || diagrams.probability(&mut self.levelled, function)? > 0.0
            {
                return Err(Exhausted::Memory);
            }
        }
        Ok(Wide::of(probability))
    }
}

pub(super) fn probability(
    setting: Setting,
    options: &Options,
    quota: usize,
    budget: &Budget,
) -> Result<Option<Solution>, Exhausted> {
    within(setting, &[], options, (quota, budget), |unrolled| {
        let allowed = unrolled.allowed()?;
        let both = unrolled.diagrams.and(unrolled.actual().top, allowed)?;
        let certainty = (both == Edge::FALSE || both == allowed).then_some(both == allowed);
        let mut points = Vec::with_capacity(setting.points.len());
        for values in setting.points {
            budget.report("sweep", points.len() as u64, setting.points.len() as u64);
            let Some(mut scales) = Scales::new(unrolled, setting, values, options) else {
                return Ok(Solution::Unweighted(
                    unrolled.layout.without_probabilities(),
                ));
            };
            let (hit, all) = (
                scales.weigh(unrolled, both)?,
                scales.weigh(unrolled, allowed)?,
            );
            let known = || Chances::Known {
                top: Value::Exact(hit.over(all).min(1.0)),
                constraints: Some(all),
                certainty,
            };
            points.push(Chances::undefined(all).unwrap_or_else(known));
        }
        Ok(Solution::Found {
            points,
            method: METHOD,
            stopped: None,
        })
    })
}

/// No draw may be from `any`.
pub(super) fn marginals(
    setting: Setting,
    nodes: &[NodeId],
    options: &Options,
    quota: usize,
    budget: &Budget,
) -> Result<Option<Marginals>, Exhausted> {
    let times = setting.target.start..=0;
    if nodes.len() * times.clone().count() > quota {
        return Ok(None);
    }
    let watched: Vec<Place> = nodes
        .iter()
        .flat_map(|&node| times.clone().map(move |time| (node, time)))
        .collect();
    let marginals = within(setting, &watched, options, (quota, budget), |unrolled| {
        let allowed = unrolled.allowed()?;
        let Some(mut scales) = Scales::new(unrolled, setting, &setting.points[0], options) else {
            return Ok(None);
        };
        let mut masses = |place: Place| {
            let states = unrolled.actual().watched[&place].clone();
            let mass = |state: Edge| {
                let both = unrolled.diagrams.and(state, allowed)?;
                scales.weigh(unrolled, both)
            };
            states
                .into_iter()
                .map(mass)
                .collect::<Result<Vec<Wide>, Exhausted>>()
        };
        let steps = |&node: &NodeId| times.clone().map(|time| masses((node, time))).collect();
        nodes
            .iter()
            .map(steps)
            .collect::<Result<Marginals, Exhausted>>()
            .map(Some)
    })?;
    Ok(marginals.flatten())
}
