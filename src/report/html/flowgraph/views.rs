//! Merges a flowgraph's nodes into the vertices of its pictures.
//!
//! Names that differ in their indices alone are one vertex: `rack[1]` to `rack[4]` are `rack[·] ×4`.
//! In the overview all the nodes of an instance are one vertex too. Instances with the same
//! nodes and the same arrows between them share one picture of their inside.

use std::collections::{BTreeMap, BTreeSet};

use super::Wanted;
use crate::ir::{Element, Model, NodeId, NodeKind, Role};
use crate::report::html::inputs;
use crate::report::words;

pub struct View {
    pub caption: String,
    pub vertices: Vec<Vertex>,
}

#[derive(Clone, Default)]
pub struct Vertex {
    pub name: String,
    pub class: &'static str,
    pub detail: String,
    pub tooltip: String,
    pub copies: usize,
    pub is_top: bool,
    /// The class and the name of each node of an instance.
    pub members: Vec<(&'static str, String)>,
    /// The lags at which it reads each vertex.
    pub inputs: BTreeMap<usize, BTreeSet<u32>>,
}

/// A node or a common cause group, before any are merged.
struct Part {
    vertex: Vertex,
    /// The outermost that holds it.
    instance: Option<String>,
}

impl Part {
    /// Its name within its instance, folded.
    fn inner_name(&self) -> String {
        let (name, instance) = (&self.vertex.name, self.instance.as_deref());
        let inner = instance.and_then(|instance| name.strip_prefix(instance)?.strip_prefix('.'));
        folded(inner.unwrap_or(name))
    }
}

/// The overview, and the inside of each kind of instance.
pub fn of(model: &Model, wanted: &Wanted) -> (View, Vec<View>) {
    let parts = parts(model, wanted);
    let mut instances: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    for (index, part) in parts.iter().enumerate() {
        if let Some(instance) = &part.instance {
            instances.entry(instance).or_default().push(index);
        }
    }
    let mut kinds: BTreeMap<_, Vec<&str>> = BTreeMap::new();
    for (instance, members) in &instances {
        kinds
            .entry(shape(&parts, members))
            .or_default()
            .push(instance);
    }
    let mut kinds = Vec::from_iter(kinds.into_values());
    kinds.sort_unstable();
    kinds.retain(|alike| instances[alike[0]].len() > 1);
    let insides = kinds
        .iter()
        .map(|alike| inside(&parts, &instances[alike[0]], alike));
    (overview(&parts), insides.collect())
}

fn folded(name: &str) -> String {
    let mut pieces = name.split('[');
    let mut folded = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        match piece.split_once(']') {
            Some((index, rest)) if index.parse::<i64>().is_ok() => folded.extend(["[·]", rest]),
            _ => folded.extend(["[", piece]),
        }
    }
    folded
}

/// Those nearest the top event come first.
fn parts(
    model: &Model,
    Wanted {
        tops,
        others,
        whens,
    }: &Wanted,
) -> Vec<Part> {
    let (flowgraph, values) = (&model.flowgraph, model.params.values());
    let shown = |ids: &[NodeId]| {
        let through = |&id: &NodeId| match flowgraph.node(id) {
            node if node.is_shown() || matches!(node.role, Role::Link(_)) => vec![id],
            _ => Vec::from_iter(flowgraph.shown_inputs(id).iter().map(|column| column.node)),
        };
        BTreeSet::from_iter(ids.iter().flat_map(through))
    };
    let (tops, mut others) = (shown(tops), shown(others));
    others.extend(whens.iter().flat_map(|when| shown(&when.1)));
    let mut order = Vec::from_iter(tops.iter().chain(others.difference(&tops)).copied());
    let mut places: BTreeMap<NodeId, usize> = order.iter().copied().zip(0..).collect();
    let mut parts = Vec::new();
    while let Some(&id) = order.get(parts.len()) {
        let node = flowgraph.node(id);
        let (class, detail) = match (&node.role, node.declared_kind()) {
            (Role::Link(_), _) => ("linked", "from the fault tree".to_owned()),
            (_, NodeKind::Computed { .. }) => ("computed", String::new()),
            (_, NodeKind::Random { .. }) => ("random", "random".to_owned()),
            (Role::Dependent(_), NodeKind::Failure { .. }) => ("failure", "failure".to_owned()),
            (_, NodeKind::Failure { modes, .. }) => {
                let total = modes.iter().map(|mode| mode.probability(&values)).sum();
                (
                    "failure",
                    format!("{} a step", words::significant(total, 3)),
                )
            }
        };
        let doc = node.origin.doc.as_deref().unwrap_or_default();
        let mut vertex = Vertex {
            name: node.name.clone(),
            class,
            detail,
            tooltip: format!("{}: {}\n{doc}", node.name, node.states.join(", ")),
            is_top: tops.contains(&id),
            ..Vertex::default()
        };
        for column in flowgraph.shown_inputs(id) {
            let place = *places.entry(column.node).or_insert_with(|| {
                order.push(column.node);
                order.len() - 1
            });
            vertex.inputs.entry(place).or_default().insert(column.lag);
        }
        let instance = node.origin.instances.first().cloned();
        parts.push(Part { vertex, instance });
    }
    for (id, nodes) in whens {
        let Element { name, origin, .. } = model.tree.element(*id);
        let vertex = Vertex {
            name: name.clone(),
            class: "linked",
            detail: "to the fault tree".to_owned(),
            tooltip: origin.doc.clone().unwrap_or_default(),
            is_top: true,
            inputs: shown(nodes)
                .iter()
                .map(|node| (places[node], [0].into()))
                .collect(),
            ..Vertex::default()
        };
        parts.push(Part {
            vertex,
            instance: origin.instances.first().cloned(),
        });
    }
    for group in flowgraph
        .common_causes
        .iter()
        .chain(&flowgraph.groups_with_modes)
    {
        let members = Vec::from_iter(group.members.iter().filter_map(|id| places.get(id)));
        let place = parts.len();
        for &member in &members {
            parts[*member].vertex.inputs.insert(place, [0].into());
        }
        parts.extend((!members.is_empty()).then(|| Part {
            vertex: Vertex {
                name: group.name.clone(),
                class: "common",
                detail: inputs::factors(group, &values, 3),
                tooltip: format!(
                    "ccf {}\n{}",
                    group.name,
                    group.origin.doc.as_deref().unwrap_or_default()
                ),
                ..Vertex::default()
            },
            instance: group.origin.instances.first().cloned(),
        }));
    }
    parts
}

