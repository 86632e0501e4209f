//! Formulas over nodes and times, and the constraints made of them.

use super::nodes::Nodes;
use crate::check::log::{CELLS_PER_ITEM, every};
use crate::check::meaning::{Env, too_far_back};
use crate::check::scope::{Lookup, Namespace, Scope, Sort, of_kind};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{Constraint, Formula, Operator, Time, When};
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{self, Expr, ExprKind, FormulaKind};

/// A fixed time in a formula, which a query's start must not come after.
pub type FixedTime<'a> = (Scope<'a>, Span, Time);

#[derive(Default)]
pub struct Constraints<'a> {
    pub all: Vec<Constraint>,
    pub fixed_times: Vec<FixedTime<'a>>,
}

pub fn constraints<'a>(env: Env<'a>, nodes: &Nodes) -> Constraints<'a> {
    let mut constraints = Constraints::default();
    for (item, written) in of_kind!(env.expansion, Constraint) {
        let mut reader = FormulaReader::new(env.at(item.scope), nodes, true);
        if let Some(formula) = reader.formula(&written.formula).filter(|_| item.is_real()) {
            constraints.all.push(Constraint {
                name: item.full_name(),
                formula,
                origin: item.origin(),
            });
            constraints.fixed_times.append(&mut reader.fixed_times);
        }
    }
    constraints
}

pub struct FormulaReader<'a, 'n> {
    env: Env<'a>,
    nodes: &'n Nodes<'n>,
    /// Whether `t` stands for every time.
    allows_t: bool,
    pub fixed_times: Vec<FixedTime<'a>>,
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

impl<'a, 'n> FormulaReader<'a, 'n> {
    pub fn new(env: Env<'a>, nodes: &'n Nodes<'n>, allows_t: bool) -> Self {
        Self {
            env,
            nodes,
            allows_t,
            fixed_times: Vec::new(),
        }
    }

    pub fn formula(&mut self, written: &ast::Formula) -> Option<Formula> {
        let mut all = |parts: &[ast::Formula]| every(parts.iter().map(|part| self.formula(part)));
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
            FormulaKind::Not(inner) => self.formula(inner).map(not),
            FormulaKind::Comparison(comparison) => self.comparison(comparison),
            FormulaKind::Element(path) => {
                let item = self
                    .env
                    .resolve(&path.segments, &[Sort::Node, Sort::Element])?;
                let (message, help) = match item.sort {
                    Sort::Node => (format!("`{path}` needs a time and a state"), format!("write a comparison, as in `{path}(0) = STATE`")),
                    _ => (
                        format!("`{path}` is {}, and cannot be part of a formula", item.describe()),
                        "combine the elements of a tree with a gate, and name that gate alone as `top`".to_owned(),
                    ),
                };
                self.env
                    .refuse(Diagnostic::new(&codes::WRONG_KIND, path.span, message).help(help))
            }
        }
    }

    fn comparison(&mut self, written: &ast::Comparison) -> Option<Formula> {
        let env = self.env;
        let signal = env.signal(&written.node);
        let when = self.when(&written.time, signal.map_or(0, |signal| signal.lag as Time));
        let node = signal?.node;
        let all = env.states(node)?;
        let mut states = every(
            written
                .states
                .iter()
                .map(|name| all.resolve(env.scope, &written.node, name)),
        )?;
        states.sort_unstable();
        states.dedup();
        if written.negated {
            env.take_room(written.node.span, all.count() / (4 * CELLS_PER_ITEM))?;
            states = (0..all.count())
                .filter(|state| !states.contains(state))
                .collect();
        }
        Some(Formula::Is {
            node: self.nodes.id(node),
            when: when?,
            states,
        })
    }

    fn when(&mut self, written: &Expr, lag: Time) -> Option<When> {
        let env = self.env;
        let horizon = i64::from(limits::HORIZON);
        let (first, others) = terms(written);
        let t_is_a_parameter = || matches!(env.visible( Namespace::Value, "t"), Lookup::Found(item) if item.sort == Sort::Number);
        if is_t(first) && self.allows_t {
            let offsets =
                every(others.iter().map(|(sign, term)| {
                    Some(sign * env.whole(term, "a time", -horizon..=horizon)?)
                }))?;
            let offset = offsets.iter().sum::<i64>() - i64::from(lag);
            if offset.abs() > horizon {
                return env.refuse(too_far_back(written.span));
            }
            return Some(When::Relative(offset as Time));
        }
        if (is_t(first) || others.iter().any(|(_, term)| is_t(term)))
            && (self.allows_t || !t_is_a_parameter())
        {
            let (message, help) = match self.allows_t {
                true => (
                    "`t` must come first in a time",
                    "write `t`, `t - 1`, `t + 1` and so on",
                ),
                false => (
                    "a top event needs fixed times, not `t`",
                    "write a time from the start to 0, as in `X(-1)`",
                ),
            };
            return env.refuse(Diagnostic::new(&codes::BAD_TIME, written.span, message).help(help));
        }
        let time = env.whole(written, "a time", -horizon..=horizon)? as Time;
        if time > 0 {
            let diagnostic = Diagnostic::new(
                &codes::BAD_TIME,
                written.span,
                format!("time {time} is after the last step, 0"),
            )
            .help(format!(
                "time runs from the start up to 0; did you mean `-{time}`?"
            ));
            return env.refuse(diagnostic);
        }
        self.fixed_times.push((env.scope, written.span, time - lag));
        Some(When::At(time - lag))
    }
}
