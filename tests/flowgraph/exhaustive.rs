//! Implicants and probabilities of random models against a search of every product.

use proptest::prelude::*;

use crate::reading::{
    ALL, PLAIN, PRECISION, SWITCHES, figure, has_common_cause, items, mcub, product,
};
use crate::support::flowgraph::{Features, Model, Scenarios, models};
use crate::support::{Scratch, assert_close, is_close, seeded};

fn assert_contradiction(scenarios: &Scenarios, message: &str) {
    let model = scenarios.model;
    let names = (0..model.constraints.len())
        .map(|index| format!("`c{index}`"))
        .chain(["`given`".to_owned()]);
    let all = names.zip(model.constraints.iter().chain(&model.given));
    let named: Vec<_> = all
        .filter(|(name, _)| message.contains(name))
        .map(|(_, formula)| formula)
        .collect();
    let can_hold_without = |spared: usize| {
        let others = || {
            named
                .iter()
                .enumerate()
                .filter(|&(index, _)| index != spared)
        };
        scenarios
            .all
            .iter()
            .any(|scenario| others().all(|(_, formula)| scenario.keeps(formula, model.start)))
    };
    assert!(!can_hold_without(usize::MAX), "{message}");
    assert!((0..named.len()).all(can_hold_without), "{message}");
}

fn check(model: &Model) {
    let scenarios = Scenarios::of(model);
    let primes = scenarios.prime_implicants();
    let scratch = Scratch::new();
    scratch.write("model.dfm", model.text());
    let mut lists = Vec::new();
    for switches in SWITCHES {
        let arguments = [
            "analyze",
            "model.dfm",
            "--format",
            "json",
            "--limit",
            "all",
            "--message-format",
            "short",
        ];
        let run = scratch.dfmc(&[&arguments, switches].concat());
        let error = run
            .stderr
            .lines()
            .find(|line| line.contains("error["))
            .unwrap_or_default();
        if scenarios.allowed().next().is_none() {
            assert!(error.contains("E0502"), "{}", run.stderr);
            return assert_contradiction(&scenarios, error);
        } else if scenarios.constraint_probability() == 0.0 {
            return assert!(error.contains("E0503"), "{}", run.stderr);
        }
        assert_eq!(
            run.stderr.contains("W0504"),
            scenarios.allowed().all(|each| each.top)
        );
        assert_eq!(run.stderr.contains("W0505"), primes.is_empty());
        let answer = run.success().first_query();
        assert_close(
            &answer["probability"]["exact"],
            scenarios.top_probability(),
            PRECISION,
        );
        if !model.constraints.is_empty() || model.given.is_some() {
            assert_close(
                &answer["constraint_probability"],
                scenarios.constraint_probability(),
                PRECISION,
            );
        }

        let listed = items(&answer["implicants"]);
        let mut unmatched: Vec<_> = primes.iter().collect();
        let mut products = Vec::new();
        for implicant in listed
            .iter()
            .filter(|implicant| !has_common_cause(implicant))
        {
            let product = product(model, implicant);
            let place = unmatched
                .iter()
                .position(|prime| prime.products.contains(&product));
            let prime = unmatched.swap_remove(place.unwrap_or_else(|| {
                panic!("{implicant} is no shortest prime, or a second name for one")
            }));
            if model.group.is_none() {
                assert_close(&implicant["probability"], prime.probability, PRECISION);
            }
            products.push(product);
        }
        assert!(unmatched.is_empty(), "missing: {unmatched:?}");
        products.sort();
        lists.push(products);

        assert_eq!(answer["implicant_count"], listed.len());
        for (length, count) in items(
            &answer["implicant_count_by_length"]
                .as_array()
                .cloned()
                .unwrap_or_default()
                .into(),
        )
        .iter()
        .enumerate()
        {
            assert_eq!(
                *count,
                listed
                    .iter()
                    .filter(|each| items(&each["literals"]).len() == length)
                    .count()
            );
        }
        let probabilities: Vec<f64> = listed
            .iter()
            .map(|each| figure(&each["probability"]))
            .collect();
        assert!(probabilities.is_sorted_by(|a, b| a >= b || is_close(*a, *b, 1e-12)));
        assert_close(
            &answer["probability"]["mcub"],
            mcub(probabilities.iter().copied()),
            PRECISION,
        );
        if probabilities.iter().all(|&each| each < 1.0) {
            assert_close(
                &answer["probability"]["rare_event"],
                probabilities.iter().sum(),
                PRECISION,
            );
        }
    }
    assert!(
        lists.iter().all(|list| *list == lists[0]),
        "the choice among equal products depends on the order of the variables"
    );
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn plain_models(model in models(PLAIN)) {
        check(&model);
    }

    #[test]
    fn several_modes_and_probabilistic_rows(
        model in models(Features { several_modes: true, probabilistic_rows: true, ..PLAIN })
    ) {
        check(&model);
    }

    #[test]
    fn constraints(model in models(Features { common_causes: false, ..ALL })) {
        check(&model);
    }

    #[test]
    fn everything_with_zero_probabilities(model in models(Features { zero_probabilities: true, ..ALL })) {
        check(&model);
    }
}
