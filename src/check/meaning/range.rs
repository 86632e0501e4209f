//! Finds an input of an equation with some property, or proves that there is none.
//!
//! Can `if n < 3 then n + 1 else n` leave `0..3`, with `n` in `0..3`? The `then` branch knows that
//! `n` is at most 2, so it lies in `1..3`, and the answer is no. For `n + m` with both in `0..2`, the
//! bounds `0..4` decide nothing, so the states of `n` are halved, then those of `m`, until each part
//! is ruled out or, as `n = 2, m = 2` does, surely leaves the type.

use rustc_hash::FxHashMap;

use crate::ir::{Column, Expr, Fold, Relation};
use crate::limits;

/// A branch uses the nearest so many facts, which keeps a long chain of `else if` linear.
const MOST_FACTS: usize = 16;

/// The ascending values of each column.
pub type Domains<'a> = FxHashMap<Column, &'a [i64]>;

pub enum Search {
    Impossible,
    Found(FxHashMap<Column, i64>),
    GaveUp,
}

#[derive(Clone, Copy)]
struct Bounds {
    low: i64,
    high: i64,
    /// A column to split, unless the two are equal.
    open: Option<Column>,
}

pub struct Prover<'a> {
    domains: Domains<'a>,
    steps_left: usize,
}

/// That a part of the expression lies within these ends.
type Fact<'e> = (&'e Expr, i64, i64);

impl<'a> Prover<'a> {
    pub fn new(domains: Domains<'a>) -> Self {
        Self {
            domains,
            steps_left: limits::RANGE_STEPS,
        }
    }

    /// An input that makes the condition `goal` hold.
    pub fn find(&mut self, goal: &Expr) -> Search {
        let Bounds { low, high, open } = self.bounds(goal, &mut Vec::new());
        let column = match open {
            _ if high == 0 => return Search::Impossible,
            Some(_) if self.steps_left == 0 => return Search::GaveUp,
            Some(column) if low == 0 => column,
            _ => {
                return Search::Found(
                    self.domains
                        .iter()
                        .map(|(&column, values)| (column, values[0]))
                        .collect(),
                );
            }
        };
        let whole = self.domains[&column];
        let (lower, upper) = whole.split_at(whole.len() / 2);
        let mut outcome = Search::Impossible;
        for half in [upper, lower] {
            if let Search::Impossible = outcome {
                self.domains.insert(column, half);
                outcome = self.find(goal);
            }
        }
        self.domains.insert(column, whole);
        outcome
    }

    /// The least and the greatest value, or wider ends where the search gives up.
    pub fn ends(&mut self, expr: &Expr) -> (i64, i64) {
        let Bounds { low, high, .. } = self.bounds(expr, &mut Vec::new());
        let mut tighten = |mut outer: i64, mut inner: i64, beyond: Relation| {
            let (step, mut probe) = ((inner - outer).signum(), outer);
            while outer != inner {
                let goal = Expr::fold(
                    Fold::Compare(beyond),
                    vec![expr.clone(), Expr::Constant(probe)],
                );
                match self.find(&goal) {
                    Search::Impossible => outer = probe + step,
                    _ => inner = probe,
                }
                probe = outer + (inner - outer) / 2;
            }
            outer
        };
        (
            tighten(low, high, Relation::AtMost),
            tighten(high, low, Relation::AtLeast),
        )
    }

