//! Samples of uncertain parameters, against the moments and quantiles of their distributions.

use serde_json::Value;

use crate::support::{Scratch, analyze_source, assert_close, example};
use crate::{named, refusal};

fn sampled(model: &str, query: &str) -> Value {
    analyze_source(
        &format!("{model} query q {{ {query} samples: 4000; }}"),
        &[],
    )
}

const OF_E: &str = "top: e; find: uncertainty;";

#[test]
fn each_distribution_has_its_mean_and_quantiles() {
    let sigma = 3f64.ln() / 1.644_853_626_951_472_7;
    let cases = [
        (
            "lognormal(1e-3, 3)",
            1e-3,
            3e-3 * (-sigma * sigma / 2.0).exp(),
        ),
        ("beta(1, 9)", 0.1, 1.0 - 0.05f64.powf(1.0 / 9.0)),
        ("gamma(1, 0.01)", 0.01, -0.01 * 0.05f64.ln()),
        ("uniform(0.2, 0.4)", 0.3, 0.39),
        ("normal(0.5, 0.01)", 0.5, 0.516_448_5),
        ("histogram(0, 0.1, 3, 0.5, 1)", 0.1125, 0.42),
    ];
    for (law, mean, p95) in cases {
        let answer = sampled(&format!("param p ~ {law}; event e prob p;"), OF_E);
        assert_close(&answer["probability"]["exact"], mean, 1e-12);
        assert_close(&answer["uncertainty"]["mean"], mean, 3e-3);
        assert_close(&answer["uncertainty"]["p95"], p95, 3e-3);
        let bins = answer["uncertainty"]["histogram"]
            .as_array()
            .unwrap()
            .iter();
        assert_eq!(
            bins.map(|bin| bin["samples"].as_u64().unwrap())
                .sum::<u64>(),
            4000
        );
    }
}

#[test]
fn parameters_are_independent_and_ranked_by_their_share() {
    let model =
        "param a ~ uniform(1e-6, 2e-6); param b ~ uniform(1e-6, 4e-6); param idle ~ uniform(0, 1);
        event x prob a; event y prob b; gate e = or(x, y);";
    let found = &sampled(model, OF_E)["uncertainty"];
    assert_eq!(
        (&found["parameter_count"], &found["parameters"][0]["name"]),
        (&2.into(), &"b".into())
    );
    assert_close(&found["parameters"][0]["share"], 0.9, 0.03);
    assert_close(&found["parameters"][1]["share"], 0.1, 0.3);
    assert_close(
        &found["standard_error"],
        (10e-12f64 / 12.0 / 4000.0).sqrt(),
        0.03,
    );
}

#[test]
fn an_invalid_sample_is_clipped_and_counted() {
    for model in [
        "param p ~ uniform(0, 1.25); event e prob p;",
        "param p ~ uniform(0, 2.5); event e prob p / 2;",
    ] {
        let found = &sampled(model, OF_E)["uncertainty"];
        assert_eq!(found["clipped"], 800);
        assert_close(&found["mean"], 0.6, 1e-4);
    }
}

#[test]
fn averages_dynamic_trees_and_plants_are_sampled() {
    let found = sampled(
        "param r ~ uniform(1e-9, 3e-9); event e rate r tested 10;",
        "top: e; time: 30; find: average, uncertainty;",
    );
    assert_close(&found["uncertainty"]["average"]["p95"], 2.9e-9 * 5.0, 1e-3);

    let spare =
        "param r ~ uniform(0, 1); event a rate r; event b rate r dormancy 0; gate e = spare(a, b);";
    let found = analyze_source(
        &format!("{spare} query q {{ {OF_E} time: 1; samples: 200; }}"),
        &[],
    );
    assert_close(
        &found["uncertainty"]["mean"],
        3.0 * (-1f64).exp() - 1.0,
        1e-3,
    );

    // The one value of `p` serves the tree and the flowgraph, so the mean is that of its square.
    let plant = "param p ~ uniform(0, 1); param f ~ uniform(1, 3); event a prob p; failure s = p per step;
        event b when s(0) = failed; event_tree t(a, b) frequency f { failed, failed -> lost; else -> safe; }";
    let found = sampled(plant, "top: t; start: -1; find: uncertainty;");
    let lost = &named(&found["sequences"], "name", "1")["uncertainty"];
    assert_eq!(lost["of"], "frequency");
    assert_close(&lost["mean"], 2.0 / 3.0, 0.02);
}

#[test]
fn a_seed_gives_the_same_bytes_on_any_number_of_threads() {
    let scratch = Scratch::new();
    scratch.write("model.dfm", example("uncertain"));
    let run = |more: &[&str]| {
        scratch
            .dfmc(
                &[
                    &[
                        "analyze",
                        "model.dfm",
                        "--format",
                        "json",
                        "--samples",
                        "1700",
                    ],
                    more,
                ]
                .concat(),
            )
            .success()
            .stdout
    };
    assert_eq!(run(&["--threads", "1"]), run(&["--threads", "3"]));
    let mean = |text: String| {
        serde_json::from_str::<Value>(&text).unwrap()["queries"][0]["uncertainty"]["mean"].take()
    };
    assert_ne!(mean(run(&[])), mean(run(&["--seed", "2"])));
}

#[test]
fn a_point_result_says_that_it_uses_means_and_set_fixes_a_parameter() {
    let source = "param p ~ uniform(0, 1); event e prob p; query q { top: e; }";
    assert!(
        analyze_source(source, &[])["notes"][0]
            .as_str()
            .unwrap()
            .contains("mean of 1 uncertain parameter")
    );
    let fixed = analyze_source(source, &["--set", "p=0.2", "--find", "uncertainty"]);
    assert_eq!(
        (&fixed["uncertainty"]["p05"], &fixed["uncertainty"]["p95"]),
        (&0.2.into(), &0.2.into())
    );
    let shaped = "param n ~ uniform(1, 3); event e rate 1 phases n; query q { top: e; time: 1; find: uncertainty; }";
    assert!(refusal(shaped, &[]).contains("cannot depend on an uncertain parameter"));
}
