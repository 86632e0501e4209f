//! Numerical expressions. Parameters and the mission time stay names, so that they can vary.

use std::f64::consts::PI;

use super::definitions::{EVENTS, Kind};
use super::laws::{self, Argument};
use super::xml::{Element, Parsed};
use super::{Reader, arguments, boolean, invalid, required, unsupported};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model::OUT_OF_RANGE;
use crate::import::build::{self, binary, call, choice, compare, constant, expr, number, word};
use crate::import::parse_number;
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::Operator::{Add, Divide, Multiply, Power, Remainder, Subtract};
use crate::syntax::ast::{Expr, ExprKind, Name, Range, Relation};

#[derive(Clone)]
pub enum Value {
    Number(Expr),
    MissionTime,
    /// The probability of failing at this constant rate within the mission time.
    Exponential(Expr),
}

impl Value {
    pub fn into_number(self, span: Span) -> Expr {
        let time = || build::reference(Name::generated("time", span));
        match self {
            Self::Number(expr) => expr,
            Self::MissionTime => time(),
            Self::Exponential(rate) => failed_after(binary(rate, Multiply, time(), span)),
        }
    }
}

impl Reader<'_> {
    pub(super) fn number(&mut self, element: &Element, scope: &str) -> Parsed<Expr> {
        Ok(self.value(element, scope)?.into_number(element.span))
    }

    pub(super) fn value(&mut self, element: &Element, scope: &str) -> Parsed<Value> {
        let (tag, span) = (element.tag.as_str(), element.span);
        self.check_unit(element, scope);
        if matches!(
            tag,
            "float" | "int" | "parameter" | "system-mission-time" | "mission-time"
        ) {
            arguments(element, 0..=0)?;
        }
        Ok(Value::Number(match tag {
            "float" | "int" => written_number(required(element, "value")?)?,
            "bool" => number(f64::from(boolean(element)?), span),
            "system-mission-time" | "mission-time" => return Ok(Value::MissionTime),
            "parameter" => return self.parameter_use(required(element, "name")?, scope),
            "exponential" => return self.exponential(element, scope),
            "ite" => {
                let parts = arguments(element, 3..=3)?;
                return self.cases(&[(parts[0], parts[1])], parts[2], scope);
            }
            "switch" => return self.switch(element, scope),
            "test-initiating-event" | "test-functional-event" => {
                number(self.test(element)?.into(), span)
            }
            _ if is_logical(tag) => choice(
                self.condition(element, scope)?,
                number(1.0, span),
                number(0.0, span),
                span,
            ),
            _ if laws::is_deviate(element) => self.deviate(element, scope)?,
            _ => self.operation(element, scope)?,
        }))
    }

    fn parameter_use(&mut self, name: &Name, scope: &str) -> Parsed<Value> {
        let Some(index) = self.definitions.find(&name.text, scope, &[Kind::Parameter]) else {
            if self.definitions.find(&name.text, scope, &EVENTS).is_some() {
                return Err(invalid(
                    name.span,
                    format!("`{}` is not a parameter", name.text),
                    "correct the name",
                ));
            }
            return self.output.undeclared_parameter(name).map(Value::Number);
        };
        Ok(self.parameter(index).unwrap_or_else(|| {
            let written = self.definitions.all[index].name.text.as_str();
            Value::Number(build::reference(word(
                &self.parameters.names[written],
                name.span,
            )))
        }))
    }

    fn exponential(&mut self, element: &Element, scope: &str) -> Parsed<Value> {
        let arguments = arguments(element, 2..=2)?;
        self.check_units(&arguments, &[laws::FAILURE_RATE, laws::TIME], scope);
        let rate = self.number(arguments[0], scope)?;
        self.require(&rate, laws::FAILURE_RATE.0, Range::NotNegative)?;
        let time = match self.value(arguments[1], scope)? {
            Value::MissionTime if !self.reads_time(&rate) => return Ok(Value::Exponential(rate)),
            time => time.into_number(arguments[1].span),
        };
        self.require(&time, laws::TIME.0, Range::NotNegative)?;
        Ok(Value::Number(failed_after(binary(
            rate,
            Multiply,
            time,
            element.span,
        ))))
    }

    fn switch(&mut self, element: &Element, scope: &str) -> Parsed<Value> {
        let mut cases = arguments(element, 1..=limits::BRANCHES)?;
        let otherwise = cases.pop().filter(|last| last.tag != "case");
        let Some(otherwise) = otherwise.filter(|_| cases.iter().all(|case| case.tag == "case"))
        else {
            let help = "list each `<case>`, and end with the value for when none holds";
            return Err(invalid(element.span, "this `<switch>` is malformed", help));
        };
        let pairs = cases
            .into_iter()
            .map(|case| arguments(case, 2..=2).map(|parts| (parts[0], parts[1])));
        self.cases(&pairs.collect::<Parsed<Vec<_>>>()?, otherwise, scope)
    }

    /// The value of the first case whose condition holds.
    fn cases(
        &mut self,
        cases: &[(&Element, &Element)],
        otherwise: &Element,
        scope: &str,
    ) -> Parsed<Value> {
        let Some((&(test, then), later)) = cases.split_first() else {
            return self.value(otherwise, scope);
        };
        let condition = self.condition(test, scope)?;
        let holds = self.value_of(&condition).map(|value| value != 0.0);
        if let Some(holds) = holds.filter(|_| !reads_any(&condition, &|_| true)) {
            return if holds {
                self.value(then, scope)
            } else {
                self.cases(later, otherwise, scope)
            };
        }
        let first = self.on_branch(holds == Some(true), |reader| reader.value(then, scope))?;
        let second = self.on_branch(holds == Some(false), |reader| {
            reader.cases(later, otherwise, scope)
        })?;
        let span = test.span;
        Ok(match (first, second) {
            (Value::Exponential(first), Value::Exponential(second))
                if !self.reads_time(&condition) =>
            {
                Value::Exponential(choice(condition, first, second, span))
            }
            (first, second) => Value::Number(choice(
                condition,
                first.into_number(span),
                second.into_number(span),
                span,
            )),
        })
    }

    /// A condition may be there to keep the numbers of a branch in their ranges.
    fn on_branch<T>(&mut self, is_taken: bool, read: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.is_guarded;
        self.is_guarded |= !is_taken;
        let result = read(self);
        self.is_guarded = before;
        result
    }

    pub(super) fn condition(&mut self, element: &Element, scope: &str) -> Parsed<Expr> {
        let (tag, span) = (element.tag.as_str(), element.span);
        if let Some(relation) = relation(tag) {
            let sides = arguments(element, 2..=2)?;
            self.check_units(&sides, &[], scope);
            return Ok(compare(
                self.number(sides[0], scope)?,
                relation,
                self.number(sides[1], scope)?,
                span,
            ));
        } else if !is_logical(tag) {
            return self.number(element, scope).map(build::is_true);
        }
        let parts = arguments(element, 1..=if tag == "not" { 1 } else { limits::NESTING })?;
        let mut parts = parts
            .into_iter()
            .map(|part| self.condition(part, scope))
            .collect::<Parsed<Vec<_>>>()?;
        let kind = match tag {
            "and" => ExprKind::And(parts),
            "or" => ExprKind::Or(parts),
            _ => ExprKind::Not(Box::new(parts.remove(0))),
        };
        Ok(expr(kind, span))
    }

    fn check_units(&mut self, arguments: &[&Element], signature: &[Argument], scope: &str) {
        let units = Vec::from_iter(arguments.iter().map(|each| self.unit_of(each, scope)));
        for (unit, &(what, dimension)) in units.iter().zip(signature) {
            if let Some(wanted) = dimension {
                self.expect_unit(unit.clone(), what, wanted);
            }
        }
        self.compare_units(&units, signature.is_empty());
    }

    pub(super) fn operands(&mut self, element: &Element, scope: &str) -> Parsed<Vec<Expr>> {
        let tag = element.tag.as_str();
        let signature = laws::signature(element)?;
        let count = match tag {
            _ if let Some(signature) = signature => signature.len()..=signature.len(),
            "pi" => 0..=0,
            "neg" => 1..=1,
            _ if function_of_one(tag).is_some() => 1..=1,
            "pow" | "mod" => 2..=2,
            "add" | "sub" | "mul" | "div" | "mean" | "min" | "max" => 1..=limits::NESTING,
            _ => return Err(refusal(element)),
        };
        let arguments = arguments(element, count)?;
        if !matches!(tag, "mul" | "div" | "pow") {
            self.check_units(&arguments, signature.unwrap_or_default(), scope);
        }
        arguments
            .into_iter()
            .map(|argument| self.number(argument, scope))
            .collect()
    }

    fn operation(&mut self, element: &Element, scope: &str) -> Parsed<Expr> {
        let (tag, span) = (element.tag.as_str(), element.span);
        let mut operands = self.operands(element, scope)?;
        let count = number(operands.len() as f64, span);
        let fold = |operands: Vec<Expr>, operator| {
            let joined = operands
                .into_iter()
                .reduce(|left, right| binary(left, operator, right, span));
            joined.unwrap_or(expr(ExprKind::Error, span))
        };
        let result = match tag {
            _ if let Some(law) = laws::built_in(tag) => {
                self.require(
                    &operands[operands.len() - 1],
                    laws::TIME.0,
                    Range::NotNegative,
                )?;
                return Ok(call(law.name(), operands, span));
            }
            "pi" => number(PI, span),
            "neg" => build::negate(operands.remove(0), span),
            "add" => fold(operands, Add),
            "sub" => fold(operands, Subtract),
            "mul" => fold(operands, Multiply),
            "div" => fold(operands, Divide),
            "pow" => fold(operands, Power),
            "mean" => binary(fold(operands, Add), Divide, count, span),
            "mod" => self.remainder(operands.remove(0), operands.remove(0), span),
            _ => call(function_of_one(tag).unwrap_or(tag), operands, span),
        };
        // A later `min`, `max` or division would hide it.
        let is_undefined = |value: f64| {
            value.is_nan() || value.is_infinite() && matches!(tag, "div" | "log" | "log10")
        };
        if !self.is_guarded && self.value_of(&result).is_some_and(is_undefined) {
            let message = format!("`<{tag}>` of these arguments has no value");
            let help = "look for a division by zero, or an argument out of its range";
            return Err(Diagnostic::new(&OUT_OF_RANGE, span, message)
                .help(help)
                .into());
        }
        Ok(result)
    }

    /// It has the sign of the dividend, where dfmc's `mod` has that of the divisor.
    fn remainder(&mut self, dividend: Expr, divisor: Expr, span: Span) -> Expr {
        if let Some(value) = constant(&dividend)
            .zip(constant(&divisor))
            .map(|(a, b)| a % b)
            .filter(|value| value.is_finite())
        {
            return number(value, span);
        }
        let dividend = self.repeatable(dividend, "dividend");
        let is_negative = compare(dividend.clone(), Relation::Less, number(0.0, span), span);
        let sign = choice(is_negative, number(-1.0, span), number(1.0, span), span);
        let size = |value| call("abs", vec![value], span);
        binary(
            sign,
            Multiply,
            binary(size(dividend), Remainder, size(divisor), span),
            span,
        )
    }
}

