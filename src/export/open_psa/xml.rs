//! Small tools for writing XML.

use quick_xml::escape::escape;

use crate::export::names::comment;
use crate::export::text::emit;
use crate::words::wrap;

type Attributes<'a> = [(&'a str, &'a str)];

/// What the root of a document holds.
#[derive(Default)]
pub struct Xml {
    text: String,
    open: Vec<&'static str>,
}

fn start(tag: &str, attributes: &Attributes) -> String {
    let attributes = attributes
        .iter()
        .map(|(key, value)| format!(" {key}=\"{}\"", escaped(value)));
    format!("<{tag}{}", attributes.collect::<String>())
}

fn escaped(text: &str) -> String {
    escape(text.replace(
        |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'),
        " ",
    ))
    .into_owned()
}

pub fn empty(tag: &str, attributes: &Attributes) -> String {
    start(tag, attributes) + "/>"
}

pub fn element(tag: &str, attributes: &Attributes, content: &str) -> String {
    format!("{}>{content}</{tag}>", start(tag, attributes))
}

pub fn plain(tag: &str, content: &str) -> String {
    element(tag, &[], content)
}

pub fn named(tag: &str, name: &str, content: &str) -> String {
    match content {
        "" => empty(tag, &[("name", name)]),
        _ => element(tag, &[("name", name)], content),
    }
}

/// The documentation of something, after its own name if it is written under another.
pub fn label(own_name: &str, written: &str, doc: Option<&str>) -> String {
    let parts = [(own_name != written).then_some(own_name), doc]
        .into_iter()
        .flatten();
    match Vec::from_iter(parts.filter(|part| !part.trim().is_empty())).join(": ") {
        none if none.is_empty() => none,
        words => plain("label", &escaped(&words)),
    }
}

impl Xml {
    pub fn line(&mut self, line: &str) {
        if !line.is_empty() {
            emit!(self.text, "{}{line}", "  ".repeat(self.open.len() + 1));
        }
    }

    pub fn open(&mut self, tag: &'static str, attributes: &Attributes) {
        self.line(&(start(tag, attributes) + ">"));
        self.open.push(tag);
    }

    pub fn close(&mut self) {
        if let Some(tag) = self.open.pop() {
            self.line(&format!("</{tag}>"));
        }
    }

    pub fn document(self, remarks: &[String]) -> String {
        let mut text = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<!--\n".to_owned();
        for line in remarks
            .iter()
            .flat_map(|remark| wrap(comment(remark).split(' '), " ", 96))
        {
            // A comment cannot hold two hyphens in a row.
            emit!(text, "  {}", line.replace("--", "- -").replace("--", "- -"));
        }
        format!("{text}-->\n<opsa-mef>\n{}</opsa-mef>\n", self.text)
    }
}
