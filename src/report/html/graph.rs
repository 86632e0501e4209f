//! The picture of the part of a model that a query depends on.

use std::collections::BTreeMap;

use unicode_width::UnicodeWidthStr;

use super::escape;
use super::layout::{self, Layout};
use crate::ir::{
    ElementKind, Flowgraph, GateKind, Law, Model, NodeKind, RestrictionKind, Target, Tree, Values,
};
use crate::report::words;

/// More cannot be read on a page.
const MOST_VERTICES: usize = 150;
const MOST_EDGES: usize = 600;
const LONGEST_LABEL: usize = 28;
const HEIGHT: f64 = 34.0;
const PITCH: f64 = 70.0;
const MARGIN: f64 = 12.0;

struct Vertex {
    name: String,
    detail: String,
    tooltip: String,
    /// The style, and `computed` and `event` are round.
    class: &'static str,
    inputs: Vec<Input>,
}

struct Input {
    from: usize,
    label: String,
    is_dashed: bool,
}

pub fn figure(model: &Model, target: &Target) -> String {
    let values = model.params.values();
    let mut tops = Vec::new();
    let (vertices, others, legend) = match target {
        Target::Flowgraph(target) => {
            target.top.for_each_atom(&mut |node, _| tops.push(node.0));
            let mut constrained = Vec::new();
            for constraint in target.constraints(&model.flowgraph) {
                constraint
                    .formula
                    .for_each_atom(&mut |node, _| constrained.push(node.0));
            }
            let legend = "Round: computed by a table. Square: random (blue) or failure (red). Dashed: read after the lag \
                          shown. ↺: reads its own past. Bold: in the top event.";
            (
                flowgraph_vertices(&model.flowgraph, &values),
                constrained,
                legend,
            )
        }
        Target::Tree(target) => {
            tops.push(target.top.0);
            let legend = "Round: basic event. Square: gate. Numbers give the order of a dynamic gate's inputs. Dashed: a \
                          dependency or a restriction. Bold: the top event.";
            (tree_vertices(&model.tree, &values), Vec::new(), legend)
        }
    };
    let reached = nearest_first(&vertices, tops.iter().chain(&others));
    let mut edge_count = 0;
    let fits = |&&vertex: &&usize| {
        edge_count += vertices[vertex].inputs.len().min(MOST_VERTICES);
        edge_count <= MOST_EDGES
    };
    let shown: Vec<usize> = reached
        .iter()
        .take(MOST_VERTICES)
        .take_while(fits)
        .copied()
        .collect();
    let cut = if shown.len() < reached.len() {
        format!(
            " Only the {} of {} elements nearest the top event are drawn.",
            shown.len(),
            reached.len()
        )
    } else {
        String::new()
    };
    format!(
        "<h3>What the top event depends on</h3>\n<figure class=\"graph\">{}<figcaption>{legend}{cut}</figcaption></figure>\n",
        draw(&vertices, &shown, &tops)
    )
}

fn nearest_first<'a>(vertices: &[Vertex], roots: impl Iterator<Item = &'a usize>) -> Vec<usize> {
    let mut is_seen = vec![false; vertices.len()];
    let mut is_new = |vertex: &usize| !std::mem::replace(&mut is_seen[*vertex], true);
    let mut order: Vec<usize> = roots.copied().filter(&mut is_new).collect();
    let mut next = 0;
    while let Some(&vertex) = order.get(next) {
        order.extend(
            vertices[vertex]
                .inputs
                .iter()
                .map(|input| input.from)
                .filter(&mut is_new),
        );
        next += 1;
    }
    order
}

fn flowgraph_vertices(flowgraph: &Flowgraph, values: &Values) -> Vec<Vertex> {
    let mut vertices = Vec::new();
    for (id, node) in flowgraph.iter() {
        let mut lags: BTreeMap<usize, Vec<u32>> = BTreeMap::new();
        for column in flowgraph.shown_inputs(id) {
            lags.entry(column.node.0).or_default().push(column.lag);
        }
        let (class, mut detail) = match node.declared_kind() {
            NodeKind::Computed { .. } => ("computed", String::new()),
            NodeKind::Random { .. } => ("random", "random".to_owned()),
            NodeKind::Failure { modes, .. } => {
                let total = modes.iter().map(|mode| mode.probability(values)).sum();
                (
                    "failure",
                    format!("{} a step", words::significant(total, 3)),
                )
            }
        };
        let listed = |lags: &[u32]| {
            lags.iter()
                .map(u32::to_string)
                .collect::<Vec<_>>()
                .join(", ")
        };
        if let Some(own) = lags.remove(&id.0) {
            detail = format!("↺ {}", listed(&own));
        }
        let input = |(from, lags): (usize, Vec<u32>)| {
            let is_dashed = lags != [0];
            Input {
                from,
                label: if is_dashed {
                    listed(&lags)
                } else {
                    String::new()
                },
                is_dashed,
            }
        };
        let tooltip = format!(
            "{}: {}\n{}",
            node.name,
            node.states.join(", "),
            node.origin.doc.as_deref().unwrap_or_default()
        );
        vertices.push(Vertex {
            name: node.name.clone(),
            detail,
            tooltip,
            class,
            inputs: lags.into_iter().map(input).collect(),
        });
    }
    vertices
}

