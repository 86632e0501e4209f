//! The analyses of flowgraphs.

use super::{Failure, Findings, Optimisation, Options};
use crate::ir::{FlowgraphTarget, Model, Query};

pub static OPTIMISATIONS: &[&Optimisation] = &[];

pub fn analyse(
    model: &Model,
    query: &Query,
    target: &FlowgraphTarget,
    options: &Options,
) -> Result<Findings, Failure> {
    let _ = (model, query, target, options);
    unimplemented!()
}
