//! Elimination and the dense pass.

use proptest::prelude::*;
use serde_json::Value;

use crate::consequences::{assert_same, cells};
use crate::support::flowgraph::{Features, models};
use crate::support::{analyze, analyze_source, assert_close, dfmc, example, seeded};
use crate::{BY_DENSE_PASS, BY_ELIMINATION, run};

const METHODS: [(&str, &str); 2] = [
    (BY_ELIMINATION, "elimination over histories"),
    (BY_DENSE_PASS, "dense pass"),
];
const BY_OLDER: &str = "elimination,dense-pass";

fn exact(query: &Value) -> f64 {
    query["probability"]["exact"].as_f64().unwrap()
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn both_agree_with_the_older_engines(model in models(Features { tries: 1, ..Features::ALL }), start in -9..-3i32) {
        let start = start.to_string();
        let find = |disabled| run("analyze", &model.text(), &["--find", "probability,consequences,curve", "--start", &start, "--disable", disabled]);
        let older = find(BY_OLDER);
        for (disabled, method) in METHODS {
            let own = find(disabled);
            prop_assert_eq!((own.status, &own.stderr), (older.status, &older.stderr));
            if own.status == Some(0) {
                let (own, older) = (own.first_query(), older.first_query());
                prop_assert_eq!(&own["probability"]["method"], method);
                assert_close(&own["probability"]["exact"], exact(&older), 1e-9);
                assert_same(&cells(&own), &cells(&older));
                assert_same_points(&own["curve"], &older["curve"]);
            }
        }
    }
}

#[track_caller]
fn assert_same_points(actual: &Value, expected: &Value) {
    let [actual, expected] =
        [actual, expected].map(|points| points.as_array().cloned().unwrap_or_default());
    assert_eq!(actual.len(), expected.len());
    for (actual, expected) in actual.iter().zip(&expected) {
        assert_close(&actual["probability"]["exact"], exact(expected), 1e-9);
    }
}

#[test]
fn the_shape_of_a_model_picks_the_method() {
    for (model, size, method, expected) in [
        (
            "trip",
            "variables=3",
            "elimination over histories",
            5.251_787_808_912_496e-8,
        ),
        (
            "stations",
            "n=60",
            "elimination over histories",
            0.141_126_191_978_877_94,
        ),
        ("ring", "n=13", "dense pass", 0.997_700_490_416_891_7),
        (
            "factories",
            "n=16",
            "dense pass",
            6.321_378_918_929_624_5e-12,
        ),
    ] {
        let query = analyze(
            format!("examples/{model}.dfm"),
            &["--set", size, "--find", "probability"],
        );
        assert_close(&query["probability"]["exact"], expected, 1e-9);
        assert_eq!(query["probability"]["method"], method, "{model}");
    }
}

#[test]
fn threads_change_no_digit() {
    for (model, size) in [
        ("examples/factories.dfm", "n=16"),
        ("examples/trip.dfm", "variables=3"),
    ] {
        let args = [
            "analyze",
            model,
            "--set",
            size,
            "--find",
            "probability",
            "--format",
            "json",
            "--threads",
        ];
        let [one, three] =
            ["1", "3"].map(|threads| dfmc(&[&args[..], &[threads]].concat()).success().stdout);
        assert_eq!(one, three);
    }
}

/// Arrays here are larger than a tile, which those of the random models are not.
#[test]
fn wide_examples_take_constraints_sweeps_curves_and_consequences() {
    for (model, size, given) in [
        (
            "factories",
            "n=9",
            "not (factory[1].strikes(t) and factory[2].strikes(t - 1))",
        ),
        ("ring", "n=9", "bit[3](-2) != bit[0](-1)"),
        ("stations", "n=8", "station[2].down(-1)"),
    ] {
        let source =
            example(model).replace("find: probability;", "sweep: z from 0.1 to 0.3 by 0.2;");
        let source = source.replace("0.4)", "z)").replace("0.6 else", "z else") + "param z = 0.4;";
        let args = [
            "--set",
            size,
            "--start",
            "-4",
            "--given",
            given,
            "--find",
            "probability,curve,consequences",
            "--disable",
        ];
        let older = analyze_source(&source, &[&args[..], &[BY_OLDER]].concat());
        assert_ne!(exact(&older["sweep"][0]), exact(&older["sweep"][1]));
        for (disabled, method) in METHODS {
            let own = analyze_source(&source, &[&args[..], &[disabled]].concat());
            assert_eq!(own["probability"]["method"], method);
            assert_close(&own["probability"]["exact"], exact(&older), 1e-9);
            assert_same(&cells(&own), &cells(&older));
            assert_same_points(&own["curve"], &older["curve"]);
            assert_same_points(&own["sweep"], &older["sweep"]);
        }
    }
}

