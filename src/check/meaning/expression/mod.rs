//! The one type checker of numbers, formulas and equations.

mod calls;
mod names;
mod operators;
mod value;

use std::cell::RefCell;
use std::rc::Rc;

pub use names::integer_text;
pub use value::{Cases, Value};

use super::env::Env;
use super::states::States;
use crate::check::log::every;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{Expr, Fold, Function, Number, Scale, When};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind};

/// Where an expression stands, which decides what it may read.
#[derive(Clone, Copy)]
pub enum Place<'a> {
    /// Parameters and house events.
    Number,
    /// Parameters alone.
    House,
    /// `time` too.
    Law,
    /// Nodes at `t` or before it.
    Equation,
    /// Nodes at any time. The lag of a column is then the place of its time in `times`.
    Formula {
        times: &'a RefCell<Vec<(When, Span)>>,
        /// Whether `t` stands for every time.
        has_t: bool,
        /// Whether a node alone is that node at `t`.
        implies_t: bool,
    },
}

#[derive(Clone, Copy)]
pub struct Typer<'a> {
    pub env: Env<'a>,
    pub place: Place<'a>,
    /// Whether the result is a number such as a probability, whose parameters must stay symbols.
    pub is_real: bool,
}

impl<'a> Env<'a> {
    pub fn typer(self, place: Place<'a>) -> Typer<'a> {
        Typer {
            env: self,
            place,
            is_real: !matches!(place, Place::Equation | Place::Formula { .. }),
        }
    }
}

/// The type whose states a bare word may be.
pub type Expected<'a> = Option<&'a Rc<States>>;

impl<'a> Typer<'a> {
    pub fn real(self, is_real: bool) -> Self {
        Self { is_real, ..self }
    }

    /// One result for each item of a list, with its `for`s written out.
    pub fn items<T>(
        self,
        list: &[ast::Expr],
        each: impl Fn(Typer, &ast::Expr) -> Option<T>,
    ) -> Option<Vec<T>> {
        self.env
            .items(list, |env, item| each(Typer { env, ..self }, item))
    }

    pub fn value(self, expr: &ast::Expr, expected: Expected) -> Option<Value> {
        match &expr.kind {
            _ if let Some(state) = self.integer_state(expr, expected) => state,
            ExprKind::Number(value) => Some(Number::Constant(*value).into()),
            ExprKind::Name(path) => self.name(path, expected),
            ExprKind::Negate(inner) => self.negate(expr.span, inner),
            ExprKind::Binary(left, operator, right) => self.arithmetic(left, *operator, right),
            ExprKind::Compare(left, relation, right) => self.compare(left, *relation, right),
            ExprKind::In(subject, members) => self.membership(subject, members),
            ExprKind::Not(inner) => Some(self.condition(inner)?.negated()),
            ExprKind::And(parts) => self.connect(Fold::All, self.conditions(parts)?),
            ExprKind::Or(parts) => self.connect(Fold::Any, self.conditions(parts)?),
            ExprKind::Implies(parts) => {
                let mut parts = self.conditions(parts)?;
                let conclusion = parts.pop();
                let premises = parts
                    .into_iter()
                    .map(|(premise, span)| (premise.negated(), span));
                self.connect(Fold::Any, premises.chain(conclusion).collect())
            }
            ExprKind::If(parts) => self.choice(parts, expected),
            ExprKind::Call(callee, arguments) => self.call(expr.span, callee, arguments),
            ExprKind::For(..) => self.misplaced(
                expr.span,
                "`for` stands for several items",
                "put it in a list, as in `any(for ...)`",
            ),
            ExprKind::Weights(_) => self.misplaced_distribution(expr.span),
            ExprKind::Error => None,
        }
    }

    fn misplaced<T>(self, span: Span, fact: &str, help: &str) -> Option<T> {
        let message = format!("{fact}, and cannot stand here");
        self.env
            .refuse(Diagnostic::new(&codes::WRONG_TYPE, span, message).help(help))
    }

