//! Which event trees, fault trees and nodes a query reaches, and their pictures.

use rustc_hash::FxHashMap;

use super::block::Block;
use super::fault_tree::Gallery;
use super::flowgraph::Wanted;
use super::{event_tree, flowgraph};
use crate::ir::{Formula, Law, Model, Top, trees_from};
use crate::query::Illustration;
use crate::report::Answer;

#[derive(Default)]
pub struct Drawings {
    pub events: Vec<Block>,
    /// The fault trees, and then the flowgraph.
    pub rest: Vec<Block>,
}

pub fn drawings<'a>(
    answer: &Answer<'a>,
    model: &Model,
    illustration: &'a Illustration,
    anchor: &str,
    gallery: &mut Gallery<'a>,
) -> Drawings {
    let (
        Model {
            flowgraph,
            event_trees,
            ..
        },
        target,
    ) = (model, &answer.query.target);
    let plant = target.as_plant();
    let mut roots = match plant.as_ref().map(|plant| &plant.top) {
        Some(Top::Element(top)) => vec![*top],
        Some(top) => {
            let trees = top
                .initiators(event_trees)
                .into_iter()
                .flat_map(|first| trees_from(event_trees, first));
            trees
                .flat_map(|tree| event_trees[tree].elements())
                .collect()
        }
        None => Vec::new(),
    };
    let tops = target.formula().map(Formula::nodes).unwrap_or_default();
    let constraints = flowgraph
        .constraints
        .iter()
        .chain(target.given())
        .filter(|_| target.start().is_some());
    let others = Vec::from_iter(constraints.flat_map(|each| each.formula.nodes()));
    // Each side may read the other, again and again.
    let whens = loop {
        let is_reached = model.tree.at_or_below(roots.iter().copied());
        let whens = Vec::from_iter(model.tree.laws().filter_map(|(id, law)| match law {
            Law::When(formula) if is_reached[id.0] => Some((id, formula.nodes())),
            _ => None,
        }));
        let named = whens
            .iter()
            .flat_map(|when| &when.1)
            .chain(&tops)
            .chain(&others);
        let (links, known) = (
            flowgraph.links(&flowgraph.read_by(named.copied())),
            roots.len(),
        );
        roots.extend(
            links
                .into_iter()
                .map(|link| link.1)
                .filter(|id| !is_reached[id.0]),
        );
        if roots.len() == known {
            break whens;
        }
    };
    let (mut drawings, mut sheets) = (Drawings::default(), FxHashMap::default());
    if !roots.is_empty() {
        (drawings.rest, sheets) = gallery.draw(&answer.query.name, anchor, &roots, illustration);
    }
    if let Some(plant) = &plant {
        drawings.events = event_tree::blocks(model, &plant.top, illustration, &sheets);
    }
    if target.start().is_some() {
        drawings.rest.extend(flowgraph::blocks(
            model,
            &Wanted {
                tops,
                others,
                whens,
            },
        ));
    }
    drawings
}
