//! Other people's formats, read into the syntax tree, and the decoding of every text file.

mod build;
mod encoding;
mod galileo;
mod open_psa;
mod sheet;

use std::path::{Path, PathBuf};

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Files, Sources};
use crate::syntax::ast;
pub use encoding::{Encoding, decode};
pub use sheet::{locate_in_sheets, read_sheet};

/// What an Open-PSA model needs beyond the text of its first file.
pub struct Context<'a> {
    pub files: &'a dyn Files,
    /// Further files of the same model.
    pub companions: &'a [PathBuf],
    pub mission_time: MissionTime,
    /// A .dfm file imports it, and may define what it lacks.
    pub is_imported: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum MissionTime {
    /// Results are wanted at this time alone.
    Single(f64),
    /// The model must hold at every time.
    Any,
    /// The model is only being checked.
    Undecided,
}

/// Reads a Galileo or Open-PSA file. `None` where its extension names neither.
pub fn read_tree(
    file: FileId,
    context: &Context,
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<ast::File> {
    let source = sources.file(file);
    let declarations = if has_extension(&source.path, &["dft"]) {
        galileo::read(file, &source.text, diagnostics)
    } else if is_open_psa(&source.path) {
        open_psa::read(file, context, sources, diagnostics)
    } else {
        return None;
    };
    Some(ast::File { declarations })
}

pub fn is_open_psa(path: &Path) -> bool {
    has_extension(path, &["xml", "opsa"])
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|extension| {
        extensions
            .iter()
            .any(|known| extension.eq_ignore_ascii_case(known))
    })
}

/// White space, with the invisible characters that pasted text brings along.
fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{200B}' | '\u{2060}' | '\u{FEFF}')
}

fn is_minus(character: char) -> bool {
    matches!(
        character,
        '-' | '‐' | '‑' | '‒' | '–' | '—' | '−' | '﹣' | '－'
    )
}

/// A finite number, whichever dash stands for its minus signs.
pub fn parse_number(text: &str) -> Option<f64> {
    let text = text.trim_matches(is_blank);
    let number: f64 = text
        .parse()
        .or_else(|_| text.replace(is_minus, "-").parse())
        .ok()?;
    number.is_finite().then_some(number)
}
