//! The analyses of fault trees and plants. `docs/reference/trees.md` gives their meaning.
//!
//! A `study` is the query in each of its phases. Each `case` of it gives the probabilities of some
//! outputs, by `static_tree` or `dynamic_tree`, with coins for the `links` to a flowgraph. Every result
//! is made from those.

mod case;
mod dynamic_tree;
pub mod elements;
mod figures;
mod importance;
mod knots;
mod links;
mod mistakes;
mod mttf;
mod over_time;
mod reading;
mod runs;
mod sets;
mod static_tree;
mod study;

pub use runs::estimate;
use study::{KINDS, SHARE_OF_ONE, Study};

use super::{Findings, SweepPoint, uncertainty};
use crate::engine::{Failure, Optimisation, Options, SetKind};
use crate::engine::{static_tree as structure, switches};
use crate::ir::{Find, Model, PlantTarget, Query, Top};

pub static OPTIMISATIONS: &[&Optimisation] = &[
    &structure::SIMPLIFY,
    &structure::STATIC_MODULES,
    &structure::ORDER_RACE,
    &structure::ORDER_SEARCH,
    &structure::CUT_SET_QUOTA,
    &crate::engine::sequences::MODULES,
    &crate::engine::sequences::DIAGRAMS,
    &crate::engine::sequences::PRIORITIES,
    &crate::engine::sequences::ORDER_FREE,
    &crate::engine::sequences::TWINS,
    &crate::engine::sequences::PRUNING,
    &switches::DYNAMIC_MODULES,
    &switches::DEPENDENCY_GATES,
    &switches::MERGE_EVENTS,
    &switches::DONT_CARE,
    &switches::SYMMETRY,
    &switches::COMMUTING_ORDERS,
    &switches::LUMPING,
    &switches::LAZY_CHAINS,
    &switches::PRIORITY_INTEGRALS,
    &switches::CONDITIONING,
    &switches::SMALL_CHAINS,
];

/// The results in the order in which they are worked out, each with its name in a sentence.
/// `Probability` stands for every figure at one time, and `CutSets` for every kind of set.
const STAGES: [(Find, &str); 9] = [
    (Find::Probability, "The probability"),
    (Find::Curve, "Part of the curve"),
    (Find::Mttf, "The MTTF"),
    (Find::Average, "The average"),
    (Find::FailureFrequency, "The failure frequency"),
    (Find::SteadyState, "The steady state"),
    (Find::CutSets, "A list of sets"),
    (Find::Importance, "Importance"),
    (Find::Uncertainty, uncertainty::TITLE),
];

pub fn analyse(
    model: &Model,
    query: &Query,
    target: &PlantTarget,
    options: &Options,
) -> Result<Findings, Failure> {
    let Some(tree) = query
        .finds
        .contains(&Find::Mttf)
        .then(|| model.tree.with_shared_rates())
        .flatten()
    else {
        return answer(model, query, target, options);
    };
    // Shares of a probability never reach 1, so with them a tree might never fail.
    let (mttf, others): (Vec<Find>, _) = query.finds.iter().partition(|&&find| find == Find::Mttf);
    let with = |finds| Query {
        finds,
        ..query.clone()
    };
    let of_others = (!others.is_empty()).then(|| {
        answer(
            model,
            &with(others),
            target,
            &options.with_time_share(SHARE_OF_ONE),
        )
    });
    let (of_others, of_mttf) = (
        of_others.transpose()?,
        answer(
            &Model {
                tree,
                ..model.clone()
            },
            &with(mttf),
            target,
            options,
        ),
    );
    let mut findings = match of_others {
        Some(mut findings) => {
            let of_mttf = findings.keep(of_mttf, "The MTTF")?;
            of_mttf
                .into_iter()
                .for_each(|found| findings.take_mttf(found));
            findings
        }
        None => of_mttf?,
    };
    findings.warnings.push(mistakes::rates_shared(query));
    Ok(findings)
}

impl Findings {
    fn take_mttf(&mut self, found: Findings) {
        (self.mttf, self.stopped) = (found.mttf, self.stopped.or(found.stopped));
        found.notes.into_iter().for_each(|note| self.note(note));
        self.sweep
            .extend_from_slice(found.sweep.get(self.sweep.len()..).unwrap_or_default());
        self.sweep
            .iter_mut()
            .zip(found.sweep)
            .for_each(|(own, point)| own.mttf = point.mttf);
        self.parts
            .iter_mut()
            .zip(found.parts)
            .for_each(|(own, part)| own.1.take_mttf(part.1));
    }
}

