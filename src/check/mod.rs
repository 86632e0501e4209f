//! From files to a checked model: names, types, tables, loops and lints.

use std::io;
use std::path::Path;

use crate::diagnostic::Diagnostic;
use crate::ir::{Find, Model, Time, Truncation};
use crate::source::{Files, Sources};

/// What the command line changes in a model.
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    pub params: Vec<(String, f64)>,
    /// Keep this query alone.
    pub query: Option<String>,
    pub start: Option<Time>,
    /// Ascending mission times.
    pub times: Option<Vec<f64>>,
    pub finds: Option<Vec<Find>>,
    /// Formulas that join each query's `given`.
    pub given: Vec<String>,
    pub truncation: Truncation,
}

#[derive(Debug)]
pub struct Compilation {
    pub sources: Sources,
    /// In the order of their places.
    pub diagnostics: Vec<Diagnostic>,
    /// `None` exactly when a diagnostic is an error.
    pub model: Option<Model>,
}

#[derive(Debug)]
pub enum CompileError {
    /// The main file cannot be read.
    Unreadable(io::Error),
    /// An override does not fit the model, as when it names no parameter.
    Usage(String),
}

pub fn compile(
    path: &Path,
    files: &dyn Files,
    overrides: &Overrides,
) -> Result<Compilation, CompileError> {
    let _ = (path, files, overrides);
    unimplemented!()
}
