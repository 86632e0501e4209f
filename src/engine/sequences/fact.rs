//! The literals of a set, by number.

use rustc_hash::FxHashSet;

/// Within a part it speaks of `Structure::variables`, and in a family of vertices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Fact {
    Works(usize),
    Failed(usize),
    Before(usize, usize),
}

impl Fact {
    /// A state gives its event twice.
    pub fn events(self) -> [usize; 2] {
        match self {
            Self::Works(event) | Self::Failed(event) => [event, event],
            Self::Before(first, then) => [first, then],
        }
    }

    pub fn renamed(self, name: impl Fn(usize) -> usize) -> Self {
        match self {
            Self::Works(event) => Self::Works(name(event)),
            Self::Failed(event) => Self::Failed(name(event)),
            Self::Before(first, then) => Self::Before(name(first), name(then)),
        }
    }
}

/// Ascending, each once.
pub fn events(set: &[Fact]) -> Vec<usize> {
    let mut events: Vec<usize> = set.iter().flat_map(|fact| fact.events()).collect();
    events.sort_unstable();
    events.dedup();
    events
}

/// Drops the failures that an order states, and the orders that two others give.
pub fn reduced(product: &[Fact]) -> Vec<Fact> {
    let orders: FxHashSet<(usize, usize)> = (product.iter())
        .filter_map(|&fact| match fact {
            Fact::Before(first, then) => Some((first, then)),
            _ => None,
        })
        .collect();
    let ordered: FxHashSet<usize> = orders.iter().flat_map(|&(a, b)| [a, b]).collect();
    let is_needed = |fact: &Fact| match *fact {
        Fact::Works(_) => true,
        Fact::Failed(event) => !ordered.contains(&event),
        Fact::Before(first, then) => !(ordered.iter())
            .any(|&middle| orders.contains(&(first, middle)) && orders.contains(&(middle, then))),
    };
    product.iter().copied().filter(is_needed).collect()
}
