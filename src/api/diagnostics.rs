//! Errors and warnings, with the texts that they point into.

use std::fmt;
use std::sync::Arc;

use crate::diagnostic::render::Renderer;
use crate::diagnostic::{self, placed};
use crate::source::Sources;

/// The errors and warnings of one call.
///
/// ```
/// use dfmc::{Limits, Overrides, Severity, Source};
///
/// let source = Source::text("m.dfm", "event pump prob 0.1;\nquery q { top: pmup; }");
/// let diagnostics = dfmc::check(&source, &Overrides::new(), &Limits::new())?;
///
/// let error = diagnostics.list().into_iter().find(|each| each.severity == Severity::Error).unwrap();
/// assert_eq!((error.place.line, error.place.column), (2, 16));
/// assert_eq!(error.fixes[0].replacement, "pump");
/// assert!(diagnostics.short().contains("m.dfm:2:16: error["));
/// # Ok::<(), dfmc::Error>(())
/// ```
#[derive(Clone)]
pub struct Diagnostics {
    pub(super) sources: Arc<Sources>,
    pub(super) all: Vec<diagnostic::Diagnostic>,
}

impl Diagnostics {
    pub(crate) fn new(sources: Arc<Sources>, all: Vec<diagnostic::Diagnostic>) -> Self {
        Self { sources, all }
    }

    /// How many there are.
    pub fn len(&self) -> usize {
        self.all.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// How many are errors. The rest are warnings.
    pub fn error_count(&self) -> usize {
        self.all.iter().filter(|each| each.is_error()).count()
    }

    /// Each with its lines and columns.
    pub fn list(&self) -> Vec<placed::Diagnostic> {
        Renderer::new(&self.sources).placed(&self.all)
    }

    /// For people: at most 100, with their source lines, and with a terminal's colours if asked.
    pub fn human(&self, colour: bool) -> String {
        Renderer::new(&self.sources).human(&self.all, colour)
    }

    /// One a line, as `file:line:column: error[CODE]: text`.
    pub fn short(&self) -> String {
        Renderer::new(&self.sources).short(&self.all)
    }

    /// One line, `{"diagnostics": [...]}`.
    pub fn json(&self) -> String {
        placed::json(&self.list())
    }
}

impl fmt::Debug for Diagnostics {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_list()
            .entries(self.short().lines())
            .finish()
    }
}
