//! Passes over the array that look each entry up in a table over some of its axes.

use rayon::prelude::*;

use crate::engine::wide::tensor::{Axis, Tensor, WORK_PER_TASK, halves, offsets, split};
use crate::lower::flowgraph::Code;

/// The offsets of a row of this length fit the fastest cache beside the row.
const ROW: usize = 1024;
/// A stray entry misses the cache, which takes as long as so many entries of a pass on all threads.
const PER_STRAY: usize = 64;

/// A cell's value for each combination of some axes.
pub struct Lookup<'a> {
    pub axes: &'a [Axis],
    pub values: &'a [Code],
}

impl Lookup<'_> {
    /// Where in the table each row of the array starts, and each entry of a row.
    fn offsets(&self, array: &Tensor) -> [Vec<u32>; 2] {
        let (rows, columns) = split(&array.axes, ROW);
        [rows, columns].map(|axes| offsets(axes, self.axes))
    }

    /// Clears the entries whose value `goes`, and gives their sum.
    pub fn remove(&self, array: &mut Tensor, goes: &[bool]) -> f64 {
        self.remove_few(array, goes)
            .unwrap_or_else(|| self.remove_in_a_pass(array, goes))
    }

    /// Goes straight to the entries, if they are few, as those of an accident mostly are.
    fn remove_few(&self, array: &mut Tensor, goes: &[bool]) -> Option<f64> {
        let going = (0..goes.len()).filter(|&value| goes[value]);
        let going = Vec::from_iter(going.map(|value| value as Code));
        if self.values.len() < PER_STRAY {
            return None;
        }
        let (outer, inner) = halves(self.axes);
        let [rows, columns] = [outer, inner].map(|axes| offsets(axes, &array.axes));
        let mut found = Vec::new();
        for (values, row) in self.values.chunks_exact(columns.len()).zip(rows) {
            if going.iter().any(|value| values.contains(value)) {
                let own = (values.iter().zip(&columns)).filter(|pair| goes[usize::from(*pair.0)]);
                found.extend(own.map(|(_, column)| row + column));
            }
            if found.len() * PER_STRAY > self.values.len() {
                return None;
            }
        }
        let mut others = array.axes.clone();
        others.retain(|axis| !self.axes.contains(axis));
        let (others, mut sum) = (offsets(&others, &array.axes), 0.0);
        for start in found {
            let taken = (others.iter())
                .map(|other| std::mem::take(&mut array.data[(start + other) as usize]));
            sum = taken.fold(sum, |sum, entry| sum + entry);
        }
        Some(sum)
    }

    fn remove_in_a_pass(&self, array: &mut Tensor, goes: &[bool]) -> f64 {
        let [rows, columns] = self.offsets(array);
        let clear = |(entries, &row): (&mut [f64], &u32)| {
            let (values, mut sum) = (&self.values[row as usize..], 0.0);
            for (entry, &column) in entries.iter_mut().zip(&columns) {
                if goes[usize::from(values[column as usize])] {
                    sum += std::mem::take(entry);
                }
            }
            sum
        };
        let chunks = array.data.par_chunks_exact_mut(columns.len()).zip(&rows);
        let sums: Vec<f64> = chunks
            .with_min_len(WORK_PER_TASK / ROW)
            .map(clear)
            .collect();
        sums.iter().sum()
    }

    /// The sum of the entries with each of so many values.
    pub fn sums(&self, array: &Tensor, count: usize) -> Vec<f64> {
        let [rows, columns] = self.offsets(array);
        let add = |(entries, rows): (&[f64], &[u32])| {
            let mut sums = vec![0.0; count];
            for (entries, &row) in entries.chunks_exact(columns.len()).zip(rows) {
                let values = &self.values[row as usize..];
                for (entry, &column) in entries.iter().zip(&columns) {
                    sums[usize::from(values[column as usize])] += entry;
                }
            }
            sums
        };
        let batch = WORK_PER_TASK / ROW;
        let chunks = array
            .data
            .par_chunks(batch * columns.len())
            .zip(rows.par_chunks(batch));
        let parts: Vec<Vec<f64>> = chunks.map(add).collect();
        (0..count)
            .map(|value| parts.iter().map(|part| part[value]).sum())
            .collect()
    }
}
