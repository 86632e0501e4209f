//! The primes found so far, weighed and listed as those from a diagram are.

use crate::budget::Exhausted;
use crate::engine::implicants::{Numbers, common_cause, ranked, weigh};
use crate::engine::unrolled::Layout;
use crate::engine::{Options, SetKind, Sets};
use crate::ir::Truncation;
use crate::logic::diagram::Edge;
use crate::logic::multi::Diagrams;

pub struct Pool<'a> {
    layout: &'a Layout<'a>,
    numbers: Option<Numbers>,
    truncation: Truncation,
    options: &'a Options,
    diagrams: Diagrams,
    primes: Edge,
    pub size: usize,
}

impl<'a> Pool<'a> {
    pub fn new(
        layout: &'a Layout<'a>,
        numbers: Option<Numbers>,
        truncation: Truncation,
        options: &'a Options,
    ) -> Self {
        Self {
            layout,
            numbers,
            truncation,
            options,
            diagrams: Diagrams::new(layout.space(), &options.budget),
            primes: Edge::FALSE,
            size: 0,
        }
    }

    pub fn add(&mut self, mut items: Vec<u32>) -> Result<(), Exhausted> {
        // From the last, each item makes one node.
        items.sort_unstable();
        let insert = |product, item| self.diagrams.insert(product, item);
        let product = items.into_iter().rev().try_fold(Edge::TRUE, insert)?;
        self.primes = self.diagrams.union(self.primes, product)?;
        self.size += 1;
        Ok(())
    }

    /// Counted and truncated as if there were no others.
    pub fn sets(&mut self) -> Result<Sets, Exhausted> {
        let (diagrams, layout) = (&mut self.diagrams, self.layout);
        let family = common_cause::extended(diagrams, layout, self.primes)?;
        let weighed = weigh(diagrams, layout, self.numbers.as_mut(), &[], family)?;
        let has_numbers = self.numbers.is_some();
        let lister = weighed.lister(&diagrams.space, layout, has_numbers, self.truncation);
        let budget = &self.options.budget;
        let mut sets = lister.counted(SetKind::Implicants, &weighed.family, budget)?;
        lister.select(&weighed.family, self.options, &mut sets)?;
        Ok(ranked(sets))
    }
}
