//! The analyses of fault trees.

use super::{Failure, Findings, Optimisation, Options};
use crate::ir::{Model, Query, TreeTarget};

pub static OPTIMISATIONS: &[&Optimisation] = &[];

pub fn analyse(
    model: &Model,
    query: &Query,
    target: &TreeTarget,
    options: &Options,
) -> Result<Findings, Failure> {
    let _ = (model, query, target, options);
    unimplemented!()
}
