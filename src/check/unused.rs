//! Warns of nodes and elements that no query depends on.

use rustc_hash::FxHashSet;

use super::checker::{Checker, of_kind};
use super::graph;
use super::scope::ItemId;
use crate::diagnostic::codes::{model, tree};
use crate::diagnostic::{Code, Diagnostic};

impl Checker<'_> {
    pub fn warn_of_unused(&mut self) {
        // A file without a query is a library.
        if self.declared(of_kind!(Query)).is_empty() {
            return;
        }
        if !self.observes_every_node {
            let items: Vec<_> = self.nodes.drafts.iter().map(|draft| draft.item).collect();
            let seeds = std::mem::take(&mut self.nodes.observed);
            let inputs = self.inputs_where(|_, _| true);
            self.warn_of_unreached(&model::UNUSED_NODE, &items, &inputs, &inputs, seeds);
        }
        let items: Vec<_> = self
            .elements
            .drafts
            .iter()
            .map(|draft| draft.item)
            .collect();
        let inputs: Vec<_> = self
            .elements
            .drafts
            .iter()
            .map(|draft| draft.inputs.clone())
            .collect();
        let mut influences = inputs.clone();
        self.elements
            .triggers
            .iter()
            .for_each(|&(dependent, trigger)| influences[dependent].push(trigger));
        for tie in &self.elements.ties {
            tie.iter()
                .zip(tie.iter().cycle().skip(1))
                .for_each(|(&member, &next)| influences[member].push(next));
        }
        let seeds = std::mem::take(&mut self.elements.tops);
        self.warn_of_unreached(&tree::UNREACHABLE, &items, &inputs, &influences, seeds);
    }

    /// Names only the head of each unused part.
    fn warn_of_unreached(
        &mut self,
        code: &'static Code,
        items: &[ItemId],
        inputs: &[Vec<usize>],
        influences: &[Vec<usize>],
        seeds: Vec<usize>,
    ) {
        let mut marked = vec![false; items.len()];
        let reached = graph::mark(seeds, &mut marked, |vertex| &influences[vertex]);
        if reached.len() == items.len() {
            return;
        }
        // A part of a component is in use if any instance uses it.
        let in_use: FxHashSet<_> = reached
            .iter()
            .map(|&vertex| self.span_of(items[vertex]))
            .collect();
        for head in graph::sort(inputs).order.into_iter().rev() {
            let item = items[head];
            if marked[head] || !self.is_real(item) {
                continue;
            }
            let part = graph::mark([head], &mut marked, |vertex| &inputs[vertex]);
            let name = self.local_name(item);
            if in_use.contains(&self.span_of(item)) || name.starts_with('_') {
                continue;
            }
            let mut diagnostic = Diagnostic::new(
                code,
                self.span_of(item),
                format!("`{name}` is unused: no query depends on it"),
            )
            .help("connect it or remove it; a name that begins with `_` is never reported");
            if part.len() > 1 {
                let below = part[1..]
                    .iter()
                    .map(|&vertex| self.full_name(items[vertex]));
                diagnostic = diagnostic.note(format!(
                    "unused with it: {}",
                    super::wording::joined(below, ", ")
                ));
            }
            self.report(self.items[item].scope, diagnostic);
        }
    }
}
