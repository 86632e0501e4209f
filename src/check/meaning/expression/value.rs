//! What an expression comes to, and the conversions between its types.

use std::rc::Rc;

use super::Typer;
use crate::check::log::every;
use crate::check::meaning::States;
use crate::check::wording::figure;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{Expr, Fold, Number, Scale};
use crate::limits;
use crate::source::Span;

pub enum Value {
    /// Named states always have their `states`; other values have them where they are a node's.
    Discrete {
        expr: Expr,
        scale: Scale,
        states: Option<Rc<States>>,
    },
    /// A condition on parameters alone, which is 1 or 0.
    Flag(Number),
    Real(Cases<Number>),
}

/// One of `items`, as the value of `selector` picks it.
#[derive(Clone)]
pub struct Cases<T> {
    pub selector: Expr,
    pub items: Vec<T>,
}

impl<T> Cases<T> {
    pub fn only(item: T) -> Self {
        Self {
            selector: Expr::Constant(0),
            items: vec![item],
        }
    }

    pub fn map<U>(self, change: impl FnMut(T) -> U) -> Cases<U> {
        Cases {
            selector: self.selector,
            items: self.items.into_iter().map(change).collect(),
        }
    }
}

impl From<Number> for Value {
    fn from(number: Number) -> Self {
        Self::Real(Cases::only(number))
    }
}

impl Value {
    pub fn test(expr: Expr) -> Self {
        Self::Discrete {
            expr,
            scale: Scale::Truth,
            states: None,
        }
    }

    pub fn integer(expr: Expr) -> Self {
        Self::Discrete {
            expr,
            scale: Scale::Integers,
            states: None,
        }
    }

    pub fn of_type(expr: Expr, states: &Rc<States>) -> Self {
        Self::Discrete {
            expr,
            scale: states.scale,
            states: Some(states.clone()),
        }
    }

    /// `None` for a number.
    pub fn scale(&self) -> Option<Scale> {
        match self {
            Self::Discrete { scale, .. } => Some(*scale),
            Self::Flag(_) => Some(Scale::Truth),
            Self::Real(_) => None,
        }
    }

    pub fn states(&self) -> Option<&Rc<States>> {
        match self {
            Self::Discrete { states, .. } => states.as_ref(),
            _ => None,
        }
    }

    pub fn is_condition(&self) -> bool {
        self.scale() == Some(Scale::Truth)
    }

    pub fn is_numeric(&self) -> bool {
        matches!(self.scale(), None | Some(Scale::Integers))
    }

    pub fn as_flag(&self) -> Option<&Number> {
        match self {
            Self::Flag(flag) => Some(flag),
            _ => None,
        }
    }

    /// Of a condition.
    pub fn negated(self) -> Self {
        match self {
            Self::Discrete { expr, .. } => Self::test(expr.negated()),
            Self::Flag(flag) => Self::Flag(Number::Constant(1.0) - flag),
            Self::Real(_) => self,
        }
    }

    /// As in "this is ...".
    pub fn describe(&self) -> String {
        match (self.scale(), self.states()) {
            (None, _) => "a number".to_owned(),
            (Some(Scale::Truth), _) => "a condition".to_owned(),
            (_, Some(states)) => states.describe(),
            (_, None) => "an integer".to_owned(),
        }
    }
}

