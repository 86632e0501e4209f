//! Other people's formats, read into the syntax tree, and the decoding of every text file.

mod build;
mod encoding;
mod galileo;
mod json;
mod open_psa;
mod sheet;

use std::path::Path;

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources};
pub use build::Imported;
pub use encoding::{Encoding, decode};
pub use open_psa::{Context, read as read_open_psa};
pub use sheet::{locate_in_sheets, read_sheet};

/// Reads a Galileo file, or Storm's JSON form of one. `None` where the extension names neither.
pub fn read_galileo(
    file: FileId,
    sources: &Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Imported> {
    let source = sources.file(file);
    let statements = if has_extension(&source.path, &["dft"]) {
        galileo::parse_text(file, &source.text, diagnostics)
    } else if has_extension(&source.path, &["json"]) {
        galileo::parse_json(file, &source.text, diagnostics)
    } else {
        return None;
    };
    Some(galileo::read(file, statements, diagnostics))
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
