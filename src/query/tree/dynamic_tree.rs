//! A forest with dynamic parts: one solver for each output, which later ones take what they can from.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::reading::{At, Effect, Effects, Reading};
use crate::budget::Exhausted;
use crate::engine::dynamic_tree::{Estimate, Solver};
use crate::engine::markov::Demand;
use crate::engine::process::Race;
use crate::engine::static_tree::Chance;
use crate::engine::{Options, Value};
use crate::ir::{ElementId, Law, Tree};
use crate::lower::tree::{Id, Kind, Net, Node};

/// Extremes that agree to this share differ by rounding only.
const ROUNDING: f64 = 1e-12;
const MOST_RACES_NAMED: usize = 10;

/// The net of one output, with each law of time read at this time.
pub type NetAt<'a> = &'a (dyn Fn(f64) -> Net + Sync);

/// One output.
pub struct DynamicTree {
    /// Those of the query.
    times: Vec<f64>,
    /// Whether its net differs from time to time.
    is_timed: bool,
    /// For those times, at the first values that were asked about.
    first: OnceLock<Solver>,
}

impl DynamicTree {
    pub fn new(times: &[f64], is_timed: bool) -> Self {
        Self {
            times: times.to_vec(),
            is_timed,
            first: OnceLock::new(),
        }
    }

    pub fn solver(&self) -> Option<&Solver> {
        self.first.get()
    }

    /// What a solver for `at` must be good for, and one that already is.
    fn demand<'a>(&'a self, at: At<'a>) -> (Demand<'a>, Option<&'a Solver>) {
        match at.times {
            _ if at.is_settled => (
                Demand {
                    times: &[],
                    complete: true,
                },
                self.solver(),
            ),
            times if self.times.ends_with(times) => (
                Demand {
                    times: &self.times,
                    complete: false,
                },
                self.solver(),
            ),
            times => (
                Demand {
                    times,
                    complete: false,
                },
                None,
            ),
        }
    }

    /// For each time, with the limit that made any of them bounds.
    pub fn at(
        &self,
        net: NetAt,
        at: At,
        options: &Options,
    ) -> Result<(Vec<Reading>, Option<Exhausted>), Exhausted> {
        let (demand, earlier) = self.demand(at);
        let (mut readings, mut stopped, mut last) = (Vec::new(), None, None);
        for times in at
            .times
            .chunks(if self.is_timed { 1 } else { at.times.len() })
        {
            let solver = Solver::new(&net(times[0]), demand, last.as_ref().or(earlier), options)?;
            let estimates = match at.is_settled {
                true => solver.at(&[f64::INFINITY], options)?.repeat(times.len()),
                false => solver.at(times, options)?,
            };
            readings.extend(estimates.iter().map(|estimate| reading(&solver, estimate)));
            (stopped, last) = (stopped.or(solver.stopped()), Some(solver));
        }
        if let Some(solver) = last.filter(|_| at.times == self.times && !at.is_settled) {
            self.first.get_or_init(|| solver);
        }
        Ok((readings, stopped))
    }

    /// For each time, by solving it again with each `wanted` event changed. Where there is a race,
    /// every probability is the most.
    pub fn effects(
        &self,
        tree: &Tree,
        net: NetAt,
        at: At,
        wanted: &(dyn Fn(&Law) -> bool + Sync),
        options: &Options,
    ) -> Result<Vec<Effects>, Exhausted> {
        let (demand, earlier) = self.demand(at);
        let (mut all, mut last) = (Vec::new(), None);
        for &time in at.times {
            let net = net(time);
            let solver = Solver::new(&net, demand, last.as_ref().or(earlier), options)?;
            let is_wanted = |node: &Node| {
                node.is_event() && tree.element(node.element).law().is_some_and(wanted)
            };
            let events = Vec::from_iter(net.ids().filter(|&id| is_wanted(&net.nodes[id])));
            all.push(effects(&net, &solver, &events, demand, time, options)?);
            last = Some(solver);
        }
        Ok(all)
    }
}

