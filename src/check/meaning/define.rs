//! Defines names in the order in which they need each other, and parameters first of all.
//!
//! A definition is simply tried. If it asks for names that have no meaning yet, those are defined
//! and it is tried again. A chain may be as long as a model, so this keeps a stack of its own.

use rustc_hash::FxHashSet;

use super::env::{Env, Meaning, Meanings};
use super::rules::Rule;
use crate::check::scope::Item;
use crate::check::wording;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{Number, Param, ParamId};
use crate::syntax::ast::DeclarationKind;

/// `commit` gets what the last `attempt` at an item gave.
pub fn define<'a, T>(
    known: &mut Meanings,
    items: impl Iterator<Item = Item<'a>>,
    attempt: impl Fn(Env, Item) -> T,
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
            .help("define one of these without the others"),
    );
}

pub fn define_params<'a>(known: &mut Meanings, params: impl Iterator<Item = Item<'a>>) {
    define(
        known,
        params,
        param_definition,
        |known, item, definition| {
            let definition = definition?;
            let value = definition.value(&known.values);
            if !item.is_real() {
                return Some(Meaning::Number(Number::Constant(value)));
            }
            let id = ParamId(known.params.0.len());
            known.params.0.push(Param {
                name: item.full_name(),
                definition,
                origin: item.origin(),
            });
            known.values.0.push(value);
            Some(Meaning::Number(Number::Param(id)))
        },
    );
}

fn param_definition(env: Env, item: Item) -> Option<Number> {
    let written = match item.kind() {
        Some(DeclarationKind::Param(param)) => param.value.as_ref().map(|value| (env, value)),
        _ => (item.argument()).map(|(caller, argument)| (env.at(caller), &argument.value)),
    };
    // Its names are checked even where `--set` replaces it.
    let written = written.map(|(env, value)| (env, value.span, env.number(value)));
    let name = item.full_name();
    match (
        env.known.settings.get(&name).filter(|_| item.is_real()),
        written,
    ) {
        (Some(&value), _) => env.require(item.span(), Number::Constant(value), Rule::Finite),
        (None, Some((env, span, number))) => env.require(span, number?, Rule::Finite),
        (None, None) if item.kind().is_none() || !item.is_real() => None,
        (None, None) => {
            let message = format!("the parameter `{name}` has no value");
            env.refuse(
                Diagnostic::new(&codes::NO_VALUE, item.span(), message)
                    .help(format!("give it one, here or with `--set {name}=VALUE`")),
            )
        }
    }
}
