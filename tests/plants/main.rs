//! Event trees, links between trees and flowgraphs, laws of failure, and uncertainty.

#[path = "../support/mod.rs"]
mod support;

mod event_trees;
mod exhaustive;
mod laws;
mod links;
mod uncertainty;

use serde_json::Value;
use support::Scratch;

#[track_caller]
fn exact(figure: &Value) -> f64 {
    figure["exact"]
        .as_f64()
        .unwrap_or_else(|| panic!("{figure} is not exact"))
}

#[track_caller]
fn named<'a>(list: &'a Value, key: &str, name: &str) -> &'a Value {
    let mut entries = list.as_array().unwrap().iter();
    entries
        .find(|entry| entry[key] == name)
        .unwrap_or_else(|| panic!("no {name} in {list}"))
}

/// What `analyze` says where it gives no answer.
#[track_caller]
fn refusal(source: &str, arguments: &[&str]) -> String {
    let scratch = Scratch::new();
    scratch.write("model.dfm", source);
    let run = scratch.dfmc(&[&["analyze", "model.dfm"], arguments].concat());
    assert!(
        matches!(run.status, Some(1 | 2)),
        "{}{}",
        run.stdout,
        run.stderr
    );
    run.stderr
}

#[track_caller]
fn simulated(source: &str, runs: u32, arguments: &[&str]) -> Value {
    let (scratch, runs) = (Scratch::new(), runs.to_string());
    scratch.write("model.dfm", source);
    let command = ["simulate", "model.dfm", "--format", "json", "--runs", &runs];
    scratch
        .dfmc(&[&command, arguments].concat())
        .success()
        .first_query()
}

/// That the hits lie within five standard deviations of those that `probability` gives.
#[track_caller]
fn assert_plausible(simulation: &Value, probability: f64, context: &str) {
    let [hits, runs] = ["hits", "accepted"].map(|key| simulation[key].as_f64().unwrap());
    let deviation = (runs * probability * (1.0 - probability)).max(0.0).sqrt();
    assert!(
        (hits - runs * probability).abs() <= 5.0 * deviation + 1.0,
        "{hits} of {runs}, for {probability}\n{context}"
    );
}
