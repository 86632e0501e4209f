//! Galileo, Open-PSA, sheets and encodings, and the conversions between formats.

#[path = "../support/mod.rs"]
mod support;

mod common_causes;
mod conversion;
mod encodings;
mod event_trees;
mod galileo;
mod imports;
mod laws;
mod open_psa;
mod open_psa_data;
mod peers;
mod sheets;
mod storm_json;
mod substitutions;
mod to_open_psa;

use std::collections::BTreeMap;

use serde_json::Value;
use support::{Run, Scratch};

fn example(name: &str) -> String {
    std::fs::read_to_string(support::root().join("examples").join(name)).unwrap()
}

/// Runs `dfmc COMMAND FILE ARGS` on one file, with short messages.
fn run(command: &str, file: &str, content: impl AsRef<[u8]>, args: &[&str]) -> Run {
    let scratch = Scratch::new();
    scratch.write(file, content);
    scratch.dfmc(&[&[command, file, "--message-format", "short"], args].concat())
}

fn analyze(file: &str, content: impl AsRef<[u8]>, args: &[&str]) -> Run {
    let args = [&["--format", "json"], args].concat();
    run("analyze", file, content, &args).success()
}

#[track_caller]
fn probability(run: &Run) -> f64 {
    run.first_query()["probability"]["exact"]
        .as_f64()
        .expect(&run.stdout)
}

#[track_caller]
fn assert_probability(run: &Run, expected: f64) {
    support::assert_close(&run.first_query()["probability"]["exact"], expected, 1e-8);
}

/// The least and the greatest probability, which differ where there is a race.
fn range(query: &Value) -> (f64, f64) {
    let probability = &query["probability"];
    let end = |key: &str| {
        probability["exact"]
            .as_f64()
            .or(probability[key].as_f64())
            .unwrap()
    };
    (end("min"), end("max"))
}

/// The run fails with one error and no other, which holds each of `parts`.
#[track_caller]
fn assert_refused(run: &Run, parts: &[&str]) {
    assert_eq!(run.status, Some(1), "{}", run.stderr);
    assert_eq!(run.stderr.matches("error[").count(), 1, "{}", run.stderr);
    for part in parts {
        assert!(run.stderr.contains(part), "no `{part}` in {}", run.stderr);
    }
}

/// The listed sets of a query, in an order that does not depend on the model's.
fn sets(query: &Value, key: &str) -> Vec<Vec<String>> {
    let literals = |set: &Value| {
        let literals = set["literals"].as_array().unwrap().iter();
        let mut literals: Vec<String> = literals.map(Value::to_string).collect();
        literals.sort();
        literals
    };
    let mut sets: Vec<_> = query[key]
        .as_array()
        .unwrap()
        .iter()
        .map(literals)
        .collect();
    sets.sort();
    sets
}

/// The probability of failing within `exposure`, a rate times a time.
fn failed(exposure: f64) -> f64 {
    -(-exposure).exp_m1()
}

#[track_caller]
fn export(file: &str, text: &str, format: &str) -> String {
    run("export", file, text, &["--to", format])
        .success()
        .stdout
}

/// An Open-PSA model as it is, and after each conversion that must keep its figures.
fn conversions(xml: &str) -> [(&'static str, String); 3] {
    [
        ("t.xml", xml.to_owned()),
        ("t.dfm", export("t.xml", xml, "dfm")),
        ("t.xml", export("t.xml", xml, "open-psa")),
    ]
}

/// The probability of each sequence of a query, by its name.
#[track_caller]
fn sequences(query: &Value) -> BTreeMap<String, f64> {
    let entry = |each: &Value| {
        (
            each["name"].as_str().unwrap().to_owned(),
            each["probability"]["exact"].as_f64().unwrap(),
        )
    };
    query["sequences"]
        .as_array()
        .unwrap()
        .iter()
        .map(entry)
        .collect()
}

#[track_caller]
fn assert_near(actual: f64, expected: f64, relative: f64, context: &str) {
    assert!(
        support::is_close(actual, expected, relative),
        "{actual} is not {expected}\n{context}"
    );
}

#[track_caller]
fn scram(xml: &str, options: &[&str]) -> support::checkers::ScramReport {
    let scratch = Scratch::new();
    support::checkers::scram(&[scratch.write("t.xml", xml)], options)
}