/// One vertex for each key, in the order of first appearance. `members` are merged with their
/// inputs, and what they read from outside is drawn without.
fn merged(
    parts: &[Part],
    members: &[usize],
    key: impl Fn(&Part) -> (&'static str, String),
) -> Vec<Vertex> {
    let (mut vertices, mut places) = (Vec::<Vertex>::new(), BTreeMap::new());
    let mut copies: Vec<BTreeSet<&str>> = Vec::new();
    let mut place_of = |vertices: &mut Vec<Vertex>, index: usize| {
        let Part {
            vertex: own,
            instance,
        } = &parts[index];
        let (class, name) = key(&parts[index]);
        let place = *places
            .entry((class, name.clone()))
            .or_insert(vertices.len());
        if place == vertices.len() {
            let is_whole = class == own.class;
            copies.push(BTreeSet::new());
            vertices.push(Vertex {
                class,
                detail: if is_whole {
                    own.detail.clone()
                } else {
                    String::new()
                },
                tooltip: if is_whole {
                    own.tooltip.clone()
                } else {
                    name.clone()
                },
                name,
                ..Vertex::default()
            });
        }
        let vertex = &mut vertices[place];
        let instance = instance.as_deref().filter(|_| class == "instance");
        copies[place].insert(instance.unwrap_or(&own.name));
        vertex.copies = copies[place].len();
        vertex.is_top |= own.is_top;
        if class == own.class && vertex.detail != own.detail {
            vertex.detail = "figures differ".to_owned();
        }
        place
    };
    for &member in members {
        let (place, part) = (place_of(&mut vertices, member), &parts[member]);
        let is_frame = vertices[place].class == "instance";
        let entry = (part.vertex.class, part.inner_name());
        if is_frame && !vertices[place].members.contains(&entry) {
            vertices[place].members.push(entry);
        }
        for (&input, lags) in &part.vertex.inputs {
            if !is_frame || parts[input].instance != part.instance {
                let from = place_of(&mut vertices, input);
                vertices[place].inputs.entry(from).or_default().extend(lags);
            }
        }
    }
    vertices
}

fn overview(parts: &[Part]) -> View {
    let key = |part: &Part| match &part.instance {
        Some(instance) => ("instance", folded(instance)),
        None => (part.vertex.class, folded(&part.vertex.name)),
    };
    View {
        caption: "What the top event depends on.".to_owned(),
        vertices: merged(parts, &Vec::from_iter(0..parts.len()), key),
    }
}

fn inside(parts: &[Part], members: &[usize], alike: &[&str]) -> View {
    let key = |part: &Part| match part.instance.as_deref() == Some(alike[0]) {
        true => (part.vertex.class, part.inner_name()),
        false => ("outside", folded(&part.vertex.name)),
    };
    let mut others = Vec::from_iter(alike[1..].iter().map(|name| folded(name)));
    others.dedup();
    let mut caption = format!("Inside {}; dotted nodes lie outside.", alike[0]);
    if !others.is_empty() {
        caption += &format!(
            " {} the same nodes and arrows inside, perhaps with other figures: {}.",
            words::counted(alike.len() - 1, "more instance")
                + if alike.len() == 2 { " has" } else { " have" },
            others.join(", ")
        );
    }
    let mut vertices = merged(parts, members, key);
    vertices
        .iter_mut()
        .for_each(|vertex| vertex.is_top &= vertex.class != "outside");
    View { caption, vertices }
}

/// An instance's nodes, and the arrows between them.
fn shape(parts: &[Part], members: &[usize]) -> BTreeSet<(&'static str, String, String, Vec<u32>)> {
    let mut shape = BTreeSet::new();
    for part in members.iter().map(|&member| &parts[member]) {
        let (class, name) = (part.vertex.class, part.inner_name());
        for (&input, lags) in &part.vertex.inputs {
            if parts[input].instance == part.instance {
                let lags = Vec::from_iter(lags.iter().copied());
                shape.insert((class, name.clone(), parts[input].inner_name(), lags));
            }
        }
        shape.insert((class, name, String::new(), Vec::new()));
    }
    shape
}
