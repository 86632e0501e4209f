//! Parameters, expressions, and the ranges that numbers must lie in.

use std::ops::RangeInclusive;

use rustc_hash::{FxHashMap, FxHashSet};

use super::checker::{Checker, of_kind};
use super::outline::Member;
use super::scope::{ItemId, ScopeId, Sort};
use super::wording::{self, figure};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{Number, Param, ParamId, Values};
use crate::source::Span;
use crate::syntax::ast::{DeclarationKind, Expr, ExprKind, Range};

/// How far a distribution's sum may be from 1, and its terms from 0 to 1.
const SUM_TOLERANCE: f64 = 1e-9;
/// How far the rounding of a few operations moves a number near 1.
const ROUNDING: f64 = 1e-14;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rule {
    Finite,
    Probability,
    /// A term of a distribution.
    Weight,
    SumIsOne,
    SumAtMostOne,
    SumIsPositive,
    Rate,
    Dormancy,
    /// What the number is, and where a reader has said that it must lie.
    Within(&'static str, Range),
}

impl Rule {
    pub fn allows(self, value: f64) -> bool {
        let is_share = |tolerance: f64| (-tolerance..=1.0 + tolerance).contains(&value);
        match self {
            Self::Finite => value.is_finite(),
            Self::Probability => is_share(ROUNDING),
            Self::Weight => is_share(SUM_TOLERANCE),
            Self::SumIsOne => (value - 1.0).abs() <= SUM_TOLERANCE + ROUNDING,
            Self::SumAtMostOne => value <= 1.0 + SUM_TOLERANCE + ROUNDING,
            Self::SumIsPositive => value > 0.0,
            Self::Rate => value.is_finite() && value >= 0.0,
            Self::Dormancy => is_share(0.0),
            Self::Within(_, range) => range.allows(value),
        }
    }

    pub fn violation(self, span: Span, value: f64) -> Diagnostic {
        let value = figure(value);
        let (code, message, help) = match self {
            Self::Within(what, range) => (
                &codes::OUT_OF_RANGE,
                format!("{what} must be {}, but is {value}", range.words()),
                "change it, or the parameters that it reads",
            ),
            Self::Finite => (
                &codes::OUT_OF_RANGE,
                format!("this number is {value}"),
                "look for a division by zero or an impossible power",
            ),
            Self::Probability | Self::Weight => (
                &codes::BAD_PROBABILITY,
                format!("this probability is {value}, not between 0 and 1"),
                "give a number from 0 to 1",
            ),
            Self::SumIsOne => (
                &codes::BAD_SUM,
                format!("these probabilities add up to {value}, not 1"),
                "change them, or write the last as 1 minus the others",
            ),
            Self::SumAtMostOne => (
                &codes::BAD_SUM,
                format!("these probabilities add up to {value}, more than 1"),
                "a node enters one mode at most, so lower them",
            ),
            Self::SumIsPositive => (
                &codes::BAD_SUM,
                "these factors are all 0".to_owned(),
                "make at least one of them positive",
            ),
            Self::Rate => (
                &codes::OUT_OF_RANGE,
                format!("this rate is {value}"),
                "give a number of 0 or more",
            ),
            Self::Dormancy => (
                &codes::OUT_OF_RANGE,
                format!("this dormancy is {value}, not between 0 and 1"),
                "it is the share of the rate that applies while unused: 0 for cold, 1 for hot",
            ),
        };
        Diagnostic::new(code, span, message).help(help)
    }
}

/// A number that depends on parameters, and what a sweep of those must respect.
pub struct Dependent {
    pub number: Number,
    pub demand: Demand,
    pub span: Span,
    pub scope: ScopeId,
}

#[derive(Clone, Copy)]
pub enum Demand {
    Obeys(Rule),
    /// It shapes the model or the question, as what this names, and so cannot vary.
    Fixed(&'static str),
}

#[derive(Default)]
pub struct Numbers {
    pub of_item: FxHashMap<ItemId, Number>,
    pub values: Values,
    pub dependents: Vec<Dependent>,
    /// Parameters that have been reported as breaking a rule, which need not be said at each use.
    blamed: FxHashSet<(ParamId, Rule)>,
}

pub fn sum<'a>(terms: impl IntoIterator<Item = &'a Number>) -> Number {
    terms
        .into_iter()
        .cloned()
        .reduce(|sum, term| sum + term)
        .unwrap_or(Number::Constant(0.0))
}

impl<'a> Checker<'a> {
    pub fn lower_params(&mut self) {
        let params = self.items_where(|sort, _| sort == Sort::Number);
        let order = self.order_definitions(&params, |checker, item| {
            let mut reads = Vec::new();
            if let Some((scope, expr)) = checker.definition(item) {
                checker.params_read(scope, expr, &mut reads);
            }
            reads
        });
        for item in order {
            if let Some(number) = self.lower_param(item) {
                self.numbers.of_item.insert(item, number);
            }
        }
        for (_, scope, demand) in self.declared(of_kind!(Require)) {
            match demand.range {
                Some(range) => {
                    drop(self.ranged(scope, &demand.value, Rule::Within(demand.what, range)))
                }
                None => drop(self.fixed(scope, &demand.value, demand.what)),
            }
        }
        if !self.overrides.params.is_empty() {
            let names: Vec<_> = params
                .iter()
                .filter(|&&item| self.is_real(item))
                .map(|&item| self.full_name(item))
                .collect();
            let names: Vec<&str> = names.iter().map(String::as_str).collect();
            let unknown = self
                .overrides
                .params
                .iter()
                .find(|(name, _)| !names.contains(&name.as_str()));
            self.misuse = unknown
                .map(|(name, _)| wording::unknown_in_option("--set", "parameter", name, &names));
        }
    }

    fn definition(&self, item: ItemId) -> Option<(ScopeId, &'a Expr)> {
        match self.items[item].member.kind() {
            Some(DeclarationKind::Param(param)) => {
                Some((self.items[item].scope, param.value.as_ref()?))
            }
            _ => self
                .argument(item)
                .map(|(caller, argument)| (caller, &argument.value)),
        }
    }

    fn params_read(&mut self, scope: ScopeId, expr: &Expr, reads: &mut Vec<ItemId>) {
        let mut pending = vec![expr];
        while let Some(expr) = pending.pop() {
            match &expr.kind {
                ExprKind::Name(path) => reads.extend(self.resolve(scope, path, Sort::Number)),
                ExprKind::Negate(inner) => pending.push(inner),
                ExprKind::Binary(left, _, right) => pending.extend([&**right, left]),
                ExprKind::Number(_) | ExprKind::Error => {}
            }
        }
    }

    fn lower_param(&mut self, item: ItemId) -> Option<Number> {
        let name = self.full_name(item);
        let is_argument = matches!(self.items[item].member, Member::Parameter(_));
        if is_argument {
            self.refuse_lag(item);
        }
        let set = self
            .overrides
            .params
            .iter()
            .rfind(|(set, _)| *set == name && self.is_real(item));
        let definition = match (set, self.definition(item)) {
            (Some(&(_, value)), _) => self.require(
                self.items[item].scope,
                self.span_of(item),
                Number::Constant(value),
                Rule::Finite,
            )?,
            (None, Some((scope, expr))) => self.ranged(scope, expr, Rule::Finite)?,
            (None, None) if is_argument || !self.is_real(item) => return None,
            (None, None) => {
                let diagnostic = Diagnostic::new(
                    &codes::NO_VALUE,
                    self.span_of(item),
                    format!("the parameter `{name}` has no value"),
                )
                .help(format!("give it one, here or with `--set {name}=VALUE`"));
                return self.refuse(self.items[item].scope, diagnostic);
            }
        };
        let value = self.value(&definition);
        if !self.is_real(item) {
            return Some(Number::Constant(value));
        }
        let origin = self.origin(item);
        self.model.params.0.push(Param {
            name,
            definition,
            origin,
        });
        self.numbers.values.0.push(value);
        Some(Number::Param(ParamId(self.model.params.0.len() - 1)))
    }

    pub fn value(&self, number: &Number) -> f64 {
        number.value(&self.numbers.values)
    }

    pub fn number(&mut self, scope: ScopeId, expr: &Expr) -> Option<Number> {
        match &expr.kind {
            ExprKind::Number(value) => Some(Number::Constant(*value)),
            ExprKind::Name(path) => {
                let item = self.resolve(scope, path, Sort::Number)?;
                self.numbers.of_item.get(&item).cloned()
            }
            ExprKind::Negate(inner) => Some(Number::Constant(0.0) - self.number(scope, inner)?),
            ExprKind::Binary(left, operator, right) => {
                let (left, right) = (self.number(scope, left), self.number(scope, right));
                Some(Number::binary(left?, *operator, right?))
            }
            ExprKind::Error => None,
        }
    }

    pub fn ranged(&mut self, scope: ScopeId, expr: &Expr, rule: Rule) -> Option<Number> {
        let number = self.number(scope, expr)?;
        self.require(scope, expr.span, number, rule)
    }

    pub fn require(
        &mut self,
        scope: ScopeId,
        span: Span,
        number: Number,
        rule: Rule,
    ) -> Option<Number> {
        let value = self.value(&number);
        if rule.allows(value) {
            self.note_dependent(scope, span, &number, Demand::Obeys(rule));
            return Some(number);
        }
        let mut diagnostic = rule.violation(span, value);
        if let Number::Param(id) = number {
            if !self.numbers.blamed.insert((id, rule)) {
                return None;
            }
            let param = &self.model.params.0[id.0];
            let is_set = self
                .overrides
                .params
                .iter()
                .any(|(name, _)| *name == param.name);
            let label = format!(
                "`{}` is {}{}",
                param.name,
                figure(value),
                if is_set { ", by `--set`" } else { "" }
            );
            diagnostic = diagnostic.related(param.origin.span, label);
        }
        self.refuse(scope, diagnostic)
    }

    fn note_dependent(&mut self, scope: ScopeId, span: Span, number: &Number, demand: Demand) {
        if !matches!(number, Number::Constant(_)) && self.scopes[scope].is_real {
            self.numbers.dependents.push(Dependent {
                number: number.clone(),
                demand,
                span,
                scope,
            });
        }
    }

    /// A number that no sweep may change. `what` names it, as in "a lag".
    pub fn fixed(&mut self, scope: ScopeId, expr: &Expr, what: &'static str) -> Option<f64> {
        let number = self.ranged(scope, expr, Rule::Finite)?;
        self.note_dependent(scope, expr.span, &number, Demand::Fixed(what));
        Some(self.value(&number))
    }

    /// A fixed whole number within `range`.
    pub fn whole(
        &mut self,
        scope: ScopeId,
        expr: &Expr,
        what: &'static str,
        range: RangeInclusive<i64>,
    ) -> Option<i64> {
        let value = self.fixed(scope, expr, what)?;
        let whole = value.round() as i64;
        if (value - value.round()).abs() <= SUM_TOLERANCE && range.contains(&whole) {
            return Some(whole);
        }
        let (least, most) = range.into_inner();
        let diagnostic = Diagnostic::new(
            &codes::OUT_OF_RANGE,
            expr.span,
            format!("{what} cannot be {}", figure(value)),
        )
        .help(format!("give a whole number from {least} to {most}"));
        self.refuse(scope, diagnostic)
    }
}
