//! From files to a checked model: names, types, tables, loops and lints.

mod checker;
mod common_cause;
mod distribution;
mod formula;
mod graph;
pub mod index;
mod load;
mod loops;
mod names;
mod nodes;
mod numbers;
mod outline;
mod query;
mod scope;
mod size;
mod states;
mod sweep;
mod table;
mod tree;
mod unused;
mod wording;

use std::io;
use std::path::{Path, PathBuf};

use crate::diagnostic::Diagnostic;
use crate::ir::{Find, Model, Time, Truncation};
use crate::source::{Files, Sources, Span};
use crate::syntax::ast::{Formula, FormulaKind, Name};
use crate::{import, syntax};
use checker::Checker;
use outline::{FILE_BODY, Lookup, Namespace, Outline};
pub use sweep::decimal_range;

/// What the command line changes in a model.
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    pub params: Vec<(String, f64)>,
    /// Keep this query alone.
    pub query: Option<String>,
    /// An event, a gate or a formula, which replaces the top of each query of its kind.
    pub top: Option<String>,
    pub start: Option<Time>,
    /// Ascending mission times.
    pub times: Option<Vec<f64>>,
    pub finds: Option<Vec<Find>>,
    /// Formulas that join each query's `given`.
    pub given: Vec<String>,
    pub truncation: Truncation,
    /// Further files of an Open-PSA model.
    pub companions: Vec<PathBuf>,
    /// Nothing will be analysed or exported, so no mission time is needed.
    pub only_checks: bool,
}

#[derive(Debug)]
pub struct Compilation {
    pub sources: Sources,
    /// In the order of their places.
    pub diagnostics: Vec<Diagnostic>,
    /// `None` exactly when a diagnostic is an error.
    pub model: Option<Model>,
    /// Only `compile_with_index` builds one.
    pub index: Option<index::Index>,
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
    run(path, files, overrides, false)
}

/// Also records every definition and use of a name, even in a model with errors.
pub fn compile_with_index(path: &Path, files: &dyn Files) -> Result<Compilation, CompileError> {
    run(path, files, &Overrides::default(), true)
}

fn run(
    path: &Path,
    files: &dyn Files,
    overrides: &Overrides,
    indexed: bool,
) -> Result<Compilation, CompileError> {
    if !overrides.companions.is_empty() && !import::is_open_psa(path) {
        return Err(CompileError::Usage(
            "only an Open-PSA model (.xml) is given as several files; a .dfm file uses `import`"
                .into(),
        ));
    }
    let mut sources = Sources::default();
    let mut diagnostics = Vec::new();
    let declarations = load::load(path, files, overrides, &mut sources, &mut diagnostics)
        .map_err(CompileError::Unreadable)?;
    let given: Vec<_> = overrides
        .given
        .iter()
        .filter_map(|text| {
            let file = sources.add("--given".into(), text.clone());
            syntax::parse_formula(file, text, &mut diagnostics)
        })
        .collect();
    let outline = Outline::new(&declarations, &mut diagnostics);
    let top = overrides.top.as_ref().and_then(|text| {
        let file = sources.add("--top".into(), text.clone());
        // A name that a formula would put in quotes needs none where it stands alone.
        if let Lookup::Found(_) = outline.bodies[FILE_BODY].member(Namespace::Value, text) {
            let span = Span::new(file, 0..text.len());
            let kind = FormulaKind::Element(Name::new(text, span).into());
            return Some(Formula { kind, span });
        }
        syntax::parse_formula(file, text, &mut diagnostics)
    });
    // What an override names may be among the text that has errors.
    let outline_is_sound = !diagnostics.iter().any(Diagnostic::is_error);

    let mut checker = Checker::new(&sources, &outline, overrides, diagnostics, indexed);
    checker.check(&given, top.as_ref());
    if let Some(misuse) = checker.misuse.take().filter(|_| outline_is_sound) {
        return Err(CompileError::Usage(misuse));
    }
    let index = checker.index();
    let (model, mut diagnostics) = checker.finish();
    diagnostics.sort_by_key(|diagnostic| diagnostic.primary.span);
    import::locate_in_sheets(&sources, &mut diagnostics);
    if overrides.only_checks {
        // Freeing a large tree is slow, and no analysis is waiting for its memory.
        rayon::spawn(move || drop(declarations));
    }
    Ok(Compilation {
        sources,
        diagnostics,
        model,
        index,
    })
}
