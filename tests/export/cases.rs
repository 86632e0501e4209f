//! The models that the tests export.

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;

pub use crate::support::example;
use crate::support::flowgraph::{self, Formula, Kind, Model, Scenarios, When};
use crate::support::tree::{self, Tree};
use crate::support::{root, seeded};

pub const SMALL_FLOWGRAPHS: [&str; 8] = [
    "pump",
    "constraints",
    "slow_valve",
    "feedwater",
    "tank",
    "tmr",
    "starter",
    "eccs1",
];

/// Words that the tools reserve, names that clash once made legal, and text that could end a
/// comment, a string or a label.
const NAMES: &[&str] = &[
    "F",
    "G",
    "P",
    "R",
    "X",
    "U",
    "S",
    "A",
    "E",
    "T",
    "Pmax",
    "init",
    "rate",
    "ma",
    "clock",
    "module",
    "formula",
    "true",
    "TRUE",
    "next",
    "case",
    "esac",
    "mod",
    "time",
    "step",
    "phase",
    "query",
    "start",
    "allowed",
    "node",
    "graph",
    "dynamic",
    "is",
    "a-b",
    "a_b",
    "a b",
    "A_B",
    "-1",
    "1",
    "01",
    "x--y",
    "/* c",
    "c */ //",
    "100%",
    "it's",
    "say \"so\"",
    "ends\\",
    "<b>&amp;",
    "насос",
    "nasos",
    "泵",
    "F_2",
    "lag1_F",
    "_",
];

pub fn model(name: &str) -> String {
    crate::read(&root().join(format!("tests/export/models/{name}.dfm")))
}

/// The same values on every run. They are checked in one batch, so they do not shrink.
fn sample<T>(strategy: impl Strategy<Value = T>, count: u32) -> Vec<T> {
    let mut runner = TestRunner::new(seeded(count));
    let count = runner.config().cases;
    (0..count)
        .map(|_| strategy.new_tree(&mut runner).unwrap().current())
        .collect()
}

/// A random flowgraph, and what an exhaustive search says of each of its queries.
pub struct Flowgraph {
    pub source: String,
    pub probabilities: Vec<f64>,
    pub can_occur: Vec<bool>,
}

pub fn flowgraphs(count: u32) -> Vec<Flowgraph> {
    let features = flowgraph::Features {
        names: NAMES,
        all_nodes: true,
        zero_probabilities: true,
        tries: 1,
        ..flowgraph::Features::ALL
    };
    let is_meaningful = |model: &Model| Scenarios::of(model).constraint_probability() > 0.0;
    let models = sample(
        flowgraph::models(features).prop_filter("contradictory", is_meaningful),
        count,
    );
    models
        .iter()
        .enumerate()
        .map(|(index, model)| with_queries(model, index % 2 == 1))
        .collect()
}

/// The further queries narrow the top event by the state of one node, so that some cannot occur.
fn with_queries(model: &Model, wants_more: bool) -> Flowgraph {
    let mut source = model.text();
    let mut tops = vec![model.top.clone()];
    let declared =
        (0..model.nodes.len()).filter(|&node| !matches!(model.nodes[node].kind, Kind::Draw(_)));
    for node in declared.filter(|_| wants_more) {
        let time = -(node as i32 % (1 - model.start));
        let literal = Formula::Is(
            node,
            When::At(time),
            vec![model.nodes[node].states.len() - 1],
        );
        let top = Formula::And(model.top.clone().into(), literal.into());
        let given = model
            .given
            .as_ref()
            .map(|given| format!("given: {};", model.formula(given)));
        let fields = format!(
            "top: {}; start: {}; {}",
            model.formula(&top),
            model.start,
            given.unwrap_or_default()
        );
        source += &format!("query q{node} {{ {fields} }}\n");
        tops.push(top);
    }
    let scenarios = Scenarios::of_all_nodes(model);
    Flowgraph {
        source,
        probabilities: tops
            .iter()
            .map(|top| scenarios.probability(|each| each.holds(top, 0)))
            .collect(),
        can_occur: tops
            .iter()
            .map(|top| scenarios.allowed().any(|each| each.holds(top, 0)))
            .collect(),
    }
}

pub fn trees(count: u32) -> Vec<Tree> {
    let mut trees = sample(tree::trees(tree::Features::ALL), count);
    trees.extend(sample(tree::repeated_trees(tree::Features::ALL), count / 3));
    trees
}
