//! Answers a query on a wholly static tree: exactly, or else as far as the limits allow.

use rayon::prelude::*;

use super::mistakes::constant_top;
use crate::budget::{Budget, Exhausted};
use crate::engine::listing::Lister;
use crate::engine::static_tree::{
    CUT_SET_QUOTA, Chance, Cofactors, TreeDiagram, bounds, circuit_of, item_weights, lister,
    probable_sets, simplified,
};
use crate::engine::{Approximations, Options, Quantity, SetKind, Sets, Value};
use crate::ir::{ElementId, Find, Params, Query, Tree, TreeTarget, Values};
use crate::logic::circuit::Circuit;
use crate::logic::diagram::Family;
use crate::query::{EventImportance, Findings, Importance, SweepPoint};

/// The chance of an event, for the parameters' values and a time.
pub type ChanceOf<'a> = &'a (dyn Fn(ElementId, &Values, f64) -> Chance + Sync);

/// Of the time that is left, what an exact answer may take before an approximate one is sought.
const EXACT_SHARE: f64 = 0.7;
/// How many sets are listed where as many as were asked for do not fit.
const SHORT_LIST: usize = 1000;
/// Diagram steps for Fussell-Vesely by cut sets: a second or two.
const CUT_SET_WORK: u64 = 20_000_000;

/// Everything but the mean time to failure. Without `chance`, sets have no probabilities.
pub fn analyse(
    tree: &Tree,
    params: &Params,
    query: &Query,
    target: &TreeTarget,
    chance: Option<ChanceOf>,
    options: &Options,
) -> Result<Findings, Exhausted> {
    let (circuit, leaves) = circuit_of(tree, &[target.top]);
    let circuit = simplified(circuit, options);
    let points = chance.map(|chance| Points {
        params,
        query,
        times: &target.times,
        leaves: &leaves,
        chance,
    });
    let chances = points.as_ref().map(|points| points.chances(0));
    let job = Job {
        tree,
        query,
        circuit: &circuit,
        lister: lister(tree, &leaves, chances.as_deref(), query.truncation),
        points,
        options,
    };
    let mut findings = Findings::default();
    let diagram = TreeDiagram::new(&circuit, &options.with_time_share(EXACT_SHARE));
    match &diagram {
        Ok(diagram) => job.quantify(diagram, &mut findings)?,
        Err(exhausted) => {
            findings.stopped = Some(exhausted.unless_cancelled()?);
            job.bound(&mut findings)?;
        }
    }
    if let Some(holds) = diagram.as_ref().ok().and_then(|each| each.constant(0)) {
        let warning = constant_top(tree, target.top, holds);
        findings.warnings.push(warning);
    }
    let kinds = job.kinds();
    for (number, &kind) in kinds.iter().enumerate() {
        let exact = (diagram.as_ref().map_err(|&exhausted| exhausted))
            .and_then(|diagram| job.exact_sets(diagram, kind, &mut findings));
        let sets = exact.or_else(|exhausted| {
            findings.stopped = Some(exhausted.unless_cancelled()?);
            job.some_sets(kind, 1.0 / (kinds.len() - number) as f64)
        });
        findings.sets.push(sets?);
    }
    if let Ok(diagram) = &diagram {
        job.add_cut_set_importance(diagram, &mut findings)?;
    }
    job.explain(&mut findings);
    Ok(findings)
}

pub fn importance(name: &str, own: Chance, top: f64, cofactors: Cofactors) -> EventImportance {
    EventImportance {
        event: name.to_owned(),
        probability: own.failed,
        birnbaum: cofactors.birnbaum,
        // Rounding must not take a share above 1.
        fussell_vesely: (own.failed * cofactors.birnbaum / top).clamp(f64::NEG_INFINITY, 1.0),
        cut_sets: None,
        diagnostic: (own.failed * cofactors.if_failed / top).clamp(0.0, 1.0),
        risk_increase: cofactors.if_failed / top,
        risk_reduction: top / cofactors.if_working,
    }
}

/// Where the probability is wanted: the mission time, the other times, the points of the sweep.
struct Points<'a> {
    params: &'a Params,
    query: &'a Query,
    times: &'a [f64],
    leaves: &'a [ElementId],
    chance: ChanceOf<'a>,
}

