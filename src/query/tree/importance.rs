//! Importance in a dynamic tree, by solving it again with each event changed.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::static_tree as structure;
use crate::budget::Exhausted;
use crate::engine::Options;
use crate::engine::dynamic_tree::Solver;
use crate::engine::markov::Demand;
use crate::engine::static_tree::Chance;
use crate::ir::{ElementKind, Tree};
use crate::lower::tree::{Id, Kind, Net, Node};
use crate::query::EventImportance;

/// For each event that can influence the top event, in the order of `tree`. Where there is a race,
/// every probability is the most.
pub fn importance(
    tree: &Tree,
    net: &Net,
    solver: &Solver,
    demand: Demand,
    options: &Options,
) -> Result<Vec<EventImportance>, Exhausted> {
    let time = demand.times.last().copied().unwrap_or(0.0);
    let solve = |solver: &Solver| -> Result<Chance, Exhausted> {
        solver.stopped().map_or(Ok(()), Err)?;
        Ok(solver.at(&[time], options)?[0].most)
    };
    let top = solve(solver)?.failed;
    let variant = |net: &Net, output: Id| {
        solve(&Solver::new(
            &net.slice(&[output]),
            demand,
            Some(solver),
            options,
        )?)
    };
    let free = solver.free_events(time, options)?.into_iter();
    let free: FxHashMap<_, _> = free
        .map(|(element, own, cofactors)| (element, (own, cofactors)))
        .collect();

    let is_event = |node: &Node| {
        node.is_event() && matches!(tree.element(node.element).kind, ElementKind::Event(_))
    };
    let mut events: Vec<Id> = net.ids().filter(|&id| is_event(&net.nodes[id])).collect();
    events.sort_by_key(|&id| net.nodes[id].element);
    let measure = |&event: &Id| {
        let element = net.nodes[event].element;
        let name = &tree.element(element).name;
        if let Some(&(own, cofactors)) = free.get(&element) {
            return Ok(structure::importance(name, own, top, cofactors));
        }
        let mut changed = net.clone();
        let both = changed.add(Node::new(
            Kind::AtLeast(2),
            vec![event, net.outputs[0]],
            element,
        ));
        let with_top = if event == net.outputs[0] {
            top
        } else {
            variant(&changed, both)?.failed
        };
        let mut given = |probability: f64| {
            changed.nodes[event].kind = Kind::coin(probability);
            changed.nodes[event].activators.clear();
            variant(&changed, net.outputs[0])
        };
        let (if_failed, if_sound) = (given(1.0)?.failed, given(0.0)?.failed);
        Ok(EventImportance {
            event: name.clone(),
            probability: variant(net, event)?.failed,
            birnbaum: difference(if_failed, if_sound),
            fussell_vesely: difference(top, if_sound) / top,
            cut_sets: None,
            diagnostic: with_top / top,
            risk_increase: if_failed / top,
            risk_reduction: top / if_sound,
        })
    };
    events.par_iter().map(measure).collect()
}

/// 0 where it is only rounding.
fn difference(left: f64, right: f64) -> f64 {
    if (left - right).abs() <= 1e-12 * left {
        0.0
    } else {
        left - right
    }
}
