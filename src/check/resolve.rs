//! The second pass: gives each name its meaning. A parameter gets a value, a node its states, and a
//! lag or an argument the thing that it stands for.

use std::rc::Rc;

use super::log::CELLS_PER_ITEM;
use super::meaning::{DeclaredNode, Env, Meaning, Meanings, Signal, States, define, define_params};
use super::scope::{Expansion, Item, Member, Sort, of_kind};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::syntax::ast::{self, DeclarationKind, ExprKind};

pub fn resolve(expansion: &Expansion, settings: &[(String, f64)]) -> Meanings {
    let mut known = Meanings::new(settings);
    expansion.items().for_each(refuse_misplaced_lag);
    define_params(&mut known, expansion.of_sort(Sort::Number));
    for (item, written) in of_kind!(expansion, Type) {
        let states = States::declare(item.scope, &written.name, &[], &written.states);
        known.of_item.insert(item.id, states.map(Meaning::Type));
    }
    define_nodes(&mut known, expansion);
    define_elements(&mut known, expansion);
    known
}

fn define_nodes(known: &mut Meanings, expansion: &Expansion) {
    let is_alias = |item: &Item| matches!(item.kind(), None | Some(DeclarationKind::Lag(_)));
    let (aliases, nodes): (Vec<_>, Vec<_>) = expansion.of_sort(Sort::Node).partition(is_alias);
    let ok_or_failed = Rc::new(States::built_in(&["ok", "failed"]));
    let states = |env: Env, item: Item| match item.kind()? {
        DeclarationKind::Node(ast::Node { name, states, .. })
        | DeclarationKind::Random(ast::Random { name, states, .. }) => {
            env.states_of_type(name, states)
        }
        DeclarationKind::Failure(ast::Failure {
            name,
            modes: ast::Modes::Named(modes),
            ..
        }) => {
            let modes = modes.entries.iter().map(|(mode, _)| mode);
            States::declare(env.scope, name, &["ok"], modes)
        }
        _ => Some(ok_or_failed.clone()),
    };
    define(known, nodes.into_iter(), states, add_node);
    define(
        known,
        aliases.into_iter(),
        alias,
        |known, item, alias| match alias? {
            Alias::Of(signal) => Some(Meaning::Signal(signal)),
            Alias::StandIn(states) => add_node(known, item, states),
        },
    );
}

fn add_node(known: &mut Meanings, item: Item, states: Option<Rc<States>>) -> Option<Meaning> {
    let has_room = |count: usize| item.scope.take_room(item.span(), count / CELLS_PER_ITEM);
    let states = states.filter(|states| has_room(states.count()).is_some());
    let node = known.nodes.len();
    known.nodes.push(DeclaredNode {
        item: item.id,
        states,
    });
    Some(Meaning::Signal(Signal { node, lag: 0 }))
}

enum Alias {
    Of(Signal),
    /// For a missing or faulty argument, so that the component can still be checked.
    StandIn(Option<Rc<States>>),
}

fn alias(env: Env, item: Item) -> Option<Alias> {
    match (item.member, item.kind()) {
        (Member::Parameter(parameter), _) => {
            let wanted = env.states_of_type(&parameter.name, &parameter.kind);
            let signal = node_argument(env, item, wanted.as_deref());
            Some(signal.map_or(Alias::StandIn(wanted), Alias::Of))
        }
        (_, Some(DeclarationKind::Lag(lag))) => {
            env.delayed(&lag.node, Some(&lag.steps)).map(Alias::Of)
        }
        _ => None,
    }
}

fn node_argument(env: Env, parameter: Item, wanted: Option<&States>) -> Option<Signal> {
    let (caller, argument) = parameter.argument()?;
    let path = named_argument(parameter)?;
    let signal = env.at(caller).delayed(path, argument.lag.as_ref())?;
    let (given, wanted) = (env.states(signal.node)?, wanted?);
    if given.count() == wanted.count()
        && given.names.iter().all(|state| wanted.find(state).is_some())
    {
        return Some(signal);
    }
    let message = format!(
        "`{path}` has the states {}, but `{}` takes {}",
        given.listed(),
        parameter.local_name(),
        wanted.listed()
    );
    caller.refuse(
        Diagnostic::new(&codes::BAD_ARGUMENT, path.span, message)
            .related(parameter.span(), "the parameter is declared here")
            .help("give a node with the same states, or convert this one with a table"),
    )
}

fn define_elements(known: &mut Meanings, expansion: &Expansion) {
    for item in expansion
        .of_sort(Sort::Element)
        .filter(|item| item.kind().is_some())
    {
        let meaning = Meaning::Element(known.elements.len());
        known.of_item.insert(item.id, Some(meaning));
        known.elements.push(item.id);
    }
    let argument = |env: Env, item: Item| env.at(item.argument()?.0).element(named_argument(item)?);
    define(
        known,
        expansion.of_sort(Sort::Element),
        argument,
        |_, _, element| element.map(Meaning::Element),
    );
}

/// The name that an instance gives for a parameter that takes a node or an element.
fn named_argument(parameter: Item<'_>) -> Option<&ast::Path> {
    let (caller, argument) = parameter.argument()?;
    match &argument.value.kind {
        ExprKind::Name(path) => Some(path),
        ExprKind::Error => None,
        _ => {
            let (name, wanted) = (parameter.local_name(), parameter.sort.with_article());
            let message = format!("`{name}` takes {wanted}, but is given a number");
            caller.refuse(
                Diagnostic::new(&codes::BAD_ARGUMENT, argument.value.span, message)
                    .related(parameter.span(), "the parameter is declared here")
                    .help(format!(
                        "name {wanted}, or declare the parameter as a `number`"
                    )),
            )
        }
    }
}

fn refuse_misplaced_lag(item: Item) {
    if item.sort != Sort::Node
        && let Some((caller, ast::Argument { lag: Some(lag), .. })) = item.argument()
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
