//! Finds blocks of nodes that can change places, and sorts them to merge states.
//!
//! Colour refinement only proposes a swap. It is used once it is shown to map every edge of the net
//! to an edge and to move no output, so a poor guess costs a reduction and never an answer.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Cell;
use crate::lower::tree::{Id, Kind, Net};

/// How many edges the search may visit.
const EFFORT: usize = 20_000_000;

/// Any permutation of the blocks, place by place, maps the net to itself.
type Family = Vec<Vec<Id>>;
/// Holds each pair both ways.
type Swap = BTreeMap<Id, Id>;

#[derive(Default)]
pub struct Symmetry {
    /// Those with small blocks first, as they may lie within larger blocks.
    families: Vec<Family>,
    colours: Vec<u64>,
}

#[derive(Default)]
pub struct SortSpace {
    keys: Vec<(u64, usize)>,
    cells: Vec<Cell>,
}

impl Symmetry {
    pub fn new(net: &Net) -> Self {
        let mut search = Search::new(net);
        for id in net.ids().rev() {
            let mut siblings: BTreeMap<_, Vec<Id>> = BTreeMap::new();
            for &(label, other) in &search.edges[id] {
                siblings
                    .entry((label, search.colours[other]))
                    .or_default()
                    .push(other);
            }
            for group in siblings.into_values() {
                search.join(group);
            }
        }
        search.families.sort_by_key(|family| family[0].len());
        Self {
            families: search.families,
            colours: search.colours,
        }
    }

    pub fn sort(&self, cells: &mut [Cell], space: &mut SortSpace) {
        for family in &self.families {
            // The sum does not change when another family is sorted.
            let sum = |block: &[Id]| {
                let term = |&id: &Id| {
                    self.colours[id]
                        .wrapping_mul(cells[id].into())
                        .rotate_left(cells[id])
                };
                let terms = block.iter().map(term);
                terms.fold(0, u64::wrapping_add)
            };
            let contents = |block: usize| family[block].iter().map(|&id| cells[id]);
            space.keys.clear();
            space
                .keys
                .extend(family.iter().map(|block| sum(block)).zip(0..));
            space
                .keys
                .sort_by(|a, b| a.0.cmp(&b.0).then_with(|| contents(a.1).cmp(contents(b.1))));
            if space.keys.is_sorted_by_key(|key| key.1) {
                continue;
            }
            space.cells.clear();
            for &(_, block) in &space.keys {
                space.cells.extend(contents(block));
            }
            for (&id, &cell) in family.iter().flatten().zip(&space.cells) {
                cells[id] = cell;
            }
        }
    }
}

fn mix(left: u64, right: u64) -> u64 {
    let product =
        u128::from(left ^ 0x243f_6a88_85a3_08d3) * u128::from(right ^ 0x9e37_79b9_7f4a_7c15);
    (product >> 64) as u64 ^ product as u64
}

struct Search<'a> {
    net: &'a Net,
    /// Every edge from both its ends, with a label for its kind, place and direction; sorted.
    edges: Vec<Vec<(u64, Id)>>,
    colours: Vec<u64>,
    /// An order that tends to agree between the copies of a part.
    ranks: Vec<usize>,
    families: Vec<Family>,
    /// For each node, the families that move it, each with its place in its block.
    columns: Vec<Vec<(usize, usize)>>,
    effort: usize,
}

impl<'a> Search<'a> {
    fn new(net: &'a Net) -> Self {
        let count = net.nodes.len();
        let mut edges = vec![Vec::new(); count];
        for (id, node) in net.nodes.iter().enumerate() {
            let role = |place: usize| match node.kind {
                Kind::Pand { .. } | Kind::Spare | Kind::Sequence => place,
                Kind::Por { .. } => place.min(1),
                _ => 0,
            };
            let inputs = node
                .inputs
                .iter()
                .enumerate()
                .map(|(place, &input)| (3 * role(place), input));
            let triggers = node.triggers.iter().map(|&trigger| (1, trigger));
            let activators = node
                .activators
                .iter()
                .map(|&(gate, place)| (3 * place + 2, gate));
            for (label, other) in inputs.chain(triggers).chain(activators) {
                edges[id].push((2 * label as u64, other));
                edges[other].push((2 * label as u64 + 1, id));
            }
        }
        edges.iter_mut().for_each(|edges| edges.sort_unstable());
        let kinds = net
            .nodes
            .iter()
            .map(|node| node.kind.signature().into_iter().fold(0, mix));
        let mut colours: Vec<u64> = kinds.collect();
        for &output in &net.outputs {
            colours[output] = mix(colours[output], output as u64);
        }
        let mut search = Self {
            net,
            edges,
            colours: Vec::new(),
            ranks: vec![usize::MAX; count],
            families: Vec::new(),
            columns: vec![Vec::new(); count],
            effort: 0,
        };
        search.refine(&mut [&mut colours]);
        search.colours = colours;
        let mut open: Vec<Id> = net.ids().chain(net.outputs.iter().copied()).collect();
        let mut next_rank = 0;
        while let Some(id) = open.pop() {
            if search.ranks[id] == usize::MAX {
                search.ranks[id] = next_rank;
                next_rank += 1;
                let first = open.len();
                open.extend(&net.nodes[id].inputs);
                open[first..].sort_by_key(|&input| search.colours[input]);
            }
        }
        search
    }

