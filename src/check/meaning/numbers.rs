//! Expressions of parameters, and what is demanded of their values.

use super::expression::Place;
use std::ops::RangeInclusive;

use super::env::{Demand, Dependent, Env, Signal, too_far_back};
use super::rules::{Rule, SUM_TOLERANCE};
use crate::check::scope::Item;
use crate::check::wording::figure;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::Number;
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, House, Path};

pub fn sum<'a>(terms: impl IntoIterator<Item = &'a Number>) -> Number {
    terms
        .into_iter()
        .cloned()
        .reduce(|sum, term| sum + term)
        .unwrap_or(Number::Constant(0.0))
}

impl Env<'_> {
    pub fn value(self, number: &Number) -> f64 {
        number.value(&self.known.values)
    }

    pub fn number(self, expr: &Expr) -> Option<Number> {
        match expr.kind {
            // Large trees are made of these.
            ExprKind::Number(value) => Some(Number::Constant(value)),
            _ => self.typer(Place::Number).number(expr),
        }
    }

    /// A condition on parameters alone.
    pub fn truth(self, expr: &Expr) -> Option<bool> {
        Some(self.typer(Place::House).test(expr)?.constant()? == 1)
    }

    pub fn house(self, item: Item, house: &House) -> Option<bool> {
        let written = self.truth(&house.value);
        match self
            .known
            .settings
            .get(&item.full_name())
            .filter(|_| item.is_real())
        {
            Some(&value) => Some(value != 0.0),
            None => written,
        }
    }

    pub fn ranged(self, expr: &Expr, rule: Rule) -> Option<Number> {
        let number = self.number(expr)?;
        self.require(expr.span, number, rule)
    }

    pub fn require(self, span: Span, number: Number, rule: Rule) -> Option<Number> {
        let value = self.value(&number);
        if rule.allows(value) {
            self.note_dependent(span, &number, Demand::Obeys(rule));
            return Some(number);
        }
        let mut diagnostic = rule.violation(span, value);
        if let Number::Param(id) = number {
            if !self.known.blamed.borrow_mut().insert((id, rule)) {
                return None;
            }
            let param = &self.known.params.0[id.0];
            let is_set = self.known.settings.contains_key(&param.name);
            let label = format!(
                "`{}` is {}{}",
                param.name,
                figure(value),
                if is_set { ", by `--set`" } else { "" }
            );
            diagnostic = diagnostic.related(param.origin.span, label);
        }
        self.refuse(diagnostic)
    }

    fn note_dependent(self, span: Span, number: &Number, demand: Demand) {
        if !matches!(number, Number::Constant(_)) && self.is_real() {
            self.known.dependents.borrow_mut().push(Dependent {
                number: number.clone(),
                demand,
                span,
                scope: self.id,
            });
        }
    }

    /// A number that no sweep may change. `what` names it, as in "a lag".
    pub fn fixed(self, expr: &Expr, what: &'static str) -> Option<f64> {
        let number = self.ranged(expr, Rule::Finite)?;
        self.note_dependent(expr.span, &number, Demand::Fixed(what));
        Some(self.value(&number))
    }

    /// A fixed whole number within `range`.
    pub fn whole(self, expr: &Expr, what: &'static str, range: RangeInclusive<i64>) -> Option<i64> {
        self.whole_value(expr.span, self.number(expr)?, what, range)
    }

    pub(super) fn whole_value(
        self,
        span: Span,
        number: Number,
        what: &'static str,
        range: RangeInclusive<i64>,
    ) -> Option<i64> {
        let number = self.require(span, number, Rule::Finite)?;
        self.note_dependent(span, &number, Demand::Fixed(what));
        let value = self.value(&number);
        let whole = value.round() as i64;
        if (value - value.round()).abs() <= SUM_TOLERANCE && range.contains(&whole) {
            return Some(whole);
        }
        let (least, most) = range.into_inner();
        let diagnostic = Diagnostic::new(
            &codes::OUT_OF_RANGE,
            span,
            format!("{what} cannot be {}", figure(value)),
        )
        .help(format!("give a whole number from {least} to {most}"));
        self.refuse(diagnostic)
    }

    pub fn lag(self, steps: &Expr) -> Option<u32> {
        Some(self.whole(steps, "a lag", 0..=limits::HORIZON.into())? as u32)
    }

    /// `path lag steps`
    pub fn delayed(self, path: &Path, steps: Option<&Expr>) -> Option<Signal> {
        let steps = steps.map_or(Some(0), |steps| self.lag(steps));
        let signal = self.signal(path)?;
        let lag = signal.lag + steps?;
        if lag > limits::HORIZON {
            return self.refuse(too_far_back(path.span));
        }
        Some(Signal { lag, ..signal })
    }
}
