//! A wholly static forest: exact from one diagram for all its outputs, or else as far as the limits allow.

use std::sync::OnceLock;

use rayon::prelude::*;

use super::reading::{At, Effect, Effects, Reading};
use crate::budget::Exhausted;
use crate::engine::dynamic_tree::event_chance;
use crate::engine::listing::Lister;
use crate::engine::static_tree::{
    CUT_SET_QUOTA, Chance, Evaluator, TreeDiagram, bounds, circuit_of, item_weights, lister,
    probable_sets, simplified,
};
use crate::engine::{Approximations, Options, SetKind, Sets, Value};
use crate::ir::{Ageing, Arguments, ElementId, Law, Number, Tree, Truncation, Values};
use crate::logic::circuit::Circuit;
use crate::lower::plant::Forest;
use crate::lower::tree::{Kind, Setting, event};
use crate::query::Findings;

/// Of the time that is left, what an exact answer may take before an approximate one is sought.
const EXACT_SHARE: f64 = 0.7;
/// How many sets are listed where as many as were asked for do not fit.
const SHORT_LIST: usize = 1000;
/// Diagram steps for Fussell-Vesely by cut sets: a second or two.
const CUT_SET_WORK: u64 = 20_000_000;
/// So many moments repay the making of an evaluator, and are then one task for a thread.
const MANY_MOMENTS: usize = 64;

/// An event's law at one value of the parameters, which leaves the time open.
pub enum Timed {
    Constant(Chance),
    Timer(Kind),
    Ageing(Ageing, Arguments),
    Formula(Number),
}

impl Timed {
    pub fn new(law: &Law, setting: &Setting, at: At) -> Self {
        let Law::Timed(number) = law else {
            return match event(law, setting) {
                kind @ Kind::Timer { .. } if !at.is_settled => Self::Timer(kind),
                kind => Self::Constant(event_chance(kind, f64::INFINITY)),
            };
        };
        match number.ageing_at(at.values) {
            _ if at.is_settled => Self::Formula(number.settled()),
            Some((ageing, arguments)) => Self::Ageing(ageing, arguments),
            None => Self::Formula(number.clone()),
        }
    }

    pub fn chance(&self, values: &Values, time: f64) -> Chance {
        let [working, failed] = match self {
            Self::Constant(chance) => return *chance,
            Self::Timer(kind) => return event_chance(*kind, time),
            Self::Ageing(ageing, arguments) => ageing.chances(arguments, time),
            Self::Formula(number) => number.chances(values, time),
        };
        Chance { failed, working }
    }
}

pub struct StaticTree {
    circuit: Circuit,
    leaves: Vec<ElementId>,
    pub diagram: Result<TreeDiagram, Exhausted>,
    /// Made when it is first wanted. None if it does not fit the limits.
    evaluator: OnceLock<Option<Box<Evaluator>>>,
}

/// The sets of one output.
pub struct SetRequest<'a> {
    pub output: usize,
    pub kind: SetKind,
    pub truncation: Truncation,
    /// The declared point and those of the sweep, at the mission time. None without numbers.
    pub points: &'a [At<'a>],
    /// Whether `mcub` and `rare_event` are wanted of them.
    pub approximates: bool,
}

/// Each time of each point, with the number of the point.
fn moments(points: &[At]) -> Vec<(usize, f64)> {
    let of_point = |point: usize| points[point].times.iter().map(move |&time| (point, time));
    (0..points.len()).flat_map(of_point).collect()
}

impl StaticTree {
    pub fn new(forest: &Forest, options: &Options) -> Result<Self, Exhausted> {
        let (circuit, leaves) = circuit_of(&forest.tree, &forest.outputs);
        let circuit = simplified(circuit, options);
        let diagram = TreeDiagram::new(&circuit, &options.with_time_share(EXACT_SHARE));
        diagram
            .as_ref()
            .err()
            .map(|each| each.unless_cancelled())
            .transpose()?;
        Ok(Self {
            circuit,
            leaves,
            diagram,
            evaluator: OnceLock::new(),
        })
    }

