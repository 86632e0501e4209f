//! The lists of `--no-count` against the whole list, which comes from the diagram.

use std::collections::BTreeSet;

use proptest::prelude::*;
use serde_json::Value;

use crate::reading::{ALL, PRECISION, figure, implicants, items};
use crate::support::flowgraph::{Features, models};
use crate::support::{Scratch, analyze_source, assert_close, example, is_close, seeded};

const UNCONSTRAINED: Features = Features {
    constraints: false,
    ..ALL
};

/// What a list is ranked by: probability, or length where there is none.
fn ranks(answer: &Value) -> Vec<f64> {
    let rank = |each: &Value| {
        let length = items(&each["literals"]).len() as f64;
        each["probability"].as_f64().unwrap_or(length)
    };
    items(&answer["implicants"]).iter().map(rank).collect()
}

/// Which of equal implicants end a cut list is left open.
fn check_ranking(source: &str, limit: usize, truncation: &[&str]) {
    let whole = analyze_source(source, &[&["--limit", "all"], truncation].concat());
    let (all, mut expected) = (implicants(&whole), ranks(&whole));
    expected.truncate(limit);
    for switches in [&[][..], &["--disable", "failure-counters"]] {
        let arguments = ["--no-count", "--limit", &limit.to_string()];
        let answer = analyze_source(source, &[&arguments, truncation, switches].concat());
        assert_eq!(answer["implicant_ranking_is_proved"], true);
        let listed = ranks(&answer);
        assert_eq!(listed.len(), expected.len());
        for (&listed, &expected) in listed.iter().zip(&expected) {
            assert!(is_close(listed, expected, PRECISION), "{listed} {expected}");
        }
        for (literals, probability) in implicants(&answer) {
            let expected = all.get(&literals).expect("a prime implicant");
            assert!(expected.is_nan() || is_close(probability, *expected, PRECISION));
        }
        if answer["implicant_list_is_cut"] == false {
            assert_eq!(listed.len(), all.len());
        }
        for key in ["/implicant_count", "/implicant_truncation/kept"] {
            let claim = answer.pointer(key).filter(|claim| !claim.is_null());
            assert!(claim.is_none() || claim == whole.pointer(key), "{key}");
        }
        if let Some(exact) = whole["probability"]["exact"].as_f64() {
            assert_close(&answer["probability"]["exact"], exact, PRECISION);
        }
    }
}

/// Cuts the list, and truncates it in each way, at one of its implicants.
fn check_at(source: &str, rank: impl Fn(usize) -> usize) {
    let whole = analyze_source(source, &["--limit", "all"]);
    let all = items(&whole["implicants"]);
    check_ranking(source, all.len() + 1, &[]);
    if all.is_empty() {
        return;
    }
    let rank = rank(all.len());
    check_ranking(source, rank + 1, &[]);
    let length = items(&all[rank]["literals"]).len().to_string();
    for limit in [rank / 2 + 1, all.len() + 1] {
        check_ranking(source, limit, &["--max-length", &length]);
        if let Some(cutoff) = all[rank]["probability"].as_f64() {
            check_ranking(source, limit, &["--cutoff", &cutoff.to_string()]);
        }
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn random_models(model in models(UNCONSTRAINED), rank in any::<prop::sample::Index>()) {
        check_at(&model.text(), |count| rank.index(count));
    }

    #[test]
    fn zero_probabilities(
        model in models(Features { zero_probabilities: true, ..UNCONSTRAINED }),
        rank in any::<prop::sample::Index>(),
    ) {
        check_at(&model.text(), |count| rank.index(count));
    }

    #[test]
    fn constraints(model in models(ALL), rank in any::<prop::sample::Index>()) {
        check_at(&model.text(), |count| rank.index(count));
    }

    #[test]
    fn no_probabilities(model in models(UNCONSTRAINED), rank in any::<prop::sample::Index>()) {
        let source = model.text().replace("top: ", "top: Open(0) = true and ");
        check_at(&(source + "random Open: bool = any;"), |count| rank.index(count));
    }
}

#[test]
fn published_models() {
    for name in ["feedwater", "tank", "eccs1", "eccs2_ccf"] {
        check_at(&example(name), |count| count / 3);
    }
    check_ranking(&example("eccs2"), 100, &["--start", "-8"]);
}

#[test]
fn constraints_are_kept() {
    for given in [
        "P1_fail(0) = ok",
        "P1_fail(-3) = failed",
        "WL(-3) != high",
        "PL1(t) = PL2(t)",
    ] {
        check_ranking(&example("eccs2"), 8, &["--given", given]);
        let arguments = ["--given", given, "--limit", "8", "--no-count"];
        let answer = analyze_source(&example("eccs2"), &arguments);
        assert!(answer["implicant_count"].is_null(), "{given}");
    }
}

#[test]
fn a_certain_top_event_gets_one_warning() {
    for (connective, code) in [("or", "W0504"), ("and", "W0505")] {
        let top = format!("F(0) = ok {connective} F(0) = failed");
        let scratch = Scratch::new();
        scratch.write(
            "model.dfm",
            format!("failure F = 0.1 per step; query q {{ top: {top}; start: -1; }}"),
        );
        let arguments = ["--no-count", "--message-format", "short"];
        let run = scratch.dfmc(&[&["analyze", "model.dfm"], &arguments[..]].concat());
        assert_eq!(run.success().stderr.matches(code).count(), 1);
    }
}

/// Pairs of failures along the edges of an expander, whose diagram is huge in any order.
#[test]
fn the_best_pairs_of_a_model_without_a_diagram() {
    let count = 150;
    let chance = |node: usize| 1e-4 * (1 + node * 37 % 101) as f64;
    let edges: BTreeSet<(usize, usize)> = (0..count)
        .flat_map(|a| [1, 7, 31, 67].map(|factor| (a, count + (a * factor + factor / 2) % count)))
        .collect();
    let nodes = (0..2 * count).map(|node| format!("failure F{node} = {} per step;", chance(node)));
    let term = |(a, b): &(usize, usize)| format!("F{a}(0) = failed and F{b}(0) = failed");
    let top = Vec::from_iter(edges.iter().map(term)).join(" or ");
    let source = String::from_iter(nodes) + &format!("query q {{ top: {top}; start: -1; }}");

    let arguments = ["--find", "implicants", "--no-count", "--limit", "40"];
    let answer = analyze_source(&source, &arguments);
    let mut expected = Vec::from_iter(edges.iter().map(|&(a, b)| chance(a) * chance(b)));
    expected.sort_by(|a, b| b.total_cmp(a));
    assert_eq!(items(&answer["implicants"]).len(), 40);
    for (listed, expected) in items(&answer["implicants"]).iter().zip(expected) {
        assert!(is_close(
            figure(&listed["probability"]),
            expected,
            PRECISION
        ));
    }
}
