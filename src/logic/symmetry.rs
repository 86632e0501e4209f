//! Finds blocks of vertices that can change places without changing a labelled graph.
//!
//! Take a gate over two trains, each of a pump and a valve. At first a vertex is coloured by its
//! kind, and then by its neighbours' colours, again and again. The trains keep one colour, so they
//! may be alike. To test that, the graph is coloured twice more, once with the trains marked 1 and
//! 2, and once 2 and 1. The first pump's colour in one is the second pump's in the other, and so
//! for the valves. That gives the family `[[train 1, pump 1, valve 1], [train 2, pump 2, valve 2]]`.
//!
//! Colours are hashes, and only propose a swap. It is used once it is shown to map every edge to an
//! edge, so a poor guess costs a reduction and never an answer.

use std::collections::BTreeMap;
use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

/// Visits to edges and vertices, about a fifth of a second. The families found by then are sound.
const MOST_WORK: usize = 20_000_000;

/// Any permutation of the blocks, place by place, maps the graph to itself.
pub type Family = Vec<Vec<usize>>;
/// Holds each pair both ways.
type Swap = BTreeMap<usize, usize>;

#[derive(Default)]
pub struct Symmetries {
    /// Those with small blocks first, as they may lie within larger blocks.
    pub families: Vec<Family>,
    /// Vertices that can change places have the same.
    pub colours: Vec<u64>,
}

/// Gives equal values one number, and others another.
pub struct Numbering<T>(FxHashMap<T, u32>);

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<T: Hash + Eq> Numbering<T> {
    pub fn of(&mut self, value: T) -> u32 {
        let next = self.0.len() as u32;
        *self.0.entry(value).or_insert(next)
    }
}

pub struct Graph {
    kinds: Vec<u32>,
    /// The vertices after these are joints.
    vertices: usize,
    /// Every edge from both its ends, with twice its label, plus 1 at the end that it leads to.
    edges: Vec<Vec<(u32, u32)>>,
}

impl Graph {
    /// A vertex for each of `kinds`. Only equal ones can change places.
    pub fn new<Kind: Hash + Eq>(kinds: impl IntoIterator<Item = Kind>) -> Self {
        let mut numbering = Numbering::default();
        let kinds: Vec<u32> = kinds
            .into_iter()
            .map(|kind| 2 * numbering.of(kind))
            .collect();
        Self {
            vertices: kinds.len(),
            edges: vec![Vec::new(); kinds.len()],
            kinds,
        }
    }

    /// A vertex that only ties others together, as a row of a table does. It is in no block.
    pub fn add_joint(&mut self, kind: u32) -> usize {
        self.kinds.push(2 * kind + 1);
        self.edges.push(Vec::new());
        self.kinds.len() - 1
    }

    /// Blocks nest best where edges lead from a whole to its parts, and a whole comes after them.
    pub fn add_edge(&mut self, from: usize, label: u32, to: usize) {
        self.edges[from].push((2 * label, to as u32));
        self.edges[to].push((2 * label + 1, from as u32));
    }

    /// `spend` is told of the work as it is done, and may end the search.
    pub fn symmetries<E>(
        mut self,
        spend: impl FnMut(usize) -> Result<(), E>,
    ) -> Result<Symmetries, E> {
        self.edges
            .iter_mut()
            .for_each(|edges| edges.sort_unstable());
        let mut colours: Vec<u64> = self.kinds.iter().map(|&kind| mix(0, kind.into())).collect();
        let mut search = Search {
            size: self.edges.iter().map(|edges| 1 + edges.len() / 2).sum(),
            ranks: Vec::new(),
            homes: vec![Vec::new(); self.vertices],
            found: Symmetries::default(),
            graph: self,
            work: 0,
            spend,
        };
        search.refine(&mut [&mut colours])?;
        search.ranks = search.graph.ranks(&colours);
        search.found.colours = colours;
        for class in search.classes() {
            search.join(&class)?;
        }
        search.found.families.sort_by_key(|family| family[0].len());
        Ok(search.found)
    }

    /// The places in a depth-first walk, which tend to agree between the copies of a part.
    fn ranks(&self, colours: &[u64]) -> Vec<usize> {
        let (mut ranks, mut next) = (vec![usize::MAX; self.kinds.len()], 0);
        let mut open: Vec<usize> = (0..self.vertices).collect();
        while let Some(vertex) = open.pop() {
            if ranks[vertex] == usize::MAX {
                (ranks[vertex], next) = (next, next + 1);
                let first = open.len();
                let onward = self.edges[vertex].iter().filter(|edge| edge.0 % 2 == 0);
                open.extend(onward.map(|edge| edge.1 as usize));
                open[first..].sort_by_key(|&part| colours[part]);
            }
        }
        ranks
    }