    /// Splits colours by those of their neighbours, in step, until the first colouring is stable.
    fn refine(&mut self, colourings: &mut [&mut Vec<u64>]) {
        let mut classes = 0;
        while self.effort < EFFORT {
            let now = colourings[0].iter().collect::<FxHashSet<_>>().len();
            if std::mem::replace(&mut classes, now) >= now {
                return;
            }
            for colours in colourings.iter_mut() {
                let split = |(edges, &own): (&Vec<(u64, Id)>, &u64)| {
                    self.effort += edges.len() + 2;
                    let neighbours = edges
                        .iter()
                        .map(|&(label, other)| mix(colours[other], label));
                    mix(own, neighbours.fold(0, u64::wrapping_add))
                };
                **colours = self.edges.iter().zip(colours.iter()).map(split).collect();
            }
        }
    }

    /// Makes families of nodes that look alike.
    fn join(&mut self, mut group: Vec<Id>) {
        group.sort_by_key(|&id| self.ranks[id]);
        while group.len() > 1 && self.effort < EFFORT {
            let first = group.remove(0);
            let mut swaps = Vec::new();
            group.retain(|&other| {
                let known = self.columns[first]
                    .iter()
                    .any(|column| self.columns[other].contains(column));
                !known
                    && self
                        .find_swap(first, other)
                        .map(|swap| swaps.push(swap))
                        .is_none()
            });
            if let Some(family) = self.family(&swaps) {
                for block in &family {
                    for (place, &id) in block.iter().enumerate() {
                        self.columns[id].push((self.families.len(), place));
                    }
                }
                self.families.push(family);
            }
        }
    }

    /// Swaps of one block with others that do not overlap generate all their permutations.
    fn family(&self, swaps: &[Swap]) -> Option<Family> {
        let moved = || swaps[0].iter().map(|(&id, &image)| (id, image));
        let is_common = |id: Id| swaps.get(1).is_some_and(|second| second.contains_key(&id));
        swaps.first()?;
        let by_overlap = moved().all(|(id, image)| is_common(id) != is_common(image));
        let in_first = |&(id, image): &(Id, Id)| {
            if by_overlap {
                is_common(id)
            } else {
                self.ranks[id] < self.ranks[image]
            }
        };
        let mut first: Vec<Id> = moved().filter(in_first).map(|(id, _)| id).collect();
        first.sort_by_key(|&id| (self.colours[id], self.ranks[id]));
        let mut used: FxHashSet<Id> = first.iter().copied().collect();
        let mut family = vec![first];
        for swap in swaps.iter().filter(|swap| swap.len() == swaps[0].len()) {
            let images = family[0]
                .iter()
                .map(|id| swap.get(id).copied().filter(|image| !used.contains(image)));
            if let Some(block) = images.collect::<Option<Vec<Id>>>() {
                used.extend(&block);
                family.push(block);
            }
        }
        Some(family)
    }

    /// Colours the net twice, with the two nodes marked one way and the other. A node then goes to
    /// one that has its first colour as second colour.
    fn find_swap(&mut self, first: Id, second: Id) -> Option<Swap> {
        let twins = Swap::from([(first, second), (second, first)]);
        if self.is_automorphism(&twins) {
            return Some(twins);
        } else if self.effort >= EFFORT {
            return None;
        }
        let (mut left, mut right) = (self.colours.clone(), self.colours.clone());
        let mut marked = Some((first, second));
        for round in 0.. {
            if self.effort >= EFFORT {
                break;
            }
            if let Some((one, other)) = marked {
                (left[one], left[other]) = (mix(round, 1), mix(round, 2));
                (right[one], right[other]) = (left[other], left[one]);
            }
            self.refine(&mut [&mut left, &mut right]);
            let mut moved: Vec<Id> = self.net.ids().filter(|&id| left[id] != right[id]).collect();
            moved.sort_by_key(|&id| self.ranks[id]);
            let mut images: FxHashMap<u64, Vec<Id>> = FxHashMap::default();
            for &id in moved.iter().rev() {
                images.entry(right[id]).or_default().push(id);
            }
            let (mut swap, mut guess) = (Swap::new(), None);
            for &id in &moved {
                let options = images.get_mut(&left[id])?;
                let image = options.pop()?;
                swap.insert(id, image);
                guess = guess.or((!options.is_empty()).then_some((id, image)));
            }
            if swap.get(&first) == Some(&second) && self.is_automorphism(&swap) {
                return Some(swap);
            }
            // Before any guess is marked, see what follows if all the rest stays where it is.
            marked = if round == 0 { None } else { Some(guess?) };
            for id in self.net.ids().filter(|id| !swap.contains_key(id)) {
                left[id] = mix(left[id], id as u64);
                right[id] = left[id];
            }
        }
        None
    }

    fn is_automorphism(&self, swap: &Swap) -> bool {
        let image = |id: Id| swap.get(&id).copied().unwrap_or(id);
        let keeps_edges = |(&id, &other): (&Id, &Id)| {
            let mut edges: Vec<_> = self.edges[id]
                .iter()
                .map(|&(label, end)| (label, image(end)))
                .collect();
            edges.sort_unstable();
            id != other
                && image(other) == id
                && self.net.nodes[id].kind == self.net.nodes[other].kind
                && edges == self.edges[other]
        };
        self.net
            .outputs
            .iter()
            .all(|&output| image(output) == output)
            && swap.iter().all(keeps_edges)
    }
}
