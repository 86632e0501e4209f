//! Searches over rows taken as sets of inputs, without listing the inputs.
//!
//! A cube holds one set of states for each column, as bits. It stands for every input that takes
//! each column's state from that column's set.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::ir::{Cell, State};

pub type Cube = SmallVec<[u64; 8]>;
/// Rows, states or columns. A search makes such lists at each split, and most are short.
type Few = SmallVec<[usize; 16]>;

/// The steps that a search may still take.
pub struct Work(pub usize);

impl Work {
    pub fn spend(&mut self, steps: usize) -> Option<()> {
        let left = self.0.checked_sub(steps);
        self.0 = left.unwrap_or(0);
        left.map(drop)
    }
}

/// Disjoint cubes that no row touches.
pub struct Gaps {
    pub found: Vec<Cube>,
    /// False where the search stopped early.
    pub are_all: bool,
}

impl Gaps {
    pub fn proved_none(&self) -> bool {
        self.found.is_empty() && self.are_all
    }
}

pub struct Cubes {
    /// The words of each column within a cube.
    columns: Vec<Range<usize>>,
    pub everything: Cube,
    words: Vec<u64>,
    pub count: usize,
}

fn ones(words: &[u64]) -> impl Iterator<Item = State> {
    words.iter().enumerate().flat_map(|(index, &word)| {
        std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)))
            .take_while(|&rest| rest != 0)
            .map(move |rest| index * 64 + rest.trailing_zeros() as usize)
    })
}

fn fill(words: &mut [u64], states: impl IntoIterator<Item = State>) {
    words.fill(0);
    states
        .into_iter()
        .for_each(|state| words[state / 64] |= 1 << (state % 64));
}

pub fn intersection(first: &[u64], second: &[u64]) -> Cube {
    first.iter().zip(second).map(|(a, b)| a & b).collect()
}

