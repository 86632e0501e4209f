//! Puts each key of a query, and each item of its lists, on a line of its own.

use std::io::{Result, Write};

use serde::{Serialize, Serializer};
use serde_json::ser::Formatter;

/// How deep the document's `queries`, a query, and a query's lists lie.
const QUERIES: usize = 2;
const QUERY: usize = 3;
const LIST: usize = 4;

pub fn by_lines(document: &impl Serialize) -> String {
    let mut bytes = Vec::new();
    let mut serializer = serde_json::Serializer::with_formatter(&mut bytes, ByLines::default());
    // Only a failing writer or a key that is no string could stop it, and there is neither.
    drop(document.serialize(&mut serializer));
    String::from_utf8(bytes).unwrap_or_default() + "\n"
}

/// JSON that is written as it is, such as a count that fits no machine integer.
pub struct Verbatim(pub String);

impl Serialize for Verbatim {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.serialize_bytes(self.0.as_bytes())
    }
}

#[derive(Default)]
struct ByLines {
    depth: usize,
    list_has_items: bool,
}

impl ByLines {
    fn open(&mut self, writer: &mut (impl Write + ?Sized), bracket: &str) -> Result<()> {
        self.depth += 1;
        writer.write_all(bracket.as_bytes())
    }

    fn close(&mut self, writer: &mut (impl Write + ?Sized), bracket: &str) -> Result<()> {
        self.depth -= 1;
        writer.write_all(bracket.as_bytes())
    }

    /// `line` is the depth at which each item starts a line, and its indent.
    fn separate(
        &self,
        writer: &mut (impl Write + ?Sized),
        first: bool,
        line: (usize, &str),
    ) -> Result<()> {
        if !first {
            writer.write_all(if self.depth <= QUERIES { b", " } else { b"," })?;
        }
        writer.write_all(if self.depth == line.0 {
            line.1.as_bytes()
        } else {
            b""
        })
    }
}

impl Formatter for ByLines {
    fn begin_object<W: Write + ?Sized>(&mut self, writer: &mut W) -> Result<()> {
        self.open(writer, "{")
    }

    fn begin_object_key<W: Write + ?Sized>(&mut self, writer: &mut W, first: bool) -> Result<()> {
        self.separate(writer, first, (QUERY, "\n "))
    }

    fn begin_object_value<W: Write + ?Sized>(&mut self, writer: &mut W) -> Result<()> {
        writer.write_all(if self.depth <= QUERY { b": " } else { b":" })
    }

    fn end_object<W: Write + ?Sized>(&mut self, writer: &mut W) -> Result<()> {
        self.close(writer, if self.depth == QUERY { "\n}" } else { "}" })
    }

    fn begin_array<W: Write + ?Sized>(&mut self, writer: &mut W) -> Result<()> {
        self.open(writer, "[")
    }

    fn begin_array_value<W: Write + ?Sized>(&mut self, writer: &mut W, first: bool) -> Result<()> {
        self.list_has_items |= self.depth == LIST;
        self.separate(writer, first, (LIST, "\n  "))
    }

    fn end_array<W: Write + ?Sized>(&mut self, writer: &mut W) -> Result<()> {
        let has_lines = self.depth == LIST && std::mem::take(&mut self.list_has_items);
        self.close(writer, if has_lines { "\n ]" } else { "]" })
    }

    /// JSON has no bytes, so they carry `Verbatim`.
    fn write_byte_array<W: Write + ?Sized>(&mut self, writer: &mut W, text: &[u8]) -> Result<()> {
        writer.write_all(text)
    }
}
