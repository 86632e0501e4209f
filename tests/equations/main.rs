//! Equations, loops, `ever`, and probabilities that depend on the state.

#[path = "../support/mod.rs"]
mod support;

mod dependence;
mod language;
mod random;
mod spans;

use serde_json::Value;
use support::Scratch;

/// Every query of a model.
#[track_caller]
fn answers(source: &str, arguments: &[&str]) -> Vec<Value> {
    let scratch = Scratch::new();
    scratch.write("model.dfm", source);
    let run = scratch.dfmc(&[&["analyze", "model.dfm", "--format", "json"], arguments].concat());
    assert_eq!(run.status, Some(0), "{source}\n{}", run.stderr);
    let report: Value = serde_json::from_str(&run.stdout).unwrap();
    report["queries"].as_array().unwrap().clone()
}

#[track_caller]
fn exact(answer: &Value) -> f64 {
    answer["probability"]["exact"].as_f64().unwrap()
}

/// The model as `export --to dfm` writes it.
#[track_caller]
fn converted(source: &str) -> String {
    let scratch = Scratch::new();
    scratch.write("model.dfm", source);
    scratch
        .dfmc(&["export", "model.dfm", "--to", "dfm"])
        .success()
        .stdout
}
