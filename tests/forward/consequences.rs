//! `find: consequences`.

use std::collections::BTreeMap;

use proptest::prelude::*;
use serde_json::Value;

use crate::support::flowgraph::{Features, Kind, Scenarios, models};
use crate::support::{analyze, analyze_source, is_close, seeded};
use crate::{SWITCHES, run};

/// The probability, if any, of each possible node, time and state.
pub type Cells = BTreeMap<(String, i32, String), Option<f64>>;

pub fn cells(query: &Value) -> Cells {
    let mut cells = Cells::new();
    for cell in query["consequences"].as_array().unwrap() {
        for state in cell["states"].as_array().unwrap() {
            let (node, time) = (
                cell["node"].as_str().unwrap(),
                cell["time"].as_i64().unwrap() as i32,
            );
            cells.insert(
                (node.into(), time, state["state"].as_str().unwrap().into()),
                state["probability"].as_f64(),
            );
        }
    }
    cells
}

#[track_caller]
pub fn assert_same(actual: &Cells, expected: &Cells) {
    assert_eq!(
        actual.keys().collect::<Vec<_>>(),
        expected.keys().collect::<Vec<_>>()
    );
    for ((cell, actual), expected) in actual.iter().zip(expected.values()) {
        let agrees = actual
            .zip(*expected)
            .map_or(actual == expected, |(actual, expected)| {
                is_close(actual, expected, 1e-9)
            });
        assert!(agrees, "{cell:?}: {actual:?} is not {expected:?}");
    }
}

fn states_of(cells: &Cells, node: &str, time: i32) -> Vec<(String, Option<f64>)> {
    let own = cells
        .iter()
        .filter(|((name, at, _), _)| name == node && *at == time);
    own.map(|((.., state), probability)| (state.clone(), *probability))
        .collect()
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn agree_with_exhaustive_search(model in models(Features { all_nodes: true, tries: 1, ..Features::ALL })) {
        let scenarios = Scenarios::of_all_nodes(&model);
        let kept = scenarios.constraint_probability();
        let mut expected = Cells::new();
        for (index, node) in model.nodes.iter().enumerate().filter(|(_, node)| !matches!(node.kind, Kind::Draw(_))) {
            for time in model.start..=0 {
                for (state, name) in node.states.iter().enumerate() {
                    if scenarios.allowed().any(|scenario| scenario.state(index, time) == state) {
                        let joint = scenarios.joint(|scenario| scenario.state(index, time) == state);
                        expected.insert((node.name.clone(), time, name.clone()), (kept > 0.0).then(|| joint / kept));
                    }
                }
            }
        }
        for disabled in SWITCHES {
            let run = run("analyze", &model.text(), &["--find", "consequences", "--disable", disabled]);
            if expected.is_empty() {
                prop_assert!(run.status == Some(1) && run.stderr.contains("E0502"), "{}", run.stderr);
                continue;
            }
            let mut actual = cells(&run.success().first_query());
            let is_declared = |name: &str| model.nodes.iter().any(|node| node.name == name && !matches!(node.kind, Kind::Draw(_)));
            actual.retain(|(node, ..), _| is_declared(node));
            assert_same(&actual, &expected);
        }
    }
}

#[test]
fn a_later_condition_reaches_back_over_a_long_horizon() {
    let source = "failure F = 0.01 per step; query q { top: F(0) = failed; start: -5000; given: F(-100) = failed; }";
    let cells = cells(&analyze_source(
        source,
        &["--find", "consequences", "--disable", "unrolled-diagram"],
    ));
    for time in [-4999, -4900, -3000, -101] {
        let ok = (0.99_f64.powi(time + 5000) - 0.99_f64.powi(4900)) / (1.0 - 0.99_f64.powi(4900));
        assert!(is_close(
            cells[&("F".into(), time, "ok".into())].unwrap(),
            ok,
            1e-9
        ));
    }
    assert_eq!(states_of(&cells, "F", -100), [("failed".into(), Some(1.0))]);
}

#[test]
fn the_cooling_system_gives_its_top_probability_by_the_chain_rule() {
    let args = [
        "--find",
        "consequences",
        "--start",
        "-6",
        "--given",
        "WL(0) = low",
    ];
    let query = analyze("examples/eccs2.dfm", &args);
    let before = cells(&query)[&("WL".into(), -1, "low".into())].unwrap();
    assert!(is_close(
        before * query["constraint_probability"].as_f64().unwrap(),
        0.001_342_548_775_984_431_3,
        1e-9
    ));
}

const UNKNOWN_START: &str = "
    random R: bool = { true: 0.25, false: 0.75 };
    node X: bool init any;
    table X(R, X lag 1) { true, _ -> true; false, _ -> X lag 1; }
    query q { top: X(0) = true; start: -2; find: consequences; }";

#[test]
fn any_takes_the_probabilities_only_from_what_depends_on_it() {
    let find = |args: &[&str]| cells(&analyze_source(UNKNOWN_START, args));
    let both = |no, yes| [("false".to_owned(), no), ("true".to_owned(), yes)];
    let free = find(&[]);
    assert_eq!(states_of(&free, "X", -1), both(None, None));
    assert_eq!(states_of(&free, "R", -1), both(Some(0.75), Some(0.25)));
    // What `R` did depends on what `X` was, once `X` is seen to be true.
    assert_eq!(
        states_of(&find(&["--given", "X(0) = true"]), "R", -1),
        both(None, None)
    );
    assert_eq!(
        states_of(&find(&["--given", "X(-2) = false"]), "X", 0),
        both(Some(0.5625), Some(0.4375))
    );
}