    /// Mixes into each colour those of its neighbours. Joints go first, and so add no distance.
    fn recolour(&self, colours: &mut [u64]) {
        for range in [self.vertices..colours.len(), 0..self.vertices] {
            let mixed = |vertex: usize| {
                let neighbours = self.edges[vertex].iter();
                let terms =
                    neighbours.map(|&(label, other)| mix(colours[other as usize], label.into()));
                mix(colours[vertex], terms.fold(0, u64::wrapping_add))
            };
            let next: Vec<u64> = range.clone().map(mixed).collect();
            colours[range].copy_from_slice(&next);
        }
    }

    fn is_symmetry(&self, swap: &Swap) -> bool {
        let image = |vertex: usize| swap.get(&vertex).copied().unwrap_or(vertex);
        swap.iter().all(|(&vertex, &other)| {
            let moved = |&(label, end): &(u32, u32)| (label, image(end as usize) as u32);
            let mut edges: Vec<_> = self.edges[vertex].iter().map(moved).collect();
            edges.sort_unstable();
            vertex != other
                && image(other) == vertex
                && self.kinds[vertex] == self.kinds[other]
                && edges == self.edges[other]
        })
    }
}

/// Sums of these stand for multisets, so it must be far from linear. The constants are the first
/// bits of the fractions of pi and of the golden ratio.
fn mix(left: u64, right: u64) -> u64 {
    let product =
        u128::from(left ^ 0x243f_6a88_85a3_08d3) * u128::from(right ^ 0x9e37_79b9_7f4a_7c15);
    (product >> 64) as u64 ^ product as u64
}

struct Search<Spend> {
    graph: Graph,
    /// The work of one recolouring.
    size: usize,
    ranks: Vec<usize>,
    /// For each vertex, its families and its block in each.
    homes: Vec<Vec<(usize, usize)>>,
    found: Symmetries,
    work: usize,
    spend: Spend,
}

impl<E, Spend: FnMut(usize) -> Result<(), E>> Search<Spend> {
    /// Recolours, all in step, until no class of the first colouring splits.
    fn refine(&mut self, colourings: &mut [&mut Vec<u64>]) -> Result<(), E> {
        let mut classes = 0;
        while self.work < MOST_WORK {
            let now = FxHashSet::from_iter(&colourings[0][..self.graph.vertices]).len();
            if std::mem::replace(&mut classes, now) >= now {
                break;
            }
            for colours in colourings.iter_mut() {
                self.graph.recolour(colours);
                self.work += self.size;
                (self.spend)(self.size)?;
            }
        }
        Ok(())
    }

    /// The vertices of each colour. Small classes come first, as they head the largest blocks.
    fn classes(&self) -> Vec<Vec<usize>> {
        let colours = &self.found.colours;
        let mut vertices: Vec<usize> = (0..self.graph.vertices).collect();
        vertices.sort_by_key(|&vertex| (colours[vertex], self.ranks[vertex]));
        let classes = vertices.chunk_by(|&a, &b| colours[a] == colours[b]);
        let mut classes =
            Vec::from_iter(classes.filter(|class| class.len() > 1).map(<[_]>::to_vec));
        classes.sort_by_key(|class| (class.len(), self.ranks[class[0]]));
        classes
    }

    /// Makes families of vertices that look alike.
    fn join(&mut self, class: &[usize]) -> Result<(), E> {
        for (place, &first) in class.iter().enumerate() {
            let mut swaps = Vec::new();
            for &second in &class[place + 1..] {
                self.work += 1;
                let is_apart = |ours: &(usize, usize)| {
                    (self.homes[second].iter())
                        .any(|theirs| ours.0 == theirs.0 && ours.1 != theirs.1)
                };
                if self.work >= MOST_WORK {
                    break;
                } else if !self.homes[first].iter().any(is_apart) {
                    swaps.extend(self.find_swap(first, second)?);
                }
            }
            swaps.sort_by_key(Swap::len);
            for swaps in swaps.chunk_by(|a, b| a.len() == b.len()) {
                let family = self.family(swaps);
                for (block, vertices) in family.iter().enumerate() {
                    for &vertex in vertices {
                        self.homes[vertex].push((self.found.families.len(), block));
                    }
                }
                self.found.families.push(family);
            }
            // Where one family tells the whole class apart, nothing is left to find.
            let blocks_in = |family: usize| {
                let homes = class.iter().flat_map(|&vertex| &self.homes[vertex]);
                FxHashSet::from_iter(homes.filter(|home| home.0 == family)).len()
            };
            if place == 0
                && self.homes[first]
                    .iter()
                    .any(|home| blocks_in(home.0) == class.len())
            {
                break;
            }
        }
        Ok(())
    }

