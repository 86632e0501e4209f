//! Equations whose branches may be distributions, and so probabilities that depend on the state.

use std::rc::Rc;

use super::distribution::{distribution_word, named_distribution, weight_states};
use crate::check::log::every;
use crate::check::meaning::{Env, Place, Rule, States, Typer, sum};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{Distribution, Expr, Number, OK, State};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind, Name};

/// A tree of conditions, with the number of a result at each leaf.
#[derive(Clone)]
pub enum Branches {
    Value(Expr),
    /// An index into the distributions.
    Draw(usize),
    If(Expr, Box<[Branches; 2]>),
}

impl Branches {
    pub fn into_expr(self, draw: &impl Fn(usize) -> Expr) -> Expr {
        match self {
            Self::Value(expr) => expr,
            Self::Draw(index) => draw(index),
            Self::If(condition, branches) => {
                let [then, otherwise] = branches.map(|branch| branch.into_expr(draw));
                Expr::choose(condition, then, otherwise)
            }
        }
    }

    /// The first of `cases` whose values of `selector` hold, or else the last.
    fn by_cases(selector: &Expr, mut cases: Vec<(Vec<i64>, Self)>) -> Option<Self> {
        let (_, last) = cases.pop()?;
        Some(cases.into_iter().rfold(last, |rest, (values, branch)| {
            Self::If(selector.clone().among(values), Box::new([branch, rest]))
        }))
    }
}

/// What the right side of a declaration gives.
#[derive(Clone, Copy, PartialEq)]
pub enum Gives {
    /// A state, or a draw of one.
    States,
    /// Always a draw, which may be of one state.
    Draws,
    /// The chances of failing.
    Modes,
}

pub struct Reader<'a> {
    typer: Typer<'a>,
    owner: &'a Name,
    states: &'a Rc<States>,
    gives: Gives,
    /// The conditions that lead to the current branch.
    guards: Vec<Expr>,
    /// Each once. For `Gives::Modes`, without the chance of staying `OK`.
    pub distributions: Vec<Distribution>,
}

impl<'a> Reader<'a> {
    pub fn new(env: Env<'a>, owner: &'a Name, states: &'a Rc<States>, gives: Gives) -> Self {
        Self {
            typer: env.typer(Place::Equation),
            owner,
            states,
            gives,
            guards: Vec::new(),
            distributions: Vec::new(),
        }
    }

    pub fn read(&mut self, expr: &ast::Expr) -> Option<Branches> {
        let env = self.typer.env;
        match &expr.kind {
            ExprKind::If(parts)
                if self.gives != Gives::Modes
                    || expr
                        .branches()
                        .any(|each| matches!(each.kind, ExprKind::Weights(_))) =>
            {
                self.choice(parts)
            }
            ExprKind::Weights(weights) => self.weighted(weights),
            _ if self.gives == Gives::Modes => {
                let entries = vec![(Name::generated("failed", expr.span), expr.clone())];
                self.weighted(&ast::Weights {
                    entries,
                    span: expr.span,
                })
            }
            _ if let Some([chance]) = env.built_in(expr, "chance") => {
                self.weighted(&ast::Weights::chance(chance.clone(), expr.span))
            }
            _ if let Some(word) = expr.word().filter(|word| self.names_a_draw(word)) => {
                Some(self.draw(named_distribution(env, self.owner, self.states, word)?))
            }
            _ => {
                let value = self.typer.state_of(&self.owner.text, self.states, expr)?;
                if self.gives == Gives::States {
                    return Some(Branches::Value(value));
                }
                let fallback = Expr::Constant(self.states.values[0]);
                env.prove_within(
                    &self.owner.text,
                    self.states,
                    &self.guarded(value.clone(), fallback),
                    expr.span,
                )?;
                let values = (0..)
                    .zip(&self.states.values)
                    .filter(|&(_, &each)| self.may_be(&value, each));
                let possible: Vec<(State, i64)> =
                    values.map(|(state, &each)| (state, each)).collect();
                let cases = possible
                    .into_iter()
                    .map(|(state, each)| (vec![each], self.draw(Distribution::certain(state))))
                    .collect();
                Branches::by_cases(&value, cases)
                    .or_else(|| Some(self.draw(Distribution::certain(0))))
            }
        }
    }

