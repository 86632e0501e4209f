//! Distributions over a node's states.

use rustc_hash::FxHashMap;
use std::rc::Rc;

use crate::check::log::every;
use crate::check::meaning::{Env, Place, Rule, States, integer_text, sum};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{Distribution, Number, State};
use crate::syntax::ast::{self, ExprKind, Name};

pub const DISTRIBUTION_WORDS: [&str; 2] = ["uniform", "any"];

pub fn distribution_word(name: &Name) -> Option<&'static str> {
    DISTRIBUTION_WORDS
        .into_iter()
        .find(|word| name.is_word(word))
}

/// An `init`: a state, a distribution, `uniform` or `any`, which depends on no node.
pub fn initial(
    env: Env,
    owner: &Name,
    states: &Rc<States>,
    written: &ast::Expr,
) -> Option<Distribution> {
    let word = written
        .word()
        .cloned()
        .or_else(|| Some(Name::new(integer_text(env, written)?, written.span)));
    let is_state = |word: &Name| {
        distribution_word(word).is_some()
            || states.find(&word.text).is_some()
            || !env.declares(word)
    };
    match &written.kind {
        _ if let Some(word) = word.filter(is_state) => {
            named_distribution(env, owner, states, &word)
        }
        ExprKind::Weights(weights) => weighted(env, owner, states, weights),
        _ if let Some([chance]) = env.built_in(written, "chance") => weighted(
            env,
            owner,
            states,
            &ast::Weights::chance(chance.clone(), written.span),
        ),
        _ => {
            let expr = env
                .typer(Place::Equation)
                .state_of(&owner.text, states, written)?;
            let Some(value) = expr.constant() else {
                let message = format!("the `init` of `{}` cannot depend on a node", owner.text);
                return env.refuse(
                    Diagnostic::new(&codes::WRONG_KIND, written.span, message)
                        .help("give a state, a distribution, or a constant argument"),
                );
            };
            env.prove_within(&owner.text, states, &expr, written.span)?;
            states
                .values
                .iter()
                .position(|&each| each == value)
                .map(Distribution::certain)
        }
    }
}

pub fn named_distribution(
    env: Env,
    owner: &Name,
    states: &States,
    name: &Name,
) -> Option<Distribution> {
    let Some(word) = distribution_word(name) else {
        let Some(state) = states.look_up(env.scope, name) else {
            return env.refuse(states.unknown(env.scope, &owner.text, name, &DISTRIBUTION_WORDS));
        };
        return Some(Distribution::certain(state));
    };
    if states.is_ambiguous_keyword(env.scope, name.span, word) {
        return None;
    }
    if word == "any" {
        return Some(Distribution::Any);
    }
    let share = Number::Constant(1.0 / states.count() as f64);
    Some(Distribution::Weighted(
        (0..states.count())
            .map(|state| (state, share.clone()))
            .collect(),
    ))
}

/// The state of each entry.
pub fn weight_states(
    env: Env,
    owner: &Name,
    states: &States,
    weights: &ast::Weights,
) -> Option<Vec<State>> {
    let mut listed = FxHashMap::default();
    every(weights.entries.iter().map(|(name, _)| {
        let state = states.resolve(env.scope, &owner.text, name)?;
        let Some(first) = listed.insert(state, name.span) else {
            return Some(state);
        };
        env.refuse(
            Diagnostic::new(
                &codes::DUPLICATE,
                name.span,
                format!("`{}` has two probabilities", name.text),
            )
            .related(first, "the first is here")
            .help("list each state once"),
        )
    }))
}

pub fn weighted(
    env: Env,
    owner: &Name,
    states: &States,
    weights: &ast::Weights,
) -> Option<Distribution> {
    let numbers = every(
        weights
            .entries
            .iter()
            .map(|(_, weight)| env.ranged(weight, Rule::Weight)),
    );
    let (states, numbers) = (weight_states(env, owner, states, weights)?, numbers?);
    env.require(weights.span, sum(&numbers), Rule::SumIsOne)?;
    let mut entries: Vec<_> = states.into_iter().zip(numbers).collect();
    entries.sort_by_key(|&(state, _)| state);
    Some(Distribution::Weighted(entries))
}
