//! Importance measures against their expected file, and against their definitions.

use std::collections::BTreeMap;

use proptest::prelude::*;
use serde_json::Value;

use crate::reading::{ALL, PRECISION, expected, figure, has_common_cause, items, mcub, product};
use crate::support::flowgraph::{Features, Kind, Literal, Model, Scenario, Scenarios, models};
use crate::support::{analyze, analyze_source, is_close, seeded};

fn rows(answer: &Value, measure: &str) -> BTreeMap<String, [f64; 2]> {
    let row = |row: &Value| {
        let subject = ["node", "state", "failure_state", "time"]
            .map(|key| row[key].to_string())
            .join(" ");
        (subject, [figure(&row["exact"]), figure(&row["mcub"])])
    };
    items(&answer[measure]).iter().map(row).collect()
}

#[test]
fn one_pump_line_matches_its_expected_file() {
    let (answer, expected) = (
        analyze("examples/eccs1.dfm", &["--find", "importance"]),
        expected("eccs1_importance"),
    );
    for measure in ["fussell_vesely", "risk_increase"] {
        let (actual, expected) = (rows(&answer, measure), rows(&expected, measure));
        assert_eq!(
            Vec::from_iter(actual.keys()),
            Vec::from_iter(expected.keys())
        );
        for (subject, figures) in expected {
            assert!(
                (0..2).all(|form| is_close(actual[&subject][form], figures[form], PRECISION)),
                "{measure} of {subject}"
            );
        }
    }
}

#[test]
fn ratios_over_zero_are_infinite_or_undefined() {
    let model = "failure A = 0.1 per step; failure B = 0 per step;
        query q { top: A(0) = failed; start: -1; find: importance; }";
    let of_failed = |model: &str, measure: &str, node: &str| {
        rows(&analyze_source(model, &[]), measure)[&format!("\"{node}\" \"failed\" null null")]
    };
    assert_eq!(of_failed(model, "risk_reduction", "A"), [f64::INFINITY; 2]);
    let model = model.replace("top: A", "top: B");
    assert_eq!(of_failed(&model, "risk_increase", "B"), [f64::INFINITY; 2]);
    assert!(
        of_failed(&model, "risk_increase", "A")
            .iter()
            .all(|each| each.is_nan())
    );
    assert_eq!(of_failed(&model, "birnbaum", "B"), [1.0; 2]);
}

/// What a row speaks of.
struct Subject<'a> {
    scenarios: &'a Scenarios<'a>,
    node: usize,
    state: usize,
    failure_state: Option<(usize, usize)>,
    is_failure: bool,
}

impl<'a> Subject<'a> {
    fn new(scenarios: &'a Scenarios<'a>, row: &Value) -> Self {
        let nodes = &scenarios.model.nodes;
        let state =
            |node: usize, name: &Value| nodes[node].states.iter().position(|state| name == state);
        let node = scenarios.model.node_named(row["node"].as_str().unwrap());
        let failure_state = match nodes[node].kind {
            Kind::Failure { of: Some(of), .. } => {
                state(of, &row["failure_state"]).map(|state| (of, state))
            }
            _ => None,
        };
        let is_failure = matches!(nodes[node].kind, Kind::Failure { .. });
        Self {
            scenarios,
            node,
            state: state(node, &row["state"]).unwrap(),
            failure_state,
            is_failure,
        }
    }

    fn has_failed_by(&self, scenario: &Scenario, time: i32) -> bool {
        scenario.fate(self.node).is_some_and(|(when, state)| {
            when <= time
                && state == self.state
                && self
                    .failure_state
                    .is_none_or(|(of, state)| scenario.state(of, when) == state)
        })
    }

    fn is_assumed(&self, scenario: &Scenario, always: bool) -> bool {
        if self.is_failure {
            return self.has_failed_by(
                scenario,
                if always {
                    self.scenarios.model.start + 1
                } else {
                    0
                },
            ) == always;
        }
        let is_open = |states: &[(usize, f64)]| {
            states.len() > 1 && states.iter().any(|(state, _)| *state == self.state)
        };
        let mut draws = self
            .scenarios
            .draws
            .iter()
            .filter(|((node, _), states)| *node == self.node && is_open(states));
        draws.all(|(&(node, time), _)| (scenario.state(node, time) == self.state) == always)
    }

