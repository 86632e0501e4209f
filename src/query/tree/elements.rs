//! The probability of every gate and event below a top event, for its drawing.

use rustc_hash::FxHashMap;

use super::dynamic_tree;
use crate::budget::Exhausted;
use crate::engine::dynamic_tree::{Solver, event_chance};
use crate::engine::markov::Demand;
use crate::engine::static_tree::{TreeDiagram, circuit_of, simplified};
use crate::engine::{Options, Value};
use crate::ir::{ElementId, ElementKind, Law, Model, Tree, TreeTarget};
use crate::lower::tree::{Net, Setting, lower_whole};

/// Diagram steps for all the gates of a static tree: about a second.
const STATIC_WORK: u64 = 4_000_000;
/// The elements of a dynamic tree are solved one by one, so only those nearest the top.
const MOST_DYNAMIC: usize = 400;

pub fn any_ages(model: &Model) -> bool {
    let mut kinds = model.tree.elements.iter().map(|element| &element.kind);
    kinds.any(|kind| matches!(kind, ElementKind::Event(Law::Rate { .. } | Law::Timed(_))))
}

/// Adds those that it finds, and says whether that is all of them.
pub fn probabilities(
    model: &Model,
    target: &TreeTarget,
    options: &Options,
    found: &mut FxHashMap<ElementId, Value>,
) -> bool {
    let (tree, ids) = model.tree.expand_common_causes();
    let top = ids[target.top.0];
    // A gate that was solved as a top event of its own would wake the spares below it.
    let whole = lower_whole(
        &tree,
        &Setting::fixed(&model.params.values())
            .at(target.times.last().copied().unwrap_or(0.0), false),
        top,
    );
    let (own, time) = (
        whole.slice(&[top.0]),
        target.times.last().copied().unwrap_or(0.0),
    );
    let matters = tree.at_or_below(own.nodes.iter().map(|node| node.element));
    let declared = (0..).map(ElementId).zip(ids);
    let mut wanted = Vec::from_iter(declared.filter(|(_, id)| matters[id.0]));
    let count = wanted.len();
    if own.is_static() {
        // A gate comes after its inputs, so the first half has the smaller diagrams.
        while !wanted.is_empty() {
            let outputs = Vec::from_iter(wanted.iter().map(|each| each.1));
            match of_static_tree(&tree, &whole, &outputs, time, options) {
                Ok(values) => {
                    found.extend(wanted.iter().map(|each| each.0).zip(values));
                    break;
                }
                Err(_) => wanted.truncate(wanted.len() / 2),
            }
        }
    } else {
        let times = &[time];
        let demand = Demand {
            times,
            complete: false,
        };
        for &(declared, id) in wanted.iter().rev().take(MOST_DYNAMIC) {
            let solved =
                Solver::new(&whole.slice(&[id.0]), demand, None, options).and_then(|solver| {
                    Ok(dynamic_tree::value(&solver, &solver.at(times, options)?[0]))
                });
            found.extend(solved.ok().map(|value| (declared, value)));
        }
    }
    found.len() == count
}

fn of_static_tree(
    tree: &Tree,
    whole: &Net,
    outputs: &[ElementId],
    time: f64,
    options: &Options,
) -> Result<Vec<Value>, Exhausted> {
    let (circuit, leaves) = circuit_of(tree, outputs);
    let diagram = TreeDiagram::within(&simplified(circuit, options), STATIC_WORK, options)?;
    let chances = Vec::from_iter(
        leaves
            .iter()
            .map(|leaf| event_chance(whole.nodes[leaf.0].kind, time)),
    );
    let chances = diagram.probabilities(&chances).into_iter();
    Ok(chances.map(|chance| Value::Exact(chance.failed)).collect())
}
