//! What a model and its results share.

use std::path::PathBuf;
use std::sync::Arc;

use super::diagnostics::Diagnostics;
use super::error::Error;
use super::stack::Deep;
use crate::diagnostic::Diagnostic;
use crate::engine::Failure;
use crate::ir::{Model, Query};

pub struct Compiled {
    pub model: Deep<Model>,
    pub warnings: Diagnostics,
    /// Each file that was read, the main one first.
    pub inputs: Vec<(PathBuf, Vec<u8>)>,
}

impl Compiled {
    pub fn diagnostics(&self, all: Vec<Diagnostic>) -> Diagnostics {
        Diagnostics::new(Arc::clone(&self.warnings.sources), all)
    }

    pub fn error(&self, failure: Failure) -> Error {
        match failure {
            Failure::Model(fault) => Error::Model(self.diagnostics(vec![*fault])),
            Failure::Exhausted(exhausted) => Error::Stopped(exhausted),
        }
    }

    /// At least one.
    pub fn queries(&self) -> Result<&[Query], Error> {
        if self.model.queries.is_empty() {
            return Err(Error::Usage(format!(
                "{} has no query; add one, such as `query q {{ top: X(0) = low; start: -3; }}` or `query q {{ top: g; time: 1000; }}`",
                self.inputs[0].0.display()
            )));
        }
        Ok(&self.model.queries)
    }
}
