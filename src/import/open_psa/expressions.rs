//! Numerical expressions. Parameters stay names, so that they can be set and swept.

use std::f64::consts::{E, PI};

use super::definitions::Kind;
use super::laws::{self, Argument};
use super::xml::{Element, Parsed};
use super::{MissionTime, Reader, arguments, boolean, invalid, required, unsupported};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::import::{FIXED_AT_MISSION_TIME, MEAN_USED, NEEDS_ONE_TIME};
use crate::diagnostic::codes::model::OUT_OF_RANGE;
use crate::import::build::{self, Timed, binary, constant, number, word};
use crate::import::parse_number;
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::Operator::{Add, Divide, Multiply, Power, Subtract};
use crate::syntax::ast::{Expr, ExprKind, Range};

#[derive(Clone)]
pub enum Value {
    Number(Expr),
    MissionTime,
    /// The probability of failing at this rate within the mission time.
    Exponential(Expr),
}

impl Reader<'_> {
    pub(super) fn value(&mut self, element: &Element, scope: &str) -> Parsed<Value> {
        let span = element.span;
        self.check_unit(element, scope);
        let tag = element.tag.as_str();
        if matches!(
            tag,
            "float" | "int" | "parameter" | "system-mission-time" | "mission-time"
        ) {
            arguments(element, 0..=0)?;
        }
        let expr = match tag {
            "float" | "int" => {
                let text = required(element, "value")?;
                let value = parse_number(&text.text).ok_or_else(|| {
                    let message = format!("`{}` is not a number", text.text);
                    invalid(
                        text.span,
                        message,
                        "write it as `0.02` or `2e-5`, with a point",
                    )
                })?;
                number(value, text.span)
            }
            "bool" => number(f64::from(boolean(element)?), span),
            "system-mission-time" | "mission-time" => return Ok(Value::MissionTime),
            "parameter" => {
                let name = required(element, "name")?;
                let found = self.definitions.find(&name.text, scope, &[Kind::Parameter]);
                let Some(index) = found else {
                    return self.output.undeclared_parameter(name).map(Value::Number);
                };
                match self.parameter(index) {
                    Some(timed) => return Ok(timed),
                    None => {
                        let written = self.definitions.all[index].name.text.as_str();
                        build::reference(word(&self.parameter_names[written], name.span))
                    }
                }
            }
            "exponential" => {
                let arguments = arguments(element, 2..=2)?;
                self.check_units(&arguments, &[laws::FAILURE_RATE, laws::TIME], scope);
                let rate = self.number(arguments[0], scope)?;
                self.require(&rate, laws::FAILURE_RATE.0, Range::NotNegative)?;
                let time = match self.value(arguments[1], scope)? {
                    Value::MissionTime => return Ok(Value::Exponential(rate)),
                    time => self.at_mission_time(time, arguments[1].span)?,
                };
                self.require(&time, laws::TIME.0, Range::NotNegative)?;
                failed_after(binary(rate, Multiply, time, span))
            }
            "ite"
                if let [condition, then, otherwise] = element.content().collect::<Vec<_>>()[..] =>
            {
                let holds = self.condition(condition, scope)? != 0.0;
                return self.value(if holds { then } else { otherwise }, scope);
            }
            "switch" => return self.switch(element, scope),
            _ => self.operation(element, scope)?,
        };
        Ok(Value::Number(expr))
    }

    fn switch(&mut self, element: &Element, scope: &str) -> Parsed<Value> {
        let mut cases = arguments(element, 1..=usize::MAX)?;
        let otherwise = cases.pop().filter(|last| last.tag != "case");
        let Some(otherwise) = otherwise.filter(|_| cases.iter().all(|case| case.tag == "case"))
        else {
            let help = "list each `<case>`, and end with the value for when none holds";
            return Err(invalid(element.span, "this `<switch>` is malformed", help));
        };
        for case in cases {
            let case = arguments(case, 2..=2)?;
            if self.condition(case[0], scope)? != 0.0 {
                return self.value(case[1], scope);
            }
        }
        self.value(otherwise, scope)
    }

    /// A condition or one of its operands, at the values that the parameters have.
    fn condition(&mut self, element: &Element, scope: &str) -> Parsed<f64> {
        let mut value = self.number(element, scope)?;
        self.fix(&mut value, "part of a condition").ok_or_else(|| {
            let help = "define its parameters in Open-PSA, and none by itself";
            unsupported(
                element.span,
                "a condition whose value is not known here",
                help,
            )
        })
    }

    fn check_units(&mut self, arguments: &[&Element], signature: &[Argument], scope: &str) {
        let units: Vec<_> = arguments
            .iter()
            .map(|each| self.unit_of(each, scope))
            .collect();
        for (unit, &(what, _, dimension)) in units.iter().zip(signature) {
            dimension
                .into_iter()
                .for_each(|wanted| self.expect_unit(unit.clone(), what, wanted));
        }
        self.compare_units(&units, signature.is_empty());
    }

    pub(super) fn number(&mut self, element: &Element, scope: &str) -> Parsed<Expr> {
        let value = self.value(element, scope)?;
        self.at_mission_time(value, element.span)
    }

    /// A constant rate is the only dependence on time that a tree can hold. Any other is
    /// evaluated at the mission time, where there is just one.
    pub(super) fn at_mission_time(&mut self, value: Value, span: Span) -> Parsed<Expr> {
        let rate = match value {
            Value::Number(expr) => return Ok(expr),
            Value::MissionTime => None,
            Value::Exponential(rate) => Some(rate),
        };
        const TIMED: &str = "this depends on the mission time, and not as a constant rate does";
        const HELP: &str = "analyse or export the model at a single time";
        self.uses_of_time += 1;
        let events = Some(Default::default());
        self.output
            .imported
            .timed
            .get_or_insert(Timed { span, events });
        let (time, warning) = match self.context.mission_time {
            MissionTime::Any(help) => {
                return Err(Diagnostic::new(&NEEDS_ONE_TIME, span, TIMED)
                    .help(help)
                    .into());
            }
            // Any time serves to check the rest of the model.
            MissionTime::Undecided => (
                1.0,
                Diagnostic::new(&FIXED_AT_MISSION_TIME, span, TIMED).help(HELP),
            ),
            MissionTime::Single(time) => {
                let message =
                    format!("probabilities that follow no constant rate are fixed at time {time}");
                let note = "the results are right for that time, and an export holds for no other";
                (
                    time,
                    Diagnostic::new(&FIXED_AT_MISSION_TIME, span, message).note(note),
                )
            }
        };
        self.warn_once(warning.label("this is the first such place"));
        let time = number(time, span);
        Ok(match rate {
            Some(rate) => failed_after(binary(rate, Multiply, time, span)),
            None => time,
        })
    }

    fn operation(&mut self, element: &Element, scope: &str) -> Parsed<Expr> {
        let (tag, span) = (element.tag.as_str(), element.span);
        let signature = laws::signature(tag, element.content().count());
        let count = match tag {
            _ if let Some(signature) = signature => signature.len()..=signature.len(),
            "pi" => 0..=0,
            "neg" | "sqrt" | "exp" | "not" => 1..=1,
            _ if function(tag).is_some() => 1..=1,
            "pow" | "mod" | "eq" | "df" | "lt" | "gt" | "leq" | "geq" => 2..=2,
            "add" | "sub" | "mul" | "div" | "mean" | "min" | "max" | "and" | "or" => {
                1..=limits::NESTING
            }
            _ => return Err(refusal(element)),
        };
        let arguments = arguments(element, count)?;
        if !matches!(tag, "mul" | "div" | "pow" | "and" | "or") {
            self.check_units(&arguments, signature.unwrap_or_default(), scope);
        }
        if matches!(
            tag,
            "not" | "and" | "or" | "eq" | "df" | "lt" | "gt" | "leq" | "geq"
        ) {
            let values = arguments
                .iter()
                .map(|argument| self.condition(argument, scope));
            let holds = holds(tag, &values.collect::<Parsed<Vec<f64>>>()?);
            return Ok(number(holds.into(), span));
        }
        let operands = arguments
            .iter()
            .map(|argument| self.number(argument, scope));
        let mut operands = operands.collect::<Parsed<Vec<Expr>>>()?;
        for (index, &(what, range, _)) in signature.into_iter().flatten().enumerate() {
            range.map_or(Ok(()), |range| self.require(&operands[index], what, range))?;
            if matches!((tag, index), ("Weibull", 2..) | ("periodic-test", 1..)) {
                self.fix(&mut operands[index], what);
            }
        }
        if let ("uniform-deviate", [least, most]) = (tag, &operands[..]) {
            let width = binary(most.clone(), Subtract, least.clone(), span);
            self.require(&width, "the upper bound less the lower", Range::NotNegative)?;
        }
        if tag.ends_with("-deviate") {
            let message = "uncertain values are replaced by their means";
            self.warn_once(
                Diagnostic::new(&MEAN_USED, span, message)
                    .label("this is the first")
                    .note("the results are point estimates; uncertainty is not propagated"),
            );
        }
        let result = apply(tag, operands, span).ok_or_else(|| {
            let what = format!("`<{tag}>` of these arguments");
            let help = "dfmc keeps only arithmetic over parameters; write numbers in their place";
            unsupported(span, &what, help)
        })?;
        // A later `min`, `max` or division would hide it.
        let is_undefined = |value: f64| {
            value.is_nan() || value.is_infinite() && matches!(tag, "div" | "log" | "log10")
        };
        if self.value_of(&result).is_some_and(is_undefined) {
            let message = format!("`<{tag}>` of these arguments has no value");
            let help = "look for a division by zero, or an argument out of its range";
            return Err(Diagnostic::new(&OUT_OF_RANGE, span, message)
                .help(help)
                .into());
        }
        Ok(result)
    }
}

