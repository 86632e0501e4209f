//! The finished diagrams.

use super::layout::Layout;
use super::wired::View;
use crate::budget::{Budget, Exhausted};
use crate::logic::diagram::Edge;
use crate::logic::multi::Diagrams;

pub const METHOD: &str = "decision diagram";

pub struct Unrolled<'a> {
    pub layout: Layout<'a>,
    pub diagrams: Diagrams,
    pub(super) views: Vec<View>,
}

impl Unrolled<'_> {
    /// The model as it is, common failures included. Probabilities come from this view.
    pub fn actual(&self) -> &View {
        &self.views[0]
    }

    /// The model in which every failure node fails by itself. Implicants come from this view.
    pub fn independent(&self) -> &View {
        &self.views[self.views.len() - 1]
    }

    /// Where the constraints hold in the actual view.
    pub fn allowed(&mut self) -> Result<Edge, Exhausted> {
        self.diagrams.all(&self.views[0].conditions)
    }

    /// Frees everything but the views, and goes on under another budget.
    pub fn renew(&mut self, budget: &Budget) -> Result<(), Exhausted> {
        let mut roots = self.roots();
        self.diagrams.renew(&mut roots, budget)?;
        self.set_roots(roots);
        Ok(())
    }

    pub(super) fn roots(&self) -> Vec<Edge> {
        self.views.iter().flat_map(View::edges).collect()
    }

    pub(super) fn set_roots(&mut self, roots: impl IntoIterator<Item = Edge>) {
        let edges = self.views.iter_mut().flat_map(View::edges_mut);
        edges.zip(roots).for_each(|(edge, root)| *edge = root);
    }
}
