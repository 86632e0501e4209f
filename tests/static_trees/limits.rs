//! Trees with large diagrams, and what is left of the answer when the exact one does not fit.

use serde_json::Value;

use crate::support::{Scratch, assert_close};
use crate::{events, literals, names, number};

const SIDE: usize = 18;
const PROBABILITY: f64 = 1e-3;

/// Two events in one row or in one column of a square fail the top. No order of the events suits both.
fn rooks(side: usize) -> String {
    let mut model = events(vec![PROBABILITY; side * side]);
    for line in 0..side {
        let (row, column) = (
            (0..side).map(|at| line * side + at),
            (0..side).map(|at| at * side + line),
        );
        model += &format!("gate r{line} = atleast(2, {});\n", names("e", row));
        model += &format!("gate c{line} = atleast(2, {});\n", names("e", column));
    }
    model
        + &format!(
            "gate g = or({}, {}); query q {{ top: g; }}",
            names("r", 0..side),
            names("c", 0..side)
        )
}

/// From the number of ways to place rooks that do not attack each other.
fn exact_probability(side: usize) -> f64 {
    let mut term = (1.0 - PROBABILITY).powi((side * side) as i32);
    let mut peaceful = 0.0;
    for rooks in 0..=side {
        peaceful += term;
        term *=
            ((side - rooks).pow(2)) as f64 / (rooks + 1) as f64 * PROBABILITY / (1.0 - PROBABILITY);
    }
    1.0 - peaceful
}

fn stopped(model: &str, args: &[&str]) -> Value {
    let scratch = Scratch::new();
    scratch.write("model.dfm", model);
    let run = scratch.dfmc(&[&["analyze", "model.dfm", "--format=json"], args].concat());
    assert_eq!(run.status, Some(3), "{}", run.stderr);
    run.first_query()
}

#[test]
fn too_little_memory_gives_bounds_and_the_most_probable_sets() {
    let answer = stopped(
        &rooks(SIDE),
        &[
            "--max-memory=10M",
            "--find=probability,cut_sets",
            "--limit=50",
        ],
    );
    let [lower, upper] = ["lower", "upper"].map(|key| number(&answer["probability"][key]));
    let exact = exact_probability(SIDE);
    assert!(
        exact / 2.0 < lower && lower <= exact && exact <= upper && upper < 20.0 * exact,
        "{lower} {exact} {upper}"
    );
    assert!(answer["probability"]["exact"].is_null() && answer["cut_set_count"].is_null());
    let sets = answer["cut_sets"].as_array().unwrap();
    assert_eq!(sets.len(), 50);
    for set in sets {
        let places: Vec<usize> = literals(set)
            .iter()
            .map(|(event, _)| event[1..].parse().unwrap())
            .collect();
        assert!(
            matches!(places[..], [a, b] if a / SIDE == b / SIDE || a % SIDE == b % SIDE),
            "{set}"
        );
    }
}

#[test]
fn a_list_too_long_for_the_memory_leaves_the_count_and_the_probability() {
    let model = events([0.5; 41])
        + &format!(
            "gate g = atleast(21, {}); query q {{ top: g; }}",
            names("e", 0..41)
        );
    let answer = stopped(
        &model,
        &["--max-memory=16M", "--find=cut_sets", "--limit=all"],
    );
    assert_eq!(answer["cut_set_count"], 269_128_937_220u64);
    assert_close(&answer["probability"]["exact"], 0.5, 1e-12);
    assert_eq!(answer["cut_sets"].as_array().unwrap().len(), 1000);
}

#[test]
fn a_long_race_of_orders_ends_the_same_way_on_any_number_of_threads() {
    let scratch = Scratch::new();
    scratch.write("model.dfm", rooks(9));
    let run = |option| {
        scratch
            .dfmc(&[
                "analyze",
                "model.dfm",
                "--format=json",
                "--find=cut_sets",
                option,
            ])
            .success()
    };
    let runs = [
        "--threads=1",
        "--threads=4",
        "--disable=order-race",
        "--disable=order-search",
    ]
    .map(run);
    assert_eq!(runs[0].stdout, runs[1].stdout);
    for answer in runs.map(|run| run.first_query()) {
        assert_close(&answer["probability"]["exact"], exact_probability(9), 1e-10);
        assert_eq!(answer["cut_set_count"], 2 * 9 * 36);
    }
}
