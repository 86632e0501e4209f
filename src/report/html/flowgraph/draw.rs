//! Draws the vertices and arrows of one view.

use std::collections::BTreeSet;

use unicode_width::UnicodeWidthStr;

use super::layout::{self, Layout};
use super::views::{Vertex, View};
use crate::report::html::picture::{Picture, Point, shortened};

/// More cannot be read on a page.
const MOST_VERTICES: usize = 150;
const MOST_EDGES: usize = 600;
const MOST_MEMBERS: usize = 8;
const LONGEST_LABEL: usize = 28;
const HEIGHT: f64 = 34.0;
const MEMBER_HEIGHT: f64 = 15.0;
const GAP: f64 = 36.0;
const MARGIN: f64 = 12.0;

/// A vertex's words.
struct Label {
    name: String,
    detail: String,
    members: Vec<(&'static str, String)>,
}

impl Label {
    fn new(index: usize, vertex: &Vertex) -> Self {
        let mut name = shortened(&vertex.name, LONGEST_LABEL);
        name.extend((vertex.copies > 1).then(|| format!(" ×{}", vertex.copies)));
        let own_past = vertex
            .inputs
            .get(&index)
            .map(|lags| format!(" ↺ {}", listed(lags)));
        let members = vertex.members.iter().take(MOST_MEMBERS);
        let mut members =
            Vec::from_iter(members.map(|(class, name)| (*class, shortened(name, LONGEST_LABEL))));
        let left_out = vertex.members.len() - members.len();
        members.extend((left_out > 0).then(|| ("outside", format!("{left_out} more"))));
        Self {
            name,
            detail: (vertex.detail.clone() + &own_past.unwrap_or_default())
                .trim()
                .to_owned(),
            members,
        }
    }

    fn head(&self) -> f64 {
        if self.detail.is_empty() && !self.members.is_empty() {
            24.0
        } else {
            HEIGHT
        }
    }

    fn size(&self) -> Point {
        let small = self
            .members
            .iter()
            .map(|(_, name)| name)
            .chain([&self.detail]);
        let small = small.map(|text| text.width()).max().unwrap_or(0);
        let members = match self.members.len() {
            0 => 0.0,
            count => count as f64 * MEMBER_HEIGHT + 4.0,
        };
        (
            (self.name.width() as f64 * 7.3).max(small as f64 * 6.1) + 22.0,
            self.head() + members,
        )
    }

