//! Multiplies the array by several small factors in one visit to its memory.
//!
//! The factors touch a few axes, whose combinations are the rows of a tile. Its columns, the lanes,
//! run along axes that none of them touches. Each factor is then a short list of whole rows to scale
//! and add, in loops that the compiler vectorises, on a tile that stays in the cache. Tiles do not
//! meet, so threads cannot change a digit.

use std::cell::RefCell;

use rayon::prelude::*;

use crate::budget::Exhausted;
use crate::engine::wide::tensor::{Axis, Stock, Tensor, WORK_PER_TASK, entries, offsets, split};

/// Two tiles of these rows and lanes take 512 KiB, a second-level cache. On examples/ring.dfm half
/// the lanes took a fifth longer, and half or twice the rows a tenth.
pub const MOST_ROWS: usize = 256;
const LANES: usize = 128;
/// More factors could overflow where entries count ways.
const MOST_FACTORS: usize = 64;

thread_local! {
    /// The two tiles that factors work between. Clearing new ones would cost as much as a small sweep.
    static SCRATCH: RefCell<[Vec<f64>; 2]> = RefCell::default();
}

pub struct Factor {
    /// Those of its axes that the array lacks are added to it.
    pub tensor: Tensor,
    pub summed: Vec<Axis>,
}

/// Factors that wait to be applied together.
#[derive(Default)]
pub struct Sweep {
    factors: Vec<Factor>,
    /// The axes of the array that they touch.
    touched: Vec<Axis>,
    /// The rows now and at their most, for each row at the start.
    growth: [f64; 2],
}

/// For each row of the result, the rows that it is made of, each with its weight.
struct Program {
    ends: Vec<usize>,
    terms: Vec<(usize, f64)>,
}

impl Sweep {
    /// Hands the factor back if the tile would grow too large.
    pub fn add(&mut self, factor: Factor, array: &Tensor) -> Result<(), Factor> {
        let is_new = |axis: &&Axis| {
            !self
                .factors
                .iter()
                .any(|earlier| earlier.tensor.axes.contains(axis))
        };
        let (touched, added): (Vec<Axis>, Vec<Axis>) = factor
            .tensor
            .axes
            .iter()
            .filter(is_new)
            .partition(|axis| array.axes.contains(axis));
        let [now, most] = if self.factors.is_empty() {
            [1.0; 2]
        } else {
            self.growth
        };
        let now = now * entries(&added) as f64 / entries(&factor.summed) as f64;
        let rows = (entries(&self.touched) * entries(&touched)) as f64 * most.max(now);
        if rows > MOST_ROWS as f64 || self.factors.len() == MOST_FACTORS {
            return Err(factor);
        }
        self.touched.extend(touched);
        self.growth = [now, most.max(now)];
        self.factors.push(factor);
        Ok(())
    }

