//! The inner loops of a sweep, which take one tile from the array through a list of programs.

use std::cell::RefCell;

use fearless_simd::{Level, Simd, SimdBase, dispatch, f64x8};

use super::factor::Factor;
use super::program::{Layout, Program, Term};
use crate::engine::wide::tensor::{Axis, entries, offsets};

/// Two tiles of these rows and lanes take about 512 KiB, a second-level cache. Half of either is
/// no quicker on the examples, and fewer rows leave more factors too wide for a tile.
pub const MOST_ROWS: usize = 256;
pub const LANES: usize = 128;
/// So many sums fill half of the sixteen vector registers of AVX2.
const BLOCK: usize = 32;
/// The entries in a line of the cache.
const LINE: usize = 8;

thread_local! {
    /// The two tiles that programs work between. Clearing new ones would cost as much as a small sweep.
    static SCRATCH: RefCell<Vec<f64>> = RefCell::default();
}

/// What is the same for all tiles of a sweep.
pub struct Tiling {
    /// The axes of the result's rows.
    pub rows: Vec<Axis>,
    /// Where each row and each lane lies in the array, from the tile's first entry.
    starts: Vec<u32>,
    lanes: Vec<u32>,
    /// Whether the lanes are neighbours, so that the first program can read the array itself.
    is_contiguous: bool,
    /// From one row of a scratch tile to the next.
    pitch: usize,
    most_rows: usize,
    programs: Vec<Program>,
}

impl Tiling {
    /// The `rows` and the `lanes` are among the axes of the `array`.
    pub fn new(array: &[Axis], mut rows: Vec<Axis>, lanes: &[Axis], factors: Vec<Factor>) -> Self {
        let (starts, is_contiguous) = (offsets(&rows, array), array.ends_with(lanes));
        // An odd number of lines, or the rows would compete for a few sets of the cache.
        let pitch = (entries(lanes).div_ceil(LINE) | 1) * LINE;
        let (mut programs, mut most_rows) = (Vec::new(), starts.len());
        let mut factors = factors.into_iter().peekable();
        while let Some(mut factor) = factors.next() {
            while let Some(both) = factors.peek().and_then(|next| factor.joined(next, &rows)) {
                factor = both;
                factors.next();
            }
            let after = factor.axes_after(&rows);
            let from = match programs.is_empty() && is_contiguous {
                true => Layout(array, 1),
                false => Layout(&rows, pitch),
            };
            let to = Layout(&after, factors.peek().map_or(entries(lanes), |_| pitch));
            programs.push(Program::new(&factor, &rows, from, to));
            most_rows = most_rows.max(entries(&after));
            rows = after;
        }
        Self {
            rows,
            starts,
            lanes: offsets(lanes, array),
            is_contiguous,
            pitch,
            most_rows,
            programs,
        }
    }

    /// The multiplications for one tile.
    pub fn work(&self) -> usize {
        self.programs.iter().map(Program::term_count).sum::<usize>() * self.lanes.len()
    }

    /// `source` starts at the tile's first entry.
    pub fn fill(&self, source: &[f64], result: &mut [f64]) {
        let room = self.pitch * self.most_rows;
        SCRATCH.with_borrow_mut(|scratch| {
            scratch.resize(scratch.len().max(2 * room + LINE), 0.0);
            let unaligned = scratch.as_ptr().align_offset(LINE * size_of::<f64>()) % LINE;
            let (from, to) = scratch[unaligned..].split_at_mut(room);
            // The widest vectors that the processor has. All give the same digits, as Rust never
            // fuses a product with a sum.
            dispatch!(Level::new(), simd => self.run(simd, source, result, from, to));
        });
    }

    /// Reads some lanes side by side, so that both the array and the tile move by whole lines.
    #[inline(always)]
    fn gather(&self, simd: impl Simd, source: &[f64], tile: &mut [f64]) {
        let reach = self.starts[self.starts.len() - 1] as usize + 1;
        for first in (0..self.lanes.len()).step_by(LINE) {
            let lanes: [&[f64]; LINE] = std::array::from_fn(|lane| {
                // What fills up the last line is never read.
                let offset = self.lanes.get(first + lane).unwrap_or(&0);
                &source[*offset as usize..][..reach]
            });
            for (row, &start) in tile.chunks_exact_mut(self.pitch).zip(&self.starts) {
                let mut line = [0.0; LINE];
                for lane in 0..LINE {
                    line[lane] = lanes[lane][..reach][start as usize];
                }
                f64x8::from_slice(simd, &line).store_slice(&mut row[first..][..LINE]);
            }
        }
    }

    #[inline(always)]
    fn run<'a>(
        &self,
        simd: impl Simd,
        source: &[f64],
        result: &mut [f64],
        mut from: &'a mut [f64],
        mut to: &'a mut [f64],
    ) {
        if !self.is_contiguous {
            self.gather(simd, source, from);
        }
        let width = self.lanes.len();
        for (place, program) in self.programs.iter().enumerate() {
            let source = if place == 0 && self.is_contiguous {
                source
            } else {
                &*from
            };
            let sink = match place + 1 == self.programs.len() {
                true => &mut *result,
                false => &mut *to,
            };
            for &(read, written) in &program.repeats {
                for (row, terms) in program.sums() {
                    let (source, row) = (&source[read..], &mut sink[written + row..][..width]);
                    match width {
                        BLOCK.. => combine::<BLOCK>(source, terms, row),
                        4.. => combine::<4>(source, terms, row),
                        _ => combine::<1>(source, terms, row),
                    }
                }
            }
            std::mem::swap(&mut from, &mut to);
        }
    }
}

/// Sums `N` lanes at a time, which stay in registers from the first term to the last.
#[inline(always)]
fn combine<const N: usize>(source: &[f64], terms: &[Term], row: &mut [f64]) {
    let [(start, weight), more @ ..] = terms else {
        return row.fill(0.0);
    };
    for block in 0..row.len().div_ceil(N) {
        // The last block overlaps its neighbour rather than be short.
        let first = (block * N).min(row.len() - N);
        let (entries, mut sums) = (&source[start + first..][..N], [0.0; N]);
        // Plain counting loops, which are vectorised whatever else is inlined.
        for lane in 0..N {
            sums[lane] = entries[lane] * weight;
        }
        for (start, weight) in more {
            let entries = &source[start + first..][..N];
            for lane in 0..N {
                sums[lane] += entries[lane] * weight;
            }
        }
        row[first..][..N].copy_from_slice(&sums);
    }
}
