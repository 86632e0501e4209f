//! Trees that are deep or wide, or have too many sets to list.

use num_bigint::BigUint;

use crate::support::{Scratch, analyze_source, assert_close};
use crate::{events, literals, names};

const SIZE: usize = 100_000;

#[test]
fn a_chain_of_100000_gates() {
    let mut model = events(vec![0.5; SIZE + 1]) + "gate g0 = or(e0);\n";
    let mut expected = 0.5;
    for number in 1..=SIZE {
        let (kind, constant) = [("or", 0.5), ("and", 0.0)][number % 2];
        model += &format!("gate g{number} = {kind}(g{}, e{number});\n", number - 1);
        expected = constant + 0.5 * expected;
    }
    model += &format!("query q {{ top: g{SIZE}; find: probability, cut_sets; }}");
    let answer = analyze_source(&model, &["--limit=3"]);
    assert_close(&answer["probability"]["exact"], expected, 1e-12);
    assert_eq!(answer["cut_set_count"], SIZE / 2 + 1);
    assert_eq!(literals(&answer["cut_sets"][2]).len(), 3);
}

#[test]
fn a_vote_among_100000_inputs() {
    let model = events(vec![1e-5; SIZE])
        + &format!(
            "gate g = atleast(2, {}); query q {{ top: g; find: probability, cut_sets; }}",
            names("e", 0..SIZE)
        );
    let answer = analyze_source(&model, &[]);
    let (count, survives) = (SIZE as f64, 1.0 - 1e-5f64);
    let at_most_one = survives.powf(count) + count * 1e-5 * survives.powf(count - 1.0);
    assert_close(&answer["probability"]["exact"], 1.0 - at_most_one, 1e-9);
    assert_eq!(answer["cut_set_count"], SIZE as u64 * (SIZE as u64 - 1) / 2);
}

/// Any of `trains` fails the top, and a train fails when all its three events have.
fn trains(trains: usize) -> String {
    let mut model = events(vec![0.1; 3 * trains]);
    for train in 0..trains {
        model += &format!(
            "gate t{train} = and({});\n",
            names("e", 3 * train..3 * train + 3)
        );
    }
    model
        + &format!(
            "gate g = or({}); query q {{ top: g; find: tie_sets; }}",
            names("t", 0..trains)
        )
}

#[test]
fn counts_beyond_machine_words_are_exact_and_ties_are_listed_the_same_way() {
    let scratch = Scratch::new();
    scratch.write("model.dfm", trains(100));
    let run = |threads| {
        scratch
            .dfmc(&["analyze", "model.dfm", "--format=json", threads])
            .success()
    };
    let (one, four) = (run("--threads=1"), run("--threads=4"));
    assert!(one.stdout.contains(&format!(
        "\"tie_set_count\": {},",
        BigUint::from(3u8).pow(100)
    )));
    assert_eq!(one.stdout, four.stdout);
    let listed: std::collections::BTreeSet<_> = one.first_query()["tie_sets"]
        .as_array()
        .unwrap()
        .iter()
        .map(literals)
        .collect();
    assert_eq!(listed.len(), 1000);
}

#[test]
fn a_cutoff_keeps_more_sets_than_could_be_listed() {
    let answer = analyze_source(&trains(30), &["--cutoff=0.04", "--limit=1"]);
    assert_eq!(answer["tie_set_truncation"]["kept"], 3u64.pow(30));
    let answer = analyze_source(&trains(30), &["--cutoff=0.05", "--limit=1"]);
    assert_close(
        &answer["tie_set_truncation"]["dropped_probability"],
        2.7f64.powi(30),
        1e-12,
    );
}
