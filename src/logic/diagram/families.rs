//! Builds families of sets as zero-suppressed diagrams. Only the terminal's edge is ever negated.

use rustc_hash::FxHashMap;

use super::family::Family;
use super::functions::{Diagram, Functions, branches};
use super::table::{Edge, Node, Table};
use crate::budget::{Budget, Exhausted};

const UNKNOWN: Edge = Edge(u32::MAX);
/// Short walks are quicker than the cache; long ones would be repeated without it.
const UNCACHED_SKIPS: usize = 16;
const DIFFERENCE: u32 = 0;
const WITHOUT_SUPERSETS: u32 = 1;

pub struct Families {
    pub(in crate::logic) table: Table,
}

impl Families {
    pub fn new(budget: &Budget) -> Self {
        Self {
            table: Table::new(budget),
        }
    }

    /// It gives [`Exhausted::Quota`] after so many steps.
    pub fn with_quota(mut self, quota: u64) -> Self {
        self.table.set_quota(quota);
        self
    }

    pub(in crate::logic) fn freeze(self, mut root: Edge) -> Family {
        let nodes = self.table.freeze(std::slice::from_mut(&mut root));
        Family { nodes, root }
    }

    /// The sets of `low`, and those of `high` with `item` added.
    #[inline]
    pub(in crate::logic) fn node(
        &mut self,
        item: u32,
        low: Edge,
        high: Edge,
    ) -> Result<Edge, Exhausted> {
        if high == Edge::FALSE {
            return Ok(low);
        }
        self.table.intern(Node {
            variable: item,
            low,
            high,
        })
    }

    /// Steps over a few of the items of `g` that come before `item`.
    #[inline]
    fn skip(&self, mut g: Edge, item: u32) -> Edge {
        for _ in 0..UNCACHED_SKIPS {
            let node = self.table.nodes[g.index()];
            if node.variable >= item {
                break;
            }
            g = node.low;
        }
        g
    }

    /// The sets of `f` that are not in `g`, or that hold no set of `g`. For the latter, no set
    /// of `g` may hold another.
    pub(in crate::logic) fn remove<const SUPERSETS: bool>(
        &mut self,
        f: Edge,
        g: Edge,
    ) -> Result<Edge, Exhausted> {
        if f == Edge::FALSE || f == g {
            return Ok(Edge::FALSE);
        } else if SUPERSETS && f == Edge::TRUE {
            return Ok(f);
        }
        let node = self.table.nodes[f.index()];
        let g = self.skip(g, node.variable);
        if f == g || (SUPERSETS && g == Edge::TRUE) {
            return Ok(Edge::FALSE);
        } else if g == Edge::FALSE {
            return Ok(f);
        }
        let operation = if SUPERSETS {
            WITHOUT_SUPERSETS
        } else {
            DIFFERENCE
        };
        let key = [f.0, g.0, operation];
        let other = self.table.nodes[g.index()];
        if let Some(result) = self.table.cached(key) {
            return Ok(result);
        }
        self.table.step()?;
        if other.variable < node.variable {
            let result = self.remove::<SUPERSETS>(f, other.low)?;
            return Ok(self.table.remember(key, result));
        }
        let (mut high, mut rest) = (node.high, g);
        if other.variable == node.variable {
            high = self.remove::<SUPERSETS>(high, other.high)?;
            rest = other.low;
        }
        if SUPERSETS {
            high = self.remove::<SUPERSETS>(high, rest)?;
        }
        let low = self.remove::<SUPERSETS>(node.low, rest)?;
        let result = if (low, high) == (node.low, node.high) {
            f
        } else {
            self.node(node.variable, low, high)?
        };
        Ok(self.table.remember(key, result))
    }

    /// The minimal sets of variables to change from `base` so that the function takes `value`.
    /// An item is twice its variable, plus 1 if that becomes true. `is_monotone` promises that
    /// no further change takes the function away from `value`.
    pub fn minimal(
        self,
        diagram: &Diagram,
        value: bool,
        base: &[bool],
        is_monotone: bool,
    ) -> Result<Family, Exhausted> {
        self.table
            .budget()
            .reserve(2 * diagram.size() * size_of::<Edge>())?;
        let mut search = Minimal {
            families: self,
            nodes: &diagram.nodes,
            base,
            is_monotone,
            known: vec![UNKNOWN; 2 * diagram.size()],
        };
        search.known[..2].copy_from_slice(&[Edge::FALSE, Edge::TRUE]);
        let root = search.of(diagram.root.negated_if(!value))?;
        Ok(search.families.freeze(root))
    }

