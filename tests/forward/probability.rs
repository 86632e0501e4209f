//! The probability of the top event, by each engine.

use proptest::prelude::*;
use serde_json::Value;

use crate::support::flowgraph::{Features, Scenarios, models};
use crate::support::{analyze, analyze_source, assert_close, dfmc, seeded};
use crate::{SWITCHES, run};

const BY_PASS: [&str; 4] = ["--find", "probability", "--disable", "unrolled-diagram"];

fn exact(query: &Value) -> f64 {
    query["probability"]["exact"].as_f64().unwrap()
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn agrees_with_exhaustive_search(model in models(Features { tries: 1, ..Features::ALL })) {
        let scenarios = Scenarios::of(&model);
        for disabled in SWITCHES {
            let run = run("analyze", &model.text(), &["--find", "probability", "--disable", disabled]);
            if scenarios.constraint_probability() == 0.0 {
                prop_assert_eq!(run.status, Some(1), "{}", disabled);
                prop_assert_eq!(run.stderr.contains("E0502"), scenarios.allowed().next().is_none(), "{}", run.stderr);
                continue;
            }
            let query = run.success().first_query();
            assert_close(&query["probability"]["exact"], scenarios.top_probability(), 1e-9);
            if model.given.is_some() || !model.constraints.is_empty() {
                assert_close(&query["constraint_probability"], scenarios.constraint_probability(), 1e-9);
            }
        }
    }

    #[test]
    fn engines_agree_at_longer_horizons(model in models(Features { tries: 1, ..Features::ALL }), start in -12..-5i32) {
        let start = start.to_string();
        let find = |disabled| run("analyze", &model.text(), &["--find", "probability", "--start", &start, "--disable", disabled]);
        let (diagram, pass) = (find(SWITCHES[0]), find(SWITCHES[1]));
        prop_assert_eq!(diagram.status, pass.status);
        if pass.status != Some(1) {
            assert_close(&pass.first_query()["probability"]["exact"], exact(&diagram.first_query()), 1e-9);
        }
    }
}

#[test]
fn reference_figures_hold() {
    for (model, start, expected) in [
        ("eccs1", "-6", 0.224_906_323_463_555_77),
        ("eccs2", "-6", 0.001_342_548_775_984_431_3),
        ("eccs2", "-8", 0.002_510_510_624_616_463_2),
        ("eccs2", "-9", 0.004_065_747_677_649_496),
        ("eccs2", "-12", 0.015_411_721_009_571_906),
        ("eccs2", "-100", 0.368_349_290_372_643_2),
        ("eccs4", "-5", 2.340_724_853_747_218_3e-6),
    ] {
        let file = format!("examples/{model}.dfm");
        for args in [&BY_PASS[..], &BY_PASS[..2]] {
            let query = analyze(&file, &[args, &["--start", start]].concat());
            assert_close(&query["probability"]["exact"], expected, 1e-9);
        }
    }
}

#[test]
fn a_long_horizon_needs_no_more_memory() {
    let query = analyze(
        "examples/eccs2.dfm",
        &[
            "--find",
            "probability",
            "--start",
            "-1000",
            "--max-memory",
            "40M",
        ],
    );
    assert_eq!(query["probability"]["method"], "forward pass");
    assert!((0.9..1.0).contains(&exact(&query)), "{query}");
}

#[test]
fn a_wide_model_goes_to_the_diagram() {
    let mut source = String::new();
    for index in 0..40 {
        source += &format!(
            "failure F{index} = {} per step;\n",
            f64::from(index + 1) * 1e-3
        );
    }
    let pairs: Vec<_> = (0..20)
        .map(|pair| {
            format!(
                "F{}(-1) = failed and F{}(0) = failed",
                2 * pair,
                2 * pair + 1
            )
        })
        .collect();
    source += &format!(
        "query q {{ top: {}; start: -3; find: probability; }}",
        pairs.join(" or ")
    );
    let failed = |index: i32, steps: i32| 1.0 - (1.0 - f64::from(index + 1) * 1e-3).powi(steps);
    let spared: f64 = (0..20)
        .map(|pair| 1.0 - failed(2 * pair, 2) * failed(2 * pair + 1, 3))
        .product();
    let query = analyze_source(&source, &[]);
    assert_close(&query["probability"]["exact"], 1.0 - spared, 1e-9);
    assert_ne!(query["probability"]["method"], "forward pass");
}

/// `X` climbs a step where any of the draws, taken `group` at a time, all come up.
fn many_draws(group: usize, start: i32) -> String {
    let mut source = String::new();
    for index in 0..30 {
        let chance = f64::from(index + 1) / 1000.0 + if group > 1 { 0.5 } else { 0.0 };
        source += &format!("random R{index}: bool = {{ true: {chance}, false: 1 - {chance} }};\n");
    }
    let columns: Vec<_> = (0..30).map(|index| format!("R{index}")).collect();
    source += &format!(
        "node X: {{ a, b, c }} init a;\ntable X({}, X lag 1) {{\n",
        columns.join(", ")
    );
    for row in 0..30 / group {
        let cells: Vec<_> = (0..30)
            .map(|index| if index / group == row { "true" } else { "_" })
            .collect();
        source += &format!("{0}, a -> b;\n{0}, b | c -> c;\n", cells.join(", "));
    }
    source + &format!("else -> a; }}\nquery q {{ top: X(0) = c; start: {start}; }}")
}