    fn misplaced_distribution<T>(self, span: Span) -> Option<T> {
        let help = "it may be a whole branch of the equation of a node with a declared type; or give it a `random` node of its own";
        self.misplaced(span, "this is a distribution", help)
    }

    /// A `Flag`, or a test of nodes.
    fn condition(self, expr: &ast::Expr) -> Option<Value> {
        let value = self.real(false).value(expr, None)?;
        if value.is_condition() {
            Some(value)
        } else {
            self.wrong_type(expr.span, &value, "a condition")
        }
    }

    fn conditions(self, list: &[ast::Expr]) -> Option<Vec<(Value, Span)>> {
        self.items(list, |typer, item| {
            Some((typer.condition(item)?, item.span))
        })
    }

    /// A condition whose parameters are fixed.
    pub fn test(self, expr: &ast::Expr) -> Option<Expr> {
        self.fix(self.condition(expr)?, expr.span)
    }

    fn connect(self, fold: Fold, parts: Vec<(Value, Span)>) -> Option<Value> {
        let flags: Option<Vec<Number>> = parts
            .iter()
            .map(|(part, _)| part.as_flag().cloned())
            .collect();
        if let Some(flags) = flags.filter(|flags| !flags.is_empty()) {
            let function = if fold == Fold::All {
                Function::Min
            } else {
                Function::Max
            };
            return Some(Value::Flag(Number::call(function, flags)));
        }
        let tests = every(parts.into_iter().map(|(part, span)| self.fix(part, span)))?;
        Some(Value::test(Expr::fold(fold, tests)))
    }

    /// A value for the node `owner`. It has yet to be proved to be one of its states.
    pub fn state_of(self, owner: &str, states: &Rc<States>, expr: &ast::Expr) -> Option<Expr> {
        let value = self.value(expr, Some(states))?;
        let own = value.states().cloned();
        match (value.scale().unwrap_or(Scale::Integers), own) {
            (_, Some(own))
                if states.scale == Scale::Names
                    && own.names.iter().any(|name| states.find(name).is_some()) =>
            {
                Some(Self::renamed(self.fix(value, expr.span)?, &own, states))
            }
            (scale, _) if scale == states.scale && scale != Scale::Names => {
                self.fix(value, expr.span)
            }
            _ => {
                let message = format!(
                    "`{owner}` is {}, but `{}` is {}",
                    states.describe(),
                    self.env.excerpt(expr.span),
                    value.describe()
                );
                let diagnostic = Diagnostic::new(&codes::WRONG_TYPE, expr.span, message)
                    .label(format!("this is {}", value.describe()));
                self.env.refuse(diagnostic.help(format!(
                    "give one of the states of `{owner}`, as with `if ... then ... else ...`"
                )))
            }
        }
    }

    /// A number, which may depend on nodes.
    pub fn cases(self, expr: &ast::Expr) -> Option<Cases<Number>> {
        self.to_cases(self.real(true).value(expr, None)?, expr.span)
    }

    /// A number, in a place that reads no node.
    pub fn number(self, expr: &ast::Expr) -> Option<Number> {
        self.cases(expr)?.items.pop()
    }

    /// A branch that the parameters rule out is not read, so it may name what does not exist.
    fn choice(
        self,
        [condition, then, otherwise]: &[ast::Expr; 3],
        expected: Expected,
    ) -> Option<Value> {
        let test = match self.condition(condition) {
            Some(Value::Flag(flag)) if self.is_real && !matches!(flag, Number::Constant(_)) => {
                let (then, otherwise) = (self.cases(then), self.cases(otherwise));
                let pick = |a: &Number, b: &Number| {
                    Number::call(Function::If, vec![flag.clone(), a.clone(), b.clone()])
                };
                return self
                    .zip(condition.span, then?, otherwise?, pick)
                    .map(Value::Real);
            }
            test => test.and_then(|test| self.fix(test, condition.span))?,
        };
        if let Some(holds) = test.constant() {
            return self.value(if holds == 1 { then } else { otherwise }, expected);
        }
        let (first, second) = self.pair(then, otherwise, expected, false)?;
        self.join(test, (first, then.span), (second, otherwise.span))
    }
}
