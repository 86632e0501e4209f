//! Reads implicants from reports.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use crate::support::flowgraph::{Features, Literal, Model};
use crate::support::{is_close, root};

pub const PRECISION: f64 = 1e-9;

pub const PLAIN: Features = Features {
    max_scenarios: 600,
    ..Features::PLAIN
};
pub const ALL: Features = Features {
    max_scenarios: 600,
    ..Features::ALL
};

/// Every optimisation on, and each way of switching some off.
pub const SWITCHES: [&[&str]; 3] = [
    &[],
    &["--disable", "lazy-sifting"],
    &[
        "--disable",
        "variable-orders,unrolled-garbage,unrolled-sifting",
    ],
];

pub fn items(list: &Value) -> &[Value] {
    list.as_array()
        .unwrap_or_else(|| panic!("{list} is no list"))
}

/// Infinite and undefined figures are strings.
pub fn figure(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| {
        value
            .as_str()
            .expect("a figure")
            .parse()
            .unwrap_or(f64::NAN)
    })
}

pub fn expected(name: &str) -> Value {
    let text =
        std::fs::read_to_string(root().join(format!("tests/cases/expected/{name}.json"))).unwrap();
    serde_json::from_str::<Value>(&text).unwrap()["queries"][0].take()
}

fn spelt(literal: &Value) -> String {
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let timed = |each: &Value| format!("{}({})", text(&each["node"]), each["time"]);
    match literal.get("members") {
        Some(members) => {
            let members: Vec<String> = items(members).iter().map(timed).collect();
            format!("{}[{}]", text(&literal["ccf"]), members.join(" "))
        }
        None => format!("{}={}", timed(literal), text(&literal["state"])),
    }
}

/// Each implicant as its sorted literals, such as `A(-1)=low group[B(0) C(0)]`, with its probability.
pub fn implicants(answer: &Value) -> BTreeMap<String, f64> {
    let entry = |implicant: &Value| {
        let literals: BTreeSet<String> = items(&implicant["literals"]).iter().map(spelt).collect();
        (
            Vec::from_iter(literals).join(" "),
            implicant["probability"].as_f64().unwrap_or(f64::NAN),
        )
    };
    let all: BTreeMap<String, f64> = items(&answer["implicants"]).iter().map(entry).collect();
    assert_eq!(
        all.len(),
        items(&answer["implicants"]).len(),
        "an implicant is listed twice"
    );
    all
}

#[track_caller]
pub fn assert_same_implicants(actual: &BTreeMap<String, f64>, expected: &BTreeMap<String, f64>) {
    assert_eq!(
        Vec::from_iter(actual.keys()),
        Vec::from_iter(expected.keys())
    );
    for (literals, &probability) in expected {
        assert!(
            is_close(actual[literals], probability, PRECISION),
            "{literals}: {} is not {probability}",
            actual[literals]
        );
    }
}

/// The sorted literals of an implicant without common causes.
pub fn product(model: &Model, implicant: &Value) -> Vec<Literal> {
    let literal = |literal: &Value| {
        let node = model.node_named(literal["node"].as_str().unwrap());
        let state = model.nodes[node]
            .states
            .iter()
            .position(|state| literal["state"] == **state)
            .unwrap();
        Literal {
            node,
            time: literal["time"].as_i64().unwrap() as i32,
            state,
        }
    };
    let mut product: Vec<Literal> = items(&implicant["literals"]).iter().map(literal).collect();
    product.sort();
    product
}

pub fn has_common_cause(implicant: &Value) -> bool {
    items(&implicant["literals"])
        .iter()
        .any(|literal| literal.get("ccf").is_some())
}

pub fn mcub(probabilities: impl IntoIterator<Item = f64>) -> f64 {
    // Summed, so that small terms keep their digits.
    probabilities
        .into_iter()
        .fold(0.0, |union, each| union + each.min(1.0) * (1.0 - union))
}
