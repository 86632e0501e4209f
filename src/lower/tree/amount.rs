//! Rates and probabilities that remember how they follow from the parameters that vary.
//!
//! With `a` varying and `b = 3`, the rate `a * b` has a value and a symbol for `a * 3`. So has the
//! rate `3 * a`, and as the symbols are the same, the two events are alike wherever `a` goes. What is
//! built from amounts holds at every [`Point`], and needs only their values there.

use std::num::NonZeroU32;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use crate::ir::{Number, Operator, ParamId, Params, Values};

/// A parameter that varies, or a formula over those. Formulas are numbered after the parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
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

    /// None where it varies and is 0 here: what cannot happen makes for another set of states.
    pub fn at(self, point: &Point) -> Option<Self> {
        let value = self.symbol.map_or(self.value, |symbol| point.value(symbol));
        (value > 0.0 || self.symbol.is_none()).then_some(Self { value, ..self })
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

/// The value of each symbol, for one choice of the parameters.
pub struct Point(Values);

impl Point {
    pub fn value(&self, symbol: Symbol) -> f64 {
        self.0.0[symbol.param().0]
    }
}

/// What the symbols stand for. All the nets that come from one tree share it.
#[derive(Clone, Debug, Default)]
pub struct Formulas {
    params: usize,
    table: Arc<Mutex<Table>>,
}

#[derive(Debug, Default)]
struct Table {
    /// Each reads parameters and earlier formulas.
    formulas: Vec<Number>,
    by_text: FxHashMap<String, Symbol>,
}

impl Formulas {
    pub fn at(&self, values: &Values) -> Point {
        let mut values = values.clone();
        for formula in &self.table().formulas {
            values.0.push(formula.value(&values));
        }
        Point(values)
    }

    pub fn apply(&self, left: Amount, operator: Operator, right: Amount) -> Amount {
        let value = operator.apply(left.value, right.value);
        self.amount(value, formula(left.number(), operator, right.number()))
    }

    fn amount(&self, value: f64, formula: Number) -> Amount {
        let symbol = match formula {
            Number::Constant(_) => None,
            Number::Param(param) => Some(Symbol::of(param)),
            Number::Binary(..) => {
                let Table { formulas, by_text } = &mut *self.table();
                Some(*by_text.entry(format!("{formula:?}")).or_insert_with(|| {
                    formulas.push(formula);
                    Symbol::of(ParamId(self.params + formulas.len() - 1))
                }))
            }
        };
        Amount { value, symbol }
    }

    fn table(&self) -> MutexGuard<'_, Table> {
        self.table.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// One spelling for what is plainly the same, so that like parts stay alike.
fn formula(left: Number, operator: Operator, right: Number) -> Number {
    let rank = |number: &Number| match number {
        Number::Binary(..) => 0,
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
}

impl<'a> Setting<'a> {
    pub fn fixed(values: &'a Values) -> Self {
        Self {
            values,
            params: Vec::new(),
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

    pub(super) fn amount(&self, number: &Number) -> Amount {
        let value = number.value(self.values);
        if self.params.is_empty() {
            return Amount::fixed(value);
        }
        self.formulas.amount(value, self.in_symbols(number))
    }

    fn in_symbols(&self, number: &Number) -> Number {
        match number {
            Number::Constant(_) => number.clone(),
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
