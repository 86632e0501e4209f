//! The elements of a tree, as declared and as the model numbers them.

use crate::check::meaning::DraftId;
use crate::check::scope::Item;
use crate::ir::{self, ElementId, ElementKind, GateKind, Law};
use crate::source::Span;

/// An element that has neither a law nor a kind of gate has errors.
pub struct ElementDraft<'a> {
    pub item: Item<'a>,
    pub law: Option<Law>,
    pub gate: Option<GateKind>,
    /// With where each is named.
    pub inputs: Vec<(DraftId, Span)>,
}

pub struct Elements<'a> {
    pub drafts: Vec<ElementDraft<'a>>,
    /// Where each draft stands in the model; those that are not real come after its end.
    pub positions: Vec<usize>,
    /// How many drafts are real.
    pub declared: usize,
    /// The gates that formulas stand for. They follow the declared elements in the model.
    pub of_formulas: Vec<ir::Element>,
}

impl<'a> Elements<'a> {
    pub fn id(&self, draft: DraftId) -> ElementId {
        ElementId(self.positions[draft])
    }

    pub fn ids(&self, drafts: &[(DraftId, Span)]) -> Vec<ElementId> {
        drafts.iter().map(|&(draft, _)| self.id(draft)).collect()
    }

    /// Those that have no errors. The gates of formulas have no declaration.
    pub fn into_ordered(mut self) -> Vec<(Option<Item<'a>>, ir::Element)> {
        let drafts = std::mem::take(&mut self.drafts);
        let mut drafts: Vec<_> = drafts.into_iter().zip(&self.positions).collect();
        drafts.sort_by_key(|&(_, position)| position);
        let element = |(draft, _): (ElementDraft<'a>, _)| {
            let kind = match draft.law {
                Some(law) => ElementKind::Event(law),
                None => ElementKind::Gate {
                    kind: draft.gate?,
                    inputs: self.ids(&draft.inputs),
                },
            };
            let (name, origin) = (draft.item.full_name(), draft.item.origin());
            Some((Some(draft.item), ir::Element { name, kind, origin }))
        };
        let mut all: Vec<_> = drafts.into_iter().filter_map(element).collect();
        let end = self.declared.min(all.len());
        all.splice(
            end..end,
            self.of_formulas.into_iter().map(|gate| (None, gate)),
        );
        all
    }
}
