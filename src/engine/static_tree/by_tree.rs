//! The engine for a caller that holds a tree.

use super::{Chance, Cofactors, TreeDiagram, circuit_of, simplified};
use crate::budget::Exhausted;
use crate::engine::Options;
use crate::ir::{ElementId, Tree};

pub struct Structure(TreeDiagram, Vec<ElementId>);

impl Structure {
    pub fn new(
        tree: &Tree,
        top: ElementId,
        _: &dyn Fn(ElementId) -> bool,
        options: &Options,
    ) -> Result<Self, Exhausted> {
        let (circuit, leaves) = circuit_of(tree, &[top]);
        Ok(Self(
            TreeDiagram::new(&simplified(circuit, options), options)?,
            leaves,
        ))
    }

    pub fn leaves(&self) -> &[ElementId] {
        &self.1
    }

    pub fn probability(&self, chances: &[Chance]) -> Chance {
        self.0.probabilities(chances)[0]
    }

    pub fn cofactors(&self, chances: &[Chance]) -> Vec<Cofactors> {
        self.0.cofactors(0, chances)
    }
}

pub fn bounds(
    tree: &Tree,
    top: ElementId,
    points: &dyn Fn(ElementId) -> Vec<Chance>,
    options: &Options,
) -> Result<Vec<(f64, f64)>, Exhausted> {
    let (circuit, leaves) = circuit_of(tree, &[top]);
    let of_leaves: Vec<Vec<Chance>> = leaves.into_iter().map(points).collect();
    let chances = |point: usize| of_leaves.iter().map(|chances| chances[point]).collect();
    let count = of_leaves.first().map_or(1, Vec::len);
    super::bounds(&simplified(circuit, options), 0, count, &chances, options)
}
