//! Delimited text as rows of cells. The `csv` crate does not say where a cell lies, and every
//! message about a sheet must.

use std::borrow::Cow;

use crate::import::is_blank;
use crate::limits;
use crate::source::{FileId, Span};

#[derive(Clone)]
pub struct Cell<'a> {
    /// Without its quotes, and without spaces round it.
    pub text: Cow<'a, str>,
    pub span: Span,
}

/// Never empty.
pub struct Row<'a>(pub Vec<Cell<'a>>);

impl<'a> Row<'a> {
    /// A row that stops short has empty cells at its end.
    pub fn cell(&self, column: usize) -> Cell<'a> {
        self.0.get(column).cloned().unwrap_or_else(|| {
            let span = self.span();
            Cell {
                text: "".into(),
                span: Span {
                    start: span.end,
                    ..span
                },
            }
        })
    }

    pub fn filled(&self) -> impl Iterator<Item = (usize, &Cell<'a>)> {
        let cells = self.0.iter().enumerate();
        cells.filter(|(_, cell)| !cell.text.is_empty())
    }

    pub fn span(&self) -> Span {
        self.0[0].span.to(self.0[self.0.len() - 1].span)
    }
}

pub struct Rows<'a> {
    file: FileId,
    text: &'a str,
    delimiter: char,
    position: usize,
    reads_quotes: bool,
}

impl<'a> Rows<'a> {
    pub fn new(file: FileId, text: &'a str, delimiter: char) -> Self {
        Self {
            file,
            text,
            delimiter,
            position: 0,
            reads_quotes: true,
        }
    }

    /// The same rows, from the first.
    pub fn restarted(&self) -> Self {
        Self::new(self.file, self.text, self.delimiter)
    }

    /// The rows that the lines of `row` would be, if its quotes were plain characters.
    pub fn lines_of(&self, row: &Row) -> Self {
        let span = row.span();
        Self {
            text: &self.text[..span.end as usize],
            position: span.start as usize,
            reads_quotes: false,
            ..*self
        }
    }

    /// As it stands in the file.
    pub fn raw(&self, cell: &Cell) -> &'a str {
        &self.text[cell.span.range()]
    }

    /// Reads up to the next delimiter or line break that is not inside quotes. The last cell
    /// that a row may have takes in all that follows it.
    fn cell(&mut self, is_last: bool) -> Cell<'a> {
        let ends = |next: char| matches!(next, '\r' | '\n') || next == self.delimiter && !is_last;
        let rest = self.text[self.position..].trim_start_matches(|c| is_blank(c) && !ends(c));
        let start = self.text.len() - rest.len();
        let quoted = self.reads_quotes.then(|| quoted_length(rest));
        let quoted = quoted.flatten().unwrap_or(0);
        let length = rest[quoted..]
            .find(ends)
            .map_or(rest.len(), |end| quoted + end);
        self.position = start + length;
        let raw = rest[..length].trim_end_matches(is_blank);
        let text = if quoted > 0 && quoted == raw.len() {
            let inside = raw[1..quoted - 1].trim_matches(is_blank);
            inside.replace("\"\"", "\"").into()
        } else {
            raw.into()
        };
        let span = Span::new(self.file, start..start + raw.len());
        Cell { text, span }
    }
}

impl<'a> Iterator for Rows<'a> {
    type Item = Row<'a>;

    fn next(&mut self) -> Option<Row<'a>> {
        if self.position == self.text.len() {
            return None;
        }
        let mut cells = Vec::new();
        loop {
            cells.push(self.cell(cells.len() + 1 == limits::SHEET_COLUMNS));
            let rest = &self.text[self.position..];
            self.position += usize::from(!rest.is_empty()) + usize::from(rest.starts_with("\r\n"));
            if !rest.starts_with(self.delimiter) {
                return Some(Row(cells));
            }
        }
    }
}

/// Up to and with the closing quote, where `text` begins with a quote that is closed.
pub fn quoted_length(text: &str) -> Option<usize> {
    let mut rest = text.strip_prefix('"')?;
    loop {
        rest = rest.split_once('"')?.1;
        match rest.strip_prefix('"') {
            Some(after_escape) => rest = after_escape,
            None => return Some(text.len() - rest.len()),
        }
    }
}

/// `A` for 0, `AA` for 26.
pub fn column_letters(column: usize) -> String {
    let last = char::from(b'A' + (column % 26) as u8);
    match column / 26 {
        0 => last.into(),
        before => format!("{}{last}", column_letters(before - 1)),
    }
}
