//! A model as a picture for Graphviz.

mod event_tree;
mod flowgraph;
mod graph;
mod tree;

use super::text::{MADE_BY, emit};
use crate::ir::{Model, Query};
use graph::Graph;

pub fn export(model: &Model, queries: &[Query]) -> String {
    let mut graph = Graph::default();
    let elements = tree::draw(&mut graph, model, queries);
    flowgraph::draw(&mut graph, model, queries, &elements);
    event_tree::draw(&mut graph, model, queries, &elements);
    let direction = if model.flowgraph.nodes.is_empty() {
        "BT"
    } else {
        "LR"
    };
    let mut text = format!("// {MADE_BY}.\ndigraph model {{\n    rankdir={direction};\n");
    for part in ["graph", "node", "edge"] {
        emit!(text, "    {part} [fontname=\"Helvetica\", fontsize=11];");
    }
    graph.write_nodes(&mut text);
    text + &graph.edges + "}\n"
}