    /// Swaps of one block with others that do not overlap generate all their permutations. Swaps
    /// that fit no such pattern are left out.
    fn family(&self, swaps: &[Swap]) -> Family {
        let half = |is_in: &dyn Fn(usize, usize) -> bool| {
            let splits = swaps[0].iter().all(|(&a, &b)| is_in(a, b) != is_in(b, a));
            let pairs = swaps[0].iter().filter(|&(&a, &b)| is_in(a, b));
            splits.then(|| Vec::from_iter(pairs.map(|(&vertex, _)| vertex)))
        };
        let mut first = (swaps[1..].iter())
            .find_map(|other| half(&|vertex, _| other.contains_key(&vertex)))
            .or_else(|| half(&|vertex, image| self.ranks[vertex] < self.ranks[image]))
            .unwrap_or_default();
        first.sort_by_key(|&vertex| (self.found.colours[vertex], self.ranks[vertex]));
        let mut used: FxHashSet<usize> = first.iter().copied().collect();
        let mut family = vec![first];
        for swap in swaps {
            let image = |vertex| {
                swap.get(vertex)
                    .copied()
                    .filter(|image| !used.contains(image))
            };
            if let Some(block) = family[0].iter().map(image).collect::<Option<Vec<usize>>>() {
                used.extend(&block);
                family.push(block);
            }
        }
        family
    }

    /// Colours the graph twice, with the two vertices marked one way and the other. A vertex then
    /// goes to one that has its first colour as second colour. Joints are left out of the result.
    fn find_swap(&mut self, first: usize, second: usize) -> Result<Option<Swap>, E> {
        let twins = Swap::from([(first, second), (second, first)]);
        if self.graph.is_symmetry(&twins) {
            return Ok(Some(twins));
        }
        let (mut left, mut right) = (self.found.colours.clone(), self.found.colours.clone());
        let mut marked = Some((first, second));
        for round in 1.. {
            if let Some((one, other)) = marked {
                (left[one], left[other]) = (mix(round, 1), mix(round, 2));
                (right[one], right[other]) = (left[other], left[one]);
            }
            self.refine(&mut [&mut left, &mut right])?;
            let Some((mut swap, guess)) = self.matching(&left, &right) else {
                break;
            };
            if swap.get(&first) == Some(&second) && self.graph.is_symmetry(&swap) {
                swap.retain(|&vertex, _| vertex < self.graph.vertices);
                return Ok(Some(swap));
            } else if self.work >= MOST_WORK || (round > 1 && guess.is_none()) {
                break;
            }
            // Before any guess is marked, see what follows if all the rest stays where it is.
            marked = guess.filter(|_| round > 1);
            for vertex in (0..self.graph.vertices).filter(|vertex| !swap.contains_key(vertex)) {
                left[vertex] = mix(left[vertex], vertex as u64);
                right[vertex] = left[vertex];
            }
        }
        Ok(None)
    }

    /// Where each vertex that changes colour goes, and the first pair that was a matter of choice.
    fn matching(&self, left: &[u64], right: &[u64]) -> Option<(Swap, Option<(usize, usize)>)> {
        let mut moved = Vec::from_iter((0..left.len()).filter(|&each| left[each] != right[each]));
        moved.sort_by_key(|&vertex| self.ranks[vertex]);
        let mut images: FxHashMap<u64, Vec<usize>> = FxHashMap::default();
        for &vertex in moved.iter().rev() {
            images.entry(right[vertex]).or_default().push(vertex);
        }
        let (mut swap, mut guess) = (Swap::new(), None);
        for vertex in moved {
            let options = images.get_mut(&left[vertex])?;
            let image = options.pop()?;
            swap.insert(vertex, image);
            let is_guess = !options.is_empty() && vertex < self.graph.vertices;
            guess = guess.or(is_guess.then_some((vertex, image)));
        }
        Some((swap, guess))
    }
}
