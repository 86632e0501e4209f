//! Multiplies the array by several small factors in one visit to its memory.
//!
//! The factors touch a few axes, whose combinations are the rows of a tile. Its columns, the lanes,
//! run along axes that none of them touches. Each factor is then a `program`, a short list of whole
//! rows to scale and add, on a `tile` that stays in the cache. Tiles do not meet, so threads cannot
//! change a digit.

use rayon::prelude::*;

use super::factor::Factor;
use super::tile::{LANES, MOST_ROWS, Tiling};
use crate::budget::Exhausted;
use crate::engine::wide::stock::Stock;
use crate::engine::wide::tensor::{Axis, Tensor, WORK_PER_TASK, entries, offsets, split};

/// More factors could overflow where entries count ways.
const MOST_FACTORS: usize = 64;

/// Factors that wait to be applied together.
#[derive(Default)]
pub struct Sweep {
    factors: Vec<Factor>,
    /// The axes of the array that they touch.
    touched: Vec<Axis>,
    /// The rows now and at their most, for each row at the start.
    growth: [f64; 2],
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
        let (rows, rest): (Vec<Axis>, Vec<Axis>) = array
            .axes
            .iter()
            .partition(|axis| self.touched.contains(axis));
        let (outer, lanes) = split(&rest, LANES);
        let tiles = offsets(outer, &array.axes);
        let tiling = Tiling::new(&array.axes, rows, lanes, self.factors);
        let (length, work) = (entries(&tiling.rows) * entries(lanes), tiling.work());

        stock.budget.check()?;
        let mut spare = stock.take(tiles.len() * length)?;
        let fill =
            |(result, &tile): (&mut [f64], &u32)| tiling.fill(&array.data[tile as usize..], result);
        if tiles.len() * work < 4 * WORK_PER_TASK {
            spare.chunks_exact_mut(length).zip(&tiles).for_each(fill);
        } else {
            let results = spare.par_chunks_exact_mut(length);
            (results
                .zip(&tiles)
                .with_min_len(WORK_PER_TASK.div_ceil(work)))
            .for_each(fill);
        }
        array.axes = [outer, &tiling.rows, lanes].concat();
        stock.give(std::mem::replace(&mut array.data, spare));
        Ok(())
    }
}

/// For a factor too wide for any tile.
pub fn apply_alone(factor: &Factor, array: Tensor, stock: &mut Stock) -> Result<Tensor, Exhausted> {
    let result = array.times(&factor.tensor, &factor.axes_after(&array.axes), stock);
    stock.give(array.data);
    result
}
