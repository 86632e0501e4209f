//! A stored model means the same in every later release.
//!
//! `version-1` holds the examples of the first release, each beside the JSON that it gave then.
//! Never change those files.

#[path = "../support/mod.rs"]
mod support;

use serde_json::Value;
use support::{dfmc, is_close, root};

/// These say how a figure was found, which may change.
const FREE_TO_CHANGE: [&str; 4] = ["version", "method", "error_bound", "error_estimate"];

/// The first release had no probabilities to rank cut sequences by.
fn by_literals(sets: &Value) -> Value {
    let mut sets = sets.as_array().unwrap().clone();
    sets.sort_by_key(|set| set["literals"].to_string());
    sets.into()
}

/// Later releases may add keys.
fn assert_keeps(old: &Value, new: &Value, place: &str) {
    match (old, new) {
        (Value::Object(old), _) => {
            for (key, old) in old
                .iter()
                .filter(|(key, _)| !FREE_TO_CHANGE.contains(&key.as_str()))
            {
                let place = format!("{place}.{key}");
                match key.as_str() {
                    "cut_sequences" => {
                        assert_keeps(&by_literals(old), &by_literals(&new[key]), &place);
                    }
                    _ => assert_keeps(old, &new[key], &place),
                }
            }
        }
        (Value::Array(old), Value::Array(new)) => {
            assert_eq!(old.len(), new.len(), "{place}");
            for (index, (old, new)) in old.iter().zip(new).enumerate() {
                assert_keeps(old, new, &format!("{place}.{index}"));
            }
        }
        _ => {
            let numbers = old.as_f64().zip(new.as_f64());
            let is_kept = numbers.map_or(old == new, |(old, new)| is_close(new, old, 1e-9));
            assert!(is_kept, "{place} was {old}, and is {new}");
        }
    }
}

#[test]
fn the_examples_of_the_first_release_give_the_results_that_they_gave() {
    let mut compared = 0;
    for entry in std::fs::read_dir(root().join("tests/released/version-1")).unwrap() {
        let path = entry.unwrap().path();
        let Some(model) = path.to_str().unwrap().strip_suffix(".json") else {
            continue;
        };
        let mut arguments = vec!["analyze", model, "--limit", "20", "--format", "json"];
        if !model.ends_with(".dfm") {
            arguments.extend(["--time", "1000"]);
        }
        let old = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
        let new = serde_json::from_str(&dfmc(&arguments).success().stdout).unwrap();
        assert_keeps(&old, &new, model);
        compared += 1;
    }
    assert_eq!(compared, 19);
}
