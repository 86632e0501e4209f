//! A model in another tool's language.

mod names;

use crate::diagnostic::Diagnostic;
use crate::ir::{Model, Query};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Prism,
    Nusmv,
    Prolog,
    Dot,
    Galileo,
    Dfm,
}

pub struct Exported {
    pub text: String,
    /// PRISM's properties file.
    pub properties: Option<String>,
    pub warnings: Vec<Diagnostic>,
}

/// `queries` is all the model's queries, or the one that `--query` names.
pub fn export(
    model: &Model,
    queries: &[Query],
    format: Format,
) -> Result<Exported, Vec<Diagnostic>> {
    let _ = (model, queries, format);
    unimplemented!()
}
