//! `dfmc simulate`.

use proptest::prelude::*;
use serde_json::{Value, json};

use crate::run;
use crate::support::flowgraph::{Features, Kind, Model, Scenario, Scenarios, models};
use crate::support::{Scratch, dfmc, is_close, seeded};

fn simulate(file: &str, args: &[&str]) -> Value {
    dfmc(&[&["simulate", file, "--format", "json"], args].concat())
        .success()
        .first_query()
}

/// The node, time, state and basis of each step of a declared node.
fn steps(query: &Value, model: &Model) -> Vec<(usize, i32, usize, String)> {
    let mut steps = Vec::new();
    for track in query["timeline"].as_array().unwrap() {
        let is_declared = |&index: &usize| !matches!(model.nodes[index].kind, Kind::Draw(_));
        let Some(node) = model
            .nodes
            .iter()
            .position(|node| track["node"] == node.name)
            .filter(is_declared)
        else {
            continue;
        };
        for step in track["steps"].as_array().unwrap() {
            let time = step["time"].as_i64().unwrap() as i32;
            let state = model.nodes[node]
                .states
                .iter()
                .position(|state| step["state"] == *state)
                .unwrap();
            steps.extend((time >= model.start).then(|| {
                (
                    node,
                    time,
                    state,
                    step["basis"].as_str().unwrap().to_owned(),
                )
            }));
        }
    }
    steps
}

/// The probability of the scenario's draws, where a part that has failed draws its likeliest outcome.
fn likelihood(scenario: &Scenario, model: &Model) -> f64 {
    let idle_draws = model
        .nodes
        .iter()
        .enumerate()
        .filter_map(|(index, node)| match &node.kind {
            Kind::Failure { modes, .. } => {
                let most = modes
                    .iter()
                    .fold(1.0 - modes.iter().sum::<f64>(), |most, &mode| {
                        most.max(mode)
                    });
                scenario.fate(index).map(|(time, _)| most.powi(-time))
            }
            _ => None,
        });
    scenario.probability * idle_draws.product::<f64>()
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn a_timeline_is_a_likeliest_scenario_and_knows_what_is_forced(
        model in models(Features { all_nodes: true, tries: 1, ..Features::ALL }),
        is_top_given: bool,
    ) {
        let top = model.formula(&model.top);
        let scenario = ["--scenario", &top];
        let run = run("simulate", &model.text(), if is_top_given { &scenario } else { &[] });
        let scenarios = Scenarios::of_all_nodes(&model);
        let fitting: Vec<&Scenario> = scenarios.allowed().filter(|scenario| scenario.top || !is_top_given).collect();
        if fitting.is_empty() {
            prop_assert!(run.status == Some(1) && run.stderr.contains("E0502"), "{}", run.stderr);
            return Ok(());
        }
        let query = run.success().first_query();
        let steps = steps(&query, &model);
        for (node, time, state, basis) in &steps {
            prop_assert_eq!(fitting.iter().all(|scenario| scenario.state(*node, *time) == *state), basis != "open");
        }
        let is_shown = |scenario: &&&Scenario| steps.iter().all(|&(node, time, state, _)| scenario.state(node, time) == state);
        let shown: Vec<&Scenario> = fitting.iter().filter(is_shown).copied().collect();
        prop_assert!(!shown.is_empty());
        let is_forced = fitting.iter().all(|scenario| scenario.top == shown[0].top);
        prop_assert_eq!(&query["top_event"], &json!({ "occurs": shown[0].top, "forced": is_forced }));
        prop_assert_eq!(&query["completion"], "most_probable");
        if model.group.is_none() {
            let best = |scenarios: &[&Scenario]| scenarios.iter().map(|each| likelihood(each, &model)).fold(0.0, f64::max);
            prop_assert!(is_close(best(&shown), best(&fitting), 1e-2), "{} {}", best(&shown), best(&fitting));
        }
    }

    #[test]
    fn a_replayed_implicant_forces_the_top_event(model in models(Features { tries: 3, ..Features::ALL })) {
        let listing = run("analyze", &model.text(), &["--find", "implicants", "--limit", "20"]);
        prop_assume!(listing.status != Some(1));
        for (index, implicant) in listing.first_query()["implicants"].as_array().unwrap().iter().take(3).enumerate() {
            let query = run("simulate", &model.text(), &["--implicant", &(index + 1).to_string()]).success().first_query();
            prop_assert_eq!(&query["implicant"]["literals"], &implicant["literals"]);
            prop_assert_eq!(&query["top_event"], &json!({ "occurs": true, "forced": true }));
        }
    }

    #[test]
    fn the_estimate_is_near_the_exact_probability(model in models(Features { tries: 1, ..Features::ALL })) {
        let scenarios = Scenarios::of(&model);
        prop_assume!(scenarios.constraint_probability() > 0.0);
        let tally = run("simulate", &model.text(), &["--runs", "20000"]).success().first_query()["simulation"].take();
        let [accepted, hits] = ["accepted", "hits"].map(|key| tally[key].as_f64().unwrap());
        for (count, runs, p) in [(accepted, 20000.0, scenarios.constraint_probability()), (hits, accepted, scenarios.top_probability())] {
            let deviation = (runs * p * (1.0 - p)).abs().sqrt();
            prop_assert!((count - runs * p).abs() <= 5.0 * deviation + 3.0, "{tally} against {p}");
        }
    }
}