fn effects(
    net: &Net,
    solver: &Solver,
    events: &[Id],
    demand: Demand,
    time: f64,
    options: &Options,
) -> Result<Effects, Exhausted> {
    let solve = |solver: &Solver| -> Result<Chance, Exhausted> {
        solver.stopped().map_or(Ok(()), Err)?;
        Ok(solver.at(&[time], options)?[0].most)
    };
    let top = solve(solver)?.failed;
    let variant = |net: &Net, output: Id| {
        Ok(solve(&Solver::new(
            &net.slice(&[output]),
            demand,
            Some(solver),
            options,
        )?)?
        .failed)
    };
    let free = solver.free_events(time, options)?.into_iter();
    let free: FxHashMap<_, _> = free
        .map(|(element, own, cofactors)| (element, Effect::of_free_event(own, cofactors)))
        .collect();
    let effect = |&event: &Id| {
        let element = net.nodes[event].element;
        if let Some(&effect) = free.get(&element) {
            return Ok((element, effect));
        }
        let mut changed = net.clone();
        let both = changed.add(Node::new(
            Kind::AtLeast(2),
            vec![event, net.outputs[0]],
            element,
        ));
        let jointly = if event == net.outputs[0] {
            top
        } else {
            variant(&changed, both)?
        };
        let mut given = |probability: f64| {
            changed.nodes[event].kind = Kind::coin(probability);
            changed.nodes[event].activators.clear();
            variant(&changed, net.outputs[0])
        };
        let tops = [top, given(1.0)?, given(0.0)?];
        Ok((
            element,
            Effect::compared(variant(net, event)?, tops, jointly),
        ))
    };
    let of_events = events
        .par_iter()
        .map(effect)
        .collect::<Result<_, Exhausted>>()?;
    Ok(Effects { top, of_events })
}

fn reading(solver: &Solver, estimate: &Estimate) -> Reading {
    let is_numerical = estimate.relative_error > 0.0 && solver.stopped().is_none();
    Reading {
        value: value(solver, estimate),
        working: [estimate.most.working, estimate.least.working],
        error: if is_numerical {
            estimate.relative_error * estimate.most.failed
        } else {
            0.0
        },
        is_estimate: is_numerical && estimate.estimated,
    }
}

pub fn value(solver: &Solver, estimate: &Estimate) -> Value {
    let (least, most, error) = (
        estimate.least.failed,
        estimate.most.failed,
        estimate.relative_error,
    );
    if solver.stopped().is_some() {
        Value::Bounds {
            lower: least * (1.0 - error),
            upper: (most * (1.0 + error)).min(1.0),
        }
    } else {
        range(least, most, error)
    }
}

pub fn range(min: f64, max: f64, relative_error: f64) -> Value {
    if min >= max * (1.0 - ROUNDING - relative_error) {
        Value::Exact(max)
    } else {
        Value::Race { min, max }
    }
}

/// One sentence for each race that is not part of another.
pub fn name_races<'a>(
    tree: &Tree,
    races: impl Iterator<Item = (&'a Race, &'a Net)>,
) -> Vec<String> {
    let mut due = BTreeSet::new();
    let mut claims = BTreeSet::new();
    for (race, net) in races {
        let elements = |ids: &mut dyn Iterator<Item = &Id>| -> BTreeSet<ElementId> {
            ids.map(|&id| net.nodes[id].element).collect()
        };
        if !race.due.is_empty() {
            due.insert((
                elements(&mut race.due.iter()),
                elements(&mut race.triggers.iter()),
            ));
        }
        if !race.claimants.is_empty() {
            claims.insert(elements(&mut race.claimants.iter()));
        }
    }
    let names = |elements: &BTreeSet<ElementId>, word: &str| {
        let mut names: Vec<String> = elements
            .iter()
            .map(|&id| format!("`{}`", tree.element(id).name))
            .collect();
        let last = names.pop().unwrap_or_default();
        if names.is_empty() {
            last
        } else {
            format!("{} {word} {last}", names.join(", "))
        }
    };
    let mut largest_first: Vec<_> = due.iter().collect();
    largest_first.sort_by_key(|(failing, _)| std::cmp::Reverse(failing.len()));
    let mut named: Vec<&(BTreeSet<ElementId>, BTreeSet<ElementId>)> = Vec::new();
    for race in largest_first {
        if named.len() <= MOST_RACES_NAMED
            && !named
                .iter()
                .any(|other| race.0.is_subset(&other.0) && race.1.is_subset(&other.1))
        {
            named.push(race);
        }
    }
    let of_failures = named.into_iter().map(|(failing, triggers)| {
        let when = if triggers.is_empty() {
            "At time 0".to_owned()
        } else {
            format!("After {}", names(triggers, "or"))
        };
        format!("{when}, {} can fail in any order.", names(failing, "and"))
    });
    let of_claims = claims.iter().map(|gates| {
        format!(
            "{} can need a spare in the same step, and claim in any order.",
            names(gates, "and")
        )
    });
    let mut sentences: Vec<String> = of_failures.chain(of_claims).collect();
    if sentences.len() > MOST_RACES_NAMED {
        sentences.truncate(MOST_RACES_NAMED);
        sentences.push("There are more races than these.".to_owned());
    }
    sentences
}
