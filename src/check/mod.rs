//! From files to a checked model, in four passes that each hand a value to the next:
//!
//! | pass | gives |
//! |---|---|
//! | `expand` | a scope for each instance and each turn of a loop (`scope`) |
//! | `resolve` | the meaning of each name (`meaning`) |
//! | `typing` | the model |
//! | `lint` | warnings |

mod expand;
mod graph;
pub mod index;
mod lint;
mod load;
mod log;
mod meaning;
mod overrides;
mod resolve;
mod scope;
mod typing;
mod wording;

use std::io;
use std::path::Path;

use crate::diagnostic::Diagnostic;
use crate::import;
use crate::ir::Model;
use crate::source::{Files, Sources};
use log::Log;
pub use overrides::Overrides;
use overrides::Question;
use scope::Outline;
pub use typing::decimal_range;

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
    let loaded = load::load(path, files, overrides, &mut sources, &mut diagnostics)
        .map_err(CompileError::Unreadable)?;
    let overrides = &load::with_renamed_parameters(overrides, &loaded);
    let outline = Outline::new(&loaded.declarations, &mut diagnostics);
    let question = Question::new(overrides, &outline, &mut sources, &mut diagnostics);
    let log = Log::new(diagnostics, indexed);
    // What an override names may be among the text that has errors.
    let outline_is_sound = !log.has_errors();

    let mut known = meaning::Meanings::new(&overrides.params);
    let expansion = expand::expand(&sources, &outline, &log, &mut known);
    resolve::resolve(&expansion, &mut known);
    let env = known.at(expansion.file());
    let mut typed = typing::check(env, &question);
    lint::lint(&typed, &question, &log);

    let misuse = question.unknown_setting(&expansion).or(typed.misuse.take());
    if let Some(misuse) = misuse.filter(|_| outline_is_sound) {
        return Err(CompileError::Usage(misuse));
    }
    let index = index::index(env, &typed);
    let model = (!log.has_errors()).then(|| typed.into_model());
    let model = model.map(|model| Model {
        params: std::mem::take(&mut known.params),
        ..model
    });
    let mut diagnostics = log.into_diagnostics();
    diagnostics.sort_by_key(|diagnostic| diagnostic.primary.span);
    import::locate_in_sheets(&sources, &mut diagnostics);
    Ok(Compilation {
        sources,
        diagnostics,
        model,
        index,
    })
}
