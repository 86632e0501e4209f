//! Types, which are lists of states.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::checker::Checker;
use super::names::only_match;
use super::outline::{Lookup, Namespace};
use super::scope::{ScopeId, Sort};
use super::wording;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::State;
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{self, DeclarationKind, Name};
use crate::syntax::{self, spell_state};

/// Never empty.
#[derive(Default)]
pub struct States {
    pub names: Vec<String>,
    /// Where each is declared; a built-in state has no place.
    spans: Vec<Option<Span>>,
    by_name: FxHashMap<String, State>,
}

impl States {
    fn built_in(names: &[&str]) -> Self {
        let mut states = Self::default();
        names.iter().for_each(|name| states.push(name, None));
        states
    }

    fn push(&mut self, name: &str, span: Option<Span>) {
        self.by_name.insert(name.to_owned(), self.names.len());
        self.names.push(name.to_owned());
        self.spans.push(span);
    }

    pub fn count(&self) -> usize {
        self.names.len()
    }

    pub fn find(&self, name: &str) -> Option<State> {
        const FASTER_THAN_HASHING: usize = 8;
        if self.count() <= FASTER_THAN_HASHING {
            return self.names.iter().position(|state| state == name);
        }
        self.by_name.get(name).copied()
    }

    /// `low, medium, high`
    pub fn listed(&self) -> String {
        wording::joined(self.names.iter().map(|name| spell_state(name)), ", ")
    }
}

pub struct Types {
    bool: Rc<States>,
    pub ok_or_failed: Rc<States>,
    /// By the place of the name that they were declared with.
    declared: FxHashMap<Span, Option<Rc<States>>>,
}

impl Default for Types {
    fn default() -> Self {
        Self {
            bool: Rc::new(States::built_in(&["false", "true"])),
            ok_or_failed: Rc::new(States::built_in(&["ok", "failed"])),
            declared: FxHashMap::default(),
        }
    }
}

impl Checker<'_> {
    /// The states of `owner`, which is declared with this type.
    pub fn states_of_type(
        &mut self,
        scope: ScopeId,
        owner: &Name,
        written: &ast::Type,
    ) -> Option<Rc<States>> {
        let name = match written {
            ast::Type::Inline(states) => return self.declare_states(scope, owner, &[], states),
            ast::Type::Named(name) => name,
        };
        if name.text == "bool"
            && matches!(
                self.visible(scope, Namespace::Type, "bool"),
                Lookup::Missing
            )
        {
            return Some(self.types.bool.clone());
        }
        let item = self.resolve_name(scope, name, Sort::Type)?;
        let DeclarationKind::Type(definition) = self.items[item].member.kind()? else {
            return None;
        };
        self.declare_states(
            self.items[item].scope,
            &definition.name,
            &[],
            &definition.states,
        )
    }

    pub fn declare_states<'n>(
        &mut self,
        scope: ScopeId,
        owner: &Name,
        built_in: &[&str],
        names: impl IntoIterator<Item = &'n Name>,
    ) -> Option<Rc<States>> {
        if let Some(known) = self.types.declared.get(&owner.span) {
            return known.clone();
        }
        let mut states = States::built_in(built_in);
        let mut is_sound = true;
        for name in names {
            let Some(first) = states.find(&name.text) else {
                states.push(&name.text, Some(name.span));
                continue;
            };
            is_sound = false;
            let diagnostic = Diagnostic::new(
                &codes::DUPLICATE,
                name.span,
                format!("`{}` has the state `{}` twice", owner.text, name.text),
            );
            let diagnostic = match states.spans[first] {
                Some(first) => diagnostic
                    .related(first, "the first is here")
                    .help("rename or remove one of them"),
                None => diagnostic
                    .help("every failure node has `ok`; list only the ways in which it fails"),
            };
            self.report(scope, diagnostic);
        }
        let own = states.count() - built_in.len();
        if is_sound && (own == 0 || states.count() > limits::STATES) {
            is_sound = false;
            let noun = if built_in.is_empty() {
                "state"
            } else {
                "failure mode"
            };
            let message = format!("`{}` has {}", owner.text, wording::count(own, noun));
            let help = format!("list from 1 to {}", limits::STATES - built_in.len());
            self.report(
                scope,
                Diagnostic::new(&codes::OUT_OF_RANGE, owner.span, message).help(help),
            );
        }
        let states = is_sound.then(|| Rc::new(states));
        self.types.declared.insert(owner.span, states.clone());
        states
    }

    /// Reports nothing.
    pub fn find_state(&mut self, states: &States, name: &Name) -> Option<State> {
        let loosely = || only_match(&name.text, states.names.iter().map(String::as_str).zip(0..));
        let state = states
            .find(&name.text)
            .or_else(|| self.ignores_case.then(loosely)?)?;
        if let Some(declared) = states.spans[state] {
            self.note_use(name.span, declared);
        }
        Some(state)
    }

    /// `owner` is how the user wrote the node.
    pub fn state(
        &mut self,
        scope: ScopeId,
        owner: &dyn std::fmt::Display,
        states: &States,
        name: &Name,
    ) -> Option<State> {
        self.find_state(states, name).or_else(|| {
            let diagnostic = self.unknown_state(owner, states, name, &[]);
            self.refuse(scope, diagnostic)
        })
    }

    /// `others` are further words that could stand in the place.
    pub fn unknown_state(
        &mut self,
        owner: &dyn std::fmt::Display,
        states: &States,
        name: &Name,
        others: &[&str],
    ) -> Diagnostic {
        let message = format!("`{owner}` has no state `{}`", name.text);
        let diagnostic = Diagnostic::new(&codes::UNKNOWN_STATE, name.span, message)
            .note(format!("its states are {}", states.listed()));
        let candidates = states
            .names
            .iter()
            .map(String::as_str)
            .chain(others.iter().copied());
        match self
            .may_suggest()
            .then(|| syntax::nearest(&name.text, candidates))
            .flatten()
        {
            Some(word @ ("uniform" | "any")) if others.contains(&word) => {
                diagnostic.did_you_mean(name.span, word)
            }
            Some(state) => diagnostic.did_you_mean(name.span, &spell_state(state)),
            None => diagnostic.help("use one of its states, or add this one to its type"),
        }
    }

    /// Reports a bare keyword that is also one of these states.
    pub fn is_ambiguous_keyword(
        &mut self,
        scope: ScopeId,
        span: Span,
        keyword: &str,
        states: &States,
    ) -> bool {
        let is_state = states.find(keyword).is_some();
        if is_state {
            let diagnostic = Diagnostic::new(
                &codes::AMBIGUOUS,
                span,
                format!("`{keyword}` could be the keyword or the state of that name"),
            )
            .help(format!(
                "write \"{keyword}\" for the state; to use the keyword, rename the state"
            ))
            .fix("Quote the state", span, format!("\"{keyword}\""));
            self.report(scope, diagnostic);
        }
        is_state
    }
}
