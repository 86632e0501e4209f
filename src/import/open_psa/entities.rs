//! XML entities. Only those that a file defines itself as plain text are expanded, up to a limit.

use std::borrow::Cow;

use quick_xml::escape::{resolve_predefined_entity, unescape_with};
use rustc_hash::FxHashMap;

use super::faults::{Parsed, error, too_large};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::import::UNSUPPORTED;
use crate::limits;
use crate::source::Span;

#[derive(Default)]
pub struct Entities {
    texts: FxHashMap<String, String>,
    expanded_bytes: usize,
}

impl Entities {
    /// Reads the definitions in a `<!DOCTYPE ...>`.
    pub fn declare(&mut self, doctype: &str, span: Span) -> Parsed<()> {
        let mut rest = doctype.get(1..).unwrap_or_default();
        while let Some(start) = rest.find("<!") {
            rest = &rest[start..];
            let start = span.end as usize - rest.len();
            let opener = Span::new(span.file, start..start + 2);
            let refuse = |what: &str| {
                let message = format!("{what} is not supported");
                let help =
                    "write it out in full, or bring a file in with `<include file=\"...\"/>`";
                Box::new(Diagnostic::new(&UNSUPPORTED, opener, message).help(help))
            };
            rest = &rest[2..];
            if let Some(comment) = rest.strip_prefix("--") {
                rest = comment.split_once("-->").unwrap_or_default().1;
            } else if let Some(definition) = rest.strip_prefix("ENTITY") {
                let (name, text, after) = split_definition(definition)
                    .ok_or_else(|| refuse("an external entity or a parameter entity"))?;
                if text.contains('<') {
                    return Err(refuse("an entity that holds markup"));
                }
                let text = self.expand(text, opener)?.into_owned();
                self.texts.entry(name.to_owned()).or_insert(text);
                rest = after;
            } else if rest.starts_with("ATTLIST") {
                let (list, after) = rest.split_once('>').unwrap_or((rest, ""));
                if list.contains(['"', '\'']) {
                    return Err(refuse("a default value for an attribute"));
                }
                rest = after;
            }
        }
        Ok(())
    }

    pub fn expand<'a>(&mut self, raw: &'a str, span: Span) -> Parsed<Cow<'a, str>> {
        let expanded = unescape_with(raw, |name| {
            resolve_predefined_entity(name).or_else(|| {
                let text = self.texts.get(name)?;
                self.expanded_bytes += text.len();
                (self.expanded_bytes <= limits::XML_ENTITY_BYTES).then_some(text.as_str())
            })
        });
        expanded.map_err(|cause| {
            if self.expanded_bytes > limits::XML_ENTITY_BYTES {
                let mebibytes = limits::XML_ENTITY_BYTES >> 20;
                return too_large(span, format!("{mebibytes} MiB of text from XML entities"));
            }
            let message = match cause {
                quick_xml::escape::EscapeError::UnrecognizedEntity(_, name) => {
                    format!("the entity `&{name};` is not defined before this use")
                }
                _ => "this `&` begins no entity or character".into(),
            };
            error(span, message, "write `&amp;` for an ampersand")
        })
    }
}

/// ` name "text"...` as its name, its text and what follows.
fn split_definition(definition: &str) -> Option<(&str, &str, &str)> {
    let (name, value) = definition.trim_start().split_once(char::is_whitespace)?;
    let value = value.trim_start();
    let quote = value.chars().next().filter(|c| matches!(c, '"' | '\''))?;
    let (text, after) = value[1..].split_once(quote)?;
    Some((name, text, after))
}