    fn fussell_vesely(&self, products: &[Vec<Literal>], time: i32) -> [f64; 2] {
        let is_failed = self.is_failure && self.state > 0;
        let counts = |literal: &Literal| {
            let is_in_time = is_failed
                || if self.is_failure {
                    literal.time >= time
                } else {
                    literal.time <= time
                };
            (literal.node, literal.state) == (self.node, self.state) && is_in_time
        };
        let holders = || products.iter().filter(|product| product.iter().any(counts));
        let holds = |each: &Scenario, product: &[Literal]| {
            each.satisfies(product) && (!is_failed || self.has_failed_by(each, time))
        };
        [
            self.scenarios
                .probability(|each| holders().any(|product| holds(each, product))),
            mcub(holders().map(|product| self.scenarios.probability(|each| holds(each, product)))),
        ]
    }

    /// The top event's probability where the subject always holds, or never does.
    fn top_given(&self, always: bool) -> [f64; 2] {
        let mut narrowed = Scenarios::of_all_nodes(self.scenarios.model);
        narrowed
            .all
            .iter_mut()
            .for_each(|each| each.allowed &= self.is_assumed(each, always));
        if narrowed.allowed().next().is_none() {
            return [f64::NAN; 2];
        }
        [
            narrowed.top_probability(),
            mcub(
                narrowed
                    .prime_implicants()
                    .iter()
                    .map(|prime| prime.probability),
            ),
        ]
    }
}

fn check(model: &Model) -> Result<(), TestCaseError> {
    let scenarios = Scenarios::of_all_nodes(model);
    prop_assume!(scenarios.allowed().any(|each| each.top));
    let answer = analyze_source(
        &model.text(),
        &["--find", "implicants,importance", "--limit", "all"],
    );
    let plain = items(&answer["implicants"])
        .iter()
        .filter(|each| !has_common_cause(each));
    let products: Vec<_> = plain.map(|each| product(model, each)).collect();
    let top = [
        scenarios.top_probability(),
        figure(&answer["probability"]["mcub"]),
    ];
    // With a group, the list has other terms than the prime implicants.
    let forms = if model.group.is_some() {
        &["exact"][..]
    } else {
        &["exact", "mcub"]
    };
    let assert_row = |row: &Value, expected: &dyn Fn(usize) -> f64| {
        for (form, key) in forms.iter().enumerate() {
            let (actual, expected) = (figure(&row[key]), expected(form));
            let agrees = is_close(actual, expected, PRECISION)
                || (actual - expected).abs() < 1e-12
                || actual.is_nan() && expected.is_nan();
            assert!(agrees, "{key} of {row} is not {expected}");
        }
    };
    let list = |measure: &str| answer[measure].as_array().cloned().unwrap_or_default();
    for row in list("fussell_vesely") {
        let union = Subject::new(&scenarios, &row)
            .fussell_vesely(&products, row["time"].as_i64().unwrap() as i32);
        assert_row(&row, &|form| union[form] / top[form]);
    }
    for (index, row) in list("risk_increase").iter().enumerate() {
        let subject = Subject::new(&scenarios, row);
        let (always, never) = (subject.top_given(true), subject.top_given(false));
        assert_row(row, &|form| always[form] / top[form]);
        assert_row(&answer["risk_reduction"][index], &|form| {
            top[form] / never[form]
        });
        assert_row(&answer["birnbaum"][index], &|form| {
            always[form] - never[form]
        });
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn measures_follow_their_definitions(
        model in models(Features { all_nodes: true, max_scenarios: 500, ..ALL })
    ) {
        check(&model)?;
    }

    #[test]
    fn both_forms_without_groups(
        model in models(Features { all_nodes: true, max_scenarios: 500, common_causes: false, ..ALL })
    ) {
        check(&model)?;
    }
}
