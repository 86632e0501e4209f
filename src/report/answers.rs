//! What every form of report is made from.

use crate::engine::{Set, Value};
use crate::ir::{Model, Query};
use crate::query::Findings;

pub struct Report<'a> {
    pub model: &'a Model,
    pub answers: Vec<Answer<'a>>,
}

pub struct Answer<'a> {
    pub query: &'a Query,
    pub findings: &'a Findings,
}

impl Answer<'_> {
    /// A set's probability over the top event's. Sets overlap, so shares may add up to more than 1.
    pub fn share(&self, set: &Set) -> Option<f64> {
        match self.findings.probability.as_ref()?.value {
            Value::Exact(top) if top > 0.0 => Some(set.probability? / top),
            _ => None,
        }
    }
}
