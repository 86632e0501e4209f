//! Defines names in the order in which they need each other.
//!
//! A definition is simply tried. If it asks for names that have no meaning yet, those are defined
//! and it is tried again. A chain may be as long as a model, so this keeps a stack of its own.

use crate::syntax::ast::DeclarationKind;
use rustc_hash::FxHashSet;

use crate::check::meaning::{Env, Meaning, Meanings};
use crate::check::scope::{Item, Sort};
use crate::check::wording;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;

/// `commit` gets what the last `attempt` at an item gave.
pub fn define<'a, T>(
    known: &mut Meanings,
    items: impl Iterator<Item = Item<'a>>,
    attempt: impl for<'e> Fn(Env<'e>, Item<'e>) -> T,
    commit: impl Fn(&mut Meanings, Item, T) -> Option<Meaning>,
) {
    let mut pending: Vec<Item> = items.collect();
    pending.reverse();
    // Each of these waits for the next.
    let mut waiting: Vec<Item> = Vec::new();
    let mut has_waited = FxHashSet::default();
    while let Some(item) = pending.pop() {
        if known.of_item.contains_key(&item.id) {
            continue;
        }
        waiting.pop_if(|last| last.id == item.id);
        let outcome = attempt(known.at(item.scope), item);
        let wanted = known.wanted.take();
        if wanted.is_empty() {
            let meaning = commit(known, item, outcome);
            known.of_item.insert(item.id, meaning);
            continue;
        }
        waiting.push(item);
        has_waited.insert(item.id);
        let first = (wanted.iter().find(|id| has_waited.contains(*id)))
            .and_then(|&id| waiting.iter().rposition(|each| each.id == id));
        if let Some(first) = first {
            let cycle = waiting.split_off(first);
            known
                .of_item
                .extend(cycle.iter().map(|each| (each.id, None)));
            report_cycle(cycle);
        } else {
            pending.push(item);
            pending.extend(wanted.iter().rev().map(|&id| item.scope.expansion.item(id)));
        }
    }
}

fn report_cycle(mut cycle: Vec<Item>) {
    let lowest = (0..cycle.len()).min_by_key(|&place| cycle[place].id);
    cycle.rotate_left(lowest.unwrap_or(0));
    let names: Vec<_> = cycle.iter().map(|item| item.full_name()).collect();
    let message = format!(
        "`{}` is defined by itself: {}",
        names[0],
        wording::round_trip(&names)
    );
    let (scope, span) = match cycle[0].argument() {
        Some((caller, argument)) => (caller, argument.value.span),
        None => (cycle[0].scope, cycle[0].span()),
    };
    scope.report(
        Diagnostic::new(&codes::CIRCULAR_DEFINITION, span, message)
            .help(match cycle[0].sort { Sort::Node if cycle.iter().any(|item| matches!(item.kind(), Some(DeclarationKind::Node(_)))) => "a feedback loop needs a lag, and a node with a type and an `init`, as in `node x: bool init false = ...`", _ => "define one of these without the others" }),
    );
}
