//! Source texts and places in them.

use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(pub u32);

/// A range of bytes in a file's decoded text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(file: FileId, range: Range<usize>) -> Self {
        Self {
            file,
            start: range.start as u32,
            end: range.end as u32,
        }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span {
            end: last.end,
            ..self
        }
    }
}

#[derive(Debug)]
pub struct SourceFile {
    pub path: PathBuf,
    /// Decoded, without a byte-order mark. A workbook's text is its sheet written as CSV.
    pub text: String,
    /// Set where the text is a table of cells.
    pub sheet: Option<Sheet>,
}

#[derive(Clone, Debug)]
pub struct Sheet {
    /// Its name in the workbook, or the name of the CSV file.
    pub name: String,
    pub delimiter: char,
}

/// Every text that one compilation read, the main file first.
#[derive(Debug, Default)]
pub struct Sources {
    files: Vec<SourceFile>,
}

impl Sources {
    pub fn add(&mut self, path: PathBuf, text: String) -> FileId {
        let sheet = None;
        self.files.push(SourceFile { path, text, sheet });
        FileId(self.files.len() as u32 - 1)
    }

    pub fn mark_sheet(&mut self, id: FileId, sheet: Sheet) {
        self.files[id.0 as usize].sheet = Some(sheet);
    }

    pub fn file(&self, id: FileId) -> &SourceFile {
        &self.files[id.0 as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = (FileId, &SourceFile)> {
        (0..).map(FileId).zip(&self.files)
    }

    pub fn text(&self, span: Span) -> &str {
        self.file(span.file)
            .text
            .get(span.range())
            .unwrap_or_default()
    }
}

/// Where the compiler gets its input: the disk, or an editor's unsaved buffers.
pub trait Files {
    /// Fails on a file larger than `limits::FILE_BYTES`.
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;

    /// Equal for two paths to one file.
    fn identity(&self, path: &Path) -> PathBuf;
}

/// Where each line of a text starts. A line ends at LF, at CRLF or at a lone CR.
#[derive(Debug)]
pub struct Lines {
    starts: Vec<usize>,
    length: usize,
}

impl Lines {
    pub fn new(text: &str) -> Self {
        let bytes = text.as_bytes();
        let ends_line = |&at: &usize| {
            bytes[at] == b'\n' || bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n')
        };
        let later_starts = (0..bytes.len()).filter(ends_line).map(|at| at + 1);
        Self {
            starts: std::iter::once(0).chain(later_starts).collect(),
            length: text.len(),
        }
    }

    /// The line, from 0, that holds `offset`.
    pub fn index(&self, offset: usize) -> usize {
        self.starts.partition_point(|&start| start <= offset) - 1
    }

    /// With its line break. Past the last line, empty at the end of the text.
    pub fn range(&self, index: usize) -> Range<usize> {
        let start = |index: usize| self.starts.get(index).copied().unwrap_or(self.length);
        start(index)..start(index.saturating_add(1))
    }
}
