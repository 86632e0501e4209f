//! Static fault trees: probability, importance, sets and bounds.

#[path = "../support/mod.rs"]
mod support;

mod large;
mod limits;
mod peers;
mod precision;
mod random;
mod truth_table;

use std::collections::BTreeSet;

use serde_json::Value;

/// Each event of a listed set, with whether it has failed.
fn literals(set: &Value) -> BTreeSet<(String, bool)> {
    let literal = |literal: &Value| {
        (
            literal["event"].as_str().unwrap().to_owned(),
            literal["state"] == "failed",
        )
    };
    set["literals"]
        .as_array()
        .unwrap()
        .iter()
        .map(literal)
        .collect()
}

/// JSON spells out what is not finite.
fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| {
        value
            .as_str()
            .expect("a number")
            .parse()
            .unwrap_or(f64::NAN)
    })
}

#[track_caller]
fn measure(query: &Value, measure: &str, event: &str) -> f64 {
    let entry = query[measure]
        .as_array()
        .unwrap()
        .iter()
        .find(|entry| entry["event"] == event);
    number(&entry.unwrap_or_else(|| panic!("no {measure} of {event}"))["exact"])
}

/// `prefix0, prefix1, ...`
fn names(prefix: &str, numbers: impl IntoIterator<Item = usize>) -> String {
    let names: Vec<String> = numbers
        .into_iter()
        .map(|number| format!("{prefix}{number}"))
        .collect();
    names.join(", ")
}

/// Declares `e0, e1, ...`.
fn events(probabilities: impl IntoIterator<Item = f64>) -> String {
    let event = |(number, probability)| format!("event e{number} prob {probability:e};\n");
    probabilities.into_iter().enumerate().map(event).collect()
}
