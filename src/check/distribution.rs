//! Distributions over a node's states.

use rustc_hash::FxHashMap;

use super::checker::Checker;
use super::numbers::{Rule, sum};
use super::scope::ScopeId;
use super::states::States;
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

impl Checker<'_> {
    pub fn distribution(
        &mut self,
        scope: ScopeId,
        owner: &Name,
        states: &States,
        written: &ast::Distribution,
    ) -> Option<Distribution> {
        match written {
            ast::Distribution::Named(name) => self.named_distribution(scope, owner, states, name),
            ast::Distribution::Weighted(weights) => self.weighted(scope, owner, states, weights),
        }
    }

    pub fn named_distribution(
        &mut self,
        scope: ScopeId,
        owner: &Name,
        states: &States,
        name: &Name,
    ) -> Option<Distribution> {
        let Some(word) = distribution_word(name) else {
            let Some(state) = self.find_state(states, name) else {
                let diagnostic = self.unknown_state(&owner.text, states, name, &DISTRIBUTION_WORDS);
                return self.refuse(scope, diagnostic);
            };
            return Some(Distribution::Weighted(vec![(state, Number::Constant(1.0))]));
        };
        if self.is_ambiguous_keyword(scope, name.span, word, states) {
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
        &mut self,
        scope: ScopeId,
        owner: &Name,
        states: &States,
        weights: &ast::Weights,
    ) -> Option<Distribution> {
        let mut listed = FxHashMap::default();
        let mut entries = self.each(&weights.entries, |checker, (name, weight)| {
            let weight = checker.ranged(scope, weight, Rule::Weight);
            let state = checker.state(scope, &owner.text, states, name)?;
            if let Some(first) = listed.insert(state, name.span) {
                let diagnostic = Diagnostic::new(
                    &codes::DUPLICATE,
                    name.span,
                    format!("`{}` has two probabilities", name.text),
                )
                .related(first, "the first is here")
                .help("list each state once");
                return checker.refuse(scope, diagnostic);
            }
            Some((state, weight?))
        })?;
        self.require(
            scope,
            weights.span,
            sum(entries.iter().map(|(_, weight)| weight)),
            Rule::SumIsOne,
        )?;
        entries.sort_by_key(|&(state, _)| state);
        Some(Distribution::Weighted(entries))
    }
}
