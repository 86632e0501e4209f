//! Warns of nodes and elements that no query depends on.

use rustc_hash::FxHashSet;

use crate::check::scope::Item;
use crate::check::typing::{Typed, is_real};
use crate::check::{graph, wording};
use crate::diagnostic::codes::{model, tree};
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{
    ElementId, ElementKind, EventTree, Find, GateKind, Law, PlantTarget, Query, Role, Target, Top,
    TreeTarget,
};

pub fn lint(typed: &Typed) {
    let queries: Vec<_> = typed
        .rest
        .queries
        .iter()
        .chain(&typed.other_queries)
        .collect();
    // A file without a query is a library.
    if queries.is_empty() {
        return;
    }
    if !(queries.iter()).any(|query| query.finds.contains(&Find::Consequences)) {
        unused_nodes(typed, &queries);
    }
    unused_elements(typed, &queries);
}

fn unused_nodes(typed: &Typed, queries: &[&Query]) {
    let flowgraph = &typed.rest.flowgraph;
    let grouped = flowgraph
        .common_causes
        .iter()
        .chain(&flowgraph.groups_with_modes)
        .flat_map(|group| &group.members);
    let mut seeds: Vec<usize> = grouped.map(|node| node.0).collect();
    let mut formulas: Vec<_> = flowgraph
        .constraints
        .iter()
        .map(|each| &each.formula)
        .collect();
    for Query { target, .. } in queries {
        formulas.extend(
            target
                .given()
                .iter()
                .map(|each| &each.formula)
                .chain(target.formula()),
        );
    }
    for (_, element) in typed.elements.iter().filter(|each| is_real(each)) {
        if let Some(Law::When(formula)) = element.law() {
            formulas.push(formula);
        }
    }
    for formula in formulas {
        formula.for_each_atom(&mut |node, _| seeds.push(node.0));
    }
    let (items, inputs): (Vec<_>, Vec<Vec<_>>) = typed
        .nodes
        .iter()
        .filter(|each| is_real(each))
        .map(|(item, node)| {
            (
                item.filter(|_| node.is_shown()),
                node.columns().iter().map(|column| column.node.0).collect(),
            )
        })
        .unzip();
    warn_of_unreached(&model::UNUSED_NODE, &items, &inputs, &inputs, seeds);
}

fn unused_elements(typed: &Typed, queries: &[&Query]) {
    let tree = &typed.rest.tree;
    let (items, inputs): (Vec<_>, Vec<Vec<_>>) = typed
        .elements
        .iter()
        .filter(|each| is_real(each))
        .map(|(item, element)| (*item, element.inputs().iter().map(|id| id.0).collect()))
        .unzip();
    let mut influences = inputs.clone();
    for dependency in &tree.dependencies {
        for dependent in &dependency.dependents {
            influences[dependent.0].push(dependency.trigger.0);
        }
    }
    let restricted = tree.restrictions.iter().map(|each| &each.members);
    for tie in restricted.chain(tree.common_causes.iter().map(|each| &each.members)) {
        for (member, next) in tie.iter().zip(tie.iter().cycle().skip(1)) {
            influences[member.0].push(next.0);
        }
    }
    // A spare gate wakes each part of its spares, and competes with the gates that share one.
    let mut is_woken = vec![false; items.len()];
    for (gate, (_, element)) in typed
        .elements
        .iter()
        .filter(|each| is_real(each))
        .enumerate()
    {
        if let ElementKind::Gate {
            kind: GateKind::Spare,
            inputs: units,
        } = &element.kind
        {
            for &ElementId(spare) in &units[1..] {
                let parts = graph::mark([spare], &mut is_woken, |part| &inputs[part]);
                (parts.into_iter().chain([spare])).for_each(|part| influences[part].push(gate));
            }
        }
    }
    let tops = queries.iter().filter_map(|query| match query.target {
        Target::Tree(TreeTarget { top, .. })
        | Target::Plant(PlantTarget {
            top: Top::Element(top),
            ..
        }) => Some(top),
        _ => None,
    });
    let linked = typed
        .nodes
        .iter()
        .filter(|each| is_real(each))
        .filter_map(|(_, node)| match node.role {
            Role::Link(element) => Some(element),
            _ => None,
        });
    let columns = typed.rest.event_trees.iter().flat_map(EventTree::elements);
    let tops = tops.chain(linked).chain(columns).map(|id| id.0);
    warn_of_unreached(
        &tree::UNREACHABLE,
        &items,
        &inputs,
        &influences,
        tops.collect(),
    );
}

/// Names only the head of each unused part.
fn warn_of_unreached(
    code: &'static Code,
    items: &[Option<Item>],
    inputs: &[Vec<usize>],
    influences: &[Vec<usize>],
    seeds: Vec<usize>,
) {
    let mut marked = vec![false; items.len()];
    let reached = graph::mark(seeds, &mut marked, |vertex| &influences[vertex]);
    if reached.len() == items.len() {
        return;
    }
    // A part of a component is in use if any instance uses it.
    let in_use: FxHashSet<_> = reached
        .iter()
        .filter_map(|&vertex| Some(items[vertex]?.span()))
        .collect();
    for head in graph::sort(inputs).order.into_iter().rev() {
        let Some(item) = items[head].filter(|_| !marked[head]) else {
            continue;
        };
        let part = graph::mark([head], &mut marked, |vertex| &inputs[vertex]);
        let name = item.local_name();
        if in_use.contains(&item.span()) || name.starts_with('_') || item.is_generated() {
            continue;
        }
        let mut diagnostic = Diagnostic::new(
            code,
            item.span(),
            format!("`{name}` is unused: no query depends on it"),
        )
        .help("connect it or remove it; a name that begins with `_` is never reported");
        let below = Vec::from_iter(
            part[1..]
                .iter()
                .filter_map(|&vertex| Some(items[vertex]?.full_name())),
        );
        if !below.is_empty() {
            diagnostic =
                diagnostic.note(format!("unused with it: {}", wording::joined(below, ", ")));
        }
        item.scope.report(diagnostic);
    }
}
