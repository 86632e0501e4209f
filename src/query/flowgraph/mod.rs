//! The analyses of flowgraphs.

mod chances;
mod consequences;
mod constraints;
mod curve;
mod deduction;
mod dependence;
mod faults;
mod importance;
mod question;
mod ranking;
mod risks;
mod samples;
mod scenarios;
mod subject;

pub use constraints::{constraint_warnings, improbable, require_scenarios};
pub use faults::no_probabilities;
pub use samples::chances_at;
pub use scenarios::{sample, timeline};

use super::Findings;
use crate::budget::Exhausted;
use crate::engine::{Failure, Optimisation, Options};
use crate::engine::{forward, implicants, scenario, unrolled, wide};
use crate::ir::{Find, FlowgraphTarget, Model, Query};
use question::Question;

pub static OPTIMISATIONS: &[&Optimisation] = &[
    &forward::FORWARD_PASS,
    &forward::UNROLLED_DIAGRAM,
    &wide::ELIMINATION,
    &wide::DENSE_PASS,
    &forward::LATE_DRAWS,
    &forward::STATE_MERGING,
    &forward::STATE_SYMMETRY,
    &unrolled::VARIABLE_ORDERS,
    &unrolled::GARBAGE_COLLECTION,
    &unrolled::SIFTING,
    &unrolled::LAZY_SIFTING,
    &scenario::IMPORTANCE_SAMPLING,
    &deduction::PRUNED_SEARCH,
    &deduction::WHOLE_SET_FIRST,
    &implicants::COUNTERS,
];

/// For a flowgraph whose links are computed. The diagram alone knows that they are timeless.
pub fn implicants_of_merged(
    model: &Model,
    query: &Query,
    target: &FlowgraphTarget,
    options: &Options,
) -> Result<Findings, Failure> {
    let options = &Options {
        counts: true,
        disabled: [&options.disabled[..], &[&forward::FORWARD_PASS]].concat(),
        ..options.clone()
    };
    let question = Question::new(model, query, target, options);
    let mut findings = Findings::default();
    match question.reads_dependent_nodes() {
        true => question.deduce_under_dependence(&mut findings)?,
        false => question.deduce(&mut findings)?,
    }
    Ok(findings)
}

pub fn analyse(
    model: &Model,
    query: &Query,
    target: &FlowgraphTarget,
    options: &Options,
) -> Result<Findings, Failure> {
    let question = Question::new(model, query, target, options);
    let mut findings = Findings::default();
    if question.wants(Find::Implicants) || question.wants(Find::Importance) {
        match question.reads_dependent_nodes() {
            true => question.deduce_under_dependence(&mut findings)?,
            false => question.find_implicants(&mut findings)?,
        }
    } else if question.needs_probabilities() {
        question.find_probability(options, true, &mut findings)?;
    }
    // The search and the probability may both find the top event certain.
    findings.warnings.dedup();
    if question.wants(Find::Curve) && findings.stopped.is_none() {
        match question.find_curve(&mut findings) {
            Err(Failure::Exhausted(exhausted)) => findings.stopped = Some(exhausted),
            outcome => outcome?,
        }
    }
    if question.wants(Find::Consequences) {
        match consequences::find(model, target, options, &mut findings) {
            Err(Failure::Exhausted(exhausted)) if query.finds.len() > 1 => {
                findings.stopped = Some(exhausted);
            }
            outcome => outcome?,
        }
    }
    question.find_uncertainty(&mut findings)?;
    options.budget.report_probability(None);
    // Each fallback ends at once in a cancelled job, so there may be no answer at all.
    let is_empty =
        findings.probability.is_none() && findings.sets.iter().all(|sets| sets.listed.is_empty());
    match options.budget.check() {
        Err(Exhausted::Cancelled) if is_empty => Err(Exhausted::Cancelled.into()),
        Err(Exhausted::Cancelled) => Ok(Findings {
            stopped: Some(Exhausted::Cancelled),
            ..findings
        }),
        _ => Ok(findings),
    }
}
