//! Picks the methods for a query, and turns their numbers into findings.

mod estimate;
mod findings;
pub mod flowgraph;
mod illustration;
pub mod simulation;
pub mod sweep;
pub mod tree;
mod uncertainty;

pub use estimate::Estimate;
pub use findings::*;
pub use illustration::{Illustration, illustrate};

use crate::engine::{Failure, Optimisation, Options};
use crate::ir::{Model, Query, Target};

pub fn optimisations() -> impl Iterator<Item = &'static Optimisation> {
    flowgraph::OPTIMISATIONS
        .iter()
        .chain(tree::OPTIMISATIONS)
        .copied()
}

pub fn analyse(model: &Model, query: &Query, options: &Options) -> Result<Findings, Failure> {
    let findings = match &query.target {
        Target::Flowgraph(target) => flowgraph::analyse(model, query, target, options),
        Target::Tree(target) => tree::analyse(model, query, &target.into(), options),
        Target::Plant(target) => tree::analyse(model, query, target, options),
    };
    let mut findings = findings?.in_time_order();
    findings.notes.splice(0..0, query.notes.iter().cloned());
    Ok(findings)
}