/// Any number but 0 is true.
fn holds(tag: &str, values: &[f64]) -> bool {
    match (tag, values) {
        ("eq", [left, right]) => left == right,
        ("df", [left, right]) => left != right,
        ("lt", [left, right]) | ("gt", [right, left]) => left < right,
        ("leq", [left, right]) | ("geq", [right, left]) => left <= right,
        ("and", _) => !values.contains(&0.0),
        _ => values.iter().any(|&value| value != 0.0) == (tag == "or"),
    }
}

/// `None` where an operand that must be a number is an expression of parameters.
fn apply(tag: &str, operands: Vec<Expr>, span: Span) -> Option<Expr> {
    let of = |value: f64| number(value, span);
    let join = |left, operator, right| binary(left, operator, right, span);
    let count = operands.len() as f64;
    let mut operands = operands.into_iter();
    let mut next = || operands.next();
    Some(match tag {
        "pi" => of(PI),
        "neg" => build::negate(next()?, span),
        "sqrt" => join(next()?, Power, of(0.5)),
        "exp" => exp(next()?),
        "pow" => join(next()?, Power, next()?),
        "mod" => of(constant(&next()?)? % constant(&next()?)?),
        "add" => operands.reduce(|a, b| join(a, Add, b))?,
        "sub" => operands.reduce(|a, b| join(a, Subtract, b))?,
        "mul" | "gamma-deviate" => operands.reduce(|a, b| join(a, Multiply, b))?,
        "div" => operands.reduce(|a, b| join(a, Divide, b))?,
        "mean" | "uniform-deviate" => {
            join(operands.reduce(|a, b| join(a, Add, b))?, Divide, of(count))
        }
        "min" => of(operands.try_fold(f64::INFINITY, |a, b| Some(a.min(constant(&b)?)))?),
        "max" => of(operands.try_fold(f64::NEG_INFINITY, |a, b| Some(a.max(constant(&b)?)))?),
        "lognormal-deviate" if count == 2.0 => {
            let (location, scale) = (next()?, next()?);
            let half_variance = join(join(scale, Power, of(2.0)), Divide, of(2.0));
            exp(join(location, Add, half_variance))
        }
        "normal-deviate" | "lognormal-deviate" => next()?,
        "beta-deviate" => {
            let (alpha, beta) = (repeatable(next()?)?, next()?);
            join(alpha.clone(), Divide, join(alpha, Add, beta))
        }
        "GLM" => {
            let (on_demand, rate) = (next()?, repeatable(next()?)?);
            let both = join(rate.clone(), Add, repeatable(next()?)?);
            let exposure = join(both.clone(), Multiply, repeatable(next()?)?);
            if constant(&both) == Some(0.0) {
                return Some(on_demand);
            }
            let initial = join(
                on_demand,
                Multiply,
                exp(build::negate(exposure.clone(), span)),
            );
            let later = join(join(rate, Divide, both), Multiply, failed_after(exposure));
            join(initial, Add, later)
        }
        "Weibull" => {
            let (scale, shape) = (next()?, next()?);
            let (shift, time) = (constant(&next()?)?, constant(&next()?)?);
            let age = join(of((time - shift).max(0.0)), Divide, scale);
            failed_after(join(age, Power, shape))
        }
        "periodic-test" => {
            let (rate, period) = (next()?, constant(&next()?)?);
            let (first, time) = (constant(&next()?)?, constant(&next()?)?);
            // At the very time of a test, the component has not been renewed yet.
            let untested = match (time - first) % period {
                _ if time <= first => time,
                0.0 => period,
                since => since,
            };
            failed_after(join(rate, Multiply, of(untested)))
        }
        _ => of(function(tag)?(constant(&next()?)?)),
    })
}

