//! Formulas over nodes and times, and the constraints made of them.

use std::cell::RefCell;

use super::drafts::Nodes;
use crate::check::log::CELLS_PER_ITEM;
use crate::check::meaning::{Env, Place};
use crate::check::scope::{Item, Scope, of_kind};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{Column, Constraint, Expr, Formula, Time, When};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind};

/// A fixed time in a formula, which a query's start must not come after.
pub type FixedTime<'a> = (Scope<'a>, Span, Time);

#[derive(Default)]
pub struct Constraints<'a> {
    pub all: Vec<Constraint>,
    pub fixed_times: Vec<FixedTime<'a>>,
}

pub fn constraints<'a>(env: Env<'a>, nodes: &mut Nodes<'a>) -> Constraints<'a> {
    let mut constraints = Constraints::default();
    for (item, written) in of_kind!(env.expansion, Constraint) {
        let mut reader = FormulaReader::new(item.scope, nodes, Some(item));
        if let Some(formula) = reader
            .formula(env.at(item.scope), &written.formula, Times::Every)
            .filter(|_| item.is_real())
        {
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

/// What a formula may say of time.
#[derive(Clone, Copy, PartialEq)]
pub enum Times {
    Fixed,
    /// `t` stands for every time.
    Every,
    /// Inside `ever` or `always`, where a node alone is that node at `t`.
    Span,
}

pub struct FormulaReader<'a, 'n> {
    scope: Scope<'a>,
    nodes: &'n mut Nodes<'a>,
    /// The declaration that its helpers belong to, where that may be in an unused component.
    owner: Option<Item<'a>>,
    pub fixed_times: Vec<FixedTime<'a>>,
}

impl<'a, 'n> FormulaReader<'a, 'n> {
    pub fn new(scope: Scope<'a>, nodes: &'n mut Nodes<'a>, owner: Option<Item<'a>>) -> Self {
        Self {
            scope,
            nodes,
            owner,
            fixed_times: Vec::new(),
        }
    }

    pub fn formula(&mut self, env: Env, written: &ast::Expr, times: Times) -> Option<Formula> {
        let mut all =
            |parts: &[ast::Expr]| env.items(parts, |env, part| self.formula(env, part, times));
        match &written.kind {
            ExprKind::And(parts) => all(parts).map(Formula::And),
            ExprKind::Or(parts) => all(parts).map(Formula::Or),
            _ if let Some(parts) = env.built_in(written, "all") => all(parts).map(Formula::And),
            _ if let Some(parts) = env.built_in(written, "any") => all(parts).map(Formula::Or),
            ExprKind::Implies(parts) => {
                let mut premises = all(parts)?;
                let conclusion = premises.pop();
                Some(Formula::Or(
                    premises
                        .into_iter()
                        .map(Formula::negated)
                        .chain(conclusion)
                        .collect(),
                ))
            }
            ExprKind::Not(inner) => self.formula(env, inner, times).map(Formula::negated),
            _ if let Some([inner]) = env.built_in(written, "ever") => Some(Formula::Ever(
                Box::new(self.formula(env, inner, Times::Span)?),
            )),
            _ if let Some([inner]) = env.built_in(written, "always") => Some(
                Formula::Ever(Box::new(self.formula(env, inner, Times::Span)?.negated())).negated(),
            ),
            _ => self.comparison(env, written, times),
        }
    }

    /// A test of one node is a set of its states. A test of several gets a helper node.
    fn comparison(&mut self, env: Env, written: &ast::Expr, times: Times) -> Option<Formula> {
        let (read, span) = (RefCell::default(), written.span);
        let place = Place::Formula {
            times: &read,
            has_t: times != Times::Fixed,
            implies_t: times == Times::Span,
        };
        let test = env.typer(place).test(written);
        let read = read.into_inner();
        for &(when, span) in &read {
            self.fixed_times
                .extend(matches!(when, When::At(_)).then(|| (self.scope, span, when.resolve(0))));
        }
        let mut test = test?;
        let is_link = |column: &Column| column.node.0 < env.known.elements.len();
        let whens: Vec<When> = (test.columns().iter().filter(|column| !is_link(column)))
            .map(|column| read[column.lag as usize].0)
            .collect();
        let latest = whens
            .iter()
            .copied()
            .max_by_key(|when| when.resolve(0))
            .unwrap_or(When::At(0));
        if whens
            .iter()
            .any(|when| matches!(when, When::At(_)) != matches!(latest, When::At(_)))
        {
            let message = "one comparison cannot read both `t` and a fixed time";
            let help =
                "compare each with a state, and join the comparisons with `and`, `or` or `implies`";
            return env.refuse(Diagnostic::new(&codes::BAD_TIME, span, message).help(help));
        }
        test.for_each_column_mut(&mut |column| {
            column.lag = if is_link(column) {
                0
            } else {
                latest
                    .resolve(0)
                    .abs_diff(read[column.lag as usize].0.resolve(0))
            };
        });
        env.prove_defined(&test, span, &|_| String::new())?;
        let (node, states) = match test.columns()[..] {
            // `X(t) in { }` still says at which times a constraint applies.
            [] if let Some(&(when, _)) = read.first() => {
                return self.constant(env, written, when, &test);
            }
            [] => {
                return Some(if test.value(&|_| 0) == 1 {
                    Formula::And(Vec::new())
                } else {
                    Formula::Or(Vec::new())
                });
            }
            [only] => {
                let values = &env.states(only.node.0)?.values;
                let states = Vec::from_iter(
                    (0..values.len()).filter(|&state| test.value(&|_| values[state]) == 1),
                );
                env.take_room(span, states.len() / (4 * CELLS_PER_ITEM))?;
                (only.node, states)
            }
            _ => (self.helper(env, test.clone(), span)?, vec![1]),
        };
        let holds = Formula::Is {
            node,
            when: latest,
            states,
        };
        let earliest = whens
            .into_iter()
            .min_by_key(|when| when.resolve(0))
            .filter(|&when| when != latest);
        // This part never holds, but says how far back the helper reads.
        Some(match earliest {
            Some(when) => Formula::Or(vec![
                holds,
                Formula::Is {
                    node,
                    when,
                    states: Vec::new(),
                },
            ]),
            None => holds,
        })
    }

    fn constant(
        &mut self,
        env: Env,
        written: &ast::Expr,
        when: When,
        test: &Expr,
    ) -> Option<Formula> {
        let node = self.helper(env, Expr::Constant(test.value(&|_| 0)), written.span)?;
        Some(Formula::Is {
            node,
            when,
            states: vec![1],
        })
    }

    fn helper(&mut self, env: Env, test: Expr, span: Span) -> Option<crate::ir::NodeId> {
        let item = self.owner.or_else(|| self.scope.items().next())?;
        Some(
            self.nodes
                .add_helper(
                    item,
                    "test".to_owned(),
                    Some(env.known.bool.clone()),
                    test,
                    span,
                )
                .node,
        )
    }
}
