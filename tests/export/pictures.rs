//! Graphviz on the pictures.

use serde_json::Value;

use crate::Export;
use crate::cases::{SMALL_FLOWGRAPHS, example, flowgraphs, model, trees};
use crate::support::checkers::dot;

/// The nodes and clusters as Graphviz lays them out, each with the text that it shows.
fn objects(source: &str) -> Vec<(String, Value)> {
    let graph: Value =
        serde_json::from_str(&dot(&Export::new(source, "dot").path, "json")).unwrap();
    let shown = |object: &Value| {
        let drawing = object["_ldraw_"].as_array().unwrap().iter();
        drawing
            .filter_map(|step| step["text"].as_str())
            .next()
            .unwrap()
            .to_owned()
    };
    graph["objects"]
        .as_array()
        .unwrap()
        .iter()
        .map(|object| (shown(object), object.clone()))
        .collect()
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_renders_every_export() {
    let examples = SMALL_FLOWGRAPHS
        .into_iter()
        .chain(["eccs2_ccf", "eccs4", "hcas"])
        .map(example);
    let models = ["odd_names", "deep_lags", "common_causes", "odd_tree"].map(model);
    let flowgraphs = flowgraphs(50).into_iter().map(|case| case.source);
    let trees = trees(40).into_iter().map(|tree| tree.source("time: 1;"));
    for source in examples.chain(models).chain(flowgraphs).chain(trees) {
        assert!(
            dot(&Export::new(&source, "dot").path, "svg").contains("<text"),
            "{source}"
        );
    }
}

#[test]
#[ignore = "needs Graphviz"]
fn names_are_shown_as_written_in_the_right_shapes() {
    let objects = objects(&model("odd_names"));
    let named = |name: &str| {
        &objects
            .iter()
            .find(|(shown, _)| shown == name)
            .expect(name)
            .1
    };
    for (name, shape) in [
        ("F", "square"),
        ("P1-fail", "square"),
        ("P1_fail", "square"),
        ("насос", "square"),
        ("lag1_F", "circle"),
        ("init", "circle"),
    ] {
        assert_eq!(named(name)["shape"], shape);
    }
    assert_eq!(named("} node")["nodes"][0], named("init")["_gvid"]);
    named("constraint */ \"");
    named("query top\"; \\, from -2");
    // Eight nodes, a cluster, a constraint and two queries.
    assert_eq!(objects.len(), 12);
}
