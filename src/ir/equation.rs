//! Equations, over integers alone. A condition is 0 or 1, and a named state is its place in its type.

use super::{Column, Relation};

#[derive(Clone, Debug, PartialEq)]
pub struct Equation {
    /// Whatever states its columns have, it gives the value of one of its node's states.
    pub expr: Expr,
    /// What it reads, each once.
    pub columns: Vec<Column>,
}

impl From<Expr> for Equation {
    fn from(expr: Expr) -> Self {
        Self {
            columns: expr.columns(),
            expr,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Constant(i64),
    /// The [value](state_values) of a node's state.
    Read(Column),
    Not(Box<Expr>),
    Abs(Box<Expr>),
    /// The values are ascending.
    In(Box<Expr>, Vec<i64>),
    /// Two operands or more, taken from the left.
    Fold(Fold, Vec<Expr>),
    If(Box<[Expr; 3]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fold {
    All,
    Any,
    Sum,
    Min,
    Max,
    /// This and the rest have two operands.
    Difference,
    Product,
    Quotient,
    Remainder,
    Compare(Relation),
}

impl Fold {
    /// Division rounds down. The checker proves that it is never by 0 where it counts.
    pub fn apply(self, left: i64, right: i64) -> i64 {
        let quotient = || match right {
            0 => 0,
            ..0 => left.saturating_neg().div_euclid(right.saturating_neg()),
            _ => left.div_euclid(right),
        };
        match self {
            Self::All | Self::Min => left.min(right),
            Self::Any | Self::Max => left.max(right),
            Self::Sum => left.saturating_add(right),
            Self::Difference => left.saturating_sub(right),
            Self::Product => left.saturating_mul(right),
            Self::Quotient => quotient(),
            Self::Remainder if right == 0 => 0,
            Self::Remainder => left.saturating_sub(right.saturating_mul(quotient())),
            Self::Compare(relation) => relation.holds(left, right).into(),
        }
    }
}

/// What the states of a type stand for in an equation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    Truth,
    Integers,
    Names,
}

/// The value of each state: 0 for `false` and 1 for `true`, an integer itself, and else its place.
pub fn state_values(states: &[String]) -> (Scale, Vec<i64>) {
    if states.len() == 2
        && states
            .iter()
            .all(|state| state == "false" || state == "true")
    {
        return (
            Scale::Truth,
            states
                .iter()
                .map(|state| (state == "true").into())
                .collect(),
        );
    }
    let integer = |state: &String| {
        let value = i64::from(state.parse::<i32>().ok()?);
        (value.to_string() == *state).then_some(value)
    };
    match states.iter().map(integer).collect() {
        Some(values) => (Scale::Integers, values),
        None => (Scale::Names, (0..states.len() as i64).collect()),
    }
}

/// These fold constants.
impl Expr {
    pub fn fold(fold: Fold, mut operands: Vec<Self>) -> Self {
        let neutral = match fold {
            Fold::All => Some(1),
            Fold::Any | Fold::Sum => Some(0),
            _ => None,
        };
        if let Some(neutral) = neutral {
            operands.retain(|operand| operand.constant() != Some(neutral));
            if fold != Fold::Sum && operands.iter().any(|operand| operand.constant().is_some()) {
                return Self::Constant(1 - neutral);
            }
        }
        let constants: Option<Vec<i64>> = operands.iter().map(Self::constant).collect();
        if let Some(constants) = constants {
            let result = constants
                .into_iter()
                .reduce(|left, right| fold.apply(left, right));
            return Self::Constant(result.or(neutral).unwrap_or(0));
        }
        match (fold, &mut operands[0]) {
            // Written one by one, a long sum would nest as deep as it is long.
            (Fold::Sum, Self::Fold(Fold::Sum, first)) => {
                let mut all = std::mem::take(first);
                all.extend(operands.into_iter().skip(1));
                Self::Fold(fold, all)
            }
            _ => match <[Self; 1]>::try_from(operands) {
                Ok([only]) => only,
                Err(operands) => Self::Fold(fold, operands),
            },
        }
    }

    pub fn choose(condition: Self, then: Self, otherwise: Self) -> Self {
        match condition.constant() {
            Some(0) => otherwise,
            Some(_) => then,
            None => Self::If(Box::new([condition, then, otherwise])),
        }
    }

    pub fn among(self, mut values: Vec<i64>) -> Self {
        values.sort_unstable();
        values.dedup();
        match self.constant() {
            Some(value) => Self::Constant(values.contains(&value).into()),
            None if values.is_empty() => Self::Constant(0),
            None => Self::In(Box::new(self), values),
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(1 - value),
            Self::Not(inner) => *inner,
            _ => Self::Not(Box::new(self)),
        }
    }
}

impl Expr {
    pub fn constant(&self) -> Option<i64> {
        match self {
            Self::Constant(value) => Some(*value),
            _ => None,
        }
    }

    /// Whether its form shows it to be a condition.
    pub fn is_test(&self) -> bool {
        matches!(
            self,
            Self::Not(_) | Self::In(..) | Self::Fold(Fold::All | Fold::Any | Fold::Compare(_), _)
        )
    }

    pub fn operands(&self) -> &[Self] {
        match self {
            Self::Constant(_) | Self::Read(_) => &[],
            Self::Not(inner) | Self::Abs(inner) | Self::In(inner, _) => std::slice::from_ref(inner),
            Self::Fold(_, operands) => operands,
            Self::If(parts) => &parts[..],
        }
    }

    pub fn for_each_column_mut(&mut self, visit: &mut impl FnMut(&mut Column)) {
        let operands = match self {
            Self::Constant(_) => return,
            Self::Read(column) => return visit(column),
            Self::Not(inner) | Self::Abs(inner) | Self::In(inner, _) => {
                std::slice::from_mut(&mut **inner)
            }
            Self::Fold(_, operands) => operands,
            Self::If(parts) => &mut parts[..],
        };
        operands
            .iter_mut()
            .for_each(|operand| operand.for_each_column_mut(visit));
    }

    /// From left to right, until `visit` gives `None`.
    pub fn try_each_column(&self, visit: &mut impl FnMut(Column) -> Option<()>) -> Option<()> {
        match self {
            Self::Read(column) => visit(*column),
            _ => self
                .operands()
                .iter()
                .try_for_each(|operand| operand.try_each_column(visit)),
        }
    }

    /// Each once, from left to right.
    pub fn columns(&self) -> Vec<Column> {
        let (mut columns, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
        self.try_each_column(&mut |column| {
            columns.extend(seen.insert(column).then_some(column));
            Some(())
        });
        columns
    }

    pub fn value(&self, read: &impl Fn(Column) -> i64) -> i64 {
        match self {
            Self::Constant(value) => *value,
            Self::Read(column) => read(*column),
            Self::Not(inner) => 1 - inner.value(read),
            Self::Abs(inner) => inner.value(read).saturating_abs(),
            Self::In(inner, values) => values.binary_search(&inner.value(read)).is_ok().into(),
            Self::Fold(fold, operands) => (operands[1..].iter())
                .fold(operands[0].value(read), |left, right| {
                    fold.apply(left, right.value(read))
                }),
            Self::If(parts) => parts[if parts[0].value(read) == 0 { 2 } else { 1 }].value(read),
        }
    }
}

/// Calls `visit` with every combination of one choice for each of `sizes`, the last varying fastest.
pub fn for_each_combination(sizes: &[usize], mut visit: impl FnMut(&[usize])) {
    let mut choices = vec![0; sizes.len()];
    for _ in 0..sizes.iter().product() {
        visit(&choices);
        for (choice, &size) in choices.iter_mut().zip(sizes).rev() {
            *choice += 1;
            if *choice < size {
                break;
            }
            *choice = 0;
        }
    }
}
