//! XML text to a tree of elements that remember their places.

use compact_str::CompactString;
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::entities::Entities;
pub use super::faults::Parsed;
use super::faults::{error, too_large};
use crate::diagnostic::Diagnostic;
use crate::import::is_blank;
use crate::limits;
use crate::source::{FileId, Span};
use crate::syntax::ast::Name;

pub struct Element {
    /// Without its namespace prefix.
    pub tag: CompactString,
    /// Of the start tag.
    pub span: Span,
    pub attributes: Vec<(CompactString, Name)>,
    pub children: Vec<Element>,
    pub text: String,
}

impl Element {
    pub fn attribute(&self, key: &str) -> Option<&Name> {
        let found = self.attributes.iter().find(|(name, _)| name == key);
        found.map(|(_, value)| value)
    }

    /// The children that carry meaning.
    pub fn content(&self) -> impl Iterator<Item = &Element> {
        let describes = |child: &Element| matches!(child.tag.as_str(), "label" | "attributes");
        self.children.iter().filter(move |child| !describes(child))
    }

    /// How many elements it is made of.
    pub fn size(&self) -> usize {
        1 + self.children.iter().map(Self::size).sum::<usize>()
    }

    pub fn label(&self) -> Option<String> {
        let label = self.children.iter().find(|child| child.tag == "label")?;
        let words: Vec<&str> = label.text.split_whitespace().collect();
        (!words.is_empty()).then(|| words.join(" "))
    }
}

/// The root of a document. `room` is how many more elements the model may have.
pub fn parse(file: FileId, text: &str, room: &mut usize) -> Parsed<Element> {
    let mut parser = Parser {
        file,
        text,
        entities: Entities::default(),
        open: Vec::new(),
        root: None,
    };
    // The XML reader would skip a second byte-order mark without counting it.
    let body = text.trim_start_matches(is_blank);
    let offset = text.len() - body.len();
    let place = |position: u64| text.floor_char_boundary(offset + position as usize);
    let mut reader = Reader::from_str(body);
    reader.config_mut().allow_dangling_amp = true;
    // It would take a non-breaking space, and what follows it, for part of a name.
    reader.config_mut().check_end_names = false;
    loop {
        let start = place(reader.buffer_position());
        let event = reader.read_event().map_err(|error| {
            let start = place(reader.error_position());
            parser.malformed(start, &error)
        })?;
        let span = Span::new(file, start..place(reader.buffer_position()));
        if matches!(event, Event::Start(_) | Event::Empty(_)) {
            *room = room
                .checked_sub(1)
                .ok_or_else(|| too_large(span, format!("{} XML elements", limits::XML_ELEMENTS)))?;
        }
        match event {
            Event::Start(tag) => parser.open(&tag, span)?,
            Event::Empty(tag) => {
                parser.open(&tag, span)?;
                parser.close();
            }
            Event::End(tag) => parser.end(tag.name().0, span)?,
            Event::Text(_) => parser.text(&text[span.range()], span)?,
            Event::CData(data) => parser.text(&data.into_inner(), span)?,
            Event::GeneralRef(_) => {
                let expanded = parser.entities.expand(&text[span.range()], span)?;
                parser.text(&expanded, span)?;
            }
            Event::DocType(_) => parser.entities.declare(&text[span.range()], span)?,
            Event::Comment(_) | Event::Decl(_) | Event::PI(_) => {}
            Event::Eof => return parser.finish(span),
        }
    }
}

fn local_name(name: &str) -> &str {
    let qualified = name.split(is_blank).next().unwrap_or(name);
    qualified.rsplit(':').next().unwrap_or(qualified)
}

/// Most elements have one attribute and at most one child, and a `Vec` would begin with room for four.
fn push_sparingly<T>(list: &mut Vec<T>, item: T) {
    list.reserve_exact(usize::from(list.is_empty()));
    list.push(item);
}

struct Parser<'a> {
    file: FileId,
    text: &'a str,
    entities: Entities,
    open: Vec<Element>,
    root: Option<Element>,
}

