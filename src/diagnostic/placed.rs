//! A diagnostic with lines and columns, as programs get it. The fields are the keys in JSON.

use serde::Serialize;

use super::Severity;

/// An error or a warning.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Diagnostic {
    /// An error leaves no result.
    pub severity: Severity,
    /// Such as `E0001`. A code never changes its meaning.
    pub code: &'static str,
    /// The fault, in one line that stands alone.
    pub message: String,
    /// Words for the place itself; they may be empty.
    pub label: String,
    /// Other places that take part.
    pub related: Vec<Related>,
    /// The exact cases.
    pub notes: Vec<String>,
    /// The mend, in words.
    pub help: Option<String>,
    /// Mends that a program can apply.
    pub fixes: Vec<Fix>,
    /// Where the fault is.
    #[serde(flatten)]
    pub place: Place,
}

/// Another place that takes part in a fault.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Related {
    /// How it takes part.
    pub label: String,
    /// Where it is.
    #[serde(flatten)]
    pub place: Place,
}

/// A mend that a program can apply.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Fix {
    /// What it does.
    pub title: String,
    /// The new text.
    pub replacement: String,
    /// The text that it replaces.
    #[serde(flatten)]
    pub place: Place,
}

/// A stretch of a file. Lines and columns count from 1, and columns in characters.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Place {
    /// The path as it was given or imported, or for the text of an override its flag.
    pub file: String,
    /// The line of the first character.
    pub line: usize,
    /// The column of the first character.
    pub column: usize,
    /// The line of the end.
    pub end_line: usize,
    /// The column just past the last character.
    pub end_column: usize,
}

pub fn json(diagnostics: &[Diagnostic]) -> String {
    #[derive(Serialize)]
    struct Document<'a> {
        diagnostics: &'a [Diagnostic],
    }
    // Strings and whole numbers always serialise.
    serde_json::to_string(&Document { diagnostics }).unwrap_or_default() + "\n"
}
