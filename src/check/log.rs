//! What every pass may add to: diagnostics, the uses of names, and the size of the model so far.
//!
//! A pass gives `None` for what it cannot lower, once the cause has been reported, and later
//! passes skip that in silence. So each mistake is reported once, and no other is hidden by it.

use crate::syntax::ast::Name;
use std::cell::{Cell, RefCell};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::source::Span;

/// So many cells or states take about the memory of one declaration.
pub const CELLS_PER_ITEM: usize = 16;
/// Each suggestion searches all names, so only as many errors get one as anybody would read.
const MOST_SUGGESTIONS: usize = 100;

pub struct Log {
    diagnostics: RefCell<Vec<Diagnostic>>,
    reported: RefCell<FxHashSet<(&'static str, Span)>>,
    suggestions: Cell<usize>,
    /// For the index: from the place of each use of a name to that of its definition.
    uses: Option<RefCell<FxHashMap<Span, Span>>>,
    /// The indices of the `for`s in lists, which no declaration holds.
    indices: RefCell<FxHashMap<Span, Name>>,
    /// Counted against `limits::EXPANDED_ITEMS`.
    size: Cell<usize>,
}

impl Log {
    pub fn new(diagnostics: Vec<Diagnostic>, notes_uses: bool) -> Self {
        Self {
            diagnostics: diagnostics.into(),
            reported: RefCell::default(),
            suggestions: Cell::new(0),
            uses: notes_uses.then(RefCell::default),
            indices: RefCell::default(),
            size: Cell::new(0),
        }
    }

    /// Keeps the first of the diagnostics with one code and place, which `complete` may add to.
    pub fn add(&self, diagnostic: Diagnostic, complete: impl FnOnce(Diagnostic) -> Diagnostic) {
        let key = (diagnostic.code.id, diagnostic.primary.span);
        if self.reported.borrow_mut().insert(key) {
            self.diagnostics.borrow_mut().push(complete(diagnostic));
        }
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.borrow().iter().any(Diagnostic::is_error)
    }

    pub fn into_diagnostics(self) -> Vec<Diagnostic> {
        self.diagnostics.into_inner()
    }

    pub fn may_suggest(&self) -> bool {
        self.suggestions.update(|count| count + 1);
        self.suggestions.get() < MOST_SUGGESTIONS
    }

    pub fn notes_uses(&self) -> bool {
        self.uses.is_some()
    }

    pub fn note_use(&self, used: Span, defined: Span) {
        if let Some(uses) = &self.uses {
            uses.borrow_mut().entry(used).or_insert(defined);
        }
    }

    pub fn note_index(&self, index: &Name) {
        if self.notes_uses() {
            self.indices.borrow_mut().insert(index.span, index.clone());
        }
    }

    pub fn take_indices(&self) -> impl Iterator<Item = Name> + use<> {
        self.indices.take().into_values()
    }

    pub fn take_uses(&self) -> Option<FxHashMap<Span, Span>> {
        self.uses.as_ref().map(RefCell::take)
    }

    /// How many more declarations and rows the model may have.
    pub fn room(&self) -> usize {
        limits::EXPANDED_ITEMS.saturating_sub(self.size.get())
    }

    pub fn is_too_large(&self) -> bool {
        self.size.get() > limits::EXPANDED_ITEMS
    }

    pub fn grow(&self, items: usize) {
        self.size.update(|size| size.saturating_add(items));
    }
}

/// Lowers every part, even after one has failed, so that each reports its own mistakes.
pub fn every<T>(parts: impl Iterator<Item = Option<T>>) -> Option<Vec<T>> {
    let mut lowered = Vec::with_capacity(parts.size_hint().0);
    let mut is_whole = true;
    for part in parts {
        is_whole &= part.is_some();
        lowered.extend(part);
    }
    is_whole.then_some(lowered)
}
