//! Storm's JSON form of a tree.

use serde_json::{Value, json};

use crate::support;
use crate::{
    analyze, assert_probability, assert_refused, example, failed, probability, range, run,
};

/// Each node's id is its place in the list, and the first is the top.
fn tree(nodes: &[Value]) -> String {
    let node = |(id, data): (usize, &Value)| {
        let mut data = data.clone();
        data["id"] = id.to_string().into();
        data["name"] = format!("n{id}").into();
        json!({ "data": data, "position": { "x": 1.5, "y": 0 } })
    };
    let nodes: Vec<Value> = nodes.iter().enumerate().map(node).collect();
    format!("{:#}", json!({ "toplevel": "0", "nodes": nodes }))
}

#[test]
fn each_type_of_node_means_what_it_does_in_galileo() {
    let events = "n1 lambda=0.5 dorm=0.3; n2 lambda=2 phases=2 dorm=0.1; n3 lambda=1 dorm=1;";
    for (keyword, mut node) in [
        ("and", json!({ "type": "and" })),
        ("or", json!({ "type": "or" })),
        ("2of3", json!({ "type": "vot", "voting": 2 })),
        ("2of3", json!({ "type": "vot", "voting": "2" })),
        ("pand", json!({ "type": "pand" })),
        ("pand-excl", json!({ "type": "pand", "inclusive": false })),
        ("por", json!({ "type": "por", "inclusive": true })),
        ("por-excl", json!({ "type": "por", "inclusive": false })),
        ("wsp", json!({ "type": "spare" })),
        ("seq", json!({ "type": "seq" })),
        ("mutex", json!({ "type": "mutex" })),
        ("fdep", json!({ "type": "fdep" })),
        ("pdep=0.4", json!({ "type": "pdep", "probability": "2/5" })),
    ] {
        let is_gate = !["seq", "mutex", "fdep", "pdep=0.4"].contains(&keyword);
        let orders = keyword.starts_with("pand") || keyword.starts_with("por");
        // `n5` fails with `n1`, so that the inclusive and the exclusive forms differ.
        let (second, top) = (
            if orders { "5" } else { "2" },
            if is_gate { "4" } else { "3" },
        );
        node["children"] = json!(["1", second, "3"]);
        let text = tree(&[
            json!({ "type": "or", "children": [top] }),
            json!({ "type": "be", "rate": "1/2", "dorm": 0.3, "transient": false }),
            json!({ "type": "be", "distribution": "erlang", "rate": 2, "phases": 2, "dorm": "0.1" }),
            json!({ "type": "be_exp", "rate": "1", "dorm": "1", "repair": "0" }),
            node,
            json!({ "type": "or", "children": [if orders { "1" } else { "0" }] }),
        ]);
        let galileo = format!(
            "toplevel n0; n0 or n{top}; {events} n4 {keyword} n1 n{second} n3; n5 or n{};",
            u8::from(orders)
        );
        let expected = probability(&analyze("t.dft", galileo, &["--time", "1"]));
        assert_probability(&analyze("t.json", text, &["--time", "1"]), expected);
    }
}

#[test]
fn coins_constants_and_parameters() {
    let text = tree(&[
        json!({ "type": "and", "children": [1, 2, 3] }),
        json!({ "type": "be", "distribution": "probability", "prob": "0.25" }),
        json!({ "type": "be", "distribution": "const", "failed": true }),
        json!({ "type": "be", "rate": "(x)/(2)" }),
    ]);
    let text = text
        .replacen('{', "{\"parameters\": [\"x\"],", 1)
        .replace('/', "\\/");
    assert_probability(
        &analyze("t.JSON", text, &["--time", "1", "--set", "x=3"]),
        failed(1.5) / 4.0,
    );
}

#[test]
fn the_example_is_its_galileo_twin() {
    let at = |file: &str| analyze(file, example(file), &["--time", "1000"]);
    assert_probability(&at("power.json"), probability(&at("power.dft")));
}

#[test]
fn each_mistake_gets_one_error_at_its_place() {
    let sound = tree(&[
        json!({ "type": "or", "children": ["1"] }),
        json!({ "type": "be", "rate": "0.5" }),
    ]);
    for (from, to, cause) in [
        ("\"0.5\"", "\"0,5\"", "not a number"),
        ("\"0.5\"", "\"0.5 2\"", "the end of the value"),
        ("\"0.5\"", "-1", "-1"),
        ("\"0.5\"", "'0.5'", "well-formed"),
        ("\"0.5\"", "1, \"rate\": 2", "given twice"),
        (
            "\"0.5\"",
            "1, \"distribution\": \"gamma\"",
            "no distribution",
        ),
        ("\"or\"", "\"xor\"", "no type of node"),
        ("\"id\": \"1\"", "\"id\": \"0\"", "two nodes"),
        ("\"1\"", "\"n1\"", "no node has the id"),
    ] {
        let line = sound[..sound.find(from).unwrap()].lines().count();
        let refused = run("check", "t.json", sound.replacen(from, to, 1), &[]);
        assert_refused(&refused, &[&format!("t.json:{line}:"), cause]);
    }
    assert_refused(
        &run("check", "t.json", "[".repeat(100_000), &[]),
        &["E0435"],
    );
    for (entry, warning) in [
        ("1, \"drom\": 0", "W0434"),
        ("1, \"transient\": true", "is read as lasting"),
    ] {
        let slip = run("check", "t.json", sound.replace("\"0.5\"", entry), &[]);
        assert!(slip.success().stderr.contains(warning));
    }
}

#[test]
#[ignore = "needs the peers folder"]
fn storms_own_files_are_read() {
    let at =
        |file: &str, args: &[&str]| range(&support::analyze(support::peers().join(file), args));
    let args = ["--time", "1"];
    let (json, galileo) = (
        at("storm-json/vgs_1.json", &args),
        at("galileo/vgs_1.dft", &args),
    );
    assert!(
        support::is_close(json.1, galileo.1, 1e-6),
        "{json:?} {galileo:?}"
    );
    let (both, _) = at(
        "storm-json/and_param.json",
        &["--time", "1", "--set", "x=2"],
    );
    assert!(support::is_close(both, failed(0.5) * failed(2.0), 1e-8));
    let all_gates = support::peers().join("storm-json/all_gates.json");
    support::dfmc(&["check", all_gates.to_str().unwrap()]).success();
}
