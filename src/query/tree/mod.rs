//! The analyses of fault trees. `docs/reference/trees.md` gives their meaning.

pub mod elements;
pub mod figures;
mod importance;
pub mod mistakes;
mod mttf;

mod sequences;
mod static_tree;

use figures::Figures;

use super::Findings;
use crate::budget::Exhausted;
use crate::engine::{Failure, Optimisation, Options, SetKind};
use crate::engine::{dynamic_tree as solver, static_tree as structure, switches};
use crate::ir::{ElementId, ElementKind, Find, Model, Query, TreeTarget, Values};
use crate::lower::tree as net;

pub static OPTIMISATIONS: &[&Optimisation] = &[
    &structure::SIMPLIFY,
    &structure::STATIC_MODULES,
    &structure::ORDER_RACE,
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

/// Of the time that is left, what one result may take while others are still wanted.
const SHARE_OF_ONE: f64 = 0.7;

pub fn analyse(
    model: &Model,
    query: &Query,
    target: &TreeTarget,
    options: &Options,
) -> Result<Findings, Failure> {
    let (tree, top) = model.tree.with_common_causes_expanded(target.top);
    let target = &TreeTarget {
        top,
        times: target.times.clone(),
    };
    let values = model.params.values();
    let net = net::lower(&tree, &figures::setting(&model.params, query, &values), top);
    let is_figure =
        |find: &&Find| matches!(find, Find::Probability | Find::Importance | Find::Mttf);
    if let Some(find) = query.finds.iter().find(is_figure) {
        mistakes::require_numbers(&tree, &net, query, &format!("`{}`", find.name()))?;
    } else if query.truncation.cutoff.is_some() {
        mistakes::require_numbers(&tree, &net, query, "a cutoff")?;
    }
    let needs_time = |find: &Find| matches!(find, Find::Probability | Find::Importance);
    if query.finds.iter().any(needs_time) || (net.is_static() && query.truncation.cutoff.is_some())
    {
        mistakes::require_time(&net, query, target)?;
    }
    let figures = Figures {
        tree: &tree,
        params: &model.params,
        query,
        target,
        net: &net,
    };
    let mut findings = if net.is_static() {
        of_static_tree(&figures, options)?
    } else {
        mistakes::refuse_cut_sets(&tree, &net, query)?;
        sequences::refuse_cutoff(&figures)?;
        of_dynamic_tree(&figures, options)
    };
    if let (Some(exhausted), None, None, []) = (
        findings.stopped,
        &findings.probability,
        &findings.mttf,
        &findings.sets[..],
    ) {
        return Err(exhausted.into());
    }
    if !net.is_static() {
        let none = findings
            .sets
            .iter()
            .find(|sets| sets.count == Some(0u8.into()));
        let holds = none
            .filter(|_| net.is_monotone())
            .map(|sets| sets.kind == SetKind::TieSets);
        findings
            .warnings
            .extend(holds.map(|holds| mistakes::constant_top(&tree, top, holds)));
    }
    findings
        .warnings
        .extend(mistakes::woken_spares(&tree, &values, top));
    Ok(findings)
}

fn of_static_tree(figures: &Figures, options: &Options) -> Result<Findings, Exhausted> {
    let &Figures {
        tree,
        params,
        query,
        target,
        net,
    } = figures;
    let wants_mttf = query.finds.contains(&Find::Mttf);
    let mut findings = Findings::default();
    if query.finds != [Find::Mttf] {
        let chance = |id: ElementId, values: &Values, time: f64| {
            let kind = match &tree.element(id).kind {
                ElementKind::Event(law) => net::event(law, &net::Setting::fixed(values)),
                ElementKind::Gate { .. } => net::Kind::coin(0.0),
            };
            solver::event_chance(kind, time)
        };
        let chance = mistakes::has_numbers(net, target).then_some(&chance as _);
        let options = options.with_time_share(if wants_mttf { SHARE_OF_ONE } else { 1.0 });
        findings = static_tree::analyse(tree, params, query, target, chance, &options)?;
    }
    if wants_mttf {
        let result = figures.mttf(None, options, &mut findings);
        keep(result, "The MTTF", &mut findings);
    }
    Ok(findings)
}

fn of_dynamic_tree(figures: &Figures, options: &Options) -> Findings {
    let finds = &figures.query.finds;
    let wants = |find: Find| finds.contains(&find);
    // The results are worked out in this order.
    let order = [
        Find::Probability,
        Find::Mttf,
        Find::Importance,
        Find::CutSequences,
        Find::TieSets,
    ];
    let options_for = |find: Find| {
        let is_last = order
            .iter()
            .rev()
            .take_while(|&&later| later != find)
            .all(|&later| !wants(later));
        options.with_time_share(if is_last { 1.0 } else { SHARE_OF_ONE })
    };
    let mut findings = Findings::default();
    let mut solver = None;
    if wants(Find::Probability) || wants(Find::Importance) {
        let options = options_for(Find::Probability);
        let result = figures.probability(&options, &mut findings);
        solver = keep(result, "The probability", &mut findings);
        if let Some(solver) = &solver {
            let result = figures.sweep_probability(solver, &options, &mut findings);
            keep(result, "Part of the sweep", &mut findings);
        }
    }
    if wants(Find::Mttf) {
        let result = figures.mttf(solver.as_ref(), &options_for(Find::Mttf), &mut findings);
        let what = if findings.mttf.is_some() {
            "Part of the sweep"
        } else {
            "The MTTF"
        };
        keep(result, what, &mut findings);
    }
    if let Some(solver) = solver.filter(|_| wants(Find::Importance)) {
        let result = figures.importance(&solver, &options_for(Find::Importance), &mut findings);
        keep(result, "Importance", &mut findings);
    }
    for (find, kind) in sequences::KINDS {
        if wants(find) {
            sequences::find(figures, kind, &options_for(find), &mut findings);
        }
    }
    findings
}

/// Says so in the findings where a limit left `what` without a result.
fn keep<T>(result: Result<T, Exhausted>, what: &str, findings: &mut Findings) -> Option<T> {
    if let Err(exhausted) = result {
        findings.stopped = findings.stopped.or(Some(exhausted));
        findings.notes.push(format!(
            "{what} is left out, because it did not fit the limits."
        ));
    }
    result.ok()
}
