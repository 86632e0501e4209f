//! Small tools for writing another language's text.

use super::names::comment;
use crate::ir::{Number, Operator, Origin, ParamId};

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
    pub power: fn(&str, &str) -> String,
}

impl Arithmetic<'_> {
    pub fn write(&self, number: &Number) -> String {
        self.within(number, 0)
    }

    /// In brackets unless it is a single word or number.
    pub fn operand(&self, number: &Number) -> String {
        self.within(number, 3)
    }

    fn within(&self, number: &Number, tightness: u8) -> String {
        let (own, text) = match number {
            // Always with a point or an exponent, so that no tool takes it for an integer.
            Number::Constant(value) if value.is_sign_negative() => (0, format!("{value:?}")),
            Number::Constant(value) => (3, format!("{value:?}")),
            Number::Param(id) => (3, (self.param)(*id)),
            Number::Binary(left, operator, right) => {
                let (own, sign) = match operator {
                    Operator::Add => (1, '+'),
                    Operator::Subtract => (1, '-'),
                    Operator::Multiply => (2, '*'),
                    Operator::Divide => (2, '/'),
                    Operator::Power => {
                        return (self.power)(&self.operand(left), &self.operand(right));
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