    pub fn run(self, array: &mut Tensor, stock: &mut Stock) -> Result<(), Exhausted> {
        if self.factors.is_empty() {
            return Ok(());
        }
        let (mut rows, rest): (Vec<Axis>, Vec<Axis>) = array
            .axes
            .iter()
            .partition(|axis| self.touched.contains(axis));
        let (outer, lanes) = split(&rest, LANES);
        let [tiles, starts, columns] = [outer, &rows, lanes].map(|axes| offsets(axes, &array.axes));
        let (width, is_contiguous) = (columns.len(), array.axes.ends_with(lanes));
        let mut programs = Vec::from_iter(
            self.factors
                .iter()
                .map(|factor| Program::new(factor, &mut rows)),
        );
        for (place, program) in programs.iter_mut().enumerate() {
            let start = |row: usize| {
                if place == 0 && is_contiguous {
                    starts[row] as usize
                } else {
                    row * width
                }
            };
            program
                .terms
                .iter_mut()
                .for_each(|term| term.0 = start(term.0));
        }
        let room = width
            * programs
                .iter()
                .fold(starts.len(), |most, program| most.max(program.ends.len()));
        let (length, work) = (
            entries(&rows) * width,
            programs
                .iter()
                .map(|program| program.terms.len() * width)
                .sum::<usize>(),
        );

        stock.budget.check()?;
        let mut spare = stock.take(tiles.len() * length)?;
        let fill = |[from, to]: &mut [Vec<f64>; 2], (result, &tile): (&mut [f64], &u32)| {
            let source = &array.data[tile as usize..];
            if !is_contiguous {
                for (row, &start) in from.chunks_exact_mut(width).zip(&starts) {
                    let source = &source[start as usize..];
                    row.iter_mut()
                        .zip(&columns)
                        .for_each(|(entry, &column)| *entry = source[column as usize]);
                }
            }
            for (place, program) in programs.iter().enumerate() {
                let source = if place == 0 && is_contiguous {
                    source
                } else {
                    &from[..]
                };
                program.run(
                    source,
                    if place + 1 == programs.len() {
                        &mut *result
                    } else {
                        &mut to[..]
                    },
                    width,
                );
                std::mem::swap(from, to);
            }
        };
        let fill = |tile| {
            SCRATCH.with_borrow_mut(|scratch| {
                for each in scratch.iter_mut().filter(|each| each.len() < room) {
                    each.resize(room, 0.0);
                }
                fill(scratch, tile);
            })
        };
        if tiles.len() * work < 4 * WORK_PER_TASK {
            spare.chunks_exact_mut(length).zip(&tiles).for_each(fill);
        } else {
            let results = spare.par_chunks_exact_mut(length);
            (results
                .zip(&tiles)
                .with_min_len(WORK_PER_TASK.div_ceil(work)))
            .for_each(fill);
        }
        array.axes = [outer, &rows, lanes].concat();
        stock.give(std::mem::replace(&mut array.data, spare));
        Ok(())
    }
}

impl Program {
    /// Changes `rows` to the axes that the factor leaves.
    fn new(Factor { tensor, summed }: &Factor, rows: &mut Vec<Axis>) -> Self {
        let before = rows.clone();
        rows.extend(tensor.axes.iter().filter(|axis| !before.contains(axis)));
        rows.retain(|axis| !summed.contains(axis));
        let [kept, dropped] =
            [&rows[..], summed].map(|axes| [offsets(axes, &before), offsets(axes, &tensor.axes)]);
        let mut program = Self {
            ends: Vec::with_capacity(kept[0].len()),
            terms: Vec::with_capacity(kept[0].len() * dropped[0].len()),
        };
        for (row, entry) in kept[0].iter().zip(&kept[1]) {
            let term = |(more_row, more_entry): (&u32, &u32)| {
                (
                    (row + more_row) as usize,
                    tensor.data[(entry + more_entry) as usize],
                )
            };
            program.terms.extend(
                dropped[0]
                    .iter()
                    .zip(&dropped[1])
                    .map(term)
                    .filter(|term| term.1 != 0.0),
            );
            program.ends.push(program.terms.len());
        }
        program
    }

    fn run(&self, source: &[f64], result: &mut [f64], width: usize) {
        let (row, mut start) = (|start: usize| &source[start..][..width], 0);
        for (sums, &end) in result.chunks_exact_mut(width).zip(&self.ends) {
            match self.terms[std::mem::replace(&mut start, end)..end] {
                [] => sums.fill(0.0),
                [(only, weight)] => sums
                    .iter_mut()
                    .zip(row(only))
                    .for_each(|(sum, entry)| *sum = entry * weight),
                [(one, weight), (other, other_weight), ref more @ ..] => {
                    for ((sum, one), other) in sums.iter_mut().zip(row(one)).zip(row(other)) {
                        *sum = one * weight + other * other_weight;
                    }
                    for &(next, weight) in more {
                        sums.iter_mut()
                            .zip(row(next))
                            .for_each(|(sum, entry)| *sum += entry * weight);
                    }
                }
            }
        }
    }
}

/// For a factor too wide for any tile.
pub fn apply_alone(factor: &Factor, array: Tensor, stock: &mut Stock) -> Result<Tensor, Exhausted> {
    let mut kept = array.axes.clone();
    kept.extend(
        factor
            .tensor
            .axes
            .iter()
            .filter(|axis| !array.axes.contains(axis)),
    );
    kept.retain(|axis| !factor.summed.contains(axis));

    let result = array.times(&factor.tensor, &kept, stock);
    stock.give(array.data);
    result
}
