//! The points at which a query is answered: the parameters as declared, and each point of its sweep.

use super::findings::SweepPoint;
use crate::engine::Value;
use crate::ir::{ParamId, Params, Query, Values};

#[derive(Clone, Copy)]
pub struct Point<'a> {
    params: &'a Params,
    swept: &'a [(ParamId, f64)],
}

/// The declared point, then those of the sweep.
pub fn points<'a>(params: &'a Params, query: &'a Query) -> Vec<Point<'a>> {
    std::iter::once(&[][..])
        .chain(query.sweep.iter().map(Vec::as_slice))
        .map(|swept| Point { params, swept })
        .collect()
}

impl Point<'_> {
    pub fn is_swept(self) -> bool {
        !self.swept.is_empty()
    }

    pub fn values(self) -> Values {
        self.params.values_at(self.swept)
    }

    /// The swept parameters by name, with their values.
    pub fn named(self) -> Vec<(String, f64)> {
        let named = |&(id, value): &(ParamId, f64)| (self.params.0[id.0].name.clone(), value);
        self.swept.iter().map(named).collect()
    }

    /// This point's row of the findings.
    pub fn row(self, probability: Option<Value>) -> SweepPoint {
        SweepPoint {
            params: self.named(),
            probability,
            frequency: None,
            approximations: None,
            means: Vec::new(),
            mttf: None,
        }
    }
}