pub fn written_number(text: &Name) -> Parsed<Expr> {
    let value = parse_number(&text.text).ok_or_else(|| {
        let message = format!("`{}` is not a number", text.text);
        invalid(
            text.span,
            message,
            "write it as `0.02` or `2e-5`, with a point",
        )
    })?;
    Ok(number(value, text.span))
}

/// Whether it reads a name that passes `test`.
pub fn reads_any(expr: &Expr, test: &dyn Fn(&Name) -> bool) -> bool {
    let any = |parts: &[Expr]| parts.iter().any(|part| reads_any(part, test));
    match &expr.kind {
        ExprKind::Name(path) => path.segments.iter().any(test),
        ExprKind::Negate(inner) | ExprKind::Not(inner) => reads_any(inner, test),
        ExprKind::Binary(left, _, right) | ExprKind::Compare(left, _, right) => {
            reads_any(left, test) || reads_any(right, test)
        }
        ExprKind::And(parts) | ExprKind::Or(parts) | ExprKind::Call(_, parts) => any(parts),
        ExprKind::If(parts) => any(&parts[..]),
        _ => false,
    }
}

fn relation(tag: &str) -> Option<Relation> {
    Some(match tag {
        "eq" => Relation::Equal,
        "df" => Relation::Unequal,
        "lt" => Relation::Less,
        "leq" => Relation::AtMost,
        "gt" => Relation::Greater,
        "geq" => Relation::AtLeast,
        _ => return None,
    })
}

fn is_logical(tag: &str) -> bool {
    matches!(tag, "not" | "and" | "or") || relation(tag).is_some()
}

/// dfmc's name for it.
fn function_of_one(tag: &str) -> Option<&str> {
    match tag {
        "log" => Some("ln"),
        "ln" => None,
        _ => crate::ir::Function::of_one(tag).map(|_| tag),
    }
}

/// `1 - exp(-exposure)`
fn failed_after(exposure: Expr) -> Expr {
    let span = exposure.span;
    match constant(&exposure) {
        Some(exposure) => number(-(-exposure).exp_m1(), span),
        None => binary(
            number(1.0, span),
            Subtract,
            call("exp", vec![build::negate(exposure, span)], span),
            span,
        ),
    }
}

fn refusal(element: &Element) -> Box<Diagnostic> {
    match element.tag.as_str() {
        "extern-function" => unsupported(
            element.span,
            "`<extern-function>` (outside code)",
            "write the value as a number or as arithmetic",
        ),
        tag => {
            let help = "use `<float>`, `<parameter>`, `<exponential>` or arithmetic";
            invalid(element.span, format!("`<{tag}>` is no expression"), help)
        }
    }
}
