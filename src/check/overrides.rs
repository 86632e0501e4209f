//! What a caller changes in a model's parameters and queries.

use std::path::PathBuf;

use super::scope::{Expansion, FILE_BODY, Item, Lookup, Member, Namespace, Outline, Sort};
use super::wording;
use crate::diagnostic::Diagnostic;
use crate::ir::{Find, Time, Truncation};
use crate::source::{Sources, Span};
use crate::syntax::{
    self,
    ast::{DeclarationKind, EventTree, Expr, Name, Paths},
};

/// What the command line changes in a model.
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    pub params: Vec<(String, f64)>,
    /// Keep this query alone.
    pub query: Option<String>,
    /// An event, a gate or a formula, which replaces the top of each query of its kind.
    pub top: Option<String>,
    pub start: Option<Time>,
    /// Ascending mission times.
    pub times: Option<Vec<f64>>,
    pub finds: Option<Vec<Find>>,
    /// Formulas that join each query's `given`.
    pub given: Vec<String>,
    pub truncation: Truncation,
    /// Further files of an Open-PSA model.
    pub companions: Vec<PathBuf>,
    pub samples: Option<usize>,
    pub seed: Option<u64>,
}

/// The overrides, with their formulas parsed.
pub struct Question<'a> {
    pub overrides: &'a Overrides,
    pub given: Vec<Expr>,
    pub top: Option<Expr>,
}

fn is_a_name(outline: &Outline, text: &str) -> bool {
    let file = &outline.bodies[FILE_BODY];
    let ends_so = |member: &Member| match member.kind() {
        Some(DeclarationKind::EventTree(EventTree {
            paths: Paths::Named(paths),
            ..
        })) => paths.iter().any(|(name, _)| name.text == text),
        _ => false,
    };
    let declares = |namespace| matches!(file.member(namespace, text), Lookup::Found(_));
    declares(Namespace::Value) || declares(Namespace::EventTree) || file.members.iter().any(ends_so)
}

impl<'a> Question<'a> {
    pub fn new(
        overrides: &'a Overrides,
        outline: &Outline,
        sources: &mut Sources,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Self {
        let given = overrides
            .given
            .iter()
            .filter_map(|text| {
                let file = sources.add("--given".into(), text.clone());
                syntax::parse_formula(file, text, diagnostics)
            })
            .collect();
        let top = overrides.top.as_ref().and_then(|text| {
            let file = sources.add("--top".into(), text.clone());
            // A name that a formula would put in quotes needs none where it stands alone.
            if is_a_name(outline, text) {
                let span = Span::new(file, 0..text.len());
                return Some(Name::new(text, span).into());
            }
            syntax::parse_formula(file, text, diagnostics)
        });
        Self {
            overrides,
            given,
            top,
        }
    }

    /// Why `--set` does not fit, if it names no parameter.
    pub fn unknown_setting(&self, expansion: &Expansion) -> Option<String> {
        if self.overrides.params.is_empty() || expansion.log.is_too_large() {
            return None;
        }
        let is_house = |item: &Item| matches!(item.kind(), Some(DeclarationKind::House(_)));
        for house in expansion.items().filter(is_house).map(Item::full_name) {
            if self
                .overrides
                .params
                .iter()
                .any(|(name, value)| *name == house && *value != 0.0 && *value != 1.0)
            {
                return Some(format!(
                    "--set: the house event `{house}` is `true` or `false`"
                ));
            }
        }
        let is_param =
            |item: &Item| item.sort == Sort::Number && !matches!(item.member, Member::Index(_));
        let params = expansion.items().filter(|item| {
            item.is_real() && !item.is_generated() && (is_param(item) || is_house(item))
        });
        let names: Vec<String> = params.map(|item| item.full_name()).collect();
        let (name, _) = self
            .overrides
            .params
            .iter()
            .find(|(name, _)| !names.contains(name))?;
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        Some(wording::unknown_in_option(
            "--set",
            "parameter",
            name,
            &names,
        ))
    }
}
