//! The analyses of flowgraphs.

mod constraints;
mod deduction;
mod faults;
mod implicants;
mod importance;
mod unrolled;

use super::{Failure, Findings, Optimisation, Options};
use crate::ir::{FlowgraphTarget, Model, Query};
use deduction::Question;

static PRUNED_SEARCH: Optimisation = Optimisation {
    name: "pruned-implicants",
    summary: "Where a flowgraph has too many implicants, seek only those that the truncation keeps",
};
static WHOLE_SET_FIRST: Optimisation = Optimisation {
    name: "all-implicants-first",
    summary: "Try to count all implicants before a truncation prunes the search",
};

pub static OPTIMISATIONS: &[&Optimisation] = &[
    &unrolled::VARIABLE_ORDERS,
    &unrolled::GARBAGE_COLLECTION,
    &PRUNED_SEARCH,
    &WHOLE_SET_FIRST,
];

pub fn analyse(
    model: &Model,
    query: &Query,
    target: &FlowgraphTarget,
    options: &Options,
) -> Result<Findings, Failure> {
    let question = Question {
        model,
        query,
        target,
        options,
    };
    let mut findings = Findings::default();
    match question.deduce(&mut findings) {
        Err(Failure::Exhausted(exhausted)) => question.without_diagram(exhausted, &mut findings),
        outcome => outcome?,
    }
    Ok(findings)
}
