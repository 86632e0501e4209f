//! The probabilities, mean times and importance that a query asks for, as findings.

use std::collections::BTreeSet;

use super::importance::importance;
use super::mttf::mttf;
use crate::budget::Exhausted;
use crate::engine::dynamic_tree::{Estimate, Solver};
use crate::engine::markov::Demand;
use crate::engine::process::Race;
use crate::engine::{Options, Quantity, Value};
use crate::ir::{ElementId, Params, Query, Tree, TreeTarget, Values};
use crate::lower::tree::{Id, Net, Setting, lower};
use crate::query::sweep::{self, Point};
use crate::query::{Findings, Importance, SweepPoint};

/// Extremes that agree to this share differ by rounding only.
const ROUNDING: f64 = 1e-12;
const MOST_RACES_NAMED: usize = 10;

pub struct Figures<'a> {
    pub tree: &'a Tree,
    pub params: &'a Params,
    pub query: &'a Query,
    pub target: &'a TreeTarget,
    pub net: &'a Net,
}

impl Figures<'_> {
    /// A tree of `prob` events needs no time.
    fn demand(&self) -> Demand<'_> {
        let times = if self.target.times.is_empty() {
            &[0.0]
        } else {
            &self.target.times[..]
        };
        Demand {
            times,
            complete: false,
        }
    }

    fn net_at(&self, point: Point) -> Net {
        lower(
            self.tree,
            &setting(self.params, self.query, &point.values()),
            self.target.top,
        )
    }

    /// At the mission time and at the other times.
    pub fn probability(
        &self,
        options: &Options,
        findings: &mut Findings,
    ) -> Result<Solver, Exhausted> {
        let demand = self.demand();
        let solver = Solver::new(self.net, demand, None, options)?;
        let estimates = solver.at(demand.times, options)?;
        let values: Vec<Value> = estimates
            .iter()
            .map(|estimate| value(&solver, estimate))
            .collect();
        let (last, value) = (estimates[estimates.len() - 1], values[values.len() - 1]);
        let mut quantity = Quantity {
            value,
            ..Quantity::exact(0.0, solver.method())
        };
        if last.relative_error > 0.0 && solver.stopped().is_none() {
            quantity.error_bound = Some(last.relative_error * last.most.failed);
            quantity.error_is_estimate = last.estimated;
        }
        if values
            .iter()
            .any(|value| matches!(value, Value::Race { .. }))
        {
            quantity.races = name_races(self.tree, solver.deciding_races());
        }
        if values.len() > 1 {
            findings.curve = demand.times.iter().copied().zip(values).collect();
        }
        findings.probability = Some(quantity);
        findings.stopped = findings.stopped.or(solver.stopped());
        Ok(solver)
    }

    pub fn sweep_probability(
        &self,
        base: &Solver,
        options: &Options,
        findings: &mut Findings,
    ) -> Result<(), Exhausted> {
        let times = self.demand().times;
        let demand = self.demand();
        self.sweep(options, findings, |net, options, point| {
            let solver = Solver::new(net, demand, Some(base), options)?;
            point.probability = Some(value(
                &solver,
                &solver.at(&times[times.len() - 1..], options)?[0],
            ));
            Ok(solver.stopped())
        })
    }

    pub fn importance(
        &self,
        solver: &Solver,
        options: &Options,
        findings: &mut Findings,
    ) -> Result<(), Exhausted> {
        let events = importance(self.tree, self.net, solver, self.demand(), options)?;
        findings.importance = Some(Importance::Tree(events));
        findings.notes.push(
            "Importance compares the tree with one in which the event has failed at time 0, and one in which it never fails by itself. Where there is a race, each probability is the most."
                .to_owned(),
        );
        Ok(())
    }

    pub fn mttf(
        &self,
        earlier: Option<&Solver>,
        options: &Options,
        findings: &mut Findings,
    ) -> Result<(), Exhausted> {
        let share = if self.query.sweep.is_empty() {
            1.0
        } else {
            0.5
        };
        let base = mttf(
            self.tree,
            self.net,
            earlier,
            &options.with_time_share(share),
        )?;
        findings.stopped = findings.stopped.or(base.stopped);
        findings.mttf = Some(base.quantity);
        if !self.net.is_monotone() {
            findings.notes.push("The top event can hold and then cease to. The MTTF is the mean time until it first holds.".to_owned());
        }
        self.sweep(options, findings, |net, options, point| {
            let swept = mttf(self.tree, net, Some(&base.solver), options)?;
            point.mttf = Some(swept.quantity.value);
            Ok(swept.stopped)
        })
    }

    /// `fill` says which limit, if any, left it with bounds.
    fn sweep(
        &self,
        options: &Options,
        findings: &mut Findings,
        fill: impl Fn(&Net, &Options, &mut SweepPoint) -> Result<Option<Exhausted>, Exhausted>,
    ) -> Result<(), Exhausted> {
        let points = &sweep::points(self.params, self.query)[1..];
        let missing = &points[findings.sweep.len()..];
        findings
            .sweep
            .extend(missing.iter().map(|point| point.row(None)));
        for (done, (row, &point)) in (0..).zip(findings.sweep.iter_mut().zip(points)) {
            options.budget.report("sweeping", done, points.len() as u64);
            findings.stopped = findings
                .stopped
                .or(fill(&self.net_at(point), options, row)?);
        }
        Ok(())
    }
}

/// The rates that the query varies stay symbols, so that their states are found once.
pub fn setting<'a>(params: &Params, query: &Query, values: &'a Values) -> Setting<'a> {
    match query.sweep.first() {
        Some(swept) => Setting::varying(params, values, |id| swept.iter().any(|each| each.0 == id)),
        None => Setting::fixed(values),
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
