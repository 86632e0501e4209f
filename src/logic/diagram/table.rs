//! The store of distinct nodes and the cache of results, for both kinds of diagram.

use crate::budget::{Budget, Exhausted};

/// A node's index and, in the lowest bit, whether its function is negated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Edge(pub(in crate::logic) u32);

impl Edge {
    /// Also the family with no sets.
    pub const FALSE: Self = Self(0);
    /// Also the family of the empty set alone.
    pub const TRUE: Self = Self(1);

    #[inline]
    pub fn to(index: usize) -> Self {
        Self((index as u32) << 1)
    }

    #[inline]
    pub fn of(constant: bool) -> Self {
        Self(constant.into())
    }

    #[inline]
    pub fn index(self) -> usize {
        (self.0 >> 1) as usize
    }

    #[inline]
    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    pub fn negated_if(self, negate: bool) -> Self {
        Self(self.0 ^ u32::from(negate))
    }

    /// The edge that says that this one has `value`.
    #[inline]
    pub fn is(self, value: bool) -> Self {
        self.negated_if(!value)
    }

    #[inline]
    pub fn constant(self) -> Option<bool> {
        (self.0 < 2).then_some(self.0 == 1)
    }

    /// This edge after each node has been replaced by its entry in `images`.
    #[inline]
    pub fn through(self, images: &[Edge]) -> Self {
        images[self.index()].negated_if(self.is_negated())
    }
}

impl std::ops::Not for Edge {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// Variable 0 is nearest the root. A node is stored after its children.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Node {
    pub variable: u32,
    pub low: Edge,
    pub high: Edge,
}

const TERMINAL: Node = Node {
    variable: u32::MAX,
    low: Edge::FALSE,
    high: Edge::FALSE,
};

/// The operands of an operation. The first is never 0, which marks an empty entry.
pub type Key = [u32; 3];

/// Small, because a tree may have thousands of modules with a few nodes each.
const FIRST_SLOTS: usize = 32;
/// An edge has 31 bits for an index.
const MOST_SLOTS: usize = 1 << 31;
/// Fewer take under a megabyte, which is not worth the cache that a collection empties.
const FEWEST_NODES_TO_COLLECT: usize = 1 << 16;
/// Enough to hide the cost of reading the clock, and few enough to stop within milliseconds.
const WORK_BETWEEN_CHECKS: u64 = 1 << 14;

#[inline]
fn hash([a, b, c]: Key) -> u64 {
    let mixed = (u64::from(a) << 32 | u64::from(b))
        .wrapping_add(u64::from(c).wrapping_mul(0xD6E8_FEB8_6659_FD93))
        .wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (mixed ^ mixed >> 32).wrapping_mul(0xD6E8_FEB8_6659_FD93)
}

pub struct Table {
    pub nodes: Vec<Node>,
    /// Open addressing, at most half full. The bits that an index leaves free hold a part of
    /// the node's hash, so that a probe seldom has to read the node.
    slots: Vec<u32>,
    cache: Vec<(Key, Edge)>,
    /// By the last collection.
    nodes_kept: usize,
    /// The cache has this many times its usual size, for work that makes few nodes.
    pub cache_factor: usize,
    budget: Budget,
    pub work: u64,
    next_check: u64,
    quota: u64,
}

impl Table {
    pub fn new(budget: &Budget) -> Self {
        Self {
            nodes: vec![TERMINAL],
            slots: vec![0; FIRST_SLOTS],
            cache: vec![Default::default(); FIRST_SLOTS],
            nodes_kept: 0,
            cache_factor: 1,
            budget: budget.clone(),
            work: 0,
            next_check: WORK_BETWEEN_CHECKS,
            quota: u64::MAX,
        }
    }

    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    pub fn set_quota(&mut self, quota: u64) {
        self.quota = quota;
        self.next_check = self.next_check.min(quota);
    }

    /// Counts one step of work.
    #[inline]
    pub fn step(&mut self) -> Result<(), Exhausted> {
        self.work += 1;
        if self.work < self.next_check {
            return Ok(());
        }
        self.check()
    }

    #[cold]
    fn check(&mut self) -> Result<(), Exhausted> {
        if self.work >= self.quota {
            return Err(Exhausted::Quota);
        }
        self.next_check = (self.work + WORK_BETWEEN_CHECKS).min(self.quota);
        self.budget.check()
    }

    #[inline]
    fn cache_index(&self, key: Key) -> usize {
        (hash(key) >> 32) as usize & (self.cache.len() - 1)
    }

    #[inline]
    pub fn cached(&self, key: Key) -> Option<Edge> {
        let (stored, result) = self.cache[self.cache_index(key)];
        (stored == key).then_some(result)
    }

    #[inline]
    pub fn remember(&mut self, key: Key, result: Edge) -> Edge {
        let index = self.cache_index(key);
        self.cache[index] = (key, result);
        result
    }

