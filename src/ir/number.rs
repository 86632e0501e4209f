//! Numbers stay expressions of parameters, so that sweeps and exports can vary them.

use super::{Function, Origin};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ParamId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    /// `div`, which rounds down.
    Quotient,
    /// `mod`, which has the sign of the divisor.
    Remainder,
}

impl Operator {
    pub fn apply(self, left: f64, right: f64) -> f64 {
        match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            Self::Power => left.powf(right),
            Self::Quotient => (left / right).floor(),
            Self::Remainder => left - right * (left / right).floor(),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Number {
    Constant(f64),
    Param(ParamId),
    Binary(Box<Number>, Operator, Box<Number>),
    Call(Function, Vec<Number>),
    /// Only the probability of an event reads it.
    Time,
}

impl Number {
    /// Folds two constants.
    pub fn binary(left: Number, operator: Operator, right: Number) -> Number {
        match (&left, &right) {
            (Self::Constant(a), Self::Constant(b)) => Self::Constant(operator.apply(*a, *b)),
            _ => Self::Binary(Box::new(left), operator, Box::new(right)),
        }
    }

    /// Folds constants, but for `exp`, which `value_at` may keep more digits of.
    pub fn call(function: Function, mut arguments: Vec<Number>) -> Number {
        let is_constant = |number: &Number| matches!(number, Self::Constant(_));
        match (function, &arguments[0]) {
            (Function::If, &Self::Constant(holds)) => {
                arguments.swap_remove(if holds == 0.0 { 2 } else { 1 })
            }
            _ if function != Function::EXP && arguments.iter().all(is_constant) => {
                Self::Constant(Self::Call(function, arguments).value(&Values::default()))
            }
            _ => Self::Call(function, arguments),
        }
    }

    /// Itself and all its terms.
    pub fn terms(&self) -> impl Iterator<Item = &Number> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let number = pending.pop()?;
            match number {
                Self::Binary(left, _, right) => pending.extend([&**right, left]),
                Self::Call(_, arguments) => pending.extend(arguments),
                Self::Constant(_) | Self::Param(_) | Self::Time => {}
            }
            Some(number)
        })
    }

    pub fn params(&self) -> impl Iterator<Item = ParamId> {
        self.terms().filter_map(|term| {
            if let Self::Param(id) = term {
                Some(*id)
            } else {
                None
            }
        })
    }

    pub fn reads_time(&self) -> bool {
        self.terms().any(|term| *term == Self::Time)
    }

    /// Of one number or more, as a short and shallow expression.
    pub fn mean(numbers: &[&Number]) -> Number {
        fn sum(numbers: &[&Number]) -> Number {
            match numbers.split_at(numbers.len() / 2) {
                ([], only) => only[0].clone(),
                (left, right) => sum(left) + sum(right),
            }
        }
        if numbers.iter().all(|number| *number == numbers[0]) {
            numbers[0].clone()
        } else {
            sum(numbers) / Self::Constant(numbers.len() as f64)
        }
    }

    pub fn value(&self, values: &Values) -> f64 {
        self.value_at(values, f64::NAN)
    }

    pub fn value_at(&self, values: &Values, time: f64) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Param(id) => values.0[id.0],
            Self::Time => time,
            // `1 - exp(-x)` would lose a small `x` to rounding.
            Self::Binary(one, Operator::Subtract, power)
                if **one == Self::Constant(1.0)
                    && let Some(exponent) = power.exponent_of_e() =>
            {
                0.0 - exponent.value_at(values, time).exp_m1()
            }
            Self::Binary(left, operator, right) => {
                operator.apply(left.value_at(values, time), right.value_at(values, time))
            }
            Self::Call(function, arguments) => function.apply(arguments.len(), |place| {
                arguments[place].value_at(values, time)
            }),
        }
    }

    pub fn exponent_of_e(&self) -> Option<&Number> {
        match self {
            Self::Call(Function::EXP, arguments) => arguments.first(),
            Self::Binary(base, Operator::Power, exponent)
                if **base == Self::Constant(std::f64::consts::E) =>
            {
                Some(exponent)
            }
            _ => None,
        }
    }

    /// The checker lets rounding leave a probability just outside 0 to 1; this brings it back.
    pub fn probability(&self, values: &Values) -> f64 {
        self.value(values).clamp(0.0, 1.0)
    }
}

macro_rules! arithmetic {
    ($($trait:ident $method:ident $operator:ident),*) => {$(
        impl std::ops::$trait for Number {
            type Output = Number;
            fn $method(self, right: Number) -> Number {
                Number::binary(self, Operator::$operator, right)
            }
        }
    )*};
}
arithmetic!(Add add Add, Sub sub Subtract, Mul mul Multiply, Div div Divide);

#[derive(Clone, Debug)]
pub struct Param {
    pub name: String,
    /// Reads earlier parameters only. `--set` has been applied.
    pub definition: Number,
    /// Where it is uncertain. Its `definition` is then the mean.
    pub deviate: Option<super::Deviate>,
    pub origin: Origin,
}

#[derive(Clone, Debug, Default)]
pub struct Params(pub Vec<Param>);

/// One value for each parameter.
#[derive(Clone, Debug, Default)]
pub struct Values(pub Vec<f64>);

impl Params {
    pub fn values(&self) -> Values {
        self.values_at(&[])
    }

    /// Whether each is uncertain, or is defined by one that is.
    pub fn uncertain(&self) -> Vec<bool> {
        let mut marks: Vec<bool> = Vec::with_capacity(self.0.len());
        for param in &self.0 {
            marks.push(param.deviate.is_some() || param.definition.params().any(|id| marks[id.0]));
        }
        marks
    }

    /// The uncertain parameters that these numbers read, however indirectly; ascending.
    pub fn uncertain_in<'a>(&self, numbers: impl IntoIterator<Item = &'a Number>) -> Vec<ParamId> {
        if self.0.iter().all(|param| param.deviate.is_none()) {
            return Vec::new();
        }
        let mut pending = Vec::from_iter(numbers.into_iter().flat_map(Number::params));
        let mut seen = std::collections::BTreeSet::new();
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                let Param {
                    definition,
                    deviate,
                    ..
                } = &self.0[id.0];
                let numbers = deviate
                    .iter()
                    .flat_map(|each| &each.arguments)
                    .chain([definition]);
                pending.extend(numbers.flat_map(Number::params));
            }
        }
        seen.into_iter()
            .filter(|id| self.0[id.0].deviate.is_some())
            .collect()
    }

    /// The values at one point of a sweep.
    pub fn values_at(&self, point: &[(ParamId, f64)]) -> Values {
        let mut values = Values(Vec::with_capacity(self.0.len()));
        for (index, param) in self.0.iter().enumerate() {
            let swept = point.iter().find(|(id, _)| id.0 == index);
            let value = swept.map_or_else(|| param.definition.value(&values), |&(_, value)| value);
            values.0.push(value);
        }
        values
    }
}
