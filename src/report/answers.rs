//! What every form of report is made from.

use crate::engine::{Set, Value};
use crate::ir::{Model, Query};
use crate::query::{Findings, Part};

pub struct Report<'a> {
    pub model: &'a Model,
    pub answers: Vec<Answer<'a>>,
}

pub struct Answer<'a> {
    pub query: &'a Query,
    pub findings: &'a Findings,
}

impl<'a> Answer<'a> {
    /// Its sequences, end states and phases.
    pub fn parts(&self) -> impl Iterator<Item = (&'a Part, Answer<'a>)> + use<'a> {
        let query = self.query;
        self.findings
            .parts
            .iter()
            .map(move |(part, findings)| (part, Answer { query, findings }))
    }

    /// Its parts and theirs, each with a title such as "Phase service: Sequence 4-2 of trip".
    pub fn all_parts(&self) -> Vec<(String, Answer<'a>)> {
        let mut all = Vec::new();
        for (part, own) in self.parts() {
            let (title, inner) = (super::words::part(part), own.all_parts());
            all.push((title.clone(), own));
            all.extend(
                inner
                    .into_iter()
                    .map(|(rest, each)| (format!("{title}: {rest}"), each)),
            );
        }
        all
    }

    /// A set's probability over the top event's. Sets overlap, so shares may add up to more than 1.
    pub fn share(&self, set: &Set) -> Option<f64> {
        match self.findings.headline()?.value {
            Value::Exact(top) if top > 0.0 => Some(set.frequency.or(set.probability)? / top),
            _ => None,
        }
    }
}