#[test]
fn a_table_over_many_draws_takes_them_one_at_a_time() {
    for group in [1, 3, 30] {
        // `X` is `c` after any two climbs in a row, so the horizon does not matter.
        let expected = exact(&analyze_source(
            &many_draws(group, -2),
            &["--find", "probability", "--disable", "forward-pass"],
        ));
        let query = analyze_source(
            &many_draws(group, -1000),
            &[&BY_PASS[..], &["--max-memory", "40M"]].concat(),
        );
        assert_close(&query["probability"]["exact"], expected, 1e-9);
    }
}

#[test]
fn rare_events_keep_their_digits() {
    let source = "failure A = 1e-40 per step; failure B = 1e-60 per step;
        query q { top: A(0) = failed and B(-500) = failed; start: -1000; }";
    assert_close(
        &analyze_source(source, &BY_PASS)["probability"]["exact"],
        1e-37 * 5e-58,
        1e-9,
    );
}

#[test]
fn constraints_may_be_rarer_than_any_float() {
    // Nearly all the mass has failed long before the last step forbids it.
    let source = "failure A = 0.9 per step; failure B = 0.001 per step;
        query q { top: B(0) = failed; start: -1000; given: A(0) = ok; }";
    let query = analyze_source(source, &BY_PASS);
    assert_close(
        &query["probability"]["exact"],
        1.0 - 0.999_f64.powi(1000),
        1e-9,
    );
    assert!(
        query["notes"].to_string().contains("1.0000e-1000"),
        "{query}"
    );
}

#[test]
fn a_top_event_may_name_every_step() {
    let steps: Vec<_> = (-999..=0).map(|time| format!("R({time}) = true")).collect();
    let source = format!(
        "random R: bool = {{ true: 0.001, false: 0.999 }}; query q {{ top: {}; start: -1000; }}",
        steps.join(" or ")
    );
    assert_close(
        &analyze_source(&source, &BY_PASS)["probability"]["exact"],
        1.0 - 0.999_f64.powi(1000),
        1e-9,
    );
}

#[test]
fn a_deep_lag_of_a_draw_takes_no_state() {
    let source = "random R: bool = { true: 0.25, false: 0.75 }; node X: bool init false;
        table X(R lag 200, X lag 1) { true, false -> true; false, true -> true; else -> false; }
        query q { top: X(0) = true; start: -9; }";
    assert_close(
        &analyze_source(source, &BY_PASS)["probability"]["exact"],
        (1.0 - 0.5_f64.powi(9)) / 2.0,
        1e-12,
    );
}

#[test]
fn equal_parts_merge_in_a_state_of_several_words() {
    // Each line remembers 20 steps, and once the bus has failed none of them matters.
    let source = "failure bus = 0.01 per step;
        for i in 1..4 {
            failure line[i] = 0.1 per step;
            node down[i]: bool init false = line[i] = failed;
            node fresh[i] = down[i] and not down[i](t - 20);
        }
        node alarm = bus = ok and count(for i in 1..4: fresh[i]) >= 2;
        query q { top: alarm(0); start: -25; find: probability; }";
    let fresh = 0.9f64.powi(5) - 0.9f64.powi(25);
    let fewer = (1.0 - fresh).powi(4) + 4.0 * fresh * (1.0 - fresh).powi(3);
    let others = "unrolled-diagram,elimination,dense-pass";
    let query = analyze_source(source, &["--disable", others]);
    assert_eq!(query["probability"]["method"], "forward pass");
    let expected = 0.99f64.powi(25) * (1.0 - fewer);
    assert_close(&query["probability"]["exact"], expected, 1e-12);
}

#[test]
fn a_sweep_may_break_a_symmetry_that_its_first_point_has() {
    let source = "param p = 0.1; failure A = 0.1 per step; failure B = p per step;
        query q { top: A(0) = failed and B(0) = failed; start: -20; sweep: p from 0 to 0.2 by 0.1; }";
    let query = analyze_source(source, &BY_PASS);
    let failed = |p: f64| 1.0 - (1.0 - p).powi(20);
    for (point, p) in [0.0, 0.1, 0.2].into_iter().enumerate() {
        assert_close(
            &query["sweep"][point]["probability"]["exact"],
            failed(0.1) * failed(p),
            1e-9,
        );
    }
}

#[test]
fn bounds_hold_the_exact_value() {
    for given in [&[][..], &["--given", "WL(-3) != high"]] {
        let args = [&["--find", "probability", "--start", "-12"], given].concat();
        let expected = exact(&analyze("examples/eccs2.dfm", &args));
        let limits = [
            "--format",
            "json",
            "--max-memory",
            "6M",
            "--disable",
            "state-merging,state-symmetry",
        ];
        let run = dfmc(&[&["analyze", "examples/eccs2.dfm"], &args[..], &limits].concat());
        assert_eq!(run.status, Some(3), "{}", run.stderr);
        let query = run.first_query();
        let [lower, upper] =
            ["lower", "upper"].map(|end| query["probability"][end].as_f64().unwrap());
        assert!(
            lower < expected && expected < upper && upper < 2.0 * lower,
            "{query}"
        );
        assert_eq!(query["stopped"], "memory");
    }
}
