//! Functions of multi-valued variables, and families of products of their literals.
//!
//! A variable with n values takes n - 1 bits: the first bit that is set gives the value, and none
//! gives 0. Variables may form a *chain*, which stands for one event that happens at most once:
//! the first variable that is not 0 says when and how, and the later ones are ignored. A product
//! can say of a chain that it is 0 up to some variable, that it has taken a value by some variable,
//! or both. The variables of a chain keep their order but need not be neighbours.

mod cover;
mod functions;
mod maximal;
mod primes;
mod products;
mod sifting;
mod space;

pub use cover::Covers;
pub use functions::Odds;
pub use maximal::Factor;
pub use primes::Cost;
pub use products::{Assembly, Rewrite};
pub use sifting::Sifter;
pub use space::{Item, Role, Shape, Space};

use super::diagram::{Edge, Families, Functions};
use crate::budget::{Budget, Exhausted};

type Built = Result<Edge, Exhausted>;

pub struct Diagrams {
    pub space: Space,
    pub functions: Functions,
    families: Families,
    /// The prime implicants of each function met so far.
    primes: Vec<Edge>,
}

impl Diagrams {
    pub fn new(space: Space, budget: &Budget) -> Self {
        Self {
            space,
            functions: Functions::new(budget),
            families: Families::new(budget),
            primes: Vec::new(),
        }
    }

    pub fn budget(&self) -> &Budget {
        self.functions.table.budget()
    }

    /// The nodes of all functions, in use or not.
    pub fn size(&self) -> usize {
        self.functions.table.nodes.len()
    }

    /// Steps taken so far.
    pub fn work(&self) -> u64 {
        self.functions.table.work + self.families.table.work
    }

    /// Lets functions and families each take this many more steps, and then give [`Exhausted::Quota`].
    pub fn allow_work(&mut self, steps: u64) {
        for table in [&mut self.functions.table, &mut self.families.table] {
            table.set_quota(table.work.saturating_add(steps));
        }
    }

    /// Gives back the memory of every family, and of the functions that `roots` do not need.
    pub fn renew(&mut self, roots: &mut [Edge], budget: &Budget) -> Result<(), Exhausted> {
        (self.families, self.primes) = (Families::new(budget), Vec::new());
        self.functions.table.collect(roots);
        let old = std::mem::replace(&mut self.functions, Functions::new(budget));
        let mut nodes = { old }.table.nodes;
        nodes.shrink_to_fit();
        // Distinct nodes that are stored in the same order get the same indices.
        for node in &nodes[1..] {
            self.functions.table.intern(*node)?;
        }
        Ok(())
    }
}
