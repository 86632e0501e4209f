//! Tie sets with sequences and cut sequences.

#[path = "../support/mod.rs"]
mod support;

mod cases;
mod definition;
mod groups;
mod probabilities;
mod properties;
mod scale;

use std::collections::BTreeSet;

use serde_json::Value;

fn sets(query: &Value, key: &str) -> BTreeSet<String> {
    let listed = query[key].as_array().unwrap();
    let sets: BTreeSet<String> = listed.iter().map(spelled).collect();
    assert_eq!(sets.len(), listed.len(), "a set is listed twice");
    sets
}

/// A set as its sorted literals: `+a` for "works", `-a` for "fails", and `a<b`.
fn spelled(set: &Value) -> String {
    let literal = |literal: &Value| {
        let text = |key: &str| literal[key].as_str();
        match text("state") {
            Some("ok") => format!("+{}", text("event").unwrap()),
            Some(_) => format!("-{}", text("event").unwrap()),
            None => format!("{}<{}", text("first").unwrap(), text("then").unwrap()),
        }
    };
    spell(set["literals"].as_array().unwrap().iter().map(literal))
}

fn spell(literals: impl IntoIterator<Item = String>) -> String {
    let mut literals: Vec<String> = literals.into_iter().collect();
    literals.sort();
    literals.join(" ")
}
