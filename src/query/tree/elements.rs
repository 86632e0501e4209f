//! The probability of every gate and event below a top event, for its drawing.

use rustc_hash::FxHashMap;

use super::case::Case;
use super::dynamic_tree;
use crate::budget::Exhausted;
use crate::engine::dynamic_tree::{Solver, event_chance};
use crate::engine::markov::Demand;
use crate::engine::static_tree::{TreeDiagram, circuit_of, simplified};
use crate::engine::{Failure, Options, Value};
use crate::ir::{ElementId, Model, PlantTarget, Query, Tree};
use crate::lower::plant::Forest;
use crate::lower::tree::{Net, Setting, lower_whole};

/// Diagram steps for one order of one module. The hardest Aralia trees then take some seconds in all.
const STATIC_WORK: u64 = 4_000_000;
/// The elements of a dynamic tree are solved one by one, so only those nearest the top.
const MOST_DYNAMIC: usize = 400;

/// What it took to find them all.
pub enum Effort {
    OneDiagram,
    OneByOne,
    /// Some are missing.
    TooMuch,
}

/// Adds those that it finds. Houses are as declared.
pub fn probabilities(
    model: &Model,
    query: &Query,
    target: &PlantTarget,
    options: &Options,
    found: &mut FxHashMap<ElementId, Value>,
) -> Result<Effort, Failure> {
    let case = Case::new(model, query, target, None)?;
    if case.coins.as_ref().is_some_and(|coins| coins.has_kept) {
        // They would not be given the constraints, as the query's own figures are.
        return Ok(Effort::TooMuch);
    }
    let (Forest { tree, hub, .. }, time) = (case.forest(), case.mission()[0]);
    let declared = [model.params.values()];
    let values = case.extended(&declared, options)?;
    // A gate that was solved as a top event of its own would wake the spares below it.
    let whole = lower_whole(tree, &Setting::fixed(&values[0]).at(time, false), *hub);
    let own = whole.slice(&[hub.0]);
    let matters = tree.at_or_below(own.nodes.iter().map(|node| node.element));
    let with_coins = |&id: &ElementId| case.coins.as_ref().map_or(id, |coins| coins.ids[id.0]);
    let declared = model
        .tree
        .iter()
        .map(|each| each.0)
        .zip(case.plant.ids.iter().map(with_coins));
    let mut wanted = Vec::from_iter(declared.filter(|(_, id)| matters[id.0]));
    let count = wanted.len();
    if own.is_static() {
        // A gate comes after its inputs, so the first half has the smaller diagrams.
        while !wanted.is_empty() {
            let outputs = Vec::from_iter(wanted.iter().map(|each| each.1));
            match of_static_tree(tree, &whole, &outputs, time, options) {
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
    Ok(match own.is_static() {
        _ if found.len() < count => Effort::TooMuch,
        true => Effort::OneDiagram,
        false => Effort::OneByOne,
    })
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
