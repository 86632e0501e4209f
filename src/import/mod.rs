//! Other people's formats, read into the syntax tree, and the decoding of every text file.

use std::path::Path;

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources};
use crate::syntax::ast;

/// Decodes `bytes` and adds the text to `sources`.
pub fn decode(
    path: &Path,
    bytes: Vec<u8>,
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> FileId {
    let _ = diagnostics;
    sources.add(
        path.to_owned(),
        String::from_utf8_lossy(&bytes).into_owned(),
    )
}

/// Reads a Galileo or Open-PSA file. `None` where its extension names neither.
pub fn read_tree(
    file: FileId,
    sources: &Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<ast::File> {
    let _ = (file, sources, diagnostics);
    None
}