    fn bounds<'e>(&mut self, expr: &'e Expr, facts: &mut Vec<Fact<'e>>) -> Bounds {
        self.steps_left = self.steps_left.saturating_sub(1);
        let (mut low, mut high, open) = match expr {
            &Expr::Constant(value) => (value, value, None),
            Expr::Read(column) => {
                let values = self.domains[column];
                (values[0], values[values.len() - 1], Some(*column))
            }
            Expr::Not(inner) | Expr::Abs(inner) | Expr::In(inner, _) => {
                let inner = self.bounds(inner, facts);
                let (low, high) = of_one(expr, (inner.low, inner.high));
                (low, high, inner.open)
            }
            Expr::Fold(fold, operands) => {
                let first = self.bounds(&operands[0], facts);
                operands[1..].iter().fold(
                    (first.low, first.high, first.open),
                    |(low, high, open), next| {
                        let next = self.bounds(next, facts);
                        let (low, high) = of_two(*fold, (low, high), (next.low, next.high));
                        (low, high, open.or(next.open))
                    },
                )
            }
            Expr::If(parts) => {
                let condition = self.bounds(&parts[0], facts);
                let (mut low, mut high, mut open) = (i64::MAX, i64::MIN, None);
                for truth in condition.low..=condition.high {
                    let known = facts.len();
                    self.learn(&parts[0], truth == 1, facts);
                    let branch = self.bounds(&parts[2 - truth as usize], facts);
                    facts.truncate(known);
                    (low, high, open) = (
                        low.min(branch.low),
                        high.max(branch.high),
                        open.or(branch.open),
                    );
                }
                // A branch that is ruled out by itself spares every split of the condition.
                (low, high, open.or(condition.open))
            }
        };
        for &(part, least, most) in facts.iter().rev().take(MOST_FACTS) {
            if low < high && least.max(low) <= most.min(high) && part == expr {
                (low, high) = (low.max(least), high.min(most));
            }
        }
        Bounds {
            low,
            high,
            open: open.filter(|_| low < high),
        }
    }

    fn learn<'e>(&mut self, condition: &'e Expr, holds: bool, facts: &mut Vec<Fact<'e>>) {
        match (condition, holds) {
            (Expr::Not(inner), _) => self.learn(inner, !holds, facts),
            (Expr::Fold(Fold::All, parts), true) | (Expr::Fold(Fold::Any, parts), false) => {
                parts.iter().for_each(|part| self.learn(part, holds, facts));
            }
            (Expr::In(inner, values), true) => {
                facts.push((inner, values[0], values[values.len() - 1]))
            }
            (Expr::Fold(Fold::Compare(relation), sides), _)
                if let Some(limit) = sides[1].constant() =>
            {
                let (least, most) = match if holds {
                    *relation
                } else {
                    relation.opposite()
                } {
                    Relation::Equal => (limit, limit),
                    Relation::Unequal => return,
                    Relation::Less => (i64::MIN, limit - 1),
                    Relation::AtMost => (i64::MIN, limit),
                    Relation::Greater => (limit + 1, i64::MAX),
                    Relation::AtLeast => (limit, i64::MAX),
                };
                facts.push((&sides[0], least, most));
            }
            _ => facts.push((condition, holds.into(), holds.into())),
        }
    }

    /// Whether each operator's table is small enough to list, and its values to hold.
    pub fn fits(&self, expr: &Expr) -> bool {
        self.size(expr).is_some()
    }

    /// Its ends, and at most how many values it has.
    fn size(&self, expr: &Expr) -> Option<((i64, i64), usize)> {
        let capped = |(low, high): (i64, i64), count: usize| {
            let count = count.min(usize::try_from(high.abs_diff(low)).ok()?.saturating_add(1));
            let is_small = count <= usize::from(u16::MAX)
                && -limits::INTEGER <= low
                && high <= limits::INTEGER;
            is_small.then_some(((low, high), count))
        };
        match expr {
            &Expr::Constant(value) => capped((value, value), 1),
            Expr::Read(column) => {
                let values = self.domains[column];
                capped((values[0], values[values.len() - 1]), values.len())
            }
            Expr::Not(inner) | Expr::Abs(inner) | Expr::In(inner, _) => {
                let (ends, count) = self.size(inner)?;
                capped(of_one(expr, ends), count)
            }
            Expr::Fold(fold, operands) => {
                operands[1..]
                    .iter()
                    .try_fold(self.size(&operands[0])?, |left, right| {
                        let right = self.size(right)?;
                        let pairs = Some(left.1 * right.1)
                            .filter(|&pairs| pairs <= limits::OPERAND_PAIRS)?;
                        capped(of_two(*fold, left.0, right.0), pairs)
                    })
            }
            Expr::If(parts) => {
                self.size(&parts[0])?;
                let ((then, some), (otherwise, others)) =
                    (self.size(&parts[1])?, self.size(&parts[2])?);
                capped(
                    (then.0.min(otherwise.0), then.1.max(otherwise.1)),
                    some + others,
                )
            }
        }
    }
}

fn of_one(expr: &Expr, (low, high): (i64, i64)) -> (i64, i64) {
    match expr {
        Expr::In(_, values) => {
            let within = values.partition_point(|&each| each <= high)
                - values.partition_point(|&each| each < low);
            (
                (within as u64 > high.abs_diff(low)).into(),
                (within > 0).into(),
            )
        }
        Expr::Abs(_) => (
            low.max(high.saturating_neg()).max(0),
            high.max(low.saturating_neg()),
        ),
        _ => (1 - high, 1 - low),
    }
}

fn of_two(fold: Fold, left: (i64, i64), right: (i64, i64)) -> (i64, i64) {
    let corners = [
        (left.0, right.0),
        (left.0, right.1),
        (left.1, right.0),
        (left.1, right.1),
    ]
    .map(|(a, b)| fold.apply(a, b));
    let ends = corners
        .into_iter()
        .fold((i64::MAX, i64::MIN), |(low, high), value| {
            (low.min(value), high.max(value))
        });
    match fold {
        _ if left.0 == left.1 && right.0 == right.1 => ends,
        Fold::Compare(Relation::Equal | Relation::Unequal)
            if left.0 <= right.1 && right.0 <= left.1 =>
        {
            (0, 1)
        }
        Fold::Remainder => ((right.0 + 1).min(0), (right.1 - 1).max(0)),
        Fold::Quotient if right.0 <= 0 && 0 <= right.1 => {
            let most = left.1.max(left.0.saturating_neg());
            (-most, most)
        }
        _ => ends,
    }
}

/// That `expr` gives none of `values`.
pub fn leaves(expr: &Expr, values: &[i64]) -> Expr {
    match expr {
        Expr::If(parts) => Expr::choose(
            parts[0].clone(),
            leaves(&parts[1], values),
            leaves(&parts[2], values),
        ),
        _ => expr.clone().among(values.to_vec()).negated(),
    }
}

/// That a branch which is taken divides by zero.
pub fn divides_by_zero(expr: &Expr) -> Expr {
    let mut ways: Vec<Expr> = expr.operands().iter().map(divides_by_zero).collect();
    match expr {
        Expr::If(parts) if ways[1..].iter().any(|way| way.constant() != Some(0)) => {
            let (otherwise, then) = (ways.remove(2), ways.remove(1));
            ways.push(Expr::choose(parts[0].clone(), then, otherwise));
        }
        Expr::Fold(Fold::Quotient | Fold::Remainder, sides) => {
            ways.push(sides[1].clone().among(vec![0]))
        }
        _ => {}
    }
    Expr::fold(Fold::Any, ways)
}
