//! Formulas over nodes and times, and the constraints made of them.

use super::checker::{Checker, of_kind};
use super::nodes::too_far_back;
use super::outline::{Lookup, Namespace};
use super::scope::{ScopeId, Sort};
use super::size::CELLS_PER_ITEM;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{Constraint, Formula, Operator, Time, When};
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{self, Expr, ExprKind, FormulaKind};

/// How a formula's times are read, and which it has used.
pub struct Times {
    scope: ScopeId,
    /// Whether `t` stands for every time.
    allows_t: bool,
    /// The fixed times, which a query's start must not come after.
    pub fixed: Vec<(ScopeId, Span, Time)>,
}

impl Times {
    pub fn new(scope: ScopeId, allows_t: bool) -> Self {
        Self {
            scope,
            allows_t,
            fixed: Vec::new(),
        }
    }
}

fn is_t(expr: &Expr) -> bool {
    matches!(&expr.kind, ExprKind::Name(path) if path.single().is_some_and(|name| name.is_word("t")))
}

/// The first term of a sum, and the others with their signs.
fn terms(mut expr: &Expr) -> (&Expr, Vec<(i64, &Expr)>) {
    let mut others = Vec::new();
    while let ExprKind::Binary(left, operator @ (Operator::Add | Operator::Subtract), right) =
        &expr.kind
    {
        others.push((if *operator == Operator::Add { 1 } else { -1 }, &**right));
        expr = left;
    }
    (expr, others)
}

impl Checker<'_> {
    pub fn lower_constraints(&mut self) {
        for (item, scope, constraint) in self.declared(of_kind!(Constraint)) {
            let mut times = Times::new(scope, true);
            let formula = self.formula(&mut times, &constraint.formula);
            if let Some(formula) = formula.filter(|_| self.is_real(item)) {
                let constraint = Constraint {
                    name: self.full_name(item),
                    formula,
                    origin: self.origin(item),
                };
                self.model.flowgraph.constraints.push(constraint);
                self.nodes.constrained_times.append(&mut times.fixed);
            }
        }
    }

    pub fn formula(&mut self, times: &mut Times, written: &ast::Formula) -> Option<Formula> {
        let mut all =
            |parts: &[ast::Formula]| self.each(parts, |checker, part| checker.formula(times, part));
        let not = |formula| Formula::Not(Box::new(formula));
        match &written.kind {
            FormulaKind::And(parts) => all(parts).map(Formula::And),
            FormulaKind::Or(parts) => all(parts).map(Formula::Or),
            FormulaKind::Implies(parts) => {
                let mut premises = all(parts)?;
                let conclusion = premises.pop();
                Some(Formula::Or(
                    premises.into_iter().map(not).chain(conclusion).collect(),
                ))
            }
            FormulaKind::Not(inner) => self.formula(times, inner).map(not),
            FormulaKind::Comparison(comparison) => self.comparison(times, comparison),
            FormulaKind::Element(path) => {
                let item =
                    self.resolve_any(times.scope, &path.segments, &[Sort::Node, Sort::Element])?;
                let (message, help) = match self.items[item].sort {
                    Sort::Node => (format!("`{path}` needs a time and a state"), format!("write a comparison, as in `{path}(0) = STATE`")),
                    _ => (
                        format!("`{path}` is {}, and cannot be part of a formula", self.describe(item)),
                        "combine the elements of a tree with a gate, and name that gate alone as `top`".to_owned(),
                    ),
                };
                self.refuse(
                    times.scope,
                    Diagnostic::new(&codes::WRONG_KIND, path.span, message).help(help),
                )
            }
        }
    }

    fn comparison(&mut self, times: &mut Times, written: &ast::Comparison) -> Option<Formula> {
        let scope = times.scope;
        let signal = self.signal(scope, &written.node, None);
        let when = self.when(
            times,
            &written.time,
            signal.map_or(0, |signal| signal.lag as Time),
        );
        let node = signal?.node;
        let all = self.states(node)?;
        let mut states = self.each(&written.states, |checker, name| {
            checker.state(scope, &written.node, &all, name)
        })?;
        states.sort_unstable();
        states.dedup();
        if written.negated {
            self.take_room(scope, written.node.span, all.count() / (4 * CELLS_PER_ITEM))
                .then_some(())?;
            states = (0..all.count())
                .filter(|state| !states.contains(state))
                .collect();
        }
        Some(Formula::Is {
            node: self.observe(scope, node),
            when: when?,
            states,
        })
    }

    fn when(&mut self, times: &mut Times, written: &Expr, lag: Time) -> Option<When> {
        let scope = times.scope;
        let horizon = i64::from(limits::HORIZON);
        let (first, others) = terms(written);
        let t_is_a_parameter = || matches!(self.visible(scope, Namespace::Value, "t"), Lookup::Found(item) if self.items[item].sort == Sort::Number);
        if is_t(first) && times.allows_t {
            let offsets = self.each(others, |checker, (sign, term)| {
                Some(sign * checker.whole(scope, term, "a time", -horizon..=horizon)?)
            })?;
            let offset = offsets.iter().sum::<i64>() - i64::from(lag);
            if offset.abs() > horizon {
                return self.refuse(scope, too_far_back(written.span));
            }
            return Some(When::Relative(offset as Time));
        }
        if (is_t(first) || others.iter().any(|(_, term)| is_t(term)))
            && (times.allows_t || !t_is_a_parameter())
        {
            let (message, help) = match times.allows_t {
                true => (
                    "`t` must come first in a time",
                    "write `t`, `t - 1`, `t + 1` and so on",
                ),
                false => (
                    "a top event needs fixed times, not `t`",
                    "write a time from the start to 0, as in `X(-1)`",
                ),
            };
            return self.refuse(
                scope,
                Diagnostic::new(&codes::BAD_TIME, written.span, message).help(help),
            );
        }
        let time = self.whole(scope, written, "a time", -horizon..=horizon)? as Time;
        if time > 0 {
            let diagnostic = Diagnostic::new(
                &codes::BAD_TIME,
                written.span,
                format!("time {time} is after the last step, 0"),
            )
            .help(format!(
                "time runs from the start up to 0; did you mean `-{time}`?"
            ));
            return self.refuse(scope, diagnostic);
        }
        times.fixed.push((scope, written.span, time - lag));
        Some(When::At(time - lag))
    }
}
