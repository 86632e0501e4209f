//! Rates and probabilities that remember how they follow from the parameters that vary.
//!
//! With `a` varying and `b = 3`, the rate `a * b` has a value and a symbol for `a * 3`. So has the
//! rate `3 * a`, and as the symbols are the same, the two events are alike wherever `a` goes. What is
//! built from amounts holds for every value of `a`, and needs only their values there.

use std::num::NonZeroU32;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use crate::ir::{Number, Operator, ParamId, Params, Values};

/// A parameter that varies, or a formula over those. Formulas are numbered after the parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol(NonZeroU32);

impl Symbol {
    fn of(param: ParamId) -> Self {
        Self(NonZeroU32::MIN.saturating_add(param.0 as u32))
    }

    fn param(self) -> ParamId {
        ParamId(self.0.get() as usize - 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Amount {
    pub value: f64,
    /// None where the value is the same at every point.
    pub symbol: Option<Symbol>,
}

impl Amount {
    pub const fn fixed(value: f64) -> Self {
        Self {
            value,
            symbol: None,
        }
    }

    /// 0 for a fixed amount.
    pub(super) fn symbol_bits(self) -> u64 {
        self.symbol.map_or(0, |symbol| symbol.0.get().into())
    }

    fn number(self) -> Number {
        let param = |symbol: Symbol| Number::Param(symbol.param());
        self.symbol.map_or(Number::Constant(self.value), param)
    }
}

/// The symbols of formulas, by their text. All the nets that come from one tree share it.
#[derive(Clone, Debug, Default)]
pub struct Formulas {
    params: usize,
    symbols: Arc<Mutex<FxHashMap<String, Symbol>>>,
}

impl Formulas {
    pub fn apply(&self, left: Amount, operator: Operator, right: Amount) -> Amount {
        let value = operator.apply(left.value, right.value);
        self.amount(value, formula(left.number(), operator, right.number()))
    }

    fn amount(&self, value: f64, formula: Number) -> Amount {
        let symbol = match formula {
            Number::Constant(_) => None,
            Number::Param(param) => Some(Symbol::of(param)),
            _ => {
                let mut symbols = self.symbols.lock().unwrap_or_else(PoisonError::into_inner);
                let next = Symbol::of(ParamId(self.params + symbols.len()));
                Some(*symbols.entry(format!("{formula:?}")).or_insert(next))
            }
        };
        Amount { value, symbol }
    }
}

/// One spelling for what is plainly the same, so that like parts stay alike.
fn formula(left: Number, operator: Operator, right: Number) -> Number {
    let rank = |number: &Number| match number {
        Number::Binary(..) | Number::Call(..) | Number::Time => 0,
        Number::Param(param) => 1 + param.0,
        Number::Constant(_) => usize::MAX,
    };
    if matches!(operator, Operator::Add | Operator::Multiply) && rank(&left) > rank(&right) {
        return formula(right, operator, left);
    }
    match (operator, &right) {
        (Operator::Multiply, Number::Constant(0.0)) => right,
        (Operator::Multiply, Number::Constant(1.0)) => left,
        _ => Number::binary(left, operator, right),
    }
}

/// The values of the parameters, and which of them vary.
pub struct Setting<'a> {
    values: &'a Values,
    /// Empty where none varies.
    params: Vec<Amount>,
    pub(super) formulas: Formulas,
    /// The time at which a law of time is read, and whether in its long run.
    moment: (f64, bool),
}

impl<'a> Setting<'a> {
    pub fn fixed(values: &'a Values) -> Self {
        Self {
            values,
            params: Vec::new(),
            moment: (0.0, false),
            formulas: Formulas {
                params: values.0.len(),
                ..Formulas::default()
            },
        }
    }

    /// What is defined by a parameter that `varies` varies with it.
    pub fn varying(params: &Params, values: &'a Values, varies: impl Fn(ParamId) -> bool) -> Self {
        let mut setting = Self::fixed(values);
        for (index, (param, &value)) in params.0.iter().zip(&values.0).enumerate() {
            let amount = if varies(ParamId(index)) {
                (setting.formulas).amount(value, Number::Param(ParamId(index)))
            } else {
                setting.amount(&param.definition)
            };
            setting.params.push(amount);
        }
        setting
    }

    pub fn at(self, time: f64, is_settled: bool) -> Self {
        Self {
            moment: (time, is_settled),
            ..self
        }
    }

    /// Working and failed.
    pub(super) fn chances(&self, probability: &Number) -> [f64; 2] {
        match self.moment {
            (time, true) => probability.settled().chances(self.values, time),
            (time, false) => probability.chances(self.values, time),
        }
    }

    pub(super) fn amount(&self, number: &Number) -> Amount {
        let value = number.value(self.values);
        if self.params.is_empty() {
            return Amount::fixed(value);
        }
        self.formulas.amount(value, self.in_symbols(number))
    }

    fn in_symbols(&self, number: &Number) -> Number {
        match number {
            Number::Constant(_) | Number::Time => number.clone(),
            Number::Call(function, arguments) => {
                let arguments = Vec::from_iter(arguments.iter().map(|each| self.in_symbols(each)));
                match arguments
                    .iter()
                    .all(|each| matches!(each, Number::Constant(_)))
                {
                    true => Number::Constant(number.value(self.values)),
                    false => Number::Call(*function, arguments),
                }
            }
            Number::Param(param) => self.params[param.0].number(),
            Number::Binary(left, operator, right) => {
                match formula(self.in_symbols(left), *operator, self.in_symbols(right)) {
                    // Evaluated as a whole, it keeps digits that folding step by step would lose.
                    Number::Constant(_) => Number::Constant(number.value(self.values)),
                    formula => formula,
                }
            }
        }
    }
}
