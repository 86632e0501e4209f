//! A fault tree with its top at the top: circles for events and boxes for gates.

use rustc_hash::FxHashSet;

use super::graph::{Graph, QUERY, local_name};
use crate::export::laws::{self, Form};
use crate::export::names::identifiers;
use crate::export::tree::gate_word;
use crate::ir::{
    ElementId, ElementKind, GateKind, Law, Model, Number, PlantTarget, Query, RestrictionKind,
    Target, Top, TreeTarget,
};
use crate::words;

/// Gives the id of each element in the graph.
pub fn draw<'a>(graph: &mut Graph<'a>, model: &'a Model, queries: &'a [Query]) -> Vec<String> {
    let tree = &model.tree;
    let values = model.params.values();
    let figure = |number: &Number| words::significant(number.value(&values), 4);
    let dormant = |dormancy: &Number| {
        (dormancy.value(&values) != 1.0).then(|| format!("dormancy {}", figure(dormancy)))
    };
    let names = identifiers(tree.elements.iter().map(|element| element.name.as_str()));
    let id_of = |id: ElementId| format!("e_{}", names[id.0]);
    let houses = FxHashSet::from_iter(&tree.houses);
    let place = |at: usize| format!("label=\"{}\"", at + 1);

    for (id, element) in tree.iter() {
        let (details, style) = match &element.kind {
            ElementKind::Event(Law::Probability(chance)) => (
                vec![format!("prob {}", figure(chance))],
                "shape=circle, margin=0",
            ),
            ElementKind::Event(Law::Rate {
                rate,
                dormancy,
                phases,
            }) => {
                let mut details = vec![format!("rate {}", figure(rate))];
                details.extend(dormant(dormancy));
                details.extend((*phases > 1).then(|| format!("phases {phases}")));
                (details, "shape=circle, margin=0")
            }
            ElementKind::Event(Law::Unstated { dormancy }) => {
                (Vec::from_iter(dormant(dormancy)), "shape=circle, margin=0")
            }
            ElementKind::Event(Law::When(_)) => {
                (vec!["when".to_owned()], "shape=doublecircle, margin=0")
            }
            ElementKind::Event(law @ Law::Timed(_)) => {
                let attributes = Form::of(law).map(|form| form.attributes());
                let details = attributes.map(|all| {
                    all.iter()
                        .map(|(word, number)| format!("{word} {}", figure(number)))
                        .collect()
                });
                (
                    details.unwrap_or_else(|| words::wrap(laws::feature(law).split(' '), " ", 20)),
                    "shape=circle, margin=0",
                )
            }
            ElementKind::Gate { kind, .. } if houses.contains(&id) => (
                vec![(*kind == GateKind::of_house(true)).to_string()],
                "shape=house",
            ),
            ElementKind::Gate { kind, inputs } => {
                for (at, &input) in inputs.iter().enumerate() {
                    let label = if kind.is_dynamic() {
                        place(at)
                    } else {
                        String::new()
                    };
                    graph.edge(&id_of(input), &id_of(id), &label);
                }
                let style = if kind.is_dynamic() {
                    "shape=box, style=filled, fillcolor=lightcyan"
                } else {
                    "shape=box"
                };
                (vec![gate_word(*kind)], style)
            }
        };
        let mut lines = vec![local_name(&element.name, &element.origin)];
        lines.extend(details.iter().map(String::as_str));
        graph.node(&id_of(id), &lines, style, &element.origin);
    }
    for dependency in &tree.dependencies {
        let title = dependency
            .probability
            .as_ref()
            .map_or("fdep".to_owned(), |p| format!("fdep, prob {}", figure(p)));
        let note = graph.note(&[&title], "shape=octagon, style=dashed", &dependency.origin);
        graph.edge(&id_of(dependency.trigger), &note, "style=dashed");
        for &dependent in &dependency.dependents {
            graph.edge(&note, &id_of(dependent), "style=dashed, constraint=false");
        }
    }
    for restriction in &tree.restrictions {
        let is_ordered = restriction.kind == RestrictionKind::Sequence;
        let title = if is_ordered { "seq" } else { "mutex" };
        let note = graph.note(&[title], "shape=hexagon, style=dashed", &restriction.origin);
        for (at, &member) in restriction.members.iter().enumerate() {
            let label = if is_ordered {
                format!(", {}", place(at))
            } else {
                String::new()
            };
            graph.edge(
                &id_of(member),
                &note,
                &format!("style=dotted, arrowhead=none{label}"),
            );
        }
    }
    for group in &tree.common_causes {
        graph.common_cause(group, |&member| id_of(member));
    }
    for query in queries {
        if let Target::Tree(TreeTarget { top, .. })
        | Target::Plant(PlantTarget {
            top: Top::Element(top),
            ..
        }) = query.target
        {
            let note = graph.note(&[&format!("query {}", query.name)], QUERY, &query.origin);
            graph.edge(&id_of(top), &note, "style=dotted, arrowhead=none");
        }
    }
    tree.iter().map(|(id, _)| id_of(id)).collect()
}
