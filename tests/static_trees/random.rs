//! Random trees against their truth tables, with each optimisation on and off.

use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use serde_json::{Value, json};

use crate::support::{analyze_source, assert_close, is_close, seeded};
use crate::truth_table::{Product, Tree, trees};
use crate::{literals, measure, number};

const SETS: &str = "cut_sets,tie_sets,implicants";

fn switches() -> impl Strategy<Value = Vec<&'static str>> {
    subsequence(
        vec!["simplify-gates", "static-modules", "order-race"],
        1..=3,
    )
}

/// With every optimisation, and without those that are `disabled`.
fn answers(tree: &Tree, disabled: &[&str], args: &[&str]) -> [Value; 2] {
    let disabled = disabled.join(",");
    [&[][..], &["--disable", &disabled]]
        .map(|extra| analyze_source(&tree.text(), &[args, extra].concat()))
}

fn families(tree: &Tree) -> [(&'static str, Vec<Product>); 3] {
    [
        ("cut_set", tree.minimal_sets(true)),
        ("tie_set", tree.minimal_sets(false)),
        ("implicant", tree.prime_implicants()),
    ]
}

/// The list holds the `limit` most probable of `sets`, in order.
fn check_list(tree: &Tree, listed: &Value, sets: &[Product], limit: usize) {
    let mut unlisted: BTreeMap<_, _> = sets
        .iter()
        .map(|&set| (set.literals(), tree.probability_of(set)))
        .collect();
    let listed = listed.as_array().unwrap();
    assert_eq!(listed.len(), sets.len().min(limit));
    for set in listed {
        let probability = unlisted
            .remove(&literals(set))
            .unwrap_or_else(|| panic!("{set} is wrong or repeated"));
        assert_close(&set["probability"], probability, 1e-12);
        assert!(
            unlisted
                .values()
                .all(|&other| other <= probability * (1.0 + 1e-12)),
            "{set} comes too early"
        );
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn probability_and_importance(tree in trees(), disabled in switches()) {
        let top = tree.probability(None);
        for answer in answers(&tree, &disabled, &["--find", "probability,importance"]) {
            assert_close(&answer["probability"]["exact"], top, 1e-12);
            for (event, &own) in tree.probabilities.iter().enumerate() {
                let [up, down] = [true, false].map(|failed| tree.probability(Some((event, failed))));
                let figure = |name: &str| measure(&answer, name, &format!("e{event}"));
                let ratios = [("diagnostic", own * up / top), ("risk_increase", up / top), ("risk_reduction", top / down)];
                for (name, expected) in ratios {
                    let actual = figure(name);
                    let is_right = is_close(actual, expected, 1e-11) || actual.is_nan() && expected.is_nan();
                    prop_assert!(is_right, "{name} of e{event} is {actual}, not {expected}");
                }
                prop_assert!((figure("birnbaum") - (up - down)).abs() <= 1e-12 * (up + down));
                let error = figure("fussell_vesely") - (top - down) / top;
                prop_assert!(top == 0.0 || error.abs() <= 1e-11 * (top + down) / top);
                let mut entries = answer["fussell_vesely"].as_array().unwrap().iter();
                let entry = entries.find(|entry| entry["event"] == format!("e{event}")).unwrap();
                let (actual, expected) = (number(&entry["cut_sets"]), tree.cut_set_union(event) / top);
                let is_right = is_close(actual, expected, 1e-11) || actual.is_nan() && expected.is_nan();
                prop_assert!(is_right, "by cut sets e{event} has {actual}, not {expected}");
            }
        }
    }

    #[test]
    fn all_sets_their_counts_and_approximations(tree in trees(), disabled in switches()) {
        let families = families(&tree);
        for answer in answers(&tree, &disabled, &["--find", SETS, "--limit", "all"]) {
            for (key, sets) in &families {
                check_list(&tree, &answer[format!("{key}s")], sets, usize::MAX);
                prop_assert_eq!(&answer[format!("{key}_count")], &json!(sets.len()));
                let by_length = sets.iter().map(|set| set.length()).max().map(|longest| {
                    let count = |length| sets.iter().filter(|set| set.length() == length).count();
                    (0..=longest).map(count).collect::<Vec<_>>()
                });
                prop_assert_eq!(&answer[format!("{key}_count_by_length")], &json!(by_length));
            }
            let cut_sets = families[0].1.iter().map(|&set| tree.probability_of(set));
            let mcub = -cut_sets.clone().map(|p| (-p).ln_1p()).sum::<f64>().exp_m1();
            assert_close(&answer["probability"]["rare_event"], cut_sets.sum(), 1e-12);
            assert_close(&answer["probability"]["mcub"], mcub, 1e-12);
        }
    }

    #[test]
    fn truncated_and_cut_lists(
        tree in trees(),
        disabled in switches(),
        cutoff in prop::option::of(select(vec![1e-13, 1e-3, 0.01, 0.07, 0.3])),
        max_length in prop::option::of(1..5usize),
        limit in 0..7usize,
    ) {
        let mut args = vec![format!("--find={SETS}"), format!("--limit={limit}")];
        args.extend(cutoff.map(|cutoff| format!("--cutoff={cutoff}")));
        args.extend(max_length.map(|length| format!("--max-length={length}")));
        let is_kept = |set: &Product| {
            cutoff.is_none_or(|cutoff| tree.probability_of(*set) >= cutoff * (1.0 - 1e-11))
                && max_length.is_none_or(|length| set.length() <= length)
        };
        let families = families(&tree);
        for answer in answers(&tree, &disabled, &args.iter().map(String::as_str).collect::<Vec<_>>()) {
            for (key, sets) in &families {
                let (kept, dropped): (Vec<Product>, Vec<Product>) = sets.iter().partition(|set| is_kept(set));
                check_list(&tree, &answer[format!("{key}s")], &kept, limit);
                prop_assert_eq!(&answer[format!("{key}_count")], &json!(sets.len()));
                if cutoff.is_some() || max_length.is_some() {
                    let truncation = &answer[format!("{key}_truncation")];
                    prop_assert_eq!(&truncation["kept"], &json!(kept.len()));
                    let sum = dropped.iter().map(|&set| tree.probability_of(set)).sum();
                    prop_assert!(is_close(number(&truncation["dropped_probability"]), sum, 1e-12));
                }
            }
        }
    }
}
