//! From the IR to a net.

use super::{Id, Kind, Net, Node};
use crate::ir::{ElementId, ElementKind, GateKind, Law, RestrictionKind, Tree, Values};

/// All that can influence `top`, which is the one output. Common causes must have been expanded.
pub fn lower(tree: &Tree, values: &Values, top: ElementId) -> Net {
    let mut net = elements(tree, values, top);
    link_activators(&mut net, top.0);
    for dependency in &tree.dependencies {
        let mut trigger = dependency.trigger.0;
        if let Some(probability) = &dependency.probability {
            let coin = Kind::coin(probability.probability(values));
            trigger = net.add(Node::new(coin, vec![trigger], dependency.trigger));
        }
        for dependent in &dependency.dependents {
            net.nodes[dependent.0].triggers.push(trigger);
        }
    }
    for node in &mut net.nodes {
        node.triggers.sort_unstable();
        node.triggers.dedup();
    }
    for restriction in &tree.restrictions {
        let kind = match restriction.kind {
            RestrictionKind::Sequence => Kind::Sequence,
            RestrictionKind::Mutex => Kind::Mutex,
        };
        net.add(Node::new(kind, ids(&restriction.members), top));
    }
    net.slice(&[top.0])
}

/// The events that would start dormant, and fail more slowly so, if `top` did not reach them
/// through gates other than spare gates. Each comes with a spare gate that holds it in reserve.
pub fn spares_woken_by(
    tree: &Tree,
    values: &Values,
    top: ElementId,
) -> Vec<(ElementId, ElementId)> {
    let is_spare = |kind: &ElementKind| {
        matches!(
            kind,
            ElementKind::Gate {
                kind: GateKind::Spare,
                ..
            }
        )
    };
    if !tree.elements.iter().any(|element| is_spare(&element.kind)) {
        return Vec::new();
    }
    let mut net = elements(tree, values, top);
    let mut woken = vec![false; net.nodes.len()];
    visit_unit(&net, top.0, |id| !std::mem::replace(&mut woken[id], true));
    let nothing = net.add(Node::new(Kind::AtLeast(1), Vec::new(), top));
    link_activators(&mut net, nothing);
    let events = net
        .nodes
        .iter()
        .zip(woken)
        .filter(|(node, woken)| *woken && node.is_event());
    events
        .filter_map(|(node, _)| Some((node.element, ElementId(node.activators.first()?.0))))
        .collect()
}

fn ids(elements: &[ElementId]) -> Vec<Id> {
    elements.iter().map(|element| element.0).collect()
}

fn elements(tree: &Tree, values: &Values, top: ElementId) -> Net {
    let nodes = tree.iter().map(|(id, element)| {
        let kind = match &element.kind {
            ElementKind::Event(law) => event(law, values),
            ElementKind::Gate { kind, inputs } => gate(*kind, inputs.len()),
        };
        Node::new(kind, ids(element.inputs()), id)
    });
    Net {
        nodes: nodes.collect(),
        outputs: vec![top.0],
    }
}

pub fn event(law: &Law, values: &Values) -> Kind {
    match law {
        Law::Unstated { .. } => Kind::coin(f64::NAN),
        Law::Probability(probability) => Kind::coin(probability.probability(values)),
        Law::Rate {
            rate,
            dormancy,
            phases,
        } => {
            let rate = rate.value(values).max(0.0);
            let dormant_rate = rate * dormancy.value(values).max(0.0);
            Kind::Timer {
                rate,
                dormant_rate,
                phases: *phases,
            }
        }
    }
}

fn gate(kind: GateKind, inputs: usize) -> Kind {
    match kind {
        GateKind::And if inputs == 0 => Kind::coin(1.0),
        GateKind::And => Kind::AtLeast(inputs),
        GateKind::Or => Kind::AtLeast(1),
        GateKind::AtLeast(count) => Kind::AtLeast(count),
        GateKind::Not => Kind::Not,
        GateKind::Xor => Kind::Xor,
        GateKind::Pand { strict } => Kind::Pand { strict },
        GateKind::Por { strict } => Kind::Por { strict },
        GateKind::Spare => Kind::Spare,
    }
}

/// `enter` says whether to go on below a node.
fn visit_unit(net: &Net, root: Id, mut enter: impl FnMut(Id) -> bool) {
    let mut open = vec![root];
    while let Some(id) = open.pop() {
        if enter(id) && net.nodes[id].kind != Kind::Spare {
            open.extend(&net.nodes[id].inputs);
        }
    }
}

/// Gives activators to the nodes that start dormant and behave differently so.
fn link_activators(net: &mut Net, top: Id) {
    let mut active = vec![false; net.nodes.len()];
    let mut activators: Vec<Vec<(Id, usize)>> = vec![Vec::new(); net.nodes.len()];
    let mut last_unit = vec![None; net.nodes.len()];
    visit_unit(net, top, |id| !std::mem::replace(&mut active[id], true));
    for gate in net
        .ids()
        .rev()
        .filter(|&id| net.nodes[id].kind == Kind::Spare)
    {
        let starts_active = active[gate] || activators[gate].is_empty();
        for (place, &input) in net.nodes[gate].inputs.iter().enumerate() {
            visit_unit(net, input, |id| {
                if active[id] || last_unit[id].replace((gate, place)) == Some((gate, place)) {
                    return false;
                }
                active[id] = starts_active && place == 0;
                if feels_activation(net.nodes[id].kind) {
                    activators[id].push((gate, place));
                }
                true
            });
        }
    }
    for ((node, activators), active) in net.nodes.iter_mut().zip(activators).zip(active) {
        if !active {
            node.activators = activators;
        }
    }
}

fn feels_activation(kind: Kind) -> bool {
    match kind {
        Kind::Timer {
            rate, dormant_rate, ..
        } => rate != dormant_rate,
        _ => kind == Kind::Spare,
    }
}
