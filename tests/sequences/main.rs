//! Tie sets with sequences and cut sequences.

#[path = "../support/mod.rs"]
mod support;

mod cases;
mod definition;
mod groups;
mod properties;
mod scale;

use std::collections::BTreeSet;

use serde_json::Value;

/// Each set as its sorted literals: `+a` for "works", `-a` for "fails", and `a<b`.
fn sets(query: &Value, key: &str) -> BTreeSet<String> {
    let literal = |literal: &Value| {
        let text = |key: &str| literal[key].as_str();
        match text("state") {
            Some("ok") => format!("+{}", text("event").unwrap()),
            Some(_) => format!("-{}", text("event").unwrap()),
            None => format!("{}<{}", text("first").unwrap(), text("then").unwrap()),
        }
    };
    let listed = query[key].as_array().unwrap();
    let set = |set: &Value| spell(set["literals"].as_array().unwrap().iter().map(literal));
    let sets: BTreeSet<String> = listed.iter().map(set).collect();
    assert_eq!(sets.len(), listed.len(), "a set is listed twice");
    sets
}

fn spell(literals: impl IntoIterator<Item = String>) -> String {
    let mut literals: Vec<String> = literals.into_iter().collect();
    literals.sort();
    literals.join(" ")
}
