//! A flowgraph in the notation of Karanta (2013): squares for what is drawn, circles for what is
//! computed, and lags on the edges.

use std::collections::BTreeSet;

use super::graph::{Graph, QUERY, local_name};
use crate::export::flowgraph::Signals;
use crate::ir::{Constraint, Formula, Law, Model, NodeKind, PlantTarget, Query, Role, Target, Top};
use crate::words;

/// An edge between the tree and the flowgraph.
const LINK: &str = "style=bold, color=blue";

/// `elements` has the id in the graph of each element of the tree.
pub fn draw<'a>(
    graph: &mut Graph<'a>,
    model: &'a Model,
    queries: &'a [Query],
    elements: &[String],
) {
    let flowgraph = &model.flowgraph;
    let signals = Signals::new(flowgraph);
    let id_of = |node| match flowgraph.node(node).role {
        Role::Link(element) => elements[element.0].clone(),
        _ => signals.variable(node, 0),
    };
    let is_link = |node| matches!(flowgraph.node(node).role, Role::Link(_));
    for (id, node) in flowgraph.shown() {
        let style = match node.declared_kind() {
            NodeKind::Computed { .. } => "shape=circle, margin=0.02",
            NodeKind::Random { .. } => "shape=square",
            NodeKind::Failure { .. } => "shape=square, style=filled, fillcolor=mistyrose",
        };
        graph.node(
            &id_of(id),
            &[local_name(&node.name, &node.origin)],
            style,
            &node.origin,
        );
        let reads: BTreeSet<_> = flowgraph
            .shown_inputs(id)
            .iter()
            .map(|column| (column.node, column.lag))
            .collect();
        for (input, lag) in reads {
            let label = if is_link(input) {
                LINK.to_owned()
            } else if lag == 0 {
                String::new()
            } else {
                format!("label=\"lag {lag}\"")
            };
            graph.edge(&id_of(input), &id_of(id), &label);
        }
    }
    for group in flowgraph
        .common_causes
        .iter()
        .chain(&flowgraph.groups_with_modes)
    {
        graph.common_cause(group, |&member| id_of(member));
    }

    let annotate = |graph: &mut Graph<'a>, title: String, formula: &Formula, style, origin| {
        let in_words = words::formula(formula, flowgraph);
        let lines = words::wrap(in_words.split(' ').take(100), " ", 40);
        let cut = in_words.split(' ').nth(100).map(|_| "...");
        let lines: Vec<&str> = [&title]
            .into_iter()
            .chain(&lines)
            .map(String::as_str)
            .chain(cut)
            .collect();
        let note = graph.note(&lines, style, origin);
        let mut nodes = BTreeSet::new();
        formula.for_each_atom(
            &mut |node, _| match flowgraph.node(node).is_shown() || is_link(node) {
                true => _ = nodes.insert(node),
                false => nodes.extend(
                    flowgraph
                        .shown_inputs(node)
                        .iter()
                        .map(|column| column.node),
                ),
            },
        );
        for node in nodes {
            graph.edge(&id_of(node), &note, "style=dotted, arrowhead=none");
        }
        note
    };
    let restrict = |graph: &mut Graph<'a>, title, constraint: &'a Constraint| {
        annotate(
            graph,
            title,
            &constraint.formula,
            "shape=note",
            &constraint.origin,
        );
    };
    for constraint in &flowgraph.constraints {
        restrict(graph, format!("constraint {}", constraint.name), constraint);
    }
    for (id, event) in model.tree.iter() {
        if let Some(Law::When(formula)) = event.law() {
            let note = annotate(
                graph,
                "when".to_owned(),
                formula,
                "shape=note",
                &event.origin,
            );
            graph.edge(&note, &elements[id.0], LINK);
        }
    }
    for query in queries {
        let (top, start, givens) = match &query.target {
            Target::Flowgraph(target) => (Some(&target.top), target.start, &target.given),
            Target::Plant(PlantTarget {
                top,
                start: Some(start),
                given,
                ..
            }) => (
                if let Top::Formula(top) = top {
                    Some(top)
                } else {
                    None
                },
                *start,
                given,
            ),
            _ => continue,
        };
        if let Some(top) = top {
            annotate(
                graph,
                format!("query {}, from {start}", query.name),
                top,
                QUERY,
                &query.origin,
            );
        }
        for given in givens {
            restrict(graph, format!("given, in {}", query.name), given);
        }
    }
}