fn function(tag: &str) -> Option<fn(f64) -> f64> {
    Some(match tag {
        "abs" => f64::abs,
        "ceil" => f64::ceil,
        "floor" => f64::floor,
        "log" => f64::ln,
        "log10" => f64::log10,
        "sin" => f64::sin,
        "cos" => f64::cos,
        "tan" => f64::tan,
        "asin" => f64::asin,
        "acos" => f64::acos,
        "atan" => f64::atan,
        "sinh" => f64::sinh,
        "cosh" => f64::cosh,
        "tanh" => f64::tanh,
        _ => return None,
    })
}

/// Copies of larger operands could double at each level of nesting.
fn repeatable(expr: Expr) -> Option<Expr> {
    matches!(expr.kind, ExprKind::Number(_) | ExprKind::Name(_)).then_some(expr)
}

fn exp(exponent: Expr) -> Expr {
    let span = exponent.span;
    binary(number(E, span), Power, exponent, span)
}

/// `1 - e^-exposure`
fn failed_after(exposure: Expr) -> Expr {
    let span = exposure.span;
    match constant(&exposure) {
        Some(exposure) => number(-(-exposure).exp_m1(), span),
        None => binary(
            number(1.0, span),
            Subtract,
            exp(build::negate(exposure, span)),
            span,
        ),
    }
}

fn refusal(element: &Element) -> Box<Diagnostic> {
    let tag = element.tag.as_str();
    let meaning = match tag {
        "periodic-test" => "with repair or imperfect tests",
        "histogram" => "an empirical distribution",
        "extern-function" => "outside code",
        "test-initiating-event" | "test-functional-event" => "a test on an event tree",
        "ite" => "without a condition and two values",
        _ => {
            let help = "use `<float>`, `<parameter>`, `<exponential>` or arithmetic";
            return invalid(element.span, format!("`<{tag}>` is no expression"), help);
        }
    };
    let help = "write the value as a number or as arithmetic";
    unsupported(element.span, &format!("`<{tag}>` ({meaning})"), help)
}