#[test]
fn every_implicant_of_the_feedwater_tank_replays() {
    for rank in 1..=22 {
        let query = simulate(
            "examples/feedwater.dfm",
            &["--implicant", &rank.to_string()],
        );
        assert_eq!(
            query["top_event"],
            json!({ "occurs": true, "forced": true })
        );
        let stated = query["timeline"].to_string().matches("stated").count();
        assert_eq!(
            stated,
            query["implicant"]["literals"].as_array().unwrap().len()
        );
    }
    let run = dfmc(&["simulate", "examples/feedwater.dfm", "--implicant", "23"]);
    assert_eq!(run.status, Some(2));
    assert!(run.stderr.contains("22 prime implicants"), "{}", run.stderr);
}

#[test]
fn a_failure_comes_no_earlier_than_it_must() {
    let query = simulate(
        "examples/eccs2.dfm",
        &["--start", "-30", "--scenario", "P1_fail(-7) = failed"],
    );
    assert_eq!(
        query["departures"],
        json!([{ "node": "P1_fail", "state": "failed", "time": -7, "probability": 0.005 }])
    );
}

#[test]
fn a_common_cause_explains_two_failures() {
    let query = simulate(
        "examples/eccs2_ccf.dfm",
        &[
            "--scenario",
            "P1_fail(-2) = failed and P2_fail(-3) = failed",
        ],
    );
    assert_eq!(query["departures"].as_array().unwrap().len(), 1);
    assert_eq!(
        [
            &query["departures"][0]["ccf"],
            &query["departures"][0]["time"]
        ],
        [&json!("pumps"), &json!(-3)]
    );
}

#[test]
fn runs_depend_on_the_seed_and_not_on_the_threads() {
    let output = |seed, threads| {
        dfmc(&[
            "simulate",
            "examples/eccs2.dfm",
            "--start",
            "-12",
            "--runs",
            "20000",
            "--seed",
            seed,
            "--threads",
            threads,
        ])
        .success()
        .stdout
    };
    let hits = |text: String| {
        text.lines()
            .find(|line| line.contains("Hits"))
            .unwrap()
            .to_owned()
    };
    assert_eq!(output("5", "1"), output("5", "3"));
    assert_ne!(hits(output("5", "1")), hits(output("6", "1")));
}

#[test]
fn the_interval_is_wilsons() {
    let z = 1.959_963_984_540_054_f64;
    for chance in ["0", "0.3", "1"] {
        let source =
            format!("failure F = {chance} per step; query q {{ top: F(0) = failed; start: -1; }}");
        let tally = run("simulate", &source, &["--runs", "1e3"])
            .success()
            .first_query()["simulation"]
            .take();
        let [lower, upper] = ["lower", "upper"].map(|end| tally["interval"][end].as_f64().unwrap());
        assert!(upper - lower > 3e-3);
        for end in [lower, upper] {
            let distance = (tally["estimate"].as_f64().unwrap() - end).abs();
            assert!(
                (distance - z * (end * (1.0 - end) / 1000.0).sqrt()).abs() < 1e-12,
                "{tally}"
            );
        }
    }
}

#[test]
fn a_timeout_keeps_the_runs_made() {
    let run = dfmc(&[
        "simulate",
        "examples/pump.dfm",
        "--runs",
        "1e15",
        "--timeout",
        "500ms",
        "--threads",
        "1",
        "--format",
        "json",
    ]);
    assert_eq!(run.status, Some(3), "{}", run.stderr);
    assert_eq!(run.first_query()["stopped"], "time");
}

#[test]
fn sampling_refuses_a_draw_without_probabilities() {
    let source = "random Weather: bool = any; query q { top: Weather(0) = true; start: 0; }";
    let refusal = run("simulate", source, &["--runs", "10"]);
    assert!(
        refusal.status == Some(1) && refusal.stderr.contains("Weather"),
        "{}",
        refusal.stderr
    );
    assert_eq!(
        run("simulate", source, &[]).success().first_query()["top_event"]["forced"],
        false
    );
}

#[test]
fn the_heading_names_the_constraints() {
    let scratch = Scratch::new();
    scratch.write(
        "model.dfm",
        "failure A = 0.1 per step; failure B = 0.1 per step;
        constraint one_survives: A(0) = ok or B(0) = ok;
        query q { top: A(0) = failed; start: -1; }",
    );
    for arguments in [&[][..], &["--runs", "100"]] {
        let run = scratch.dfmc(&[&["simulate", "model.dfm"], arguments].concat());
        assert!(run.success().stdout.contains("one_survives"));
    }
}
