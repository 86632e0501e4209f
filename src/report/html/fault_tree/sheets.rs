//! Divides a tree among sheets that fit a page.
//!
//! A sheet starts from one gate and develops those below it, nearest first, while it stays within
//! [`COLUMNS`] by [`ROWS`] boxes. A gate that does not fit is a transfer, and starts a later sheet.

use std::collections::VecDeque;
use std::ops::Range;

use rustc_hash::FxHashSet;

use super::items::Item;

/// An A4 page holds these at a size that can be read.
const COLUMNS: usize = 6;
const ROWS: usize = 8;
/// The inputs of one gate that a sheet can hold.
const MOST_INPUTS: usize = COLUMNS * (ROWS - 1);
/// How deep undeveloped inputs are stacked, where side by side they would not fit.
const STACKED: usize = 4;

pub struct Atlas {
    pub sheets: Vec<Sheet>,
    /// The sheet on which each item is developed.
    pub homes: Vec<Option<usize>>,
    pub is_cut: bool,
}

pub struct Sheet {
    pub root: Branch,
    /// The places of the root's inputs that it shows.
    pub shown: Range<usize>,
    /// The sheet that first transfers to it.
    pub source: Option<usize>,
}

/// An item as it stands on a sheet.
pub struct Branch {
    pub item: usize,
    /// Among the inputs of the gate above.
    pub place: usize,
    /// From left to right. Each holds one developed gate, or undeveloped items one above another.
    pub stacks: Vec<Vec<Branch>>,
    pub columns: usize,
    pub rows: usize,
}

impl Branch {
    fn new(item: usize, place: usize, stacks: Vec<Vec<Branch>>) -> Self {
        let depth = |stack: &Vec<Branch>| stack.iter().map(|each| each.rows).sum::<usize>();
        Self {
            item,
            place,
            columns: stacks
                .iter()
                .map(|stack| stack[0].columns)
                .sum::<usize>()
                .max(1),
            rows: 1 + stacks.iter().map(depth).max().unwrap_or(0),
            stacks,
        }
    }

    pub fn is_transfer(&self, items: &[Item]) -> bool {
        self.stacks.is_empty() && !items[self.item].inputs.is_empty()
    }

    /// Itself and all below it.
    pub fn all(&self) -> Vec<&Self> {
        let below = self.stacks.iter().flatten().flat_map(Self::all);
        std::iter::once(self).chain(below).collect()
    }
}

pub fn divide(items: &[Item], roots: &[usize], room: &mut usize) -> Atlas {
    let mut atlas = Atlas {
        sheets: Vec::new(),
        homes: vec![None; items.len()],
        is_cut: false,
    };
    let mut pending = Vec::from_iter(roots.iter().rev().map(|&root| (root, None)));
    while let Some((root, source)) = pending.pop() {
        if atlas.homes[root].is_some() {
            continue;
        }
        let (count, mut transfers) = (items[root].inputs.len(), Vec::new());
        for first in (0..count.max(1)).step_by(MOST_INPUTS) {
            // Each query gets its first sheet, whatever those before it took.
            if *room == 0 && !atlas.sheets.is_empty() {
                atlas.is_cut = true;
                return atlas;
            }
            let (number, shown) = (atlas.sheets.len(), first..count.min(first + MOST_INPUTS));
            atlas.homes[root].get_or_insert(number);
            let root = fill(items, &atlas.homes, root, &shown);
            for branch in root.all() {
                *room = room.saturating_sub(1);
                if !branch.stacks.is_empty() {
                    atlas.homes[branch.item].get_or_insert(number);
                } else if branch.is_transfer(items) {
                    transfers.push((branch.item, Some(number)));
                }
            }
            atlas.sheets.push(Sheet {
                root,
                shown,
                source,
            });
        }
        pending.extend(transfers.into_iter().rev());
    }
    atlas
}

/// Inputs stand side by side if the whole tree then fits, and else they are stacked.
fn fill(items: &[Item], homes: &[Option<usize>], root: usize, shown: &Range<usize>) -> Branch {
    let plan = |stacked| Plan {
        items,
        root,
        shown: shown.clone(),
        stacked,
        developed: FxHashSet::default(),
    };
    match plan(1).grow(homes) {
        (whole, true) => whole,
        _ => plan(STACKED).grow(homes).0,
    }
}

struct Plan<'a> {
    items: &'a [Item],
    root: usize,
    shown: Range<usize>,
    stacked: usize,
    /// Each input that is developed, by its gate and its place.
    developed: FxHashSet<(usize, usize)>,
}

impl Plan<'_> {
    /// Also gives whether every gate fitted.
    fn grow(mut self, homes: &[Option<usize>]) -> (Branch, bool) {
        let (mut pending, mut placed) = (VecDeque::from([self.root]), FxHashSet::default());
        let mut is_whole = true;
        while let Some(gate) = pending.pop_front() {
            for place in self.places(gate) {
                let input = self.items[gate].inputs[place];
                let count = self.items[input].inputs.len();
                if count == 0 || homes[input].is_some() || placed.contains(&input) {
                    continue;
                }
                self.developed.insert((gate, place));
                let fits = |sheet: Branch| sheet.columns <= COLUMNS && sheet.rows <= ROWS;
                if count <= MOST_INPUTS && fits(self.branch(self.root, 0)) {
                    placed.insert(input);
                    pending.push_back(input);
                } else {
                    self.developed.remove(&(gate, place));
                    is_whole = false;
                }
            }
        }
        (self.branch(self.root, 0), is_whole)
    }

    fn places(&self, gate: usize) -> Range<usize> {
        if gate == self.root {
            self.shown.clone()
        } else {
            0..self.items[gate].inputs.len()
        }
    }

    fn branch(&self, gate: usize, place: usize) -> Branch {
        let item = &self.items[gate];
        let is_developed = |place: usize| self.developed.contains(&(gate, place));
        let mut places = Vec::from_iter(self.places(gate));
        if item.role_of(0).is_none() && self.stacked > 1 {
            places.sort_by_key(|&place| is_developed(place));
        }
        let mut stacks = Vec::new();
        for run in places.chunk_by(|&a, &b| !is_developed(a) && !is_developed(b)) {
            if is_developed(run[0]) {
                stacks.push(vec![self.branch(item.inputs[run[0]], run[0])]);
                continue;
            }
            let columns = run.len().div_ceil(self.stacked).min(COLUMNS);
            let leaf = |&place: &usize| Branch::new(item.inputs[place], place, Vec::new());
            let chunks = run.chunks(run.len().div_ceil(columns));
            stacks.extend(chunks.map(|stack| stack.iter().map(leaf).collect()));
        }
        Branch::new(gate, place, stacks)
    }
}