    /// The word of a random node's whole right side has always been a state before a name.
    fn names_a_draw(&self, word: &Name) -> bool {
        let is_whole = self.gives == Gives::Draws && self.guards.is_empty();
        let is_free = !self.typer.env.declares(word);
        let is_special = distribution_word(word).is_some();
        is_special && is_free
            || is_whole && (is_special || is_free || self.states.find(&word.text).is_some())
    }

    fn choice(&mut self, [condition, then, otherwise]: &[ast::Expr; 3]) -> Option<Branches> {
        let test = self.typer.test(condition)?;
        if let Some(holds) = test.constant() {
            return self.read(if holds == 1 { then } else { otherwise });
        }
        let branches =
            [(test.clone(), then), (test.clone().negated(), otherwise)].map(|(guard, branch)| {
                self.guards.push(guard);
                let branch = self.read(branch);
                self.guards.pop();
                branch
            });
        let [then, otherwise] = branches;
        Some(Branches::If(test, Box::new([then?, otherwise?])))
    }

    /// `inner` in the current branch, and `outer` elsewhere.
    fn guarded(&self, inner: Expr, outer: Expr) -> Expr {
        self.guards.iter().rfold(inner, |inner, guard| {
            Expr::choose(guard.clone(), inner, outer.clone())
        })
    }

    fn may_be(&self, expr: &Expr, value: i64) -> bool {
        match expr.constant() {
            Some(constant) => constant == value,
            None => self
                .typer
                .env
                .may_hold(&self.guarded(expr.clone().among(vec![value]), Expr::Constant(0))),
        }
    }

    fn weighted(&mut self, weights: &ast::Weights) -> Option<Branches> {
        let (typer, span) = (self.typer, weights.span);
        let numbers = every(
            weights
                .entries
                .iter()
                .map(|(_, weight)| typer.cases(weight)),
        );
        let states = weight_states(typer.env, self.owner, self.states, weights);
        let (cases, states) = (typer.gather(span, numbers?)?, states?);
        typer.env.prove_defined(
            &self.guarded(cases.selector.clone(), Expr::Constant(0)),
            span,
            &|_| String::new(),
        )?;
        let mut grouped: Vec<(Vec<i64>, Distribution)> = Vec::new();
        for (case, numbers) in (0..).zip(cases.items) {
            if self.may_be(&cases.selector, case) {
                let distribution = self.checked(weights, &states, numbers)?;
                match grouped.iter_mut().find(|(_, known)| *known == distribution) {
                    Some((values, _)) => values.push(case),
                    None => grouped.push((vec![case], distribution)),
                }
            }
        }
        let grouped = grouped
            .into_iter()
            .map(|(values, distribution)| (values, self.draw(distribution)))
            .collect();
        Branches::by_cases(&cases.selector, grouped).or_else(|| self.unreachable(span))
    }

    fn unreachable<T>(&self, span: Span) -> Option<T> {
        let message = "no states of the nodes lead to this branch";
        self.typer.env.refuse(
            Diagnostic::new(&codes::WRONG_TYPE, span, message)
                .help("remove it, or change the conditions before it"),
        )
    }

    fn checked(
        &self,
        written: &ast::Weights,
        states: &[State],
        numbers: Vec<Number>,
    ) -> Option<Distribution> {
        let env = self.typer.env;
        let (each, all) = match self.gives {
            Gives::Modes => (Rule::Probability, Rule::SumAtMostOne),
            _ => (Rule::Weight, Rule::SumIsOne),
        };
        let spans = written.entries.iter().map(|(_, weight)| weight.span);
        let numbers = every(
            spans
                .zip(numbers)
                .map(|(span, number)| env.require(span, number, each)),
        )?;
        env.require(written.span, sum(&numbers), all)?;
        let mut entries: Vec<_> = states.iter().copied().zip(numbers).collect();
        entries.sort_by_key(|&(state, _)| state);
        debug_assert!(self.gives != Gives::Modes || entries.iter().all(|entry| entry.0 != OK));
        Some(Distribution::Weighted(entries))
    }

    fn draw(&mut self, distribution: Distribution) -> Branches {
        if let (Gives::States, [only]) = (
            self.gives,
            &distribution.possible_states(self.states.count())[..],
        ) {
            return Branches::Value(Expr::Constant(self.states.values[*only]));
        }
        let known = self
            .distributions
            .iter()
            .position(|known| *known == distribution);
        Branches::Draw(known.unwrap_or_else(|| {
            self.distributions.push(distribution);
            self.distributions.len() - 1
        }))
    }
}
