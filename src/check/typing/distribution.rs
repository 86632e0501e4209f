//! Distributions over a node's states.

use rustc_hash::FxHashMap;

use crate::check::log::every;
use crate::check::meaning::{Env, Rule, States, sum};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{Distribution, Number};
use crate::syntax::ast::{self, Name};

pub const DISTRIBUTION_WORDS: [&str; 2] = ["uniform", "any"];

pub fn distribution_word(name: &Name) -> Option<&'static str> {
    DISTRIBUTION_WORDS
        .into_iter()
        .find(|word| name.is_word(word))
}

pub fn distribution(
    env: Env,
    owner: &Name,
    states: &States,
    written: &ast::Distribution,
) -> Option<Distribution> {
    match written {
        ast::Distribution::Named(name) => named_distribution(env, owner, states, name),
        ast::Distribution::Weighted(weights) => weighted(env, owner, states, weights),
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
        return Some(Distribution::Weighted(vec![(state, Number::Constant(1.0))]));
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

pub fn weighted(
    env: Env,
    owner: &Name,
    states: &States,
    weights: &ast::Weights,
) -> Option<Distribution> {
    let mut listed = FxHashMap::default();
    let mut entries = every(weights.entries.iter().map(|(name, weight)| {
        let weight = env.ranged(weight, Rule::Weight);
        let state = states.resolve(env.scope, &owner.text, name)?;
        if let Some(first) = listed.insert(state, name.span) {
            let diagnostic = Diagnostic::new(
                &codes::DUPLICATE,
                name.span,
                format!("`{}` has two probabilities", name.text),
            )
            .related(first, "the first is here")
            .help("list each state once");
            return env.refuse(diagnostic);
        }
        Some((state, weight?))
    }))?;
    env.require(
        weights.span,
        sum(entries.iter().map(|(_, weight)| weight)),
        Rule::SumIsOne,
    )?;
    entries.sort_by_key(|&(state, _)| state);
    Some(Distribution::Weighted(entries))
}
