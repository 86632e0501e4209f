//! Which events interact, as `docs/reference/sequences.md` says it.

use std::collections::BTreeSet;

use crate::support::tree::{Element, Gate, Tree};

/// Elements, and after them one number for each restriction.
type Nodes = BTreeSet<usize>;

pub fn closure(start: usize, next: impl Fn(usize) -> Vec<usize>) -> Nodes {
    let mut nodes = Nodes::from([start]);
    let mut open = vec![start];
    while let Some(node) = open.pop() {
        open.extend(next(node).into_iter().filter(|&new| nodes.insert(new)));
    }
    nodes
}

fn below(tree: &Tree, element: usize) -> Nodes {
    closure(element, |each| tree.inputs(each).to_vec())
}

fn is_spare_gate(tree: &Tree, element: usize) -> bool {
    tree.gate(element) == Some(Gate::Spare)
}

fn spare_gates(tree: &Tree) -> impl Iterator<Item = usize> {
    (0..tree.elements.len()).filter(|&gate| is_spare_gate(tree, gate))
}

fn rivals(tree: &Tree, gate: usize) -> Vec<usize> {
    let shares = |other| (tree.inputs(other).iter()).any(|input| tree.inputs(gate).contains(input));
    spare_gates(tree)
        .filter(|&other| is_spare_gate(tree, gate) && other != gate && shares(other))
        .collect()
}

/// The spare gates that a cold event may have to wait for.
fn wakers(tree: &Tree, event: usize) -> Nodes {
    let Element::Rate { dormancy: 0.0, .. } = tree.elements[event] else {
        return Nodes::new();
    };
    let active = tree.starts().remove(0).1.active;
    let in_unit = |each| {
        tree.inputs(each)
            .iter()
            .copied()
            .filter(move |_| !is_spare_gate(tree, each))
    };
    let unit = |element| closure(element, |each| in_unit(each).collect());
    let mut wakers = closure(event, |each| {
        let holds = |gate| {
            tree.inputs(gate)
                .iter()
                .any(|&input| unit(input).contains(&each))
        };
        spare_gates(tree)
            .filter(|&gate| !active[each] && holds(gate))
            .collect()
    });
    wakers.remove(&event);
    wakers
}

/// The node, and all that can affect it.
fn influences(tree: &Tree, start: usize) -> Nodes {
    let count = tree.elements.len();
    closure(start, |node| {
        if node >= count {
            return tree.restrictions[node - count].members.clone();
        }
        let dependencies = tree
            .dependencies
            .iter()
            .filter(|each| each.dependents.contains(&node));
        let restrictions = (count..).zip(&tree.restrictions).filter(|(_, each)| {
            each.members
                .iter()
                .any(|&member| below(tree, member).contains(&node))
        });
        (tree.inputs(node).iter().copied())
            .chain(dependencies.map(|each| each.trigger))
            .chain(restrictions.map(|(number, _)| number))
            .chain(rivals(tree, node))
            .chain(wakers(tree, node))
            .collect()
    })
}

fn orders(tree: &Tree, node: usize) -> bool {
    let can_be_due = |element: usize| {
        matches!(tree.elements[element], Element::Coin(_))
            || tree
                .dependencies
                .iter()
                .any(|each| each.dependents.contains(&element))
    };
    if let Some(number) = node.checked_sub(tree.elements.len()) {
        let restriction = &tree.restrictions[number];
        let mut held = restriction
            .members
            .iter()
            .flat_map(|&member| below(tree, member));
        return !restriction.is_mutex || held.any(can_be_due);
    }
    matches!(tree.gate(node), Some(Gate::Pand { .. } | Gate::Por { .. }))
        || !rivals(tree, node).is_empty()
        || tree
            .events()
            .any(|event| wakers(tree, event).contains(&node))
}

/// Each two events with rates that interact, both ways round.
pub fn pairs(tree: &Tree) -> Vec<(usize, usize)> {
    let ordering = influences(tree, tree.top)
        .into_iter()
        .filter(|&node| orders(tree, node));
    let scopes: Vec<Nodes> = ordering.map(|node| influences(tree, node)).collect();
    let is_timed = |node: &usize| matches!(tree.elements.get(*node), Some(Element::Rate { .. }));
    let group = |event| {
        closure(event, |node| {
            let holding = scopes.iter().filter(|scope| scope.contains(&node));
            holding.flatten().copied().collect()
        })
    };
    (tree.events().filter(is_timed))
        .flat_map(|first| group(first).into_iter().map(move |then| (first, then)))
        .filter(|(first, then)| first != then && is_timed(then))
        .collect()
}

/// What can affect a `not` or `xor` that matters.
pub fn negated(tree: &Tree) -> Nodes {
    let negates = |node: &usize| {
        *node < tree.elements.len() && matches!(tree.gate(*node), Some(Gate::Not | Gate::Xor))
    };
    let negations = influences(tree, tree.top).into_iter().filter(negates);
    negations.flat_map(|node| influences(tree, node)).collect()
}
