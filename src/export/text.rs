//! Small tools for writing another language's text.

use std::f64::consts::E;

use super::names::comment;
use crate::ir::{Function, Number, Operator, Origin, ParamId, Relation, Values};

/// Appends a formatted line to a `String`.
macro_rules! emit {
    ($text:expr) => {
        $text.push('\n')
    };
    ($text:expr, $($format:tt)*) => {{
        $text.push_str(&format!($($format)*));
        $text.push('\n');
    }};
}
pub(super) use emit;

/// The first words of every export.
pub const MADE_BY: &str = "Written by dfmc";

/// Writes each line of `words` behind `marker`, the sign that starts a comment.
pub fn remark(text: &mut String, marker: &str, words: &str) {
    for line in words.lines() {
        emit!(text, "{}", format!("{marker} {}", comment(line)).trim_end());
    }
}

/// A comment with `heading` and the declaration's documentation.
pub fn introduce(text: &mut String, marker: &str, heading: &str, origin: &Origin) {
    remark(text, marker, &comment(heading));
    remark(text, marker, origin.doc.as_deref().unwrap_or_default());
}

/// Joins the operands of an associative operator. The tools recurse once for each operand of a
/// chain, so a long one is bracketed into a shallow tree.
pub fn chain(mut operands: Vec<String>, operator: &str) -> String {
    const LONGEST: usize = 32;
    while operands.len() > LONGEST {
        operands = operands
            .chunks(LONGEST)
            .map(|chunk| format!("({})", chunk.join(operator)))
            .collect();
    }
    operands.join(operator)
}

/// How a language spells arithmetic.
pub struct Arithmetic<'a> {
    pub param: &'a dyn Fn(ParamId) -> String,
    pub dialect: Dialect,
    /// For the value of a function that the language lacks.
    pub values: &'a Values,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Dfm,
    Prism,
    Prolog,
}

impl Dialect {
    pub fn lacks(self, function: Function) -> bool {
        match (self, function) {
            (Self::Dfm, _) => false,
            (_, Function::Law(_)) => true,
            (Self::Prism, Function::OfOne(_)) => ["sin", "cos", "tan"]
                .iter()
                .any(|stem| function.name().contains(stem)),
            _ => false,
        }
    }
}

impl Arithmetic<'_> {
    pub fn write(&self, number: &Number) -> String {
        self.within(number, 0)
    }

    /// In brackets unless it is a single word or number.
    pub fn operand(&self, number: &Number) -> String {
        self.within(number, 3)
    }

    fn call(&self, function: Function, arguments: &[Number]) -> String {
        let written = Vec::from_iter(arguments.iter().map(|each| self.operand(each)));
        let choose = |test: String, then: &str, otherwise: &str| match self.dialect {
            Dialect::Dfm => format!("(if {test} then {then} else {otherwise})"),
            Dialect::Prism => format!("({test} ? {then} : {otherwise})"),
            Dialect::Prolog => format!("choose({test}, {then}, {otherwise})"),
        };
        let test = |relation: Relation, left: &str, right: &str| match self.dialect {
            Dialect::Prolog => format!("compare('{relation}', {left}, {right})"),
            _ => format!("{left} {relation} {right}"),
        };
        let first = &written[0];
        match (function, self.dialect, function.name()) {
            (Function::Compare(relation), ..) => {
                choose(test(relation, first, &written[1]), "1.0", "0.0")
            }
            (Function::If, ..) => choose(
                match &arguments[0] {
                    Number::Call(Function::Compare(relation), sides) => test(
                        *relation,
                        &self.operand(&sides[0]),
                        &self.operand(&sides[1]),
                    ),
                    _ => test(Relation::Unequal, first, "0.0"),
                },
                &written[1],
                &written[2],
            ),
            (Function::Min | Function::Max, _, name) => written[1..]
                .iter()
                .fold(first.clone(), |all, next| format!("{name}({all}, {next})")),
            (Function::Law(_), _, name) => format!(
                "{name}({})",
                Vec::from_iter(arguments.iter().map(|each| self.write(each))).join(", ")
            ),
            (_, Dialect::Prism, "exp") => format!("pow({E:?}, {first})"),
            (_, Dialect::Prism, "sqrt") => format!("pow({first}, 0.5)"),
            (_, Dialect::Prism, "ln") => format!("log({first}, {E:?})"),
            (_, Dialect::Prism, "log10") => format!("log({first}, 10.0)"),
            (_, Dialect::Prism, "abs") => format!("max({first}, 0.0 - {first})"),
            (_, Dialect::Prolog, "ln") => format!("log({first})"),
            (_, Dialect::Prolog, "ceil") => format!("ceiling({first})"),
            (_, _, name) => format!("{name}({})", self.write(&arguments[0])),
        }
    }

    fn within(&self, number: &Number, tightness: u8) -> String {
        let (own, text) = match number {
            // Always with a point or an exponent, so that no tool takes it for an integer.
            Number::Constant(value) if value.is_sign_negative() => (0, format!("{value:?}")),
            Number::Constant(value) => (3, format!("{value:?}")),
            Number::Time => (3, "time".to_owned()),
            Number::Call(function, _) if self.dialect.lacks(*function) => {
                return self.within(&Number::Constant(number.value(self.values)), tightness);
            }
            Number::Call(function, arguments) => (3, self.call(*function, arguments)),
            Number::Param(id) => (3, (self.param)(*id)),
            Number::Binary(left, operator, right) => {
                let (own, sign) = match operator {
                    Operator::Add => (1, '+'),
                    Operator::Subtract => (1, '-'),
                    Operator::Multiply => (2, '*'),
                    Operator::Divide => (2, '/'),
                    Operator::Power => {
                        let (base, exponent) = (self.operand(left), self.operand(right));
                        return match self.dialect {
                            Dialect::Dfm => format!("({base} ^ {exponent})"),
                            Dialect::Prism => format!("pow({base}, {exponent})"),
                            Dialect::Prolog => format!("({base} ** {exponent})"),
                        };
                    }
                    Operator::Quotient => {
                        return format!("floor({} / {})", self.operand(left), self.operand(right));
                    }
                    Operator::Remainder => {
                        let (left, right) = (self.operand(left), self.operand(right));
                        return format!("({left} - {right} * floor({left} / {right}))");
                    }
                };
                let (left, right) = (self.within(left, own), self.within(right, own + 1));
                (own, format!("{left} {sign} {right}"))
            }
        };
        if own < tightness {
            format!("({text})")
        } else {
            text
        }
    }
}
