//! The protocol's names for places: lines, with columns in UTF-16 units.

use lsp_types::{Position, Range};

use crate::source::Lines;

pub struct Positions<'a> {
    text: &'a str,
    lines: Lines,
    /// The editor counts a byte-order mark before the text, which the compiler leaves out.
    follows_mark: bool,
}

impl<'a> Positions<'a> {
    pub fn new(text: &'a str, follows_mark: bool) -> Self {
        Self {
            text,
            lines: Lines::new(text),
            follows_mark,
        }
    }

    fn first_column(&self, line: usize) -> usize {
        usize::from(self.follows_mark && line == 0)
    }

    pub fn position(&self, offset: usize) -> Position {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.lines.index(offset);
        let before = &self.text[self.lines.range(line).start..offset];
        let column = self.first_column(line) + before.encode_utf16().count();
        Position::new(line as u32, column as u32)
    }

    pub fn range(&self, range: std::ops::Range<usize>) -> Range {
        Range::new(self.position(range.start), self.position(range.end))
    }

    /// A column past the end of its line means that end.
    pub fn offset(&self, position: Position) -> usize {
        let line = self.lines.range(position.line as usize);
        let content = self.text[line.clone()].trim_end_matches(['\n', '\r']);
        let mut units = self.first_column(position.line as usize);
        let past = content.char_indices().find(|(_, character)| {
            units += character.len_utf16();
            units > position.character as usize
        });
        line.start + past.map_or(content.len(), |(offset, _)| offset)
    }
}