/// One pass would carry the top event of every step through all the parts at once.
#[test]
fn a_curve_over_many_parts_has_the_probability_of_each_horizon() {
    let find = |args: &[&str]| {
        let limits = ["--set", "n=40", "--max-memory", "100M"];
        analyze("examples/stations.dfm", &[&limits, args].concat())
    };
    let whole = find(&["--find", "probability,curve"]);
    let curve = whole["curve"].as_array().unwrap();
    assert_eq!(curve.len(), 11);
    assert_close(&curve[10]["probability"]["exact"], exact(&whole), 1e-9);
    // In the first step the stations are independent, given the weather.
    let three_or_more = |base: f64, slope: f64| {
        let mut down = [1.0, 0.0, 0.0];
        for chance in (1..=40).map(|station| base + slope * f64::from(station)) {
            let fewer = [0.0, down[0], down[1]];
            down = [0, 1, 2].map(|count| down[count] * (1.0 - chance) + fewer[count] * chance);
        }
        1.0 - down.iter().sum::<f64>()
    };
    let first = 0.9 * three_or_more(0.001, 0.000_05) + 0.1 * three_or_more(0.01, 0.000_5);
    assert_close(&curve[1]["probability"]["exact"], first, 1e-9);
    let fourth = exact(&find(&["--start", "-4"]));
    assert_close(&curve[4]["probability"]["exact"], fourth, 1e-9);
}

#[test]
fn a_vote_written_as_rows_is_split_like_a_count() {
    let (count, mut rows) = (16, String::new());
    for chosen in (0u32..1 << count).filter(|chosen| chosen.count_ones() == 3) {
        let cells =
            Vec::from_iter((0..count).map(|place| ["_", "true"][(chosen >> place & 1) as usize]));
        rows += &format!("{} -> true;\n", cells.join(", "));
    }
    let columns =
        Vec::from_iter((0..count).map(|place| format!("station[{}].down", place * 7 % count + 1)));
    let flat = example("stations")
        .replace("count(for i in 1..n: station[i].down(0)) >= 3", "many(0)")
        + &format!(
            "node many: bool; table many({}) {{ {rows} else -> false; }}",
            columns.join(", ")
        );
    let args = [
        "--set",
        "n=16",
        "--max-memory",
        "30M",
        "--disable",
        BY_ELIMINATION,
    ];
    let query = analyze_source(&flat, &args);
    assert_eq!(query["probability"]["method"], METHODS[0].1);
    let by_array = analyze(
        "examples/stations.dfm",
        &["--set", "n=16", "--disable", BY_DENSE_PASS],
    );
    assert_close(&query["probability"]["exact"], exact(&by_array), 1e-9);
}

#[test]
fn constraints_near_underflow_are_left_to_other_methods() {
    let source = "failure A = 0.9 per step; failure B = 0.001 per step;
        query q { top: B(0) = failed; start: -290; given: A(0) = ok; find: probability; }";
    for (disabled, _) in METHODS {
        let query = analyze_source(source, &["--disable", disabled]);
        assert_eq!(query["probability"]["method"], "decision diagram");
        assert_close(
            &query["probability"]["exact"],
            1.0 - 0.999_f64.powi(290),
            1e-9,
        );
    }
}

fn risks(query: &Value) -> Vec<(String, &Value)> {
    let rows = ["risk_increase", "risk_reduction", "birnbaum"]
        .map(|measure| (measure, query[measure].as_array().unwrap()));
    let named = rows.into_iter().flat_map(|(measure, rows)| {
        rows.iter().map(move |row| {
            (
                format!(
                    "{measure} {} {} {}",
                    row["node"], row["state"], row["failure_state"]
                ),
                &row["exact"],
            )
        })
    });
    named.collect()
}

#[track_caller]
fn assert_same_risks(actual: &Value, expected: &Value) {
    let (actual, expected) = (risks(actual), risks(expected));
    assert_eq!(actual.len(), expected.len());
    for ((name, actual), (other, expected)) in actual.into_iter().zip(expected) {
        assert_eq!(name, other);
        match actual.as_f64().zip(expected.as_f64()) {
            Some((actual, expected)) => assert!(
                (actual - expected).abs() <= 1e-12 + 1e-9 * expected.abs(),
                "{name}: {actual} is not {expected}"
            ),
            None => assert_eq!(actual, expected, "{name}"),
        }
    }
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn risks_agree_with_those_of_the_diagram(model in models(Features { zero_probabilities: false, ..Features::ALL })) {
        let find = |args: &[&str]| run("analyze", &model.text(), &[&["--find", "importance"], args].concat());
        let by_diagram = find(&[]);
        for (disabled, method) in METHODS {
            let own = find(&["--no-count", "--disable", disabled]);
            prop_assert_eq!(own.status, by_diagram.status, "{}", own.stderr);
            if own.status == Some(0) {
                prop_assert_eq!(&own.first_query()["probability"]["method"], method);
                assert_same_risks(&own.first_query(), &by_diagram.first_query());
            }
        }
    }
}

