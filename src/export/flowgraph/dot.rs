//! A flowgraph in the notation of Karanta (2013): squares for what is drawn, circles for what is
//! computed, and lags on the edges.

use std::collections::BTreeSet;

use super::Signals;
use crate::export::dot::{Graph, QUERY, local_name};
use crate::ir::{Constraint, Flowgraph, Formula, NodeKind, Query, Target};
use crate::report::words;

pub fn draw<'a>(graph: &mut Graph<'a>, flowgraph: &'a Flowgraph, queries: &'a [Query]) {
    let signals = Signals::new(flowgraph);
    let id_of = |node| signals.variable(node, 0);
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
            .filter(|column| flowgraph.node(column.node).is_shown())
            .map(|column| (column.node, column.lag))
            .collect();
        for (input, lag) in reads {
            let label = if lag == 0 {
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
        formula.for_each_atom(&mut |node, _| match flowgraph.node(node).is_shown() {
            true => _ = nodes.insert(node),
            false => nodes.extend(
                flowgraph
                    .shown_inputs(node)
                    .iter()
                    .map(|column| column.node)
                    .filter(|&id| flowgraph.node(id).is_shown()),
            ),
        });
        for node in nodes {
            graph.edge(&id_of(node), &note, "style=dotted, arrowhead=none");
        }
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
    for query in queries {
        if let Target::Flowgraph(target) = &query.target {
            let title = format!("query {}, from {}", query.name, target.start);
            annotate(graph, title, &target.top, QUERY, &query.origin);
            for given in &target.given {
                restrict(graph, format!("given, in {}", query.name), given);
            }
        }
    }
}
