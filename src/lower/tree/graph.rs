//! From the IR to a net: what triggers what, the units of spares, and what starts dormant.

use super::amount::{Amount, Setting};
use super::links::Links;
use super::net::{Id, Kind, Net, Node};
use crate::ir::{
    ElementId, ElementKind, GateKind, Law, Number, Operator, RestrictionKind, Tree, Values,
};

/// The whole tree, with `top` as its one output. Common causes must have been expanded.
///
/// Element `i` is node `i`. The [`coins`] of dependencies follow, and then the restrictions. Every
/// spare gate and every event without a coin that starts dormant has activators.
pub fn graph(tree: &Tree, setting: &Setting, top: ElementId) -> Net {
    let mut net = elements(tree, setting, top);
    link_activators(&mut net, Some(top.0));
    for dependency in &tree.dependencies {
        let mut trigger = dependency.trigger.0;
        if let Some(probability) = &dependency.probability {
            let coin = coin(probability, setting);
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
    net
}

/// The node of each dependency's coin in the [`graph`], with the place of that dependency.
pub fn coins(tree: &Tree) -> impl Iterator<Item = (Id, usize)> {
    let has_coin = |&place: &usize| tree.dependencies[place].probability.is_some();
    (tree.elements.len()..).zip((0..tree.dependencies.len()).filter(has_coin))
}

/// The part of the [`graph`] that can influence the probability of `top`.
pub fn lower(tree: &Tree, setting: &Setting, top: ElementId) -> Net {
    lower_whole(tree, setting, top).slice(&[top.0])
}

/// The [`graph`] as probabilities see it, with every node in its place.
pub fn lower_whole(tree: &Tree, setting: &Setting, top: ElementId) -> Net {
    let mut net = graph(tree, setting, top);
    net.keep_activators(|node| node.kind == Kind::Spare || node.kind.has_two_rates());
    if net.has(|kind| kind == Kind::AtLeast(0)) {
        // An `and()` has failed before the first step. But where that may break a restriction or
        // start a race for a spare, it fails in a step at time 0, so that every order is tried.
        let links = Links::new(&net);
        let mut is_below_pool = vec![false; net.nodes.len()];
        for (id, node) in net.nodes.iter_mut().enumerate().rev() {
            is_below_pool[id] |= links.pools[id].is_some();
            for &input in &node.inputs {
                is_below_pool[input] |= is_below_pool[id];
            }
            if node.kind == Kind::AtLeast(0) && (is_below_pool[id] || links.restricted[id]) {
                node.kind = Kind::coin(1.0);
            }
        }
    }
    net
}

/// The events that would start dormant, and fail more slowly so, if `top` did not reach them
/// through gates other than spare gates. Each comes with a spare gate that holds it in reserve.
pub fn spares_woken_by(
    tree: &Tree,
    values: &Values,
    top: ElementId,
) -> Vec<(ElementId, ElementId)> {
    if tree.spare_gates().next().is_none() {
        return Vec::new();
    }
    let mut net = elements(tree, &Setting::fixed(values), top);
    let mut woken = vec![false; net.nodes.len()];
    visit_unit(&net, top.0, |id| !std::mem::replace(&mut woken[id], true));
    link_activators(&mut net, None);
    let is_woken = |node: &&Node| woken[node.element.0] && node.kind.has_two_rates();
    let holder = |node: &Node| Some((node.element, ElementId(node.activators.first()?.0)));
    let events = net.nodes.iter().filter(is_woken);
    events.filter_map(holder).collect()
}

fn ids(elements: &[ElementId]) -> Vec<Id> {
    elements.iter().map(|element| element.0).collect()
}

fn elements(tree: &Tree, setting: &Setting, top: ElementId) -> Net {
    let nodes = tree.iter().map(|(id, element)| {
        let kind = match &element.kind {
            ElementKind::Event(law) => event(law, setting),
            ElementKind::Gate { kind, inputs } => gate(*kind, inputs.len()),
        };
        Node::new(kind, ids(element.inputs()), id)
    });
    Net {
        nodes: nodes.collect(),
        outputs: vec![top.0],
        formulas: setting.formulas.clone(),
    }
}

pub fn event(law: &Law, setting: &Setting) -> Kind {
    match law {
        Law::Probability(probability) => coin(probability, setting),
        Law::Rate {
            rate,
            dormancy,
            phases,
        } => {
            let [rate, dormancy] =
                [rate, dormancy].map(|each| within(f64::INFINITY, each, setting));
            Kind::Timer {
                rate,
                dormant_rate: setting.formulas.apply(rate, Operator::Multiply, dormancy),
                phases: *phases,
            }
        }
        // No order depends on it, so all that counts is whether it is down at the time asked about.
        Law::Timed(probability) => {
            let [down, up] = setting.chances(probability).map(Amount::fixed);
            Kind::Coin { up, down }
        }
        Law::When(_) => Kind::Unstated {
            dormancy: Amount::fixed(1.0),
        },
        Law::Unstated { dormancy } => Kind::Unstated {
            dormancy: setting.amount(dormancy),
        },
    }
}

fn coin(probability: &Number, setting: &Setting) -> Kind {
    let up = within(1.0, probability, setting);
    let mut down = (setting.formulas).apply(Amount::fixed(1.0), Operator::Subtract, up);
    if up.value > 0.5 {
        down.value = setting.chances(probability)[0];
    }
    Kind::Coin { up, down }
}

/// The checker lets rounding leave a number just outside its range.
fn within(most: f64, number: &Number, setting: &Setting) -> Amount {
    let mut amount = setting.amount(number);
    amount.value = amount.value.clamp(0.0, most);
    amount
}

fn gate(kind: GateKind, inputs: usize) -> Kind {
    match kind {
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

/// The unit of `root` is it and all below, down to the nearest spare gates. `enter` says whether
/// to go on below a node.
fn visit_unit(net: &Net, root: Id, mut enter: impl FnMut(Id) -> bool) {
    let mut open = vec![root];
    while let Some(id) = open.pop() {
        if enter(id) && net.nodes[id].kind != Kind::Spare {
            open.extend(&net.nodes[id].inputs);
        }
    }
}

/// What is below no spare gate, the unit of `top`, and the first unit of each spare gate among
/// these are active from the start. The rest waits for a gate that holds it.
fn link_activators(net: &mut Net, top: Option<Id>) {
    let count = net.nodes.len();
    // A first input with `and()` below it may have failed before it is ever used.
    let mut may_start_failed = Vec::with_capacity(count);
    for node in &net.nodes {
        let is_above_one = node.inputs.iter().any(|&input| may_start_failed[input]);
        may_start_failed.push(is_above_one || node.kind == Kind::AtLeast(0));
    }
    let mut active = vec![false; count];
    let mut activators: Vec<Vec<(Id, usize)>> = vec![Vec::new(); count];
    let mut last_unit = vec![None; count];
    if let Some(top) = top {
        visit_unit(net, top, |id| !std::mem::replace(&mut active[id], true));
    }
    for gate in net.of_kind(|kind| kind == Kind::Spare).rev() {
        let starts_active = active[gate] || activators[gate].is_empty();
        for (place, &input) in net.nodes[gate].inputs.iter().enumerate() {
            visit_unit(net, input, |id| {
                if active[id] || last_unit[id].replace((gate, place)) == Some((gate, place)) {
                    return false;
                }
                active[id] = starts_active && place == 0 && !may_start_failed[input];
                if let Kind::Timer { .. } | Kind::Unstated { .. } | Kind::Spare = net.nodes[id].kind
                {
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