fn answer(
    model: &Model,
    query: &Query,
    target: &PlantTarget,
    options: &Options,
) -> Result<Findings, Failure> {
    let mut study = Study::new(model, query, target)?;
    mistakes::check(&study)?;
    if mistakes::has_numbers(study.first(), query) {
        match study.weigh_links(&options.with_time_share(SHARE_OF_ONE)) {
            Err(Failure::Model(_)) if !mistakes::needs_numbers(query) => {}
            outcome => outcome?,
        }
    }
    let stages = Vec::from_iter(
        STAGES
            .into_iter()
            .filter(|&(find, _)| study.has_stage(find)),
    );
    if query.finds != [Find::Mttf] || study.first().timed_laws().next().is_some() {
        study
            .cases
            .iter()
            .try_for_each(|case| case.prepare(options))?;
    }
    let rows = Vec::from_iter(study.points()[1..].iter().map(|point| point.row(None)));
    let mut slots = Vec::from_iter((0..study.slots()).map(|_| Findings {
        sweep: rows.clone(),
        ..Findings::default()
    }));
    for (place, &(find, title)) in stages.iter().enumerate() {
        let options = &options.with_time_share(if place + 1 < stages.len() {
            SHARE_OF_ONE
        } else {
            1.0
        });
        let outcome = match find {
            Find::Probability => study.find_probability(options, &mut slots),
            Find::Curve => study.find_curve(options, &mut slots),
            Find::Mttf => study.find_mttf(options, &mut slots),
            Find::CutSets => study.find_sets(options, &mut slots),
            Find::Importance => study.find_importance(options, &mut slots),
            Find::Uncertainty => study.find_uncertainty(options, &mut slots),
            _ => study.find_mean(find, options, &mut slots),
        };
        slots[0].keep(outcome, title)?;
    }
    let is_empty = |each: &Findings| {
        each.headline().is_none()
            && each.mttf.is_none()
            && each.sets.is_empty()
            && each.means.is_empty()
    };
    let has_nothing = slots.iter().all(is_empty);
    for each in &mut slots {
        let is_blank = |row: &SweepPoint| {
            row.probability.or(row.frequency).or(row.mttf).is_none() && row.means.is_empty()
        };
        each.sweep.truncate(if each.sweep.iter().all(is_blank) {
            0
        } else {
            usize::MAX
        });
    }
    slots[0]
        .notes
        .extend(study.sampler().note().filter(|_| !study.values.is_empty()));
    let mut findings = study.nested(slots);
    if let Some(exhausted) = findings.stopped.filter(|_| has_nothing) {
        return Err(exhausted.into());
    }
    study.warn(&mut findings);
    Ok(findings)
}

impl Study<'_> {
    fn has_stage(&self, find: Find) -> bool {
        match find {
            // A static tree's probability costs nothing more, so it comes with its sets.
            Find::Probability
                if self.first().net.is_static() && self.query.finds != [Find::Mttf] =>
            {
                !self.values.is_empty() && case::has_time(self.first())
            }
            Find::Probability => [
                Find::Probability,
                Find::Sequences,
                Find::Importance,
                Find::Uncertainty,
            ]
            .iter()
            .any(|&find| self.wants(find)),
            Find::CutSets => KINDS.iter().any(|&(find, _)| self.wants(find)),
            find => self.wants(find),
        }
    }

    fn warn(&self, findings: &mut Findings) {
        let (case, forest) = (self.first(), &self.first().plant.forest);
        if matches!(self.target.top, Top::Element(_))
            && case.coins.is_none()
            && case.phase.is_none()
        {
            let none = findings
                .sets
                .iter()
                .find(|sets| sets.count == Some(0u8.into()));
            let holds = match case.static_tree() {
                Some(tree) => tree
                    .diagram
                    .as_ref()
                    .ok()
                    .and_then(|diagram| diagram.constant(0)),
                None => none
                    .filter(|_| case.net.is_monotone())
                    .map(|sets| sets.kind == SetKind::TieSets),
            };
            findings
                .warnings
                .extend(holds.map(|holds| mistakes::constant_top(&forest.tree, forest.hub, holds)));
        }
        findings.warnings.extend(mistakes::woken_spares(
            &forest.tree,
            &self.model.params.values(),
            forest.hub,
        ));
    }
}