    fn draw(&self, picture: &mut Picture) {
        let (width, height) = self.size();
        picture.frame("box", (-width / 2.0, 0.0), (width, height));
        let baseline = if self.detail.is_empty() {
            self.head() / 2.0 + 4.0
        } else {
            15.0
        };
        picture.text("name", (0.0, baseline), &self.name);
        picture.text("detail", (0.0, 28.0), &self.detail);
        for ((class, name), row) in self.members.iter().zip(0..) {
            let top = self.head() + f64::from(row) * MEMBER_HEIGHT;
            picture.group(class, (0.0, top), "", |picture| {
                picture.frame(
                    "member",
                    (6.0 - width / 2.0, 0.0),
                    (width - 12.0, MEMBER_HEIGHT - 2.0),
                );
                picture.text("detail", (0.0, 10.0), name);
            });
        }
    }
}

fn listed(lags: &BTreeSet<u32>) -> String {
    Vec::from_iter(lags.iter().map(u32::to_string)).join(", ")
}

pub fn picture(view: &View) -> Picture {
    let mut edge_count = 0;
    let fits = |vertex: &&Vertex| {
        edge_count += vertex.inputs.len().min(MOST_VERTICES);
        edge_count <= MOST_EDGES
    };
    let shown = Vec::from_iter(view.vertices.iter().take(MOST_VERTICES).take_while(fits));
    let labels = Vec::from_iter(
        shown
            .iter()
            .enumerate()
            .map(|(index, vertex)| Label::new(index, vertex)),
    );
    let (mut edges, mut lags) = (Vec::new(), Vec::new());
    for (head, vertex) in shown.iter().enumerate() {
        for (&tail, each) in vertex
            .inputs
            .range(..shown.len())
            .filter(|entry| *entry.0 != head)
        {
            edges.push((tail, head));
            lags.push(each);
        }
    }
    let sizes = Vec::from_iter(labels.iter().map(Label::size));
    let layout = layout::layered(&Vec::from_iter(sizes.iter().map(|size| size.0)), &edges);
    let layers = Layers::new(&layout, &sizes);
    let mut picture = Picture {
        class: "graph",
        label: view.caption.clone(),
        caption: view.caption.clone(),
        width: layout.width + 2.0 * MARGIN,
        height: layers.0.last().map_or(0.0, |(middle, half)| middle + half) + MARGIN,
        ..Picture::default()
    };
    if shown.len() < view.vertices.len() {
        let (drawn, all) = (shown.len(), view.vertices.len());
        picture.caption +=
            &format!(" Only the {drawn} of {all} parts nearest the top event are drawn.");
    }
    picture.group("", (MARGIN, 0.0), "", |picture| {
        for ((route, &(tail, head)), lags) in layout.routes.iter().zip(&edges).zip(lags) {
            arrow(picture, &layers, route, [sizes[tail], sizes[head]], lags);
        }
        for ((vertex, label), &(x, layer)) in shown.iter().zip(&labels).zip(&layout.places) {
            let origin = (x, layers.0[layer].0 - label.size().1 / 2.0);
            picture.group(vertex.class, origin, &vertex.tooltip, |picture| {
                picture.group(
                    if vertex.is_top { "top" } else { "" },
                    (0.0, 0.0),
                    "",
                    |picture| label.draw(picture),
                );
            });
        }
    });
    picture
}

/// The middle of each layer, and half its height.
struct Layers(Vec<(f64, f64)>);

impl Layers {
    fn new(layout: &Layout, sizes: &[Point]) -> Self {
        let mut layers = vec![(0.0, HEIGHT / 2.0); layout.layers];
        for (&(_, layer), (_, height)) in layout.places.iter().zip(sizes) {
            layers[layer].1 = layers[layer].1.max(height / 2.0);
        }
        let mut top = MARGIN;
        for (middle, half) in &mut layers {
            *middle = top + *half;
            top += 2.0 * *half + GAP;
        }
        Self(layers)
    }
}

/// A curve between layers, straight through those that it crosses, with an arrowhead.
fn arrow(
    picture: &mut Picture,
    Layers(layers): &Layers,
    straight: &[(f64, usize)],
    [tail, head]: [Point; 2],
    lags: &BTreeSet<u32>,
) {
    let (mut route, last) = (straight.to_vec(), straight.len() - 1);
    // Edges fan out along a vertex's side, towards where they go.
    for (end, next, width) in [(0, 1, tail.0), (last, last - 1, head.0)] {
        let reach = (width / 2.0 - HEIGHT / 3.0).max(0.0);
        route[end].0 += reach * ((straight[next].0 - route[end].0) / 120.0).tanh();
    }
    let direction = if route[1].1 > route[0].1 { 1.0 } else { -1.0 };
    let edge = |layer: usize, side: f64| layers[layer].0 + side * direction * layers[layer].1;
    let mut path = format!("M{:.1} {}", route[0].0, layers[route[0].1].0);
    for pair in route.windows(2) {
        let ((from_x, from), (to_x, to)) = (pair[0], pair[1]);
        let (from_y, to_y) = (edge(from, 1.0), edge(to, -1.0) - 5.0 * direction);
        let bend = (from_y + to_y) / 2.0;
        path += &format!("V{from_y}C{from_x:.1} {bend} {to_x:.1} {bend} {to_x:.1} {to_y}");
    }
    let (tip_x, tip_y) = (
        route[last].0,
        layers[route[last].1].0 - direction * head.1 / 2.0,
    );
    let is_lagged = lags.iter().any(|&lag| lag > 0);
    picture.path(
        if is_lagged { "edge dashed" } else { "edge" },
        format!("{path}V{tip_y}"),
    );
    picture.path(
        "tip",
        format!("M{tip_x:.1} {tip_y}l-3.2 {}h6.4z", -7.0 * direction),
    );
    if is_lagged {
        let y = edge(route[last].1, -1.0) - direction * (GAP / 2.0 + 2.5) + 3.0;
        picture.text("lag", ((route[last - 1].0 + tip_x) / 2.0, y), listed(lags));
    }
}