#[test]
fn risks_of_the_cooling_system_agree_with_those_of_the_diagram() {
    let by_diagram = analyze("examples/eccs1.dfm", &["--find", "importance"]);
    for (disabled, _) in METHODS {
        let own = analyze(
            "examples/eccs1.dfm",
            &["--find", "importance", "--no-count", "--disable", disabled],
        );
        assert_same_risks(&own, &by_diagram);
        assert!(own["notes"].to_string().contains("Fussell-Vesely"));
    }
}

/// Few random nodes are each weighed again, and many share a backward pass where one fits.
#[test]
fn risks_of_few_and_of_many_random_nodes_agree_with_those_of_the_diagram() {
    for count in [3, 24] {
        let source = format!(
            "for i in 1..{count} {{
                random load[i]: {{ low, mid, high }} = {{ low: 0.9 - 0.01 * i, mid: 0.1, high: 0.01 * i }}
                    init {{ low: 0.7, mid: 0.3 }};
            }}
            node wear: 0..2 init 0 = min(wear(t - 1) + (if any(for i in 1..{count}:
                load[i] = high and load[i](t - 1) != low) then 1 else 0), 2);
            query q {{ top: wear(0) = 2; start: -2; given: wear(-1) = 0 or load[1](0) != mid; }}"
        );
        let find =
            |args: &[&str]| analyze_source(&source, &[&["--find", "importance"], args].concat());
        let by_diagram = find(&[]);
        assert_eq!(risks(&by_diagram).len(), 9 * count);
        assert_same_risks(
            &find(&["--no-count", "--disable", BY_ELIMINATION]),
            &by_diagram,
        );
    }
}

#[test]
fn a_risk_given_a_draw_of_probability_zero_is_undefined() {
    let source = "param p = 0; random a: bool = chance(p); random b: bool = chance(0.25);
        query q { top: a(0) or b(0) and b(-1); start: -2; find: importance; }";
    for (disabled, _) in METHODS {
        let query = analyze_source(source, &["--no-count", "--disable", disabled]);
        let increase = |node: &str| {
            let name = format!("risk_increase \"{node}\" \"true\" null");
            let row = risks(&query).into_iter().find(|row| row.0 == name);
            row.unwrap().1.clone()
        };
        assert_eq!(increase("a"), "undefined");
        assert_close(&increase("b"), 16.0, 1e-12);
    }
}

#[test]
fn risks_without_implicants_have_no_column_for_mcub() {
    let args = ["analyze", "examples/eccs1.dfm", "--find", "importance"];
    let text = |more: &[&str]| dfmc(&[&args, more].concat()).success().stdout;
    assert!(text(&[]).contains("by mcub"));
    let alone = text(&["--no-count", "--disable", BY_ELIMINATION]);
    assert!(alone.contains("Risk increase") && !alone.contains("by mcub"));
}

#[test]
fn an_estimate_comes_with_the_bounds_and_holds_the_exact_value() {
    for given in [&[][..], &["--given", "station[1].down(-1) or storm(-2)"]] {
        let args = [&["--set", "n=24", "--start", "-3"], given].concat();
        let source = example("stations").replace(">= 3", ">= 7");
        let expected = exact(&analyze_source(&source, &args));
        let limits = [
            "--max-memory",
            "24M",
            "--threads",
            "2",
            "--disable",
            "elimination,dense-pass,unrolled-diagram",
        ];
        let run = run("analyze", &source, &[&args[..], &limits].concat());
        assert_eq!(run.status, Some(3));
        let estimate = &run.first_query()["estimate"];
        let [lower, upper] =
            ["lower", "upper"].map(|end| estimate[end].as_f64().expect(&run.stdout));
        // Twice the interval, which an honest one misses once in ten thousand.
        assert_close(&estimate["value"], expected, (upper - lower) / expected);
        assert!(
            upper < 1.1 * lower && expected < 1e-5,
            "{estimate} {expected}"
        );
    }
}
