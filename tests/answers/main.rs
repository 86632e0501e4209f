//! Models whose right answers were worked out without dfmc.
//!
//! A row of `answers.tsv` says that `dfmc COMMAND FILE OPTIONS` exits with some status, or that the
//! JSON of its first query has some value, to a relative tolerance. In a key, `name=X` picks the
//! entry of a list.

#[path = "../support/mod.rs"]
mod support;

use serde_json::Value;
use support::{dfmc, is_close};

fn look_up<'a>(json: &'a Value, key: &str) -> Option<&'a Value> {
    key.split('.').try_fold(json, |value, step| {
        let Value::Array(entries) = value else {
            return value.get(step);
        };
        let Some((field, wanted)) = step.split_once('=') else {
            return entries.get(step.parse::<usize>().ok()?);
        };
        (entries.iter()).find(|entry| entry[field].to_string().trim_matches('"') == wanted)
    })
}

fn check(row: &str) -> Result<(), String> {
    let cells: Vec<&str> = row.split('\t').collect();
    let [file, arguments, key, expected, tolerance] = cells[..] else {
        return Err("a row has five cells".to_owned());
    };
    let expected: f64 = expected.parse().unwrap();
    let mut arguments: Vec<&str> = arguments.split(' ').collect();
    arguments.insert(1, file);
    if key != "exit" {
        arguments.extend(["--format", "json"]);
    }
    let run = dfmc(&arguments);
    let actual = match run.status {
        status if key == "exit" => status.map(f64::from),
        Some(0) => look_up(&run.first_query(), key).and_then(Value::as_f64),
        _ => None,
    };
    let tolerance = tolerance.parse().unwrap_or(0.0);
    match actual {
        Some(actual) if is_close(actual, expected, tolerance) => Ok(()),
        _ => Err(format!("got {actual:?}\n{}", run.stderr)),
    }
}

fn assert_rows_hold(folder: &str) {
    let table = include_str!("answers.tsv");
    let rows: Vec<&str> = table
        .lines()
        .filter(|row| row.starts_with(folder))
        .collect();
    assert!(!rows.is_empty());
    let failures: Vec<String> = (rows.iter())
        .filter_map(|row| check(row).err().map(|cause| format!("{row}\n{cause}")))
        .collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn awkward_files_give_the_right_figure_or_an_error() {
    assert_rows_hold("tests/answers/faults/");
}

#[test]
fn the_examples_give_the_figures_that_other_methods_gave() {
    assert_rows_hold("examples/");
}

#[test]
fn plants_and_laws_in_other_formats_give_their_figures() {
    assert_rows_hold("tests/answers/plant/");
    assert_rows_hold("tests/answers/laws/");
}
