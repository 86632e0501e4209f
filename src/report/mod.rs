//! Findings as text, JSON, CSV and HTML.

mod csv;
mod html;
mod json;
mod summary;
mod tables;
mod text;
pub mod timeline;
pub mod words;

pub use csv::csv;
pub use html::{Provenance, html};
pub use json::json;
pub use text::text;

use crate::engine::{Literal, Set, Value};
use crate::ir::{Model, Query, Time};
use crate::query::Findings;

pub struct Report<'a> {
    pub model: &'a Model,
    pub answers: Vec<Answer<'a>>,
}

pub struct Answer<'a> {
    pub query: &'a Query,
    pub findings: Findings,
}

impl<'a> Answer<'a> {
    /// Puts the literals of each set in time order.
    pub fn new(query: &'a Query, mut findings: Findings) -> Self {
        for set in findings.sets.iter_mut().flat_map(|sets| &mut sets.listed) {
            set.literals
                .sort_by(|a, b| (time_of(a), a).cmp(&(time_of(b), b)));
        }
        Self { query, findings }
    }

    /// A set's probability over the top event's. Sets overlap, so shares may add up to more than 1.
    fn share(&self, set: &Set) -> Option<f64> {
        match self.findings.probability.as_ref()?.value {
            Value::Exact(top) if top > 0.0 => Some(set.probability? / top),
            _ => None,
        }
    }
}

/// The first time that a literal speaks of.
fn time_of(literal: &Literal) -> Option<Time> {
    match literal {
        Literal::State { time, .. } => Some(*time),
        Literal::CommonCause { members, .. } => members.iter().map(|&(_, time)| time).min(),
        Literal::Event { .. } | Literal::Before { .. } => None,
    }
}
