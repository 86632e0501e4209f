//! The analyses of fault trees.

mod structure;

use super::{Failure, Findings, Optimisation, Options};
use crate::ir::{Model, Query, TreeTarget};

pub static OPTIMISATIONS: &[&Optimisation] = &[
    &structure::SIMPLIFY,
    &structure::STATIC_MODULES,
    &structure::ORDER_RACE,
];

pub fn analyse(
    model: &Model,
    query: &Query,
    target: &TreeTarget,
    options: &Options,
) -> Result<Findings, Failure> {
    let _ = (model, query, target, options);
    unimplemented!()
}