impl Points<'_> {
    fn first_of_sweep(&self) -> usize {
        self.times.len().max(1)
    }

    fn count(&self) -> usize {
        self.first_of_sweep() + self.query.sweep.len()
    }

    fn chances(&self, point: usize) -> Vec<Chance> {
        let (values, earlier) = match point.checked_sub(self.first_of_sweep()) {
            Some(swept) => (self.params.values_at(&self.query.sweep[swept]), 0),
            None => (self.params.values(), point),
        };
        let time = self.times.iter().rev().nth(earlier).copied().unwrap_or(0.0);
        self.leaves
            .iter()
            .map(|&leaf| (self.chance)(leaf, &values, time))
            .collect()
    }

    /// From one value for each point.
    fn record(&self, values: &[Value], method: &str, findings: &mut Findings) {
        findings.probability = Some(Quantity {
            value: values[0],
            ..Quantity::exact(0.0, method)
        });
        let (of_times, of_sweep) = values.split_at(self.first_of_sweep());
        if self.times.len() > 1 {
            findings.curve = self
                .times
                .iter()
                .copied()
                .zip(of_times.iter().rev().copied())
                .collect();
        }
        for (point, &value) in self.query.sweep.iter().zip(of_sweep) {
            findings.sweep.push(SweepPoint {
                params: point
                    .iter()
                    .map(|&(id, value)| (self.params.0[id.0].name.clone(), value))
                    .collect(),
                probability: Some(value),
                approximations: None,
                mttf: None,
            });
        }
    }

    fn approximate(
        &self,
        family: &Family,
        budget: &Budget,
        findings: &mut Findings,
    ) -> Result<(), Exhausted> {
        let at = |point: usize| {
            let [rare_event, mcub] =
                family.sum_and_union(&item_weights(&self.chances(point)), budget)?;
            Ok(Some(Approximations { mcub, rare_event }))
        };
        findings.approximations = at(0)?;
        for (swept, point) in findings.sweep.iter_mut().zip(self.first_of_sweep()..) {
            swept.approximations = at(point)?;
        }
        Ok(())
    }
}

struct Job<'a> {
    tree: &'a Tree,
    query: &'a Query,
    circuit: &'a Circuit,
    lister: Lister<'a>,
    points: Option<Points<'a>>,
    options: &'a Options,
}