impl Parser<'_> {
    fn malformed(&self, start: usize, cause: &quick_xml::Error) -> Box<Diagnostic> {
        let span = Span::new(self.file, start..self.text.ceil_char_boundary(start + 1));
        let cause = match cause {
            quick_xml::Error::Syntax(cause) => cause.to_string(),
            quick_xml::Error::IllFormed(cause) => cause.to_string(),
            other => other.to_string(),
        };
        let message = format!("this is not well-formed XML: {cause}");
        let diagnostic = error(span, message, "close each tag, quote and comment in order");
        match self.open.last() {
            Some(parent) => Box::new(diagnostic.related(parent.span, "inside this element")),
            None => diagnostic,
        }
    }

    fn open(&mut self, tag: &BytesStart, span: Span) -> Parsed<()> {
        if self.open.len() >= limits::NESTING {
            let limit = format!("{} levels of nested elements", limits::NESTING);
            return Err(too_large(span, limit));
        }
        if self.root.is_some() {
            let message = "an XML file has one root element, and this is a second";
            return Err(error(span, message, "move it inside `<opsa-mef>`"));
        }
        let name = tag.name().0;
        // Pasted text may have a non-breaking space where XML wants a plain one.
        let length = name.find(is_blank).unwrap_or(name.len());
        let mut attributes = Vec::new();
        for attribute in
            BytesStart::from_content(tag.trim_end_matches(is_blank), length).attributes()
        {
            let attribute = attribute.map_err(|_| {
                let message = format!("the attributes of `<{}>` are malformed", &name[..length]);
                error(span, message, "write each once, as `key=\"value\"`")
            })?;
            let key = attribute.key.0.trim_matches(is_blank);
            let span = self.span_of(&attribute.value).unwrap_or(span);
            let value = self.entities.expand(&attribute.value, span)?;
            let (text, breaks) = (value.trim_matches(is_blank), ['\t', '\r', '\n']);
            let value = match text.contains(breaks) {
                true => Name::new(text.replace(breaks, " "), span),
                false => Name::new(text, span),
            };
            push_sparingly(&mut attributes, (key.into(), value));
        }
        self.open.push(Element {
            tag: local_name(name).into(),
            span,
            attributes,
            children: Vec::new(),
            text: String::new(),
        });
        Ok(())
    }

    /// Where a slice of the text lies in it.
    fn span_of(&self, slice: &str) -> Option<Span> {
        let start = (slice.as_ptr().addr()).checked_sub(self.text.as_ptr().addr())?;
        let range = start..start + slice.len();
        self.text.get(range.clone())?;
        Some(Span::new(self.file, range))
    }

    fn end(&mut self, name: &str, span: Span) -> Parsed<()> {
        if let Some(open) = self.open.last().filter(|open| open.tag != local_name(name)) {
            let message = format!(
                "this is not well-formed XML: expected `</{}>`, found `</{name}>`",
                open.tag
            );
            let error = error(
                span,
                message,
                "close each tag in order, or end it with `/>`",
            );
            return Err(Box::new(error.related(open.span, "this is still open")));
        }
        self.close();
        Ok(())
    }

    fn close(&mut self) {
        match (self.open.pop(), self.open.last_mut()) {
            (Some(element), Some(parent)) => push_sparingly(&mut parent.children, element),
            (element, _) => self.root = element,
        }
    }

    fn text(&mut self, text: &str, span: Span) -> Parsed<()> {
        if let Some(label) = self.open.iter_mut().rev().find(|open| open.tag == "label") {
            label.text.push_str(text);
            return Ok(());
        }
        let stray = text.trim_matches(is_blank);
        if stray.is_empty() || self.open.iter().any(|open| open.tag == "attributes") {
            return Ok(());
        }
        let first_line = stray.lines().next().unwrap_or(stray);
        Err(error(
            self.span_of(first_line).unwrap_or(span),
            "expected an XML tag, found text",
            "Open-PSA has text only in `<label>`; a number is written `<float value=\"0.1\"/>`",
        ))
    }

    fn finish(mut self, end: Span) -> Parsed<Element> {
        if let Some(element) = self.open.pop() {
            let message = format!("`<{}>` is never closed", element.tag);
            let help = format!("add `</{}>`; the file may be cut short", element.tag);
            return Err(error(element.span, message, &help));
        }
        let help = "an Open-PSA file holds one `<opsa-mef>` element";
        self.root
            .ok_or_else(|| error(end, "the file has no XML element", help))
    }
}
