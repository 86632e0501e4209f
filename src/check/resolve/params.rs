//! The value of a parameter.

use super::Definition;
use crate::check::meaning::{Env, Meaning, Meanings, Place, Rule};
use crate::check::scope::Item;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{Deviate, Number, Param, ParamId};
use crate::syntax::ast::DeclarationKind;

pub fn add(
    known: &mut Meanings,
    item: Item,
    definition: Number,
    deviate: Option<Deviate>,
) -> Meaning {
    let value = definition.value(&known.values);
    Meaning::Number(if definition.reads_time() {
        definition
    } else if !item.is_real() {
        Number::Constant(value)
    } else {
        known.params.0.push(Param {
            name: item.full_name(),
            definition,
            deviate,
            origin: item.origin(),
        });
        known.values.0.push(value);
        Number::Param(ParamId(known.params.0.len() - 1))
    })
}

pub fn definition<'e>(env: Env<'e>, item: Item<'e>) -> Option<Definition> {
    let mut deviate = None;
    let written = match item.kind() {
        Some(DeclarationKind::Param(param)) => param.value.as_ref().map(|value| (env, value)),
        _ => env
            .argument(item)
            .map(|(caller, given)| (caller, given.value)),
    };
    // Its names are checked even where `--set` replaces it.
    let written = written.map(|(env, value)| match item.kind() {
        Some(DeclarationKind::Param(param)) if param.is_uncertain => {
            deviate = env.deviate(value);
            (env, value.span, deviate.as_ref().map(Deviate::mean))
        }
        _ => (env, value.span, env.typer(Place::Law).number(value)),
    });
    let name = item.full_name();
    let setting = env.known.settings.get(&name).filter(|_| item.is_real());
    let number = match (setting, written) {
        (Some(&value), _) => env.require(item.span(), Number::Constant(value), Rule::Finite),
        // A function of time is written into each use, so its size counts there.
        (None, Some((env, span, Some(number)))) if number.reads_time() => {
            env.take_room(span, number.terms().count()).map(|()| number)
        }
        (None, Some((env, span, number))) => env.require(span, number?, Rule::Finite),
        (None, None) if item.kind().is_none() || !item.is_real() => None,
        (None, None) => {
            let message = format!("the parameter `{name}` has no value");
            env.refuse(
                Diagnostic::new(&codes::NO_VALUE, item.span(), message)
                    .help(format!("give it one, here or with `--set {name}=VALUE`")),
            )
        }
    };
    Some(Definition::Param(
        number?,
        deviate.filter(|_| setting.is_none()),
    ))
}