impl Job<'_> {
    fn wants(&self, find: Find) -> bool {
        self.query.finds.contains(&find)
    }

    /// The first that is not tie sets gives the approximations.
    fn kinds(&self) -> Vec<SetKind> {
        let kinds = [
            (Find::CutSets, SetKind::CutSets),
            (Find::CutSequences, SetKind::CutSequences),
            (Find::Implicants, SetKind::Implicants),
            (Find::TieSets, SetKind::TieSets),
        ];
        kinds
            .into_iter()
            .filter(|&(find, _)| self.wants(find))
            .map(|(_, kind)| kind)
            .collect()
    }

    fn quantify(&self, diagram: &TreeDiagram, findings: &mut Findings) -> Result<(), Exhausted> {
        let Some(points) = &self.points else {
            return Ok(());
        };
        let budget = &self.options.budget;
        let at = |point: usize| {
            budget.reserve(diagram.bytes_to_evaluate())?;
            Ok(diagram.probabilities(&points.chances(point))[0].failed)
        };
        let probabilities: Vec<f64> = (0..points.count())
            .into_par_iter()
            .map(at)
            .collect::<Result<_, _>>()?;
        let values: Vec<Value> = probabilities.iter().copied().map(Value::Exact).collect();
        points.record(&values, "decision diagram", findings);
        if !self.wants(Find::Importance) {
            return Ok(());
        } else if let Err(exhausted) = budget.reserve(2 * diagram.bytes_to_evaluate()) {
            findings.stopped = Some(exhausted.unless_cancelled()?);
            return Ok(());
        }
        let chances = points.chances(0);
        let events = (points
            .leaves
            .iter()
            .zip(&chances)
            .zip(diagram.cofactors(0, &chances)))
        .map(|((&leaf, &own), cofactors)| {
            importance(
                &self.tree.element(leaf).name,
                own,
                probabilities[0],
                cofactors,
            )
        });
        findings.importance = Some(Importance::Tree(events.collect()));
        Ok(())
    }

    /// It comes last and has a quota, because it can cost far more than all the rest.
    fn add_cut_set_importance(
        &self,
        diagram: &TreeDiagram,
        findings: &mut Findings,
    ) -> Result<(), Exhausted> {
        let (Some(points), Some(Importance::Tree(events))) =
            (&self.points, &mut findings.importance)
        else {
            return Ok(());
        };
        let (chances, budget) = (
            points.chances(0),
            self.options.budget.with_time_share(EXACT_SHARE),
        );
        budget.report("Fussell-Vesely by cut sets", 0, 0);
        let quota = if self.options.uses(&CUT_SET_QUOTA) {
            CUT_SET_WORK
        } else {
            u64::MAX
        };
        let mend = match diagram.cut_set_unions(0, &chances, quota, &budget) {
            Ok(unions) => {
                let top = diagram.probabilities(&chances)[0].failed;
                // Only with negations can the cut sets be more probable than the top event.
                let most = if self.circuit.is_monotone() {
                    1.0
                } else {
                    f64::INFINITY
                };
                for (event, union) in events.iter_mut().zip(unions) {
                    event.cut_sets = Some((union / top).clamp(0.0, most));
                }
                return Ok(());
            }
            Err(Exhausted::Quota) => {
                "it would be slow. Ask for it with `--disable importance-quota`"
            }
            Err(exhausted) => exhausted
                .unless_cancelled()
                .map(|_| "it did not fit the limits")?,
        };
        findings.notes.push(format!(
            "Fussell-Vesely by cut sets is left out, because {mend}."
        ));
        Ok(())
    }

    fn bound(&self, findings: &mut Findings) -> Result<(), Exhausted> {
        if let Some(points) = &self.points {
            let options = self.options.with_time_share(if self.kinds().is_empty() {
                1.0
            } else {
                EXACT_SHARE
            });
            let bounds = bounds(
                self.circuit,
                0,
                points.count(),
                &|point| points.chances(point),
                &options,
            )?;
            let values: Vec<Value> = bounds
                .into_iter()
                .map(|(lower, upper)| Value::Bounds { lower, upper })
                .collect();
            points.record(&values, "truncated decision diagrams", findings);
        }
        Ok(())
    }

    fn exact_sets(
        &self,
        diagram: &TreeDiagram,
        kind: SetKind,
        findings: &mut Findings,
    ) -> Result<Sets, Exhausted> {
        let options = self.options.with_time_share(EXACT_SHARE);
        options.budget.report("finding minimal sets", 0, 0);
        let family = diagram.family(0, kind, &options.budget)?;
        if let Some(points) = &self.points
            && kind != SetKind::TieSets
            && self.kinds().first() == Some(&kind)
        {
            points.approximate(&family, &options.budget, findings)?;
        }
        let mut sets = self.lister.counted(kind, &family, &options.budget)?;
        if let Err(exhausted) = self.lister.select(&family, &options, &mut sets) {
            findings.stopped = Some(exhausted.unless_cancelled()?);
            findings.notes.push(
                "The sets were counted, but listing or truncating them did not fit the limits."
                    .to_owned(),
            );
            let options = Options {
                limit: options.limit.min(SHORT_LIST),
                ..self.options.clone()
            };
            sets.listed = self.lister.list(&family, &options).unwrap_or_default();
        }
        Ok(sets)
    }

    fn some_sets(&self, kind: SetKind, time_share: f64) -> Result<Sets, Exhausted> {
        Ok(Sets {
            kind,
            count: None,
            count_by_length: Vec::new(),
            is_ranking_proved: false,
            truncated: None,
            listed: probable_sets(
                self.circuit,
                0,
                kind,
                &self.lister,
                &self.options.with_time_share(time_share),
            )?,
        })
    }

    fn explain(&self, findings: &mut Findings) {
        let is_coherent = self.circuit.is_monotone();
        let mut note =
            |applies: bool, text: &str| findings.notes.extend(applies.then(|| text.to_owned()));
        note(
            self.wants(Find::CutSequences),
            "The tree is static, so the order of failures does not matter: its cut sequences are its cut sets.",
        );
        note(
            !is_coherent && (self.wants(Find::CutSets) || self.wants(Find::CutSequences)),
            "The tree has negations. A cut set causes the top event when all other events work; \
             prime implicants also name the events that must work.",
        );
        note(
            !is_coherent && self.wants(Find::TieSets),
            "The tree has negations. A tie set prevents the top event when all other events have failed.",
        );
        note(
            self.wants(Find::Importance) && findings.importance.is_none(),
            "Importance is left out, because it did not fit the limits.",
        );
    }
}
