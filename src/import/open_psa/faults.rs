//! The errors of XML itself, and the result that every part of the reader gives.

use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::import::{TOO_LARGE, XML_SYNTAX};
use crate::source::Span;

pub type Parsed<T> = Result<T, Box<Diagnostic>>;

pub fn too_large(span: Span, limit: String) -> Box<Diagnostic> {
    let message = format!("the model passes the limit of {limit}");
    let help = "this is far beyond real models; check what wrote the file";
    Box::new(Diagnostic::new(&TOO_LARGE, span, message).help(help))
}

pub fn error(span: Span, message: impl Into<String>, help: &str) -> Box<Diagnostic> {
    Box::new(Diagnostic::new(&XML_SYNTAX, span, message).help(help))
}