    pub fn method(&self) -> &'static str {
        match self.diagram {
            Ok(_) => "decision diagram",
            Err(_) => "truncated decision diagrams",
        }
    }

    pub fn is_coherent(&self) -> bool {
        self.circuit.is_monotone()
    }

    /// Gives the chances of the leaves at any time.
    fn laws<'a>(&self, tree: &Tree, at: At<'a>) -> impl Fn(f64) -> Vec<Chance> + Sync + use<'a> {
        let setting = Setting::fixed(at.values);
        let laws = self
            .leaves
            .iter()
            .filter_map(|&leaf| tree.element(leaf).law());
        let laws = Vec::from_iter(laws.map(|law| Timed::new(law, &setting, at)));
        move |time| laws.iter().map(|law| law.chance(at.values, time)).collect()
    }

    /// For each time of each point, one for each output.
    pub fn at(
        &self,
        forest: &Forest,
        points: &[At],
        options: &Options,
    ) -> Result<Vec<Vec<Reading>>, Exhausted> {
        let Ok(diagram) = &self.diagram else {
            return self.bounds(forest, points, options);
        };
        let (moments, budget) = (moments(points), &options.budget);
        let make = || Evaluator::new(diagram, budget).ok().map(Box::new);
        let evaluator = (moments.len() >= MANY_MOMENTS).then(|| self.evaluator.get_or_init(make));
        let evaluator = evaluator.and_then(Option::as_ref);
        let of_task = |moments: &[(usize, f64)]| {
            let samples = moments.chunk_by(|a, b| a.0 == b.0).flat_map(|of_point| {
                let laws = self.laws(&forest.tree, points[of_point[0].0]);
                of_point.iter().map(move |&(_, time)| laws(time))
            });
            if let Some(evaluator) = evaluator {
                return evaluator.probabilities(samples, budget);
            }
            budget.reserve(diagram.bytes_to_evaluate())?;
            Ok(samples.map(|each| diagram.probabilities(&each)).collect())
        };
        let tasks = moments.par_chunks(evaluator.map_or(1, |_| MANY_MOMENTS));
        let rows: Vec<Vec<_>> = tasks.map(of_task).collect::<Result<_, _>>()?;
        let readings = |row: Vec<Chance>| row.into_iter().map(Reading::exact).collect();
        Ok(rows.into_iter().flatten().map(readings).collect())
    }

    fn bounds(
        &self,
        forest: &Forest,
        points: &[At],
        options: &Options,
    ) -> Result<Vec<Vec<Reading>>, Exhausted> {
        let moments = moments(points);
        let chances = |moment: usize| {
            let (point, time) = moments[moment];
            self.laws(&forest.tree, points[point])(time)
        };
        let (mut rows, count) = (vec![Vec::new(); moments.len()], forest.outputs.len());
        for output in 0..count {
            let options = options.with_time_share(1.0 / (count - output) as f64);
            for (row, (lower, upper)) in rows.iter_mut().zip(bounds(
                &self.circuit,
                output,
                moments.len(),
                &chances,
                &options,
            )?) {
                row.push(Reading {
                    value: Value::Bounds { lower, upper },
                    working: [1.0 - upper, 1.0 - lower],
                    ..Reading::ZERO
                });
            }
        }
        Ok(rows)
    }

    /// For each time of `at`.
    pub fn effects(
        &self,
        forest: &Forest,
        output: usize,
        at: At,
        options: &Options,
    ) -> Result<Vec<Effects>, Exhausted> {
        let diagram = self.diagram.as_ref().map_err(|&exhausted| exhausted)?;
        let (laws, is_below) = (
            self.laws(&forest.tree, at),
            forest.tree.at_or_below([forest.outputs[output]]),
        );
        let of_time = |&time: &f64| {
            options.budget.reserve(2 * diagram.bytes_to_evaluate())?;
            let chances = laws(time);
            let effects = chances
                .iter()
                .zip(diagram.cofactors(output, &chances))
                .map(|(&own, cofactors)| Effect::of_free_event(own, cofactors));
            let of_events = self
                .leaves
                .iter()
                .copied()
                .zip(effects)
                .filter(|(leaf, _)| is_below[leaf.0])
                .collect();
            Ok(Effects {
                top: diagram.probabilities(&chances)[output].failed,
                of_events,
            })
        };
        at.times.par_iter().map(of_time).collect()
    }

    /// For each event, the probability of the union of the cut sets that hold it. It can cost far more
    /// than all the rest, so `among` outputs share a quota.
    pub fn cut_set_unions(
        &self,
        forest: &Forest,
        output: usize,
        among: usize,
        at: At,
        options: &Options,
    ) -> Result<Vec<(ElementId, f64)>, Exhausted> {
        let diagram = self.diagram.as_ref().map_err(|&exhausted| exhausted)?;
        options.budget.report("Fussell-Vesely by cut sets", 0, 0);
        let quota = if options.uses(&CUT_SET_QUOTA) {
            CUT_SET_WORK / among as u64
        } else {
            u64::MAX
        };
        let chances = self.laws(&forest.tree, at)(at.times[0]);
        let unions = diagram.cut_set_unions(
            output,
            &chances,
            quota,
            &options.budget.with_time_share(EXACT_SHARE),
        )?;
        Ok(self.leaves.iter().copied().zip(unions).collect())
    }

    /// Gives the approximations at each point too, and adds its remarks to `findings`.
    pub fn sets(
        &self,
        forest: &Forest,
        request: &SetRequest,
        options: &Options,
        findings: &mut Findings,
    ) -> Result<(Sets, Vec<Approximations>), Exhausted> {
        let chances = request
            .points
            .first()
            .map(|&at| self.laws(&forest.tree, at)(at.times[0]));
        let lister = lister(
            &forest.tree,
            &self.leaves,
            chances.as_deref(),
            request.truncation,
        );
        self.exact_sets(forest, request, &lister, options, findings)
            .or_else(|exhausted| {
                findings.stopped = Some(exhausted.unless_cancelled()?);
                let listed = probable_sets(
                    &self.circuit,
                    request.output,
                    request.kind,
                    &lister,
                    options,
                )?;
                let sets = Sets {
                    kind: request.kind,
                    count: None,
                    count_by_length: Vec::new(),
                    is_ranking_proved: false,
                    truncated: None,
                    listed,
                };
                Ok((sets, Vec::new()))
            })
    }

    fn exact_sets(
        &self,
        forest: &Forest,
        request: &SetRequest,
        lister: &Lister,
        whole: &Options,
        findings: &mut Findings,
    ) -> Result<(Sets, Vec<Approximations>), Exhausted> {
        let diagram = self.diagram.as_ref().map_err(|&exhausted| exhausted)?;
        let options = whole.with_time_share(EXACT_SHARE);
        options.budget.report("finding minimal sets", 0, 0);
        let family = diagram.family(request.output, request.kind, &options.budget)?;
        let approximate = |&at: &At| {
            let weights = item_weights(&self.laws(&forest.tree, at)(at.times[0]));
            let [rare_event, mcub] = family.sum_and_union(&weights, &options.budget)?;
            Ok(Approximations { mcub, rare_event })
        };
        let points = request.points.iter().filter(|_| request.approximates);
        let approximations = points.map(approximate).collect::<Result<_, Exhausted>>()?;
        let mut sets = lister.counted(request.kind, &family, &options.budget)?;
        if let Err(exhausted) = lister.select(&family, &options, &mut sets) {
            findings.stopped = Some(exhausted.unless_cancelled()?);
            findings.note(
                "The sets were counted, but listing or truncating them did not fit the limits.",
            );
            let options = Options {
                limit: options.limit.min(SHORT_LIST),
                ..whole.clone()
            };
            sets.listed = lister.list(&family, &options).unwrap_or_default();
        }
        Ok((sets, approximations))
    }
}
