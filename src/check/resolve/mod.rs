//! The second pass: gives each name its meaning. A parameter gets a value, a node its states, and a
//! lag or an argument the thing that it stands for.

mod nodes;
mod order;
mod params;

use std::rc::Rc;

use super::log::CELLS_PER_ITEM;
use super::meaning::{DeclaredNode, Env, Meaning, Meanings, Signal, States};
use super::scope::{Expansion, Given, Item, Scope, Sort};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{Deviate, Expr, Number};
use crate::syntax::ast::{DeclarationKind, ExprKind};

/// What one attempt at an item comes to.
enum Definition {
    Known(Meaning),
    Param(Number, Option<Deviate>),
    Element,
    /// With its equation, where that is the argument of an instance.
    Node(Option<Rc<States>>, Option<Expr>),
}

pub fn resolve(expansion: &Expansion, known: &mut Meanings) {
    expansion.items().for_each(refuse_misplaced_lag);
    for sort in [Sort::Number, Sort::Type, Sort::Element] {
        define(known, expansion.of_sort(sort));
    }
    let is_alias = |item: &Item| matches!(item.kind(), None | Some(DeclarationKind::Lag(_)));
    let (aliases, nodes): (Vec<_>, Vec<_>) = expansion.of_sort(Sort::Node).partition(is_alias);
    if !(aliases.is_empty() && nodes.is_empty()) {
        let link = |&item| DeclaredNode {
            item,
            states: Some(known.bool.clone()),
            argument: None,
        };
        known.nodes = known.elements.iter().map(link).collect();
    }
    define(known, nodes.into_iter().chain(aliases));
}

/// What `read` gives once all that it asks for is defined.
pub fn settle<T>(known: &mut Meanings, scope: Scope, read: impl Fn(Env) -> T) -> T {
    loop {
        let outcome = read(known.at(scope));
        let wanted = known.wanted.take();
        if wanted.is_empty() {
            return outcome;
        }
        define(known, wanted.into_iter().map(|id| scope.expansion.item(id)));
    }
}

fn define<'a>(known: &mut Meanings, items: impl Iterator<Item = Item<'a>>) {
    order::define(known, items, attempt, |known, item, definition| {
        Some(match definition? {
            Definition::Known(meaning) => meaning,
            Definition::Param(number, deviate) => params::add(known, item, number, deviate),
            Definition::Element => {
                known.elements.push(item.id);
                Meaning::Element(known.elements.len() - 1)
            }
            Definition::Node(states, argument) => {
                let has_room =
                    |count: usize| item.scope.take_room(item.span(), count / CELLS_PER_ITEM);
                let states = states.filter(|states| has_room(states.count()).is_some());
                known.nodes.push(DeclaredNode {
                    item: item.id,
                    states,
                    argument,
                });
                Meaning::Signal(Signal {
                    node: known.nodes.len() - 1,
                    lag: 0,
                })
            }
        })
    });
}

fn attempt<'e>(env: Env<'e>, item: Item<'e>) -> Option<Definition> {
    match (item.sort, item.kind()) {
        (Sort::Number, _) => params::definition(env, item),
        (_, Some(DeclarationKind::Type(written))) => Some(Definition::Known(Meaning::Type(
            env.states_of_members(&written.name, &written.states)?,
        ))),
        (Sort::Element, Some(_)) => Some(Definition::Element),
        (Sort::Element, None) => element_argument(env, item),
        _ => nodes::definition(env, item),
    }
}

fn element_argument<'e>(env: Env<'e>, parameter: Item<'e>) -> Option<Definition> {
    let (caller, given) = env.argument(parameter)?;
    match &given.value.kind {
        ExprKind::Name(path) => Some(Definition::Known(Meaning::Element(caller.element(path)?))),
        // A gate that is written in place is an element of the instance.
        ExprKind::Call(..) | ExprKind::Not(_) => Some(Definition::Element),
        ExprKind::Error => None,
        _ => {
            let message = format!(
                "`{}` takes an event or gate, but is given a number",
                parameter.local_name()
            );
            caller.refuse(
                Diagnostic::new(&codes::BAD_ARGUMENT, given.value.span, message)
                    .related(parameter.span(), "the parameter is declared here")
                    .help("name an event or gate, or declare the parameter as a `number`"),
            )
        }
    }
}

fn refuse_misplaced_lag(item: Item) {
    if item.sort != Sort::Node
        && let Some((caller, Given { lag: Some(lag), .. })) = item.argument()
    {
        let message = format!(
            "`{}` takes no node, so it cannot have a lag",
            item.local_name()
        );
        caller.report(
            Diagnostic::new(&codes::BAD_ARGUMENT, lag.span, message).help("remove the lag"),
        );
    }
}
