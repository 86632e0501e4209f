//! The same questions put to the methods for wide models.

use rustc_hash::FxHashMap;

use super::answers::{Chances, Marginals, Solution, Totals};
use super::goal::Setting;
use super::race::LAST_PLANNING;
use super::weight::{Weight, Wide};
use crate::budget::{Budget, Exhausted};
use crate::engine::Options;
use crate::engine::wide::{Confinement, Masses, Planner, Request, Watch};
use crate::ir::{Formula, NodeId, Time};

/// A run by itself also pays for a race and a plan, so a backward pass is worth at least so many.
const FEWEST_RUNS: usize = 64;
/// A plan for a backward pass may fail, so it gets only this share of the work of separate runs.
const PLANNING_SHARE: f64 = 0.25;

pub(super) fn planner<'a>(
    setting: Setting<'a>,
    watched: &'a [Watch],
    options: &Options,
    budget: &'a Budget,
) -> Planner<'a> {
    let request = Request {
        flowgraph: setting.flowgraph,
        target: setting.target,
        watched,
    };
    Planner::new(request, setting.points, options, budget)
}

pub(super) fn probability(
    planner: &mut Planner,
    quota: usize,
    most: f64,
) -> Result<Option<Solution>, Exhausted> {
    Ok(planner
        .turn(quota, most)?
        .map(|(points, method)| Solution::Found {
            points: points.iter().map(|masses| chances(masses.top)).collect(),
            method,
            stopped: None,
        }))
}

/// One node after another, each from the start to step 0.
pub(super) fn histories(nodes: &[NodeId], start: Time) -> Vec<Watch> {
    let history = |&node: &NodeId| (start..=0).map(move |time| Watch::Node(node, time));
    nodes.iter().flat_map(history).collect()
}

/// From the masses of the [`histories`] of so many nodes.
pub(super) fn marginals(masses: &Masses, nodes: usize) -> Marginals {
    let states = |states: &Vec<[f64; 2]>| {
        states
            .iter()
            .map(|[miss, hit]| Wide::of(miss + hit))
            .collect()
    };
    let node = |steps: &[Vec<[f64; 2]>]| steps.iter().map(states).collect();
    let steps = masses.watched.len() / nodes;
    masses.watched.chunks(steps).map(node).collect()
}

/// Something to condition the top event on.
#[derive(Clone)]
pub struct Condition {
    pub formula: Formula,
    /// The same in another form, if the question's own plan is to be weighed again for it.
    pub confinement: Option<Confinement>,
}

/// A question that may be asked many times with small changes, or else once with much to watch.
pub struct Repeated<'a> {
    setting: Setting<'a>,
    options: &'a Options,
    plain: Planner<'a>,
}

impl<'a> Repeated<'a> {
    pub fn new(setting: Setting<'a>, options: &'a Options) -> Result<Self, Exhausted> {
        let mut plain = planner(setting, &[], options, &options.budget);
        plain.turn(LAST_PLANNING, 0.0)?;
        Ok(Self {
            setting,
            options,
            plain,
        })
    }

    /// By one backward pass, if that costs less than so many `runs` of the plain question.
    fn together(
        &self,
        setting: Setting,
        watched: &[Watch],
        runs: usize,
    ) -> Result<Option<Masses>, Exhausted> {
        let apart = self.plain.least_cost() * runs as f64;
        if watched.is_empty() || !apart.is_finite() {
            return Ok(None);
        }
        let quota = LAST_PLANNING.min((apart * PLANNING_SHARE) as usize);
        let answer =
            planner(setting, watched, self.options, &self.options.budget).turn(quota, apart)?;
        Ok(answer.and_then(|(mut points, _)| points.pop()))
    }

    /// Those of a node in another `setting`, if they cost less than so many `runs`.
    pub fn marginals(
        &self,
        setting: Setting,
        node: NodeId,
        runs: usize,
    ) -> Result<Option<Marginals>, Exhausted> {
        let masses = self.together(setting, &histories(&[node], setting.target.start), runs)?;
        Ok(masses.map(|masses| marginals(&masses, 1)))
    }

    /// The top event's probability given the constraints and each of the `conditions`, as far as a
    /// wide method can find them without a plan for each.
    pub fn given_each(&self, conditions: &[Condition]) -> Result<Vec<Option<Chances>>, Exhausted> {
        let mut found = vec![None; conditions.len()];
        let mut confined = FxHashMap::<_, Vec<usize>>::default();
        for (place, condition) in conditions.iter().enumerate() {
            (condition.confinement.iter())
                .for_each(|own| confined.entry(own).or_default().push(place));
        }
        let is_few = confined.len() <= FEWEST_RUNS;
        // An event over several times needs a memory of its own, and the dense pass has no room for many.
        for takes_all in [true, false] {
            let is_chosen = |Condition {
                                 formula,
                                 confinement,
                             }: &Condition| {
                !(is_few && confinement.is_some()) && (takes_all || formula.nodes().len() == 1)
            };
            let chosen = Vec::from_iter((0..found.len()).filter(|&it| is_chosen(&conditions[it])));
            let watch = |&place: &usize| Watch::Event(conditions[place].formula.clone());
            let watched = Vec::from_iter(chosen.iter().map(watch));
            let runs = chosen.len().max(FEWEST_RUNS);
            if let Some(masses) = self.together(self.setting, &watched, runs)? {
                for (place, states) in chosen.into_iter().zip(&masses.watched) {
                    found[place] = Some(chances(states[1]));
                }
                break;
            }
        }
        for (confinement, places) in confined {
            if places.iter().any(|&place| found[place].is_none())
                && let Some(masses) = self.plain.confined(confinement)?
            {
                (places.iter()).for_each(|&place| found[place] = Some(chances(masses.top)));
            }
        }
        Ok(found)
    }
}

fn chances(masses: [f64; 2]) -> Chances {
    let [miss, hit] = masses.map(Wide::of);
    Totals {
        hit,
        miss,
        unknown: Wide::IMPOSSIBLE,
    }
    .chances()
}