impl Cubes {
    pub fn new<'a>(
        state_counts: impl Iterator<Item = usize>,
        rows: impl Iterator<Item = &'a [Cell]>,
    ) -> Self {
        let mut cubes = Self {
            columns: Vec::new(),
            everything: Cube::new(),
            words: Vec::new(),
            count: 0,
        };
        for count in state_counts {
            let first = cubes.width();
            cubes.everything.resize(first + count.div_ceil(64), 0);
            fill(&mut cubes.everything[first..], 0..count);
            cubes.columns.push(first..cubes.width());
        }
        for cells in rows {
            let first = cubes.words.len();
            cubes.words.extend_from_slice(&cubes.everything);
            for (cell, column) in cells.iter().zip(&cubes.columns) {
                if let Cell::OneOf(states) = cell {
                    fill(
                        &mut cubes.words[first..][column.clone()],
                        states.iter().copied(),
                    );
                }
            }
            cubes.count += 1;
        }
        cubes
    }

    pub fn width(&self) -> usize {
        self.everything.len()
    }

    pub fn row(&self, row: usize) -> &[u64] {
        &self.words[row * self.width()..][..self.width()]
    }

    fn part<'c>(&self, cube: &'c [u64], column: usize) -> &'c [u64] {
        &cube[self.columns[column].clone()]
    }

    pub fn states<'c>(
        &self,
        cube: &'c [u64],
        column: usize,
    ) -> impl Iterator<Item = State> + use<'c> {
        ones(self.part(cube, column))
    }

    pub fn is_free(&self, cube: &[u64], column: usize) -> bool {
        self.part(cube, column) == self.part(&self.everything, column)
    }

    pub fn cells(&self, cube: &[u64]) -> Vec<Cell> {
        let cell = |column| match self.is_free(cube, column) {
            true => Cell::Any,
            false => Cell::OneOf(self.states(cube, column).collect()),
        };
        (0..self.columns.len()).map(cell).collect()
    }

    pub fn confine(
        &self,
        cube: &mut [u64],
        column: usize,
        states: impl IntoIterator<Item = State>,
    ) {
        fill(&mut cube[self.columns[column].clone()], states);
    }

    /// The cube with the other states of one column.
    pub fn flipped(&self, cube: &[u64], column: usize) -> Cube {
        let mut flipped = Cube::from_slice(cube);
        self.columns[column]
            .clone()
            .for_each(|word| flipped[word] ^= self.everything[word]);
        flipped
    }

    pub fn meet(&self, first: &[u64], second: &[u64]) -> bool {
        if self.columns.len() == self.width() {
            return first.iter().zip(second).all(|(a, b)| a & b != 0);
        }
        self.columns
            .iter()
            .all(|column| column.clone().any(|word| first[word] & second[word] != 0))
    }

    /// How many inputs a cube stands for, if that fits.
    fn volume(&self, cube: &[u64]) -> Option<u128> {
        (0..self.columns.len()).try_fold(1u128, |volume, column| {
            volume.checked_mul(
                self.part(cube, column)
                    .iter()
                    .map(|word| u128::from(word.count_ones()))
                    .sum(),
            )
        })
    }

    /// Whether rows that are known not to overlap are many enough to cover everything.
    pub fn fill_everything(&self) -> bool {
        self.volume(&self.everything).is_some_and(|all| {
            (0..self.count)
                .filter_map(|row| self.volume(self.row(row)))
                .sum::<u128>()
                == all
        })
    }

    /// Calls `visit` at least once with each pair of overlapping rows whose classes differ.
    /// `rows` are sorted by class. `None` where the work ran out.
    pub fn overlaps(
        &self,
        rows: &[usize],
        class: &impl Fn(usize) -> usize,
        work: &mut Work,
        visit: &mut impl FnMut(usize, usize),
    ) -> Option<()> {
        const FEW: usize = 32;
        const COST_OF_A_PAIR: usize = 8;
        if rows.first().map(|&row| class(row)) == rows.last().map(|&row| class(row)) {
            return Some(());
        }
        // Two rows that overlap share a state of every column, so they share one of its groups.
        if let Some(groups) = (rows.len() > FEW)
            .then(|| self.best_split(rows, work))
            .flatten()
        {
            return groups
                .iter()
                .try_for_each(|group| self.overlaps(group, class, work, visit));
        }
        let mut class_start = 0;
        for (index, &later) in rows.iter().enumerate() {
            if class(later) != class(rows[class_start]) {
                class_start = index;
            }
            work.spend(class_start * (1 + self.width() / 4))?;
            for &earlier in &rows[..class_start] {
                if self.meet(self.row(earlier), self.row(later)) {
                    work.spend(COST_OF_A_PAIR + self.width())?;
                    visit(earlier.min(later), earlier.max(later));
                }
            }
        }
        Some(())
    }

    /// The rows grouped by the column that leaves the fewest pairs, if any leaves fewer.
    fn best_split(&self, rows: &[usize], work: &mut Work) -> Option<Vec<Few>> {
        let all_pairs = rows.len().pow(2);
        let mut best = (all_pairs / 10 * 9, None);
        for (column, words) in self.columns.iter().enumerate() {
            let mut sizes = vec![0usize; words.len() * 64];
            for &row in rows {
                self.states(self.row(row), column)
                    .for_each(|state| sizes[state] += 1);
            }
            let placed = sizes.iter().sum();
            work.spend(placed)?;
            let pairs = sizes.iter().map(|size| size.pow(2)).sum();
            if pairs < best.0 {
                best = (pairs, Some(column));
                if placed == rows.len() {
                    break;
                }
            }
        }
        let mut groups = self.group(rows, &self.everything, best.1?, work)?;
        groups.dedup();
        Some(groups)
    }

    /// For each state of a column, the rows that hold it within `region`.
    fn group(
        &self,
        rows: &[usize],
        region: &[u64],
        column: usize,
        work: &mut Work,
    ) -> Option<Vec<Few>> {
        let mut groups = vec![Few::new(); self.states(region, column).last()? + 1];
        work.spend(groups.len())?;
        for &row in rows {
            let shared = intersection(self.part(self.row(row), column), self.part(region, column));
            work.spend(ones(&shared).map(|state| groups[state].push(row)).count())?;
        }
        Some(groups)
    }

    /// Up to `limit` gaps in `region`. Each of `rows`, which are ascending, meets `region`.
    pub fn gaps(&self, region: &[u64], rows: &[usize], limit: usize, work: &mut Work) -> Gaps {
        let mut found = Vec::new();
        let are_all = self
            .search(&mut Cube::from_slice(region), rows, limit, work, &mut found)
            .is_some();
        Gaps { found, are_all }
    }

    fn search(
        &self,
        region: &mut Cube,
        rows: &[usize],
        limit: usize,
        work: &mut Work,
        found: &mut Vec<Cube>,
    ) -> Option<()> {
        const COST_OF_A_SPLIT: usize = 64;
        work.spend(COST_OF_A_SPLIT + (rows.len() + 1) * self.width())?;
        if rows.is_empty() {
            return (found.len() < limit).then(|| found.push(region.clone()));
        }
        let Some(column) = self.most_telling_column(region, rows) else {
            return Some(());
        };
        let groups = self.group(rows, region, column, work)?;
        let mut alike: FxHashMap<&[usize], Few> = FxHashMap::default();
        for state in self.states(region, column) {
            alike.entry(&groups[state]).or_default().push(state);
        }
        let mut branches: Vec<_> = alike.into_iter().collect();
        branches.sort_by_key(|(rows, states)| (rows.len(), states[0]));

        let whole: Few = self.states(region, column).collect();
        // Rows that cover one branch cover any other in which they all take part.
        let mut covering: Option<&[usize]> = None;
        for (rows, states) in branches {
            if covering
                .is_some_and(|covering| covering.iter().all(|row| rows.binary_search(row).is_ok()))
            {
                continue;
            }
            let before = found.len();
            self.confine(region, column, states);
            self.search(region, rows, limit, work, found)?;
            covering = covering.or((found.len() == before).then_some(rows));
        }
        self.confine(region, column, whole);
        Some(())
    }

    /// The column most confined by rows that nearly cover `region`; `None` where one does.
    fn most_telling_column(&self, region: &[u64], rows: &[usize]) -> Option<usize> {
        let mut scores = vec![0.0; self.columns.len()];
        let mut confined = Few::new();
        for &row in rows {
            let cube = self.row(row);
            let leaves_out = |column: &usize| {
                self.columns[*column]
                    .clone()
                    .any(|word| region[word] & !cube[word] != 0)
            };
            confined.clear();
            confined.extend((0..self.columns.len()).filter(leaves_out));
            if confined.is_empty() {
                return None;
            }
            let weight = 1.0 / (1u64 << (2 * confined.len()).min(62)) as f64;
            confined.iter().for_each(|&column| scores[column] += weight);
        }
        (0..scores.len())
            .rev()
            .max_by(|&a, &b| f64::total_cmp(&scores[a], &scores[b]))
    }
}
