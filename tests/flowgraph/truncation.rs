//! Cut lists against the whole list.

use proptest::prelude::*;
use serde_json::Value;

use crate::reading::{
    ALL, PRECISION, assert_same_implicants, figure, has_common_cause, implicants, items, product,
};
use crate::support::flowgraph::{Scenarios, models};
use crate::support::{analyze_source, assert_close, example, seeded};

fn length(implicant: &Value) -> usize {
    items(&implicant["literals"]).len()
}

/// Truncates at the implicant of this rank. Returns the answer of the pruned search.
fn check_truncation(
    source: &str,
    whole: &Value,
    rank: usize,
    (by_cutoff, by_length): (bool, bool),
) -> Value {
    let all = items(&whole["implicants"]);
    let (cutoff, most) = (figure(&all[rank]["probability"]), length(&all[rank]));
    let (cutoff_text, most_text) = (cutoff.to_string(), most.to_string());
    let mut arguments = vec!["--limit", "all"];
    arguments.extend(["--cutoff", &cutoff_text].iter().filter(|_| by_cutoff));
    arguments.extend(["--max-length", &most_text].iter().filter(|_| by_length));
    let is_kept = |each: &&Value| {
        (!by_cutoff || figure(&each["probability"]) >= cutoff * (1.0 - 1e-12))
            && (!by_length || length(each) <= most)
    };
    let (kept, dropped): (Vec<&Value>, Vec<&Value>) = all.iter().partition(is_kept);
    let expected = implicants(&serde_json::json!({ "implicants": kept }));

    let answer = analyze_source(source, &arguments);
    assert_eq!(answer["implicant_count"], all.len());
    if dropped
        .iter()
        .all(|each| figure(&each["probability"]) < 1.0)
    {
        assert_close(
            &answer["implicant_truncation"]["dropped_probability"],
            dropped
                .iter()
                .map(|each| figure(&each["probability"]))
                .sum(),
            PRECISION,
        );
    }
    let pruned = analyze_source(
        source,
        &[&arguments[..], &["--disable", "all-implicants-first"]].concat(),
    );
    assert!(pruned["implicant_count"].is_null());
    for answer in [&answer, &pruned] {
        assert_eq!(answer["implicant_truncation"]["kept"], kept.len());
        assert_same_implicants(&implicants(answer), &expected);
        assert_close(
            &answer["probability"]["exact"],
            figure(&whole["probability"]["exact"]),
            PRECISION,
        );
    }
    pruned
}

fn check_limit(source: &str, whole: &Value, limit: usize) {
    let answer = analyze_source(source, &["--limit", &limit.to_string()]);
    let all = implicants(whole);
    assert_eq!(implicants(&answer).len(), limit);
    assert!(
        implicants(&answer)
            .keys()
            .all(|literals| all.contains_key(literals))
    );
    for (listed, expected) in items(&answer["implicants"])
        .iter()
        .zip(items(&whole["implicants"]))
    {
        assert_close(
            &listed["probability"],
            figure(&expected["probability"]),
            PRECISION,
        );
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn random_models(
        model in models(ALL),
        rank in any::<prop::sample::Index>(),
        rules in prop::sample::select(&[(true, false), (false, true), (true, true)][..]),
    ) {
        let scenarios = Scenarios::of(&model);
        prop_assume!(scenarios.allowed().any(|each| each.top));
        let whole = analyze_source(&model.text(), &["--limit", "all"]);
        let rank = rank.index(items(&whole["implicants"]).len());
        check_limit(&model.text(), &whole, rank + 1);
        let pruned = check_truncation(&model.text(), &whole, rank, rules);
        let plain = items(&pruned["implicants"]).iter().filter(|each| !has_common_cause(each));
        let kept: Vec<_> = plain.map(|each| product(&model, each)).collect();
        let left_out = scenarios.probability(|each| each.top && !kept.iter().any(|product| each.satisfies(product)));
        assert_close(&pruned["implicant_truncation"]["dropped_probability"], left_out, PRECISION);
    }
}

#[test]
fn cooling_systems() {
    for name in ["eccs1", "eccs2_ccf"] {
        let source = example(name);
        let whole = analyze_source(&source, &[]);
        check_limit(&source, &whole, 21);
        for (rank, rules) in [(5, (true, false)), (15, (false, true)), (45, (true, true))] {
            check_truncation(&source, &whole, rank, rules);
        }
    }
}

#[test]
fn the_first_of_very_many_ties() {
    let stages = 80;
    let nodes: String = (0..2 * stages)
        .map(|index| format!("random X{index}: bool = {{ true: 0.25, false: 0.75 }};\n"))
        .collect();
    let stage =
        |stage: usize| format!("(X{}(0) = true or X{}(0) = true)", 2 * stage, 2 * stage + 1);
    let top = (0..stages).map(stage).collect::<Vec<_>>().join(" and ");
    let answer = analyze_source(
        &format!("{nodes}query q {{ top: {top}; start: 0; }}"),
        &["--limit", "50"],
    );
    assert_close(&answer["implicant_count"], 2f64.powi(80), 1e-15);
    assert_close(&answer["probability"]["mcub"], 0.5f64.powi(80), PRECISION);
    assert_eq!(implicants(&answer).len(), 50);
}
