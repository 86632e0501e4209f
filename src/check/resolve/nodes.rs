//! The states of a node, as declared or inferred, and what an instance gives for one.

use std::rc::Rc;

use super::Definition;
use crate::check::meaning::{Env, Meaning, Place, States, Value};
use crate::check::scope::{Item, Member, Sort};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::Scale;
use crate::syntax::ast::{self, DeclarationKind, ExprKind};
use crate::syntax::lexer::{self, Token};

pub fn definition<'e>(env: Env<'e>, item: Item<'e>) -> Option<Definition> {
    let states = match (item.member, item.kind()) {
        (Member::Parameter(parameter), _) => {
            let wanted = env.states_of_type(&parameter.name, &parameter.kind);
            // A stand-in for a missing or faulty argument lets the component be checked.
            return Some(
                argument(env, item, wanted.as_ref()).unwrap_or(Definition::Node(wanted, None)),
            );
        }
        (_, Some(DeclarationKind::Lag(lag))) => {
            return Some(Definition::Known(Meaning::Signal(
                env.delayed(&lag.node, Some(&lag.steps))?,
            )));
        }
        (
            _,
            Some(
                DeclarationKind::Node(ast::Node {
                    name,
                    states: Some(states),
                    ..
                })
                | DeclarationKind::Random(ast::Random { name, states, .. }),
            ),
        ) => env.states_of_type(name, states),
        (_, Some(DeclarationKind::Node(node))) => inferred(env, node),
        (_, Some(DeclarationKind::Failure(failure))) => modes(env, failure),
        _ => None,
    };
    Some(Definition::Node(states, None))
}

fn modes(env: Env, failure: &ast::Failure) -> Option<Rc<States>> {
    match failure.mode_names() {
        Some(names) => States::declare(env.scope, &failure.name, &["ok"], names),
        None => Some(env.known.ok_or_failed.clone()),
    }
}

fn inferred(env: Env, node: &ast::Node) -> Option<Rc<States>> {
    let (name, equation) = (&node.name, node.equation.as_ref()?);
    if node.init.is_some() {
        let message = format!("`{}` has an `init`, so it needs a type", name.text);
        let help = format!(
            "write it after the name, as in `node {}: bool init ...`",
            name.text
        );
        return env.refuse(Diagnostic::new(&codes::WRONG_TYPE, name.span, message).help(help));
    } else if equation
        .branches()
        .any(|branch| env.built_in(branch, "chance").is_some())
    {
        return Some(env.known.bool.clone());
    }
    if let Some(states) = undeclared_branches(env, equation) {
        let states = format!("{{ {} }}", states.join(", "));
        let message = format!("`{}` is given states, so it needs a type", name.text);
        let help = format!(
            "write it after the name, as in `node {}: {states} = ...`",
            name.text
        );
        return env.refuse(Diagnostic::new(&codes::WRONG_TYPE, name.span, message).help(help));
    }
    let typer = env.typer(Place::Equation);
    match typer.value(equation, None)? {
        value if value.is_condition() => Some(env.known.bool.clone()),
        Value::Discrete {
            scale: Scale::Names,
            states,
            ..
        } => states,
        value => {
            let (low, high) = env.ends(&typer.fix(value, equation.span)?, equation.span)?;
            env.integer_states(name, low..=high, equation.span)
        }
    }
}

/// The words that the branches of an `if` give, where none of them names anything.
fn undeclared_branches<'e>(env: Env, equation: &'e ast::Expr) -> Option<Vec<&'e str>> {
    let mut words = Vec::new();
    for branch in equation.branches() {
        let word = branch
            .word()
            .filter(|word| !env.declares(word))?
            .text
            .as_str();
        if env.known.bool.find(word).is_some() {
            return None;
        }
        words.extend((!words.contains(&word)).then_some(word));
    }
    (words.len() > 1).then_some(words)
}

/// Whether the parameter's component orders anything. If so, a node that lists the same states in
/// another order is converted, so that `<` follows the parameter's own type.
fn relies_on_order(parameter: Item) -> bool {
    let component = parameter.scope.body().component;
    let mut declarations = component.iter().flat_map(|each| &each.declarations);
    declarations.any(|declaration| {
        lexer::lex(parameter.scope.text(declaration.span)).any(|lexeme| {
            use Token::{AtLeast, AtMost, Dots, Greater, Less};
            matches!(lexeme.token, Less | AtMost | Greater | AtLeast | Dots)
        })
    })
}

fn argument<'e>(
    env: Env<'e>,
    parameter: Item<'e>,
    wanted: Option<&Rc<States>>,
) -> Option<Definition> {
    let (caller, given) = env.argument(parameter)?;
    let is_state = |word: &ast::Name| {
        caller.index(word).is_some()
            || !caller.declares(word)
                && wanted.is_some_and(|states| states.find(&word.text).is_some())
    };
    if let ExprKind::Name(path) = &given.value.kind
        && !path.single().is_some_and(is_state)
        && caller
            .resolve(&path.segments, &[Sort::Node, Sort::Number, Sort::Element])?
            .sort
            == Sort::Node
    {
        let signal = caller.delayed(path, given.lag)?;
        let (own, wanted) = (env.states(signal.node)?, wanted?);
        let are_known = own.names.iter().all(|state| wanted.find(state).is_some());
        let serves_itself = || own.names == wanted.names || !relies_on_order(parameter);
        if are_known && own.count() == wanted.count() && serves_itself() {
            return Some(Definition::Known(Meaning::Signal(signal)));
        } else if !are_known {
            let message = format!(
                "`{path}` has the states {}, but `{}` takes {}",
                own.listed(),
                parameter.local_name(),
                wanted.listed()
            );
            return caller.refuse(
                Diagnostic::new(&codes::BAD_ARGUMENT, path.span, message)
                    .related(parameter.span(), "the parameter is declared here")
                    .help("give a node with the same states, or convert this one with a table or an equation"),
            );
        }
    }
    let (wanted, span) = (wanted?, given.value.span);
    if matches!(given.value.kind, ExprKind::Number(_)) && wanted.scale == Scale::Truth {
        let (name, takes) = (parameter.local_name(), wanted.describe());
        let message = format!("`{name}` is {takes}, but is given a number");
        return caller.refuse(
            Diagnostic::new(&codes::BAD_ARGUMENT, span, message)
                .related(parameter.span(), "the parameter is declared here")
                .help("give a node or a state, or declare the parameter as a `number`"),
        );
    }
    let steps = given.lag.map_or(Some(0), |steps| caller.lag(steps));
    let mut expr =
        caller
            .typer(Place::Equation)
            .state_of(parameter.local_name(), wanted, given.value)?;
    let steps = steps?;
    expr.for_each_column_mut(&mut |column| column.lag += steps);
    caller.prove_within(parameter.local_name(), wanted, &expr, span)?;
    Some(Definition::Node(Some(wanted.clone()), Some(expr)))
}
