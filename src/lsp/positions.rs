//! The protocol's names for places: URIs, and lines with columns in UTF-16 units.

use std::path::{Path, PathBuf};

use lsp_types::{Position, Range, Uri};

use crate::source::Lines;

pub struct Positions<'a> {
    text: &'a str,
    lines: Lines,
}

impl<'a> Positions<'a> {
    pub fn new(text: &'a str) -> Self {
        Self {
            text,
            lines: Lines::new(text),
        }
    }

    pub fn position(&self, offset: usize) -> Position {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.lines.index(offset);
        Position::new(
            line as u32,
            self.text[self.lines.range(line).start..offset]
                .encode_utf16()
                .count() as u32,
        )
    }

    pub fn range(&self, range: std::ops::Range<usize>) -> Range {
        Range::new(self.position(range.start), self.position(range.end))
    }

    /// A column past the end of its line means that end.
    pub fn offset(&self, position: Position) -> usize {
        let line = self.lines.range(position.line as usize);
        let content = self.text[line.clone()].trim_end_matches(['\n', '\r']);
        let mut units = 0;
        let past = content.char_indices().find(|(_, character)| {
            units += character.len_utf16();
            units > position.character as usize
        });
        line.start + past.map_or(content.len(), |(offset, _)| offset)
    }
}

/// A buffer that has no file gets its URI for a path.
pub fn path_of(uri: &Uri) -> PathBuf {
    if uri
        .scheme()
        .is_none_or(|scheme| !scheme.eq_lowercase("file"))
    {
        return uri.as_str().into();
    }
    let path = uri.path().as_estr().decode().into_string_lossy();
    // On Windows the path of `file:///C:/x` starts at the drive.
    path.strip_prefix('/')
        .filter(|_| cfg!(windows))
        .unwrap_or(&path)
        .into()
}

pub fn uri_of(path: &Path) -> Option<Uri> {
    let mut path = path.to_str()?.to_owned();
    if cfg!(windows) {
        path = format!("/{}", path.trim_start_matches(r"\\?\").replace('\\', "/"));
    }
    let encode = |byte: u8| {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("%{byte:02X}")
        }
    };
    format!("file://{}", path.bytes().map(encode).collect::<String>())
        .parse()
        .ok()
}
