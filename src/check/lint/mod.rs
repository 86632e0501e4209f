//! The last pass: warnings about what is valid, but most likely a slip.

mod tables;
mod unused;

use super::log::Log;
use super::overrides::Question;
use super::typing::Typed;

pub fn lint(typed: &Typed, question: &Question, log: &Log) {
    typed.tables.iter().for_each(tables::lint);
    // `--top` asks about a part on purpose, and a house event in an expression switches one off.
    if !log.has_errors() && question.top.is_none() && !typed.has_switched_expressions {
        unused::lint(typed);
    }
}