fn tree_vertices(tree: &Tree, values: &Values) -> Vec<Vertex> {
    let mut vertices = Vec::new();
    for element in &tree.elements {
        let (class, detail) = match &element.kind {
            ElementKind::Event(Law::Probability(chance)) => (
                "event",
                format!("prob {}", words::significant(chance.value(values), 3)),
            ),
            ElementKind::Event(Law::Rate { rate, .. }) => (
                "event",
                format!("rate {}", words::significant(rate.value(values), 3)),
            ),
            ElementKind::Event(Law::Unstated { .. }) => ("event", String::new()),
            ElementKind::Gate { kind, inputs } => (
                if kind.is_dynamic() { "dynamic" } else { "gate" },
                gate_word(*kind, inputs.len()),
            ),
        };
        let label = |index: usize| {
            if class == "dynamic" {
                (index + 1).to_string()
            } else {
                String::new()
            }
        };
        let inputs = element
            .inputs()
            .iter()
            .enumerate()
            .map(|(index, input)| Input {
                from: input.0,
                label: label(index),
                is_dashed: false,
            });
        let tooltip = format!(
            "{}\n{}",
            element.name,
            element.origin.doc.as_deref().unwrap_or_default()
        );
        vertices.push(Vertex {
            name: element.name.clone(),
            detail,
            tooltip,
            class,
            inputs: inputs.collect(),
        });
    }
    let mut link = |from: usize, to: usize, label: &str| {
        if from != to {
            vertices[to].inputs.push(Input {
                from,
                label: label.to_owned(),
                is_dashed: true,
            });
        }
    };
    for dependency in &tree.dependencies {
        let chance = dependency
            .probability
            .as_ref()
            .map(|chance| words::significant(chance.value(values), 3));
        let label = format!("fdep {}", chance.unwrap_or_default());
        dependency
            .dependents
            .iter()
            .for_each(|dependent| link(dependency.trigger.0, dependent.0, label.trim()));
    }
    for restriction in &tree.restrictions {
        for pair in restriction.members.windows(2) {
            if restriction.kind == RestrictionKind::Sequence {
                link(pair[0].0, pair[1].0, "seq");
            } else {
                link(pair[0].0, pair[1].0, "mutex");
                link(pair[1].0, pair[0].0, "");
            }
        }
    }
    vertices
}

fn gate_word(kind: GateKind, inputs: usize) -> String {
    match kind {
        GateKind::And if inputs == 0 => "always",
        GateKind::Or if inputs == 0 => "never",
        GateKind::And => "AND",
        GateKind::Or => "OR",
        GateKind::Not => "NOT",
        GateKind::Xor => "XOR",
        GateKind::AtLeast(least) => return format!("{least} of {inputs}"),
        GateKind::Pand { strict: false } => "PAND",
        GateKind::Pand { strict: true } => "strict PAND",
        GateKind::Por { strict: false } => "POR",
        GateKind::Por { strict: true } => "strict POR",
        GateKind::Spare => "SPARE",
    }
    .to_owned()
}

fn shortened(name: &str) -> String {
    let length = name.chars().count();
    if length <= LONGEST_LABEL {
        name.to_owned()
    } else {
        "…"
            .chars()
            .chain(name.chars().skip(length - LONGEST_LABEL + 1))
            .collect()
    }
}