impl Typer<'_> {
    pub(super) fn wrong_type<T>(self, span: Span, value: &Value, wanted: &str) -> Option<T> {
        let (text, given) = (self.env.excerpt(span), value.describe());
        let help = match value.states() {
            _ if value.is_condition() => format!("write `count({text})` for 1 or 0, or use `if`"),
            Some(states) if states.scale == Scale::Names => format!(
                "compare it with a state, as in `{text} = {}`",
                states.names[0]
            ),
            _ if wanted == "a condition" => format!("compare it, as in `{text} > 0`"),
            _ => "use `div` in place of `/`, and whole numbers".to_owned(),
        };
        let message = format!("`{text}` is {given}, but {wanted} is needed here");
        let code = match (value.scale(), wanted) {
            (Some(Scale::Names), "a number") => &codes::WRONG_KIND,
            _ => &codes::WRONG_TYPE,
        };
        self.env
            .refuse(Diagnostic::new(code, span, message).help(help))
    }

    pub(super) fn mismatch<T>(
        self,
        what: &str,
        left: (&Value, Span),
        right: (&Value, Span),
    ) -> Option<T> {
        let side = |(value, span): (&Value, Span)| {
            format!("`{}` is {}", self.env.excerpt(span), value.describe())
        };
        let message = format!("{what} differ in type: {}, but {}", side(left), side(right));
        self.env.refuse(
            Diagnostic::new(&codes::WRONG_TYPE, right.1, message)
                .label(format!("this is {}", right.0.describe()))
                .related(left.1, format!("this is {}", left.0.describe()))
                .help("make both of one type; `if` and `count` turn a condition into a number"),
        )
    }

    /// Whether it is an integer, or a number that can serve as one.
    pub(super) fn is_integral(self, value: &Value) -> bool {
        match value {
            Value::Real(Cases { items, .. }) => match &items[..] {
                [only] => {
                    (!self.is_real || matches!(only, Number::Constant(_)))
                        && self.env.value(only).fract() == 0.0
                }
                _ => false,
            },
            _ => value.scale() == Some(Scale::Integers),
        }
    }

    /// Its value in an equation, which no sweep may then change.
    pub fn fix(self, value: Value, span: Span) -> Option<Expr> {
        let number = match value {
            Value::Discrete { expr, .. } => return Some(expr),
            Value::Flag(flag) => flag,
            Value::Real(mut cases) if cases.items.len() == 1 => cases.items.remove(0),
            Value::Real(_) => return self.wrong_type(span, &value, "an integer"),
        };
        let whole = self.env.whole_value(
            span,
            number,
            "a number in an equation",
            -limits::INTEGER..=limits::INTEGER,
        )?;
        Some(Expr::Constant(whole))
    }

    pub(super) fn to_integer(self, value: Value, span: Span) -> Option<Expr> {
        if value.is_numeric() {
            self.fix(value, span)
        } else {
            self.wrong_type(span, &value, "an integer")
        }
    }

    pub(super) fn to_cases(self, value: Value, span: Span) -> Option<Cases<Number>> {
        match value {
            Value::Real(cases) => Some(cases),
            Value::Discrete {
                expr,
                scale: Scale::Integers,
                ..
            } => {
                let (low, high) = self.env.ends(&expr, span)?;
                self.limit_cases(span, high.abs_diff(low) as usize + 1)?;
                let items = (low..=high)
                    .map(|value| Number::Constant(value as f64))
                    .collect();
                Some(Cases {
                    selector: Expr::fold(Fold::Sum, vec![expr, Expr::Constant(-low)]),
                    items,
                })
            }
            _ => self.wrong_type(span, &value, "a number"),
        }
    }

    fn limit_cases(self, span: Span, count: usize) -> Option<()> {
        if count <= limits::STATES {
            return Some(());
        }
        let message = format!(
            "this number has {} cases, more than {}",
            figure(count as f64),
            limits::STATES
        );
        let help = "let it depend on one integer node that sums up what it reads";
        self.env
            .refuse(Diagnostic::new(&codes::TOO_LARGE, span, message).help(help))
    }

    pub fn zip<A, B, T>(
        self,
        span: Span,
        left: Cases<A>,
        right: Cases<B>,
        join: impl Fn(&A, &B) -> T,
    ) -> Option<Cases<T>> {
        if left.selector == right.selector && left.items.len() == right.items.len() {
            let items = left
                .items
                .iter()
                .zip(&right.items)
                .map(|(a, b)| join(a, b))
                .collect();
            return Some(Cases {
                items,
                selector: left.selector,
            });
        }
        let count = right.items.len();
        self.limit_cases(span, left.items.len() * count)?;
        let items = left
            .items
            .iter()
            .flat_map(|a| right.items.iter().map(|b| join(a, b)))
            .collect();
        let first = match count {
            1 => left.selector,
            _ => Expr::fold(
                Fold::Product,
                vec![left.selector, Expr::Constant(count as i64)],
            ),
        };
        Some(Cases {
            selector: Expr::fold(Fold::Sum, vec![first, right.selector]),
            items,
        })
    }

    /// `expr`, of the type `from`, by the names of the states of `to`. A name that `to` lacks is -1.
    pub fn renamed(expr: Expr, from: &States, to: &States) -> Expr {
        if from.names == to.names {
            return expr;
        }
        let mut cases = from.names.iter().zip(&from.values).map(|(name, &value)| {
            (
                value,
                Expr::Constant(to.find(name).map_or(-1, |state| to.values[state])),
            )
        });
        let last = cases
            .next_back()
            .map_or(Expr::Constant(-1), |(_, result)| result);
        cases.rfold(last, |rest, (value, result)| {
            Expr::choose(expr.clone().among(vec![value]), result, rest)
        })
    }

    /// Two values as integers on one scale, and the first of them again as a pattern for the type.
    pub(super) fn aligned(
        self,
        what: &str,
        left: (Value, Span),
        right: (Value, Span),
    ) -> Option<([Expr; 2], Scale, Option<Rc<States>>)> {
        let holds = |outer: &States, inner: &States| {
            inner.names.iter().all(|name| outer.find(name).is_some())
        };
        let scale = |value: &Value| value.scale().unwrap_or(Scale::Integers);
        let types = [&left.0, &right.0].map(|side| side.states().cloned());
        let common = match (&types, scale(&left.0), scale(&right.0)) {
            ([Some(a), Some(b)], Scale::Names, _) if holds(a, b) => Some(a.clone()),
            ([Some(a), Some(b)], _, Scale::Names) if holds(b, a) => Some(b.clone()),
            (_, a, b) if a == b && a != Scale::Names => None,
            _ => return self.mismatch(what, (&left.0, left.1), (&right.0, right.1)),
        };
        let scale = common
            .as_ref()
            .map_or(scale(&left.0), |common| common.scale);
        let sides = every(
            [left, right]
                .into_iter()
                .zip(&types)
                .map(|((value, span), own)| {
                    let expr = self.fix(value, span)?;
                    Some(match (own, &common) {
                        (Some(own), Some(common)) => Self::renamed(expr, own, common),
                        _ => expr,
                    })
                }),
        )?;
        Some((sides.try_into().ok()?, scale, common))
    }

    /// `if test then first else second`
    pub(super) fn join(
        self,
        test: Expr,
        first: (Value, Span),
        second: (Value, Span),
    ) -> Option<Value> {
        let sides = [&first.0, &second.0];
        if sides.iter().all(|side| side.is_numeric())
            && !sides.iter().all(|side| self.is_integral(side))
        {
            let (mut then, otherwise) = (
                self.to_cases(first.0, first.1)?,
                self.to_cases(second.0, second.1)?,
            );
            let later = Expr::fold(
                Fold::Sum,
                vec![otherwise.selector, Expr::Constant(then.items.len() as i64)],
            );
            then.items.extend(otherwise.items);
            self.limit_cases(second.1, then.items.len())?;
            return Some(Value::Real(Cases {
                selector: Expr::choose(test, then.selector, later),
                items: then.items,
            }));
        }
        let ([then, otherwise], scale, states) = self.aligned("the two branches", first, second)?;
        Some(Value::Discrete {
            expr: Expr::choose(test, then, otherwise),
            scale,
            states,
        })
    }
}
