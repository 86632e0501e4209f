//! Proved bounds on the probability of a circuit whose diagram does not fit the limits.

use super::circuit::Circuit;
use super::{Chance, prepare};
use crate::analysis::Options;
use crate::ir::{ElementId, Tree};

/// The lower and upper bound at each point; `points` gives a leaf's chance at each.
pub fn bounds(
    tree: &Tree,
    top: ElementId,
    is_leaf: &dyn Fn(ElementId) -> bool,
    points: &dyn Fn(ElementId) -> Vec<Chance>,
    options: &Options,
) -> Vec<(f64, f64)> {
    let (circuit, leaves) = prepare(tree, top, is_leaf, options);
    let of_leaves: Vec<Vec<Chance>> = leaves.into_iter().map(points).collect();
    let chances = |point: usize| of_leaves.iter().map(|chances| chances[point]).collect();
    bound_circuit(
        &circuit,
        of_leaves.first().map_or(1, Vec::len),
        &chances,
        options,
    )
}

pub(super) fn bound_circuit(
    _circuit: &Circuit,
    points: usize,
    _chances: &dyn Fn(usize) -> Vec<Chance>,
    _options: &Options,
) -> Vec<(f64, f64)> {
    vec![(0.0, 1.0); points]
}
