//! The finished diagrams.

use rustc_hash::FxHashMap;

use super::layout::{Layout, Source};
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

    /// Makes the implicants' top event hold wherever it would if some nodes that are
    /// [presumed ok](crate::ir::Flowgraph::presumed_ok) had failed later, or never.
    pub fn presume_ok(&mut self) -> Result<(), Exhausted> {
        let view = self.views.len() - 1;
        for &node in &self.layout.flowgraph.presumed_ok {
            let chain = [Source::Draw(node), Source::Failure(node)]
                .map(|source| self.layout.variables_of(source));
            self.views[view].top =
                self.with_later_failures(self.views[view].top, &chain.concat())?;
        }
        Ok(())
    }

    /// `chain` has the variables of one node in time order, of which the first that is not 0 decides.
    fn with_later_failures(&mut self, top: Edge, chain: &[u32]) -> Result<Edge, Exhausted> {
        // The top event where the node is still ok before each variable, and where it always is.
        let mut while_ok = vec![top];
        for (place, &variable) in chain.iter().enumerate() {
            while_ok.push(self.diagrams.restrict(while_ok[place], variable, 0)?);
        }
        let (never, mut from_here) = (while_ok[chain.len()], FxHashMap::default());
        let mut whole = never;
        for (&variable, &top) in chain.iter().zip(&while_ok).rev() {
            let stays_ok = self.diagrams.has_value(variable, 0)?;
            whole = self.diagrams.and(stays_ok, whole)?;
            for mode in 1..self.layout.variable(variable).law.outcomes.len() as u32 {
                let (now, holds) = (
                    self.diagrams.restrict(top, variable, mode)?,
                    from_here.entry(mode).or_insert(never),
                );
                *holds = self.diagrams.or(*holds, now)?;
                let fails = self.diagrams.has_value(variable, mode)?;
                let both = self.diagrams.and(fails, *holds)?;
                whole = self.diagrams.or(whole, both)?;
            }
        }
        Ok(whole)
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