    /// The prime implicants of the function being `value`, with items as in [`Self::minimal`].
    pub fn primes(diagram: &Diagram, value: bool, budget: &Budget) -> Result<Family, Exhausted> {
        let mut search = Primes {
            families: Self::new(budget),
            functions: Functions::new(budget),
            known: vec![Edge::FALSE, Edge::TRUE],
        };
        let function = search.functions.load(diagram)?;
        let root = search.of(function.negated_if(!value))?;
        Ok(search.families.freeze(root))
    }

    /// The first of `parts`, with its items replaced. Each part comes with the meaning of its
    /// items: below `items` it is an item of the result, and `items + n` is any one set of part
    /// n. Parts that can meet in one set share no items, and only the first may hold the empty set.
    pub fn substitute(
        parts: &[(Family, Vec<u32>)],
        items: u32,
        budget: &Budget,
    ) -> Result<Family, Exhausted> {
        let mut substitution = Substitution {
            families: Self::new(budget),
            parts,
            items,
            known: FxHashMap::default(),
        };
        let root = substitution.of(0, parts[0].0.root, Edge::TRUE, Edge::FALSE)?;
        Ok(substitution.families.freeze(root))
    }
}

/// Rauzy 1993.
struct Minimal<'a> {
    families: Families,
    nodes: &'a [Node],
    base: &'a [bool],
    is_monotone: bool,
    known: Vec<Edge>,
}

impl Minimal<'_> {
    fn of(&mut self, function: Edge) -> Result<Edge, Exhausted> {
        if self.known[function.0 as usize] != UNKNOWN {
            return Ok(self.known[function.0 as usize]);
        }
        self.families.table.step()?;
        let (variable, children) = branches(self.nodes, function);
        let base = self.base[variable as usize];
        let kept = self.of(children[usize::from(base)])?;
        let changed = self.of(children[usize::from(!base)])?;
        // In a monotone function, a set of `changed` that holds one of `kept` is equal to it.
        let needed = if self.is_monotone {
            self.families.remove::<false>(changed, kept)?
        } else {
            self.families.remove::<true>(changed, kept)?
        };
        let result = (self.families).node(2 * variable + u32::from(!base), kept, needed)?;
        self.known[function.0 as usize] = result;
        Ok(result)
    }
}

/// Coudert and Madre 1992.
struct Primes {
    families: Families,
    functions: Functions,
    known: Vec<Edge>,
}

impl Primes {
    fn of(&mut self, function: Edge) -> Result<Edge, Exhausted> {
        let place = function.0 as usize;
        if place >= self.known.len() {
            let length = 2 * self.functions.table.capacity();
            (self.families.table.budget()).reserve(length * size_of::<Edge>())?;
            self.known.resize(length, UNKNOWN);
        } else if self.known[place] != UNKNOWN {
            return Ok(self.known[place]);
        }
        self.families.table.step()?;
        let (variable, children) = branches(&self.functions.table.nodes, function);
        let both = self.functions.and(children[0], children[1])?;
        let either_way = self.of(both)?;
        let mut result = either_way;
        for value in [1, 0] {
            let primes = self.of(children[value])?;
            let needed = self.families.remove::<false>(primes, either_way)?;
            result = (self.families).node(2 * variable + value as u32, result, needed)?;
        }
        self.known[place] = result;
        Ok(result)
    }
}

struct Substitution<'a> {
    families: Families,
    parts: &'a [(Family, Vec<u32>)],
    items: u32,
    known: FxHashMap<(u32, [Edge; 3]), Edge>,
}

impl Substitution<'_> {
    /// Each of a part's `sets` joined with each set of `then`, and besides the sets of `others`.
    fn of(&mut self, part: usize, sets: Edge, then: Edge, others: Edge) -> Result<Edge, Exhausted> {
        if let Some(has_empty_set) = sets.constant() {
            return Ok(if has_empty_set { then } else { others });
        }
        let key = (part as u32, [sets, then, others]);
        if let Some(&result) = self.known.get(&key) {
            return Ok(result);
        }
        self.families.table.step()?;
        let (family, meanings) = &self.parts[part];
        let node = family.nodes[sets.index()];
        let low = self.of(part, node.low, then, others)?;
        let high = self.of(part, node.high, then, Edge::FALSE)?;
        let meaning = meanings[node.variable as usize];
        let result = match meaning.checked_sub(self.items) {
            Some(inner) => self.of(inner as usize, self.parts[inner as usize].0.root, high, low)?,
            None => self.families.node(meaning, low, high)?,
        };
        if self.known.len() == self.known.capacity() {
            let bytes = 3 * self.known.len() * (size_of_val(&key) + size_of::<Edge>());
            self.families.table.budget().reserve(bytes)?;
        }
        self.known.insert(key, result);
        Ok(result)
    }
}
