//! Rewritings that leave the outputs' behaviour as it is, races included.

use std::collections::{BTreeMap, BTreeSet};

use super::amount::Formulas;
use super::net::{Id, Kind, Net, Node, connected, owners};
use crate::ir::Operator;

/// A spare gate that activates nothing and shares no input is an `and`.
pub fn hot_spares(net: &mut Net) {
    net.keep_activators(|node| node.kind != Kind::Spare);
    let claimants = net.claimants();
    let mut activates = vec![false; net.nodes.len()];
    for (id, node) in net.nodes.iter_mut().enumerate() {
        let is_unshared = |&input: &Id| claimants[input].len() == 1;
        if node.kind == Kind::Spare && !activates[id] && node.inputs.iter().all(is_unshared) {
            node.kind = Kind::AtLeast(node.inputs.len());
        }
        for &(gate, _) in &node.activators {
            activates[gate] = true;
        }
    }
}

/// Where a trigger is sure to fail all that can be seen of a dynamic part, it moves to new gates
/// above that part, and so no longer ties the part to the trigger's other dependents.
pub fn lift_triggers(mut net: Net) -> Net {
    let count = net.nodes.len();
    let seeds = net.of_kind(Kind::is_dynamic);
    let parts = connected(count, seeds, |id| net.nodes[id].inputs.iter().copied());
    let owner = owners(count, &parts);
    let mut visible = vec![false; count];
    for (id, node) in net.nodes.iter().enumerate() {
        for read in node.reads().filter(|&read| owner[read] != owner[id]) {
            visible[read] = true;
        }
    }
    for &output in &net.outputs {
        visible[output] = true;
    }

    let mut covers: Vec<Id> = net.ids().collect();
    let mut doomed = vec![false; count];
    for part in &parts {
        if part.iter().any(|&id| net.nodes[id].kind.is_restriction()) {
            continue;
        }
        let triggers = part.iter().flat_map(|&id| &net.nodes[id].triggers).copied();
        let mut lifted: BTreeSet<Id> = triggers.filter(|&id| owner[id] != owner[part[0]]).collect();
        lifted.retain(|&trigger| {
            part.iter().all(|&id| {
                doomed[id] = is_doomed(&net.nodes[id], trigger, &doomed);
                doomed[id] || !visible[id]
            })
        });
        for &id in part.iter().filter(|_| !lifted.is_empty()) {
            net.nodes[id]
                .triggers
                .retain(|trigger| !lifted.contains(trigger));
            if visible[id] {
                let mut cover = Node::new(Kind::AtLeast(1), vec![id], net.nodes[id].element);
                cover.triggers.extend(&lifted);
                covers[id] = net.add(cover);
            }
        }
    }

    for (id, node) in net.nodes.iter_mut().enumerate() {
        let is_cover = id >= count;
        let inputs = node.inputs.iter_mut().filter(|_| !is_cover);
        for read in inputs.chain(&mut node.triggers) {
            if is_cover || owner[*read] != owner[id] {
                *read = covers[*read];
            }
        }
    }
    let outputs: Vec<Id> = net.outputs.iter().map(|&output| covers[output]).collect();
    net.slice(&outputs)
}

fn is_doomed(node: &Node, trigger: Id, doomed: &[bool]) -> bool {
    let inputs = node.inputs.iter().filter(|&&input| doomed[input]).count();
    node.triggers.contains(&trigger)
        || match node.kind {
            Kind::AtLeast(count) => inputs >= count,
            Kind::Spare => inputs == node.inputs.len(),
            _ => false,
        }
}

/// Flattens nested `and` and `or` gates, and makes one event of those that only one such gate reads.
pub fn merge_events(mut net: Net) -> Net {
    let mut uses = vec![0usize; net.nodes.len()];
    for id in net
        .nodes
        .iter()
        .flat_map(Node::reads)
        .chain(net.outputs.iter().copied())
    {
        uses[id] += 1;
    }
    let nodes = net.nodes.iter().zip(uses);
    let private: Vec<bool> = nodes
        .map(|(node, uses)| uses == 1 && node.triggers.is_empty())
        .collect();
    for gate in net.ids().rev() {
        let node = &net.nodes[gate];
        let Some(any) = [true, false].into_iter().find(|&any| acts_as(node, any)) else {
            continue;
        };
        let mut open = std::mem::take(&mut net.nodes[gate].inputs);
        let mut inputs = Vec::new();
        let mut merged = BTreeMap::new();
        while let Some(input) = open.pop() {
            let node = &mut net.nodes[input];
            if private[input] && acts_as(node, any) {
                open.append(&mut node.inputs);
                continue;
            }
            if private[input] && node.is_event() {
                let kind = node.kind;
                let class = (matches!(kind, Kind::Coin { .. }), node.activators.clone());
                let earlier = merged.get(&class).copied();
                if let Some(earlier) = earlier {
                    let element = net.nodes[gate].element;
                    let earlier: &mut Node = &mut net.nodes[earlier];
                    if let Some(kind) = combine(earlier.kind, kind, any, &net.formulas) {
                        (earlier.kind, earlier.element) = (kind, element);
                        continue;
                    }
                } else if combine(kind, kind, any, &net.formulas).is_some() {
                    merged.insert(class, input);
                }
            }
            inputs.push(input);
        }
        inputs.sort_unstable();
        inputs.dedup();
        net.nodes[gate].kind = Kind::AtLeast(if any { 1 } else { inputs.len() });
        net.nodes[gate].inputs = inputs;
    }
    for gate in net.ids() {
        if let (Kind::AtLeast(1), &[only]) = (net.nodes[gate].kind, &net.nodes[gate].inputs[..])
            && private[only]
            && net.nodes[only].is_event()
        {
            let triggers = std::mem::take(&mut net.nodes[gate].triggers);
            net.nodes[gate] = Node {
                triggers,
                ..net.nodes[only].clone()
            };
        }
    }
    net.slice(&net.outputs)
}

/// Whether the node is an `or` (with `any`) or an `and`. A gate with one input is both.
pub fn acts_as(node: &Node, any: bool) -> bool {
    let needed = if any { 1 } else { node.inputs.len() };
    !node.inputs.is_empty() && node.kind == Kind::AtLeast(needed)
}

/// The one event that behaves as the `or` (with `any`) or the `and` of two.
fn combine(left: Kind, right: Kind, any: bool, formulas: &Formulas) -> Option<Kind> {
    let plus = |left, right| formulas.apply(left, Operator::Add, right);
    let times = |left, right| formulas.apply(left, Operator::Multiply, right);
    match (left, right) {
        (
            Kind::Coin { up, down },
            Kind::Coin {
                up: other_up,
                down: other_down,
            },
        ) => Some(if any {
            Kind::Coin {
                up: plus(up, times(down, other_up)),
                down: times(down, other_down),
            }
        } else {
            Kind::Coin {
                up: times(up, other_up),
                down: plus(down, times(up, other_down)),
            }
        }),
        (
            Kind::Timer {
                rate,
                dormant_rate,
                phases: 1,
            },
            Kind::Timer {
                rate: other,
                dormant_rate: other_dormant,
                phases: 1,
            },
        ) if any => Some(Kind::Timer {
            rate: plus(rate, other),
            dormant_rate: plus(dormant_rate, other_dormant),
            phases: 1,
        }),
        _ => None,
    }
}
