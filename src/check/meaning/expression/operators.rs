//! Arithmetic and comparisons.

use super::names::integer_text;
use super::{Expected, Place, Typer, Value};
use crate::check::log::every;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{Expr, Fold, Function, Number, Operator, Relation, Scale};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind, Members, Name};

impl Typer<'_> {
    pub(super) fn negate(self, span: Span, inner: &ast::Expr) -> Option<Value> {
        let zero = (Number::Constant(0.0).into(), span);
        self.combine(
            zero,
            Operator::Subtract,
            (self.value(inner, None)?, inner.span),
        )
    }

    pub(super) fn arithmetic(
        self,
        left: &ast::Expr,
        operator: Operator,
        right: &ast::Expr,
    ) -> Option<Value> {
        let (first, second) = (self.value(left, None), self.value(right, None));
        self.combine((first?, left.span), operator, (second?, right.span))
    }

    pub(super) fn combine(
        self,
        left: (Value, Span),
        operator: Operator,
        right: (Value, Span),
    ) -> Option<Value> {
        let fold = match operator {
            Operator::Add => Some(Fold::Sum),
            Operator::Subtract => Some(Fold::Difference),
            Operator::Multiply => Some(Fold::Product),
            Operator::Quotient => Some(Fold::Quotient),
            Operator::Remainder => Some(Fold::Remainder),
            Operator::Divide | Operator::Power => None,
        };
        let (sides, span) = ([&left.0, &right.0], left.1.to(right.1));
        if let Some(fold) = fold
            && sides.iter().any(|side| side.scale().is_some())
            && sides.iter().all(|side| self.is_integral(side))
        {
            let (left, right) = (self.fix(left.0, left.1)?, self.fix(right.0, right.1)?);
            // A division of constants is left for the proof to look at.
            return Some(Value::integer(match (fold, right.constant()) {
                (Fold::Quotient | Fold::Remainder, Some(0)) => Expr::Fold(fold, vec![left, right]),
                _ => Expr::fold(fold, vec![left, right]),
            }));
        }
        let (left, right) = (
            self.to_cases(left.0, left.1),
            self.to_cases(right.0, right.1),
        );
        let (mut left, mut right) = (left?, right?);
        // Without a copy, a long sum of parameters takes linear time.
        if let ([_], [_]) = (&left.items[..], &right.items[..]) {
            return Some(
                Number::binary(left.items.remove(0), operator, right.items.remove(0)).into(),
            );
        }
        self.zip(span, left, right, |a, b| {
            Number::binary(a.clone(), operator, b.clone())
        })
        .map(Value::Real)
    }

    /// Two values that should be of one type, so that a bare state takes its type from the other.
    /// With `prefers_state`, a word on the right is a state even if it is a name too.
    pub(super) fn pair(
        self,
        left: &ast::Expr,
        right: &ast::Expr,
        expected: Expected,
        prefers_state: bool,
    ) -> Option<(Value, Value)> {
        if expected.is_none() && self.needs_type(left) && !self.needs_type(right) {
            let (second, first) = self.pair(right, left, None, false)?;
            return Some((first, second));
        }
        let Some(first) = self.value(left, expected) else {
            return (!self.needs_type(right))
                .then(|| self.value(right, expected))
                .and(None);
        };
        let expected = expected.or(first.states());
        let state = right
            .word()
            .zip(expected)
            .filter(|_| prefers_state)
            .and_then(|(word, states)| self.state(word, states));
        let second = state.or_else(|| self.value(right, expected))?;
        Some((first, second))
    }

    pub(super) fn compare(
        self,
        left: &ast::Expr,
        relation: Relation,
        right: &ast::Expr,
    ) -> Option<Value> {
        let is_equality = matches!(relation, Relation::Equal | Relation::Unequal);
        // `X(0) = word` has always meant the state.
        let prefers_state = is_equality
            && matches!(
                (self.place, &left.kind),
                (Place::Formula { .. }, ExprKind::Call(..))
            );
        let this = self.real(false);
        let literal = integer_text(self.env, right).map(|text| Name::new(text, right.span));
        let literal = literal.or_else(|| right.word().filter(|_| self.needs_type(right)).cloned());
        let (first, second) = match literal.filter(|_| is_equality && !self.needs_type(left)) {
            // A state that the node does not have is a slip, and no test that never holds.
            Some(name) => {
                let first = this.value(left, None)?;
                let is_constant = matches!(
                    first,
                    Value::Discrete {
                        expr: Expr::Constant(_),
                        scale: Scale::Integers,
                        ..
                    }
                );
                let second = match first.states().filter(|_| !is_constant) {
                    Some(states) => {
                        let state = states.resolve(self.env.scope, &self.subject(left), &name)?;
                        Value::of_type(Expr::Constant(states.values[state]), states)
                    }
                    None => this.value(right, None)?,
                };
                (first, second)
            }
            None => this.pair(left, right, None, prefers_state)?,
        };
        let (first, second) = ((first, left.span), (second, right.span));
        let sides = [&first.0, &second.0];
        let are_real = sides.iter().all(|side| side.scale().is_none())
            || sides.iter().any(|side| !this.is_integral(side));
        if are_real && sides.iter().all(|side| side.is_numeric()) {
            let (first, second) = (
                self.to_cases(first.0, first.1)?,
                self.to_cases(second.0, second.1)?,
            );
            let compare = |a: &Number, b: &Number| {
                Number::call(Function::Compare(relation), vec![a.clone(), b.clone()])
            };
            let mut flags = self.zip(left.span, first, second, compare)?;
            if flags.items.len() == 1 {
                return flags.items.pop().map(Value::Flag);
            }
            let truths = every(
                flags
                    .items
                    .into_iter()
                    .map(|flag| self.fix(Value::Flag(flag), right.span)),
            )?;
            let holding = (0..)
                .zip(truths)
                .filter(|(_, truth)| *truth == Expr::Constant(1));
            return Some(Value::test(
                flags
                    .selector
                    .among(holding.map(|(case, _)| case).collect()),
            ));
        }
        if let (false, Some(a), Some(b)) = (is_equality, sides[0].states(), sides[1].states())
            && a.scale == Scale::Names
            && a.names != b.names
        {
            return self.mismatch(
                "the two sides",
                (sides[0], left.span),
                (sides[1], right.span),
            );
        }
        let (sides, ..) = self.aligned("the two sides", first, second)?;
        Some(Value::test(Expr::fold(
            Fold::Compare(relation),
            sides.into(),
        )))
    }

    /// How a message calls what is compared.
    fn subject(self, expr: &ast::Expr) -> String {
        match &expr.kind {
            ExprKind::Call(node, _) => self.env.excerpt(node.span),
            _ => self.env.excerpt(expr.span),
        }
    }

    pub(super) fn membership(self, subject: &ast::Expr, members: &Members) -> Option<Value> {
        let this = self.real(false);
        let value = this.value(subject, None)?;
        let (states, is_numeric) = (value.states().cloned(), value.is_numeric());
        let constant = |expr: &ast::Expr| {
            let member = this.value(expr, states.as_ref())?;
            if member.is_numeric() != is_numeric || member.is_condition() != value.is_condition() {
                return self.mismatch(
                    "the two sides",
                    (&value, subject.span),
                    (&member, expr.span),
                );
            }
            this.fix(member, expr.span)?.constant().or_else(|| {
                let message = "a member of a set cannot depend on a node";
                self.env.refuse(
                    Diagnostic::new(&codes::WRONG_TYPE, expr.span, message)
                        .help("compare with `=`, `<=` or `>=`"),
                )
            })
        };
        let test = match members {
            Members::Listed(names) => {
                let member = |name: &Name| match &states {
                    Some(states)
                        if !is_numeric
                            || states.find(&name.text).is_some()
                            || self.needs_type(&name.clone().into()) =>
                    {
                        Some(
                            states.values
                                [states.resolve(self.env.scope, &self.subject(subject), name)?],
                        )
                    }
                    _ => name
                        .text
                        .parse()
                        .ok()
                        .filter(|_| is_numeric)
                        .or_else(|| constant(&name.clone().into())),
                };
                let values = every(names.iter().map(member))?;
                this.fix(value, subject.span)?.among(values)
            }
            Members::Between(ast::Interval { first, last }) => {
                let (first, last) = (constant(first), constant(last));
                let expr = this.fix(value, subject.span)?;
                let within = |relation, end| {
                    Expr::fold(
                        Fold::Compare(relation),
                        vec![expr.clone(), Expr::Constant(end)],
                    )
                };
                Expr::fold(
                    Fold::All,
                    vec![
                        within(Relation::AtLeast, first?),
                        within(Relation::AtMost, last?),
                    ],
                )
            }
        };
        Some(Value::test(test))
    }
}
