//! The unreliability, mean time to failure and importance of dynamic fault trees.

#[path = "../support/mod.rs"]
mod support;

mod known;
mod large;
mod no_numbers;
mod peers;
mod random;

use serde_json::Value;
use support::{analyze_source, is_close};

/// The answer for the gate `top` of `declarations`, with the query's other `fields`.
#[track_caller]
fn ask(declarations: &str, fields: &str, args: &[&str]) -> Value {
    analyze_source(
        &format!("{declarations}\nquery q {{ top: top; {fields} }}\n"),
        args,
    )
}

fn number(value: &Value) -> f64 {
    match value.as_str() {
        Some("inf") => f64::INFINITY,
        _ => value
            .as_f64()
            .unwrap_or_else(|| panic!("{value} is no number")),
    }
}

/// The least and the most of a figure, which is exact or has a race.
fn range(figure: &Value) -> (f64, f64) {
    if figure.get("min").is_some() {
        return (number(&figure["min"]), number(&figure["max"]));
    }
    let exact = number(figure.get("exact").unwrap_or(figure));
    (exact, exact)
}

#[track_caller]
fn assert_range(figure: &Value, expected: (f64, f64), relative: f64) {
    let (min, max) = range(figure);
    assert!(
        is_close(min, expected.0, relative) && is_close(max, expected.1, relative),
        "{figure} is not {expected:?}"
    );
}

#[track_caller]
fn assert_exact(figure: &Value, expected: f64, relative: f64) {
    assert!(figure.get("min").is_none(), "{figure} has a race");
    assert_range(figure, (expected, expected), relative);
}
