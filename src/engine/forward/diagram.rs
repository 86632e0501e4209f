//! The same questions put to the unrolled diagram, within a quota of steps.

use super::answers::{Chances, Marginals, Solution};
use super::goal::Setting;
use super::switches::FORWARD_PASS;
use super::weight::{Weight, Wide};
use crate::budget::{Budget, Exhausted};
use crate::engine::unrolled::{Causes, METHOD, NodeAt, Request, Unrolled};
use crate::engine::{Options, SMALLEST, Value};
use crate::ir::{NodeId, Values};
use crate::logic::diagram::Edge;
use crate::logic::multi::Odds;

/// The diagrams, with the quota once more for the work on them.
fn unrolled<'a>(
    setting: Setting<'a>,
    watched: &'a [NodeAt],
    options: &Options,
    quota: u64,
    budget: &Budget,
) -> Result<Unrolled<'a>, Exhausted> {
    let request = Request {
        flowgraph: setting.flowgraph,
        target: setting.target,
        watched,
        for_implicants: false,
    };
    let mut unrolled = Unrolled::new(&request, quota, options, budget)?;
    unrolled.renew(budget)?;
    unrolled.diagrams.allow_work(quota);
    Ok(unrolled)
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
                return Err(Exhausted::Underflow);
            }
        }
        Ok(Wide::of(probability))
    }
}

pub(super) fn probability(
    setting: Setting,
    options: &Options,
    quota: u64,
    budget: &Budget,
) -> Result<Solution, Exhausted> {
    let unrolled = &mut unrolled(setting, &[], options, quota, budget)?;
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
        let hit = scales.weigh(unrolled, both)?;
        let all = scales.weigh(unrolled, allowed)?;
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
}

/// No draw may be from `any`.
pub(super) fn marginals(
    setting: Setting,
    nodes: &[NodeId],
    options: &Options,
    quota: u64,
) -> Result<Marginals, Exhausted> {
    let times = setting.target.start..=0;
    if (nodes.len() * times.clone().count()) as u64 > quota {
        return Err(Exhausted::Quota);
    }
    let history = |&node: &NodeId| times.clone().map(move |time| (node, time));
    let watched: Vec<NodeAt> = nodes.iter().flat_map(history).collect();
    let unrolled = &mut unrolled(setting, &watched, options, quota, &options.budget)?;
    let allowed = unrolled.allowed()?;
    let Some(mut scales) = Scales::new(unrolled, setting, &setting.points[0], options) else {
        unreachable!("the caller gives every draw weights");
    };
    let mut masses = |at: NodeAt| {
        let states = unrolled.actual().watched[&at].clone();
        let mass = |state: Edge| {
            let both = unrolled.diagrams.and(state, allowed)?;
            scales.weigh(unrolled, both)
        };
        states.into_iter().map(mass).collect()
    };
    let steps = |node: &NodeId| history(node).map(&mut masses).collect();
    nodes.iter().map(steps).collect()
}