fn draw(vertices: &[Vertex], shown: &[usize], tops: &[usize]) -> String {
    let index_of: BTreeMap<usize, usize> = shown
        .iter()
        .enumerate()
        .map(|(index, &vertex)| (vertex, index))
        .collect();
    let width_of = |vertex: &Vertex| {
        (shortened(&vertex.name).width() as f64 * 7.3).max(vertex.detail.width() as f64 * 6.1)
            + 22.0
    };
    let widths: Vec<f64> = shown
        .iter()
        .map(|&vertex| width_of(&vertices[vertex]))
        .collect();
    let (mut edges, mut inputs) = (Vec::new(), Vec::new());
    for (head, &vertex) in shown.iter().enumerate() {
        for input in &vertices[vertex].inputs {
            if let Some(&tail) = index_of.get(&input.from) {
                edges.push((tail, head));
                inputs.push(input);
            }
        }
    }
    let layout = layout::layered(&widths, &edges);
    let mut svg = String::new();
    for (index, input) in inputs.iter().enumerate() {
        svg += &edge(
            &layout,
            index,
            input,
            (widths[edges[index].0], widths[edges[index].1]),
        );
    }
    for ((&id, &(x, layer)), width) in shown.iter().zip(&layout.places).zip(&widths) {
        let (vertex, y) = (&vertices[id], middle(layer));
        let radius = if matches!(vertex.class, "computed" | "event") {
            HEIGHT / 2.0
        } else {
            0.0
        };
        svg += &format!(
            "<g class=\"{}{}\" transform=\"translate({x:.1} {y})\"><title>{}</title>\
             <rect x=\"{:.1}\" y=\"{}\" width=\"{width:.1}\" height=\"{HEIGHT}\" rx=\"{radius}\"/>\
             <text y=\"{}\">{}</text><text class=\"detail\" y=\"11\">{}</text></g>\n",
            vertex.class,
            if tops.contains(&id) { " top" } else { "" },
            escape(vertex.tooltip.trim()),
            -width / 2.0,
            -HEIGHT / 2.0,
            if vertex.detail.is_empty() { 4 } else { -2 },
            escape(&shortened(&vertex.name)),
            escape(&vertex.detail),
        );
    }
    let (width, height) = (
        layout.width + 2.0 * MARGIN,
        layout.layers as f64 * PITCH - PITCH + HEIGHT + 2.0 * MARGIN,
    );
    format!(
        "<svg role=\"img\" aria-label=\"The model's graph\" viewBox=\"{} {} {width:.0} {height:.0}\" width=\"{width:.0}\" style=\"min-width:{:.0}px\">\n{svg}</svg>",
        -MARGIN,
        -MARGIN,
        width * 0.6
    )
}

fn middle(layer: usize) -> f64 {
    layer as f64 * PITCH + HEIGHT / 2.0
}

/// A curve between layers, straight through those that it crosses, with an arrowhead.
fn edge(
    layout: &Layout,
    index: usize,
    input: &Input,
    (tail_width, head_width): (f64, f64),
) -> String {
    let mut route = layout.routes[index].clone();
    let last = route.len() - 1;
    // Edges fan out along a vertex's side, towards where they go.
    for (end, next, width) in [(0, 1, tail_width), (last, last - 1, head_width)] {
        let reach = (width / 2.0 - HEIGHT / 3.0).max(0.0);
        route[end].0 += reach * ((layout.routes[index][next].0 - route[end].0) / 120.0).tanh();
    }
    let direction = if route[1].1 > route[0].1 { 1.0 } else { -1.0 };
    let side = direction * HEIGHT / 2.0;
    let mut path = format!("M{:.1} {}", route[0].0, middle(route[0].1));
    for pair in route.windows(2) {
        let ((from_x, from_layer), (to_x, to_layer)) = (pair[0], pair[1]);
        let (from_y, to_y) = (
            middle(from_layer) + side,
            middle(to_layer) - side - 5.0 * direction,
        );
        let bend = (from_y + to_y) / 2.0;
        path += &format!("V{from_y}C{from_x:.1} {bend} {to_x:.1} {bend} {to_x:.1} {to_y}");
    }
    let (tip_x, tip_y) = (route[last].0, middle(route[last].1) - side);
    let class = if input.is_dashed {
        "edge dashed"
    } else {
        "edge"
    };
    let mut svg = format!(
        r#"<path class="{class}" d="{path}"/><path class="tip" d="M{tip_x:.1} {tip_y}l-3.2 {}h6.4z"/>"#,
        -7.0 * direction
    );
    if !input.label.is_empty() {
        let (x, y) = (
            (route[last - 1].0 + tip_x) / 2.0,
            (middle(route[last - 1].1) + middle(route[last].1)) / 2.0,
        );
        svg += &format!(
            r#"<text class="lag" x="{x:.1}" y="{}">{}</text>"#,
            y + 3.0 - 2.5 * direction,
            escape(&input.label)
        );
    }
    svg + "\n"
}