    /// The first slot to probe, and the tag.
    #[inline]
    fn home(&self, node: Node) -> (usize, u32) {
        let hash = hash([node.low.0, node.high.0, node.variable]);
        let mask = self.slots.len() - 1;
        ((hash >> 32) as usize & mask, hash as u32 & !(mask as u32))
    }

    #[inline]
    pub fn intern(&mut self, node: Node) -> Result<Edge, Exhausted> {
        let mask = self.slots.len() - 1;
        let (mut slot, tag) = self.home(node);
        while self.slots[slot] != 0 {
            let index = (self.slots[slot] ^ tag) as usize;
            if index <= mask && self.nodes[index] == node {
                return Ok(Edge::to(index));
            }
            slot = (slot + 1) & mask;
        }
        let index = self.nodes.len();
        if index * 2 > mask {
            self.grow()?;
            return self.intern(node);
        }
        self.slots[slot] = tag | index as u32;
        self.nodes.push(node);
        Ok(Edge::to(index))
    }

    #[cold]
    fn grow(&mut self) -> Result<(), Exhausted> {
        let old = self.slots.len();
        if old >= MOST_SLOTS {
            return Err(Exhausted::Capacity);
        }
        let slots = old * if old < 1 << 16 { 4 } else { 2 };
        let entries = slots / 4 * self.cache_factor;
        self.budget.reserve(
            (slots - old) * (size_of::<u32>() + size_of::<Node>() / 2)
                + entries * size_of::<(Key, Edge)>(),
        )?;
        self.nodes.reserve_exact(slots / 2 - self.nodes.len());
        // Freed first, so that the old and the new are never held together.
        self.slots = Vec::new();
        self.slots = vec![0; slots];
        self.index_nodes();
        let cache = std::mem::replace(&mut self.cache, vec![Default::default(); entries]);
        for (key, result) in cache.into_iter().filter(|(key, _)| key[0] != 0) {
            self.remember(key, result);
        }
        Ok(())
    }

    fn index_nodes(&mut self) {
        let mask = self.slots.len() - 1;
        for index in 1..self.nodes.len() {
            let (mut slot, tag) = self.home(self.nodes[index]);
            while self.slots[slot] != 0 {
                slot = (slot + 1) & mask;
            }
            self.slots[slot] = tag | index as u32;
        }
    }

    /// How many nodes fit before the table has to grow.
    pub fn capacity(&self) -> usize {
        self.slots.len() / 2
    }

    pub fn collect_if_due(&mut self, roots: &mut [Edge]) -> bool {
        let worth_it = FEWEST_NODES_TO_COLLECT
            .max(2 * self.nodes_kept)
            .max(roots.len());
        let is_due = self.nodes.len() > worth_it.max(self.capacity() / 4 * 3);
        if is_due {
            self.collect(roots);
        }
        is_due
    }

    /// Frees the nodes that `roots` do not reach, and updates `roots`. Other edges become invalid.
    pub fn collect(&mut self, roots: &mut [Edge]) {
        compact(&mut self.nodes, roots, &mut self.slots);
        self.nodes_kept = self.nodes.len();
        self.slots.fill(0);
        self.index_nodes();
        self.cache.fill(Default::default());
    }

    /// The nodes that `roots` reach. It updates `roots` to edges among them.
    pub fn freeze(mut self, roots: &mut [Edge]) -> Vec<Node> {
        reached(self.nodes, roots, &mut self.slots)
    }

    /// As [`Self::freeze`], but the table stays.
    pub fn copy(&self, roots: &mut [Edge]) -> Result<Vec<Node>, Exhausted> {
        let nodes = &self.nodes[..=roots.iter().max().map_or(0, |root| root.index())];
        self.budget
            .reserve(nodes.len() * (size_of::<Node>() + size_of::<u32>()))?;
        Ok(reached(nodes.to_vec(), roots, &mut vec![0; nodes.len()]))
    }
}

fn reached(mut nodes: Vec<Node>, roots: &mut [Edge], scratch: &mut [u32]) -> Vec<Node> {
    compact(&mut nodes, roots, scratch);
    nodes.shrink_to_fit();
    nodes
}

fn compact(nodes: &mut Vec<Node>, roots: &mut [Edge], scratch: &mut [u32]) {
    let places = &mut scratch[..nodes.len()];
    places.fill(0);
    for root in roots.iter() {
        places[root.index()] = 1;
    }
    for (index, node) in nodes.iter().enumerate().rev() {
        if places[index] != 0 {
            places[node.low.index()] = 1;
            places[node.high.index()] = 1;
        }
    }
    places[0] = 0;
    let moved = |edge: Edge, places: &[u32]| Edge(places[edge.index()] << 1 | edge.0 & 1);
    let mut kept = 1;
    for index in 1..nodes.len() {
        if places[index] != 0 {
            let node = nodes[index];
            nodes[kept] = Node {
                variable: node.variable,
                low: moved(node.low, places),
                high: moved(node.high, places),
            };
            places[index] = kept as u32;
            kept += 1;
        }
    }
    nodes.truncate(kept);
    for root in roots {
        *root = moved(*root, places);
    }
}
