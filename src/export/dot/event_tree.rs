//! Event trees: the columns lead to the tree, the tree to each row, and a row to where it ends.

use rustc_hash::FxHashSet;

use super::graph::{Graph, QUERY, local_name};
use crate::ir::{
    ElementId, Ending, EventTree, Model, Number, Origin, Path, PlantTarget, Query, Target, Top,
    Values,
};
use crate::words;

static NOWHERE: std::sync::LazyLock<Origin> = std::sync::LazyLock::new(Origin::default);

/// `elements` has the id of each element in the graph.
pub fn draw<'a>(
    graph: &mut Graph<'a>,
    model: &'a Model,
    queries: &'a [Query],
    elements: &[String],
) {
    let values = model.params.values();
    let mut end_states: Vec<&str> = Vec::new();
    let mut end_state = |graph: &mut Graph<'a>, name: &'a str| {
        let place = end_states
            .iter()
            .position(|each| *each == name)
            .unwrap_or_else(|| {
                graph.node(
                    &format!("end_{}", end_states.len()),
                    &[name],
                    "shape=box, style=\"rounded,bold\"",
                    &NOWHERE,
                );
                end_states.push(name);
                end_states.len() - 1
            });
        format!("end_{place}")
    };
    for (place, tree) in model.event_trees.iter().enumerate() {
        let id = format!("tree_{place}");
        let frequency = tree
            .frequency
            .as_ref()
            .map(|each| format!("frequency {}", figure(each, &values)));
        let lines = Vec::from_iter(
            [local_name(&tree.name, &tree.origin), "event tree"]
                .into_iter()
                .chain(frequency.as_deref()),
        );
        graph.node(
            &id,
            &lines,
            "shape=cds, margin=0.25, style=filled, fillcolor=lavender",
            &tree.origin,
        );
        let mut seen = FxHashSet::default();
        for column in tree.elements().filter(|&each| seen.insert(each)) {
            graph.edge(&elements[column.0], &id, "style=dotted");
        }
        for path in &tree.paths {
            let lines = describe(model, tree, path, &values);
            let row = graph.note(
                &Vec::from_iter(lines.iter().map(String::as_str)),
                "shape=plaintext",
                &tree.origin,
            );
            let ending = match &path.ending {
                Ending::State(name) => end_state(graph, name),
                Ending::Transfer(next) => format!("tree_{next}"),
            };
            graph.edge(&id, &row, "arrowhead=none");
            graph.edge(&row, &ending, "");
        }
    }
    for query in queries {
        let top = match &query.target {
            Target::Plant(PlantTarget {
                top: Top::EventTree(tree),
                ..
            }) => format!("tree_{tree}"),
            Target::Plant(PlantTarget {
                top: Top::EndState(name),
                ..
            }) => end_state(graph, name),
            _ => continue,
        };
        let note = graph.note(&[&format!("query {}", query.name)], QUERY, &query.origin);
        graph.edge(&top, &note, "style=dotted, arrowhead=none");
    }
}

fn figure(number: &Number, values: &Values) -> String {
    match number.reads_time() {
        true => "a function of time".to_owned(),
        false => words::significant(number.value(values), 4),
    }
}

fn describe(model: &Model, tree: &EventTree, path: &Path, values: &Values) -> Vec<String> {
    let condition = |&(element, has_failed): &(ElementId, bool)| {
        format!(
            "{} {}",
            model.tree.element(element).name,
            if has_failed { "failed" } else { "ok" }
        )
    };
    let mut lines = Vec::from_iter(
        tree.columns
            .as_ref()
            .map(|_| format!("sequence {}", path.name)),
    );
    lines.extend(
        (path.factor != Number::Constant(1.0))
            .then(|| format!("factor {}", figure(&path.factor, values))),
    );
    lines.extend(
        path.conditions
            .as_ref()
            .map_or(vec!["otherwise".to_owned()], |all| {
                all.iter().map(condition).collect()
            }),
    );
    lines
}
