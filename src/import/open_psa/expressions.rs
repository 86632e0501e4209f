//! Numerical expressions. Parameters stay names, so that they can be set and swept.

use std::f64::consts::{E, PI};

use super::definitions::Kind;
use super::xml::{Element, Parsed};
use super::{Reader, arguments, boolean, invalid, required, unsupported};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::import::{FIXED_AT_MISSION_TIME, MEAN_USED, NEEDS_ONE_TIME};
use crate::import::build::{self, binary, constant, number, word};
use crate::import::{MissionTime, parse_number};
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::Operator::{Add, Divide, Multiply, Power, Subtract};
use crate::syntax::ast::{Expr, ExprKind};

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
        let expr = match element.tag.as_str() {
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
                    return Ok(Value::Number(build::reference(name.clone())));
                };
                match self.parameter(index) {
                    Some(timed) => return Ok(timed),
                    None => build::reference(word(&self.names[index], name.span)),
                }
            }
            "exponential" => {
                let arguments = arguments(element, 2..=2)?;
                let rate = self.number(arguments[0], scope)?;
                let time = match self.value(arguments[1], scope)? {
                    Value::MissionTime => return Ok(Value::Exponential(rate)),
                    time => self.at_mission_time(time, arguments[1].span)?,
                };
                failed_after(binary(rate, Multiply, time, span))
            }
            _ => self.operation(element, scope)?,
        };
        Ok(Value::Number(expr))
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
        const HELP: &str = "analyse or export this file with a single `--time`, and without `mttf`";
        let (time, warning) = match self.mission_time {
            MissionTime::Any => {
                return Err(Diagnostic::new(&NEEDS_ONE_TIME, span, TIMED)
                    .help(HELP)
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
        let count = match tag {
            "pi" => 0..=0,
            "neg" | "sqrt" | "exp" => 1..=1,
            _ if function(tag).is_some() => 1..=1,
            "pow" | "mod" | "uniform-deviate" | "normal-deviate" | "gamma-deviate"
            | "beta-deviate" => 2..=2,
            "lognormal-deviate" => 2..=3,
            "GLM" | "Weibull" => 4..=4,
            "periodic-test" if element.content().count() == 4 => 4..=4,
            "add" | "sub" | "mul" | "div" | "mean" | "min" | "max" => 1..=limits::NESTING,
            _ => return Err(refusal(element)),
        };
        let operands = arguments(element, count)?
            .into_iter()
            .map(|argument| self.number(argument, scope))
            .collect::<Parsed<Vec<Expr>>>()?;
        if tag.ends_with("-deviate") {
            let message = "uncertain values are replaced by their means";
            self.warn_once(
                Diagnostic::new(&MEAN_USED, span, message)
                    .label("this is the first")
                    .note("the results are point estimates; uncertainty is not propagated"),
            );
        }
        apply(tag, operands, span).ok_or_else(|| {
            let what = format!("`<{tag}>` of these arguments");
            let help = "dfmc keeps only arithmetic over parameters; write numbers in their place";
            unsupported(span, &what, help)
        })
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
        "ite" | "switch" | "not" | "and" | "or" | "eq" | "df" | "lt" | "gt" | "leq" | "geq" => {
            "a condition in a number"
        }
        _ => {
            let help = "use `<float>`, `<parameter>`, `<exponential>` or arithmetic";
            return invalid(element.span, format!("`<{tag}>` is no expression"), help);
        }
    };
    let help = "write the value as a number or as arithmetic";
    unsupported(element.span, &format!("`<{tag}>` ({meaning})"), help)
}
