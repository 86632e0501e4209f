//! Types, which are lists of states.

use std::fmt::Display;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::check::scope::{Scope, only_match};
use crate::check::wording;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{Scale, State, state_values};
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::Name;
use crate::syntax::spell_state;

/// Never empty.
pub struct States {
    pub names: Vec<String>,
    pub scale: Scale,
    /// What each stands for in an equation.
    pub values: Vec<i64>,
    pub ascending: Vec<i64>,
    /// Where each is declared; a built-in state has no place.
    spans: Vec<Option<Span>>,
    by_name: FxHashMap<String, State>,
}

impl States {
    pub fn built_in(names: &[&str]) -> Self {
        let mut states = Self {
            names: Vec::new(),
            scale: Scale::Names,
            values: Vec::new(),
            ascending: Vec::new(),
            spans: Vec::new(),
            by_name: FxHashMap::default(),
        };
        names.iter().for_each(|name| states.push(name, None));
        states.valued()
    }

    fn valued(mut self) -> Self {
        (self.scale, self.values) = state_values(&self.names);
        self.ascending.clone_from(&self.values);
        self.ascending.sort_unstable();
        self
    }

    /// Its ends, if it is every integer between two.
    pub fn interval(&self) -> Option<(i64, i64)> {
        let (low, high) = (self.ascending[0], self.ascending[self.count() - 1]);
        (self.scale == Scale::Integers && (high - low) as usize == self.count() - 1)
            .then_some((low, high))
    }

    /// As in "`level` is ...".
    pub fn describe(&self) -> String {
        match (self.scale, self.interval()) {
            (Scale::Truth, _) => "a `bool`".to_owned(),
            (_, Some((low, high))) => format!("an integer in {low}..{high}"),
            _ => format!("one of {{ {} }}", self.listed()),
        }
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
        // Nearly all types are this small, and a few comparisons cost less than a hash.
        if self.count() <= 8 {
            return self.names.iter().position(|state| state == name);
        }
        self.by_name.get(name).copied()
    }

    /// `low, medium, high`
    pub fn listed(&self) -> String {
        wording::joined(self.names.iter().map(|name| spell_state(name)), ", ")
    }

    pub fn declare<'n>(
        scope: Scope,
        owner: &Name,
        built_in: &[&str],
        names: impl IntoIterator<Item = &'n Name>,
    ) -> Option<Rc<States>> {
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
            scope.report(diagnostic);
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
            scope.report(Diagnostic::new(&codes::OUT_OF_RANGE, owner.span, message).help(help));
        }
        is_sound.then(|| Rc::new(states.valued()))
    }

    /// Reports nothing.
    pub fn look_up(&self, scope: Scope, name: &Name) -> Option<State> {
        let loosely = || only_match(&name.text, self.names.iter().map(String::as_str).zip(0..));
        let state = self
            .find(&name.text)
            .or_else(|| scope.ignores_case.then(loosely)?)?;
        if let Some(declared) = self.spans[state] {
            scope.log().note_use(name.span, declared);
        }
        Some(state)
    }

    /// `owner` is how the user wrote the node.
    pub fn resolve(&self, scope: Scope, owner: &dyn Display, name: &Name) -> Option<State> {
        self.look_up(scope, name)
            .or_else(|| scope.refuse(self.unknown(scope, owner, name, &[])))
    }

    /// `others` are further words that could stand in the place.
    pub fn unknown(
        &self,
        scope: Scope,
        owner: &dyn Display,
        name: &Name,
        others: &[&str],
    ) -> Diagnostic {
        let message = format!("`{owner}` has no state `{}`", name.text);
        let diagnostic = Diagnostic::new(&codes::UNKNOWN_STATE, name.span, message)
            .note(format!("its states are {}", self.listed()));
        let candidates = self
            .names
            .iter()
            .map(String::as_str)
            .chain(others.iter().copied());
        match scope.nearest(&name.text, candidates) {
            Some(word @ ("uniform" | "any")) if others.contains(&word) => {
                diagnostic.did_you_mean(name.span, word)
            }
            Some(state) => diagnostic.did_you_mean(name.span, &spell_state(state)),
            None => diagnostic.help("use one of its states, or add this one to its type"),
        }
    }

    /// Reports a bare keyword that is also one of these states.
    pub fn is_ambiguous_keyword(&self, scope: Scope, span: Span, keyword: &str) -> bool {
        let is_state = self.find(keyword).is_some();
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
            scope.report(diagnostic);
        }
        is_state
    }
}
