//! Numbers, names and formulas as people read them, in reports, messages and exported comments.

use std::borrow::Cow;
use std::fmt::Display;

use unicode_width::UnicodeWidthStr;

mod logic;

pub use logic::{Writer, formula};

/// `digits` significant digits, without trailing zeros; in powers of ten when far from 1.
pub fn significant(value: f64, digits: usize) -> String {
    if value.is_nan() {
        return "undefined".to_owned();
    } else if value.is_infinite() {
        return if value > 0.0 { "inf" } else { "-inf" }.to_owned();
    }
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if rounded == 0.0 {
        "0".to_owned()
    } else if (1e-3..1e9).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// `1 error`, `16,643 prime implicants`.
pub fn counted(count: impl Display, noun: &str) -> String {
    let digits = count.to_string();
    let mut grouped = String::new();
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            grouped.push(',');
        }
        grouped.push(digit);
    }
    format!("{grouped} {noun}{}", if digits == "1" { "" } else { "s" })
}

/// Quotes a name that would not read as one word.
pub fn name(name: &str) -> Cow<'_, str> {
    let is_plain = |text: &str| {
        text.chars()
            .all(|c| c.is_alphanumeric() || c == '_' || c == '.')
    };
    let mut parts = name.split('[');
    let is_word = parts
        .next()
        .is_some_and(|first| !first.is_empty() && is_plain(first))
        && parts.all(|part| {
            part.split_once(']')
                .is_some_and(|(index, rest)| index.parse::<i64>().is_ok() && is_plain(rest))
        });
    if is_word || name.parse::<i64>().is_ok() {
        name.into()
    } else {
        format!("{name:?}").into()
    }
}

/// Fills lines of at most `width` columns with `pieces`, and never splits one.
pub fn wrap(
    pieces: impl IntoIterator<Item = impl AsRef<str>>,
    separator: &str,
    width: usize,
) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for piece in pieces {
        let piece = piece.as_ref();
        match lines.last_mut() {
            Some(line) if line.width() + separator.len() + piece.width() <= width => {
                line.extend([separator, piece])
            }
            Some(line) => {
                line.push_str(separator.trim_end());
                lines.push(piece.to_owned());
            }
            None => lines.push(piece.to_owned()),
        }
    }
    lines
}
