//! Dense arrays over named axes, and the product of two with some axes summed out.

use std::borrow::Cow;

use rayon::prelude::*;

use super::stock::{Stock, reserve};
use crate::budget::Exhausted;

/// Offsets are 32 bits wide. Such an array takes 16 GiB.
pub const MOST_ENTRIES: f64 = (1u64 << 31) as f64;
/// A shorter inner loop spends more on its start than on its entries.
const SHORTEST_RUN: usize = 16;
/// Three rows of this length fit the fastest cache.
const LONGEST_RUN: usize = 1024;
/// Multiplications in one task: some tens of microseconds, well above the cost of handing it over.
pub const WORK_PER_TASK: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Axis {
    pub id: usize,
    pub size: usize,
}

#[derive(Clone, Default)]
pub struct Tensor {
    /// The last varies fastest.
    pub axes: Vec<Axis>,
    pub data: Vec<f64>,
}

pub fn entries(axes: &[Axis]) -> usize {
    axes.iter().map(|axis| axis.size).product()
}

/// The same for a plan, in which it may be beyond any integer.
pub fn volume<'a>(axes: impl IntoIterator<Item = &'a Axis>) -> f64 {
    axes.into_iter().map(|axis| axis.size as f64).product()
}

/// For each combination of `axes`, its offset in an array over `layout`, which may lack some of them.
pub fn offsets(axes: &[Axis], layout: &[Axis]) -> Vec<u32> {
    let mut offsets = Vec::with_capacity(entries(axes));
    offsets.push(0);
    for axis in axes.iter().rev() {
        let place = layout.iter().position(|each| each == axis);
        let (stride, length) = (
            place.map_or(0, |place| entries(&layout[place + 1..])),
            offsets.len(),
        );
        for value in 1..axis.size {
            offsets.extend_from_within(..length);
            (offsets[value * length..].iter_mut())
                .for_each(|offset| *offset += (value * stride) as u32);
        }
    }
    offsets
}

/// Splits off the fewest last axes that have at least so many entries.
pub fn split(axes: &[Axis], least: usize) -> (&[Axis], &[Axis]) {
    let cut = (0..axes.len())
        .rev()
        .find(|&cut| entries(&axes[cut..]) >= least);
    axes.split_at(cut.unwrap_or(0))
}

/// Splits the axes so that their two lists of offsets are shortest together.
pub fn halves(axes: &[Axis]) -> (&[Axis], &[Axis]) {
    split(axes, entries(axes).isqrt())
}

/// Calls `fill` with the number and the entries of each row, on all threads where that pays.
/// `work` is that of one row. No row is shared, so the result does not depend on the threads.
pub fn for_each_row<T: Send>(
    data: &mut [T],
    length: usize,
    work: usize,
    fill: impl Fn(usize, &mut [T]) + Sync,
) {
    let rows = WORK_PER_TASK.div_ceil(work.max(1));
    let task = |(task, chunk): (usize, &mut [T])| {
        (task * rows..)
            .zip(chunk.chunks_exact_mut(length))
            .for_each(|(row, entries)| fill(row, entries));
    };
    match data.len() / length < 4 * rows {
        true => task((0, data)),
        false => data
            .par_chunks_mut(rows * length)
            .enumerate()
            .for_each(task),
    }
}

/// Fills `result` with the entries of an array over `layout`, for each combination of `axes`.
pub fn gather<T: Copy + Send + Sync>(data: &[T], layout: &[Axis], axes: &[Axis], result: &mut [T]) {
    let (outer, inner) = halves(axes);
    let (outer, inner) = (offsets(outer, layout), offsets(inner, layout));
    for_each_row(result, inner.len(), inner.len(), |row, entries| {
        let source = &data[outer[row] as usize..];
        (entries.iter_mut().zip(&inner))
            .for_each(|(entry, &offset)| *entry = source[offset as usize]);
    });
}

impl Tensor {
    pub fn one() -> Self {
        Self {
            axes: Vec::new(),
            data: vec![1.0],
        }
    }

    /// Where entries count ways and not probability, this keeps them from overflowing.
    pub fn saturate(&mut self) {
        self.data
            .iter_mut()
            .for_each(|entry| *entry = entry.min(1.0));
    }

    /// A copy with its axes in this order.
    pub fn laid_out(&self, axes: Vec<Axis>, stock: &mut Stock) -> Result<Self, Exhausted> {
        let mut data = stock.take(entries(&axes))?;
        gather(&self.data, &self.axes, &axes, &mut data);
        Ok(Self { axes, data })
    }

    /// With `run` as its last axes, if it has them.
    fn ending_in(&self, run: &[Axis], stock: &mut Stock) -> Result<Cow<'_, Self>, Exhausted> {
        if self.axes.ends_with(run) || !self.axes.contains(&run[0]) {
            return Ok(Cow::Borrowed(self));
        }
        let others = self.axes.iter().filter(|axis| !run.contains(axis));
        (self.laid_out(others.chain(run).copied().collect(), stock)).map(Cow::Owned)
    }

    /// The product, summed over all axes but those that are `kept`, which come in any order.
    pub fn times(&self, other: &Self, kept: &[Axis], stock: &mut Stock) -> Result<Self, Exhausted> {
        let (large, small) = if self.data.len() >= other.data.len() {
            (self, other)
        } else {
            (other, self)
        };
        let role =
            |axis: &Axis| [&large.axes[..], &small.axes, kept].map(|axes| axes.contains(axis));
        let mut all = large.axes.clone();
        for axis in small.axes.iter().chain(kept) {
            all.extend((!all.contains(axis)).then_some(*axis));
        }
        let run = inner_run(&all, &large.axes, role);
        let [in_large, in_small, is_kept] = run.first().map_or([true; 3], role);
        let (large, small) = (large.ending_in(&run, stock)?, small.ending_in(&run, stock)?);

        all.retain(|axis| !run.contains(axis));
        let (mut axes, summed): (Vec<Axis>, Vec<Axis>) =
            all.iter().partition(|axis| kept.contains(axis));
        // Axes of both come first, so that neighbouring rows read the same entries.
        axes.sort_by_key(|axis| role(axis) != [true; 3]);
        reserve(entries(&axes) + entries(&summed), stock.budget)?;
        let (first, second) = if in_large {
            (&large, &small)
        } else {
            (&small, &large)
        };
        let [rows, terms] =
            [&axes, &summed].map(|axes| [first, second].map(|it| offsets(axes, &it.axes)));
        let (length, mut data) = (entries(&run), stock.take(entries(kept))?);
        let work = terms[0].len() * (length + 4);
        for_each_row(
            &mut data,
            if is_kept { length } else { 1 },
            work,
            |row, sums| {
                let (first, second) = (
                    &first.data[rows[0][row] as usize..],
                    &second.data[rows[1][row] as usize..],
                );
                sums.fill(0.0);
                for (&one, &other) in terms[0].iter().zip(&terms[1]) {
                    let (one, other) =
                        (&first[one as usize..][..length], &second[other as usize..]);
                    if !is_kept {
                        sums[0] += dot(one, &other[..length]);
                    } else if in_large && in_small {
                        (sums.iter_mut().zip(one).zip(other))
                            .for_each(|((sum, one), other)| *sum += one * other);
                    } else if other[0] != 0.0 {
                        let factor = other[0];
                        sums.iter_mut()
                            .zip(one)
                            .for_each(|(sum, one)| *sum += one * factor);
                    }
                }
            },
        );
        for operand in [large, small] {
            if let Cow::Owned(copy) = operand {
                stock.give(copy.data);
            }
        }
        axes.extend(run.iter().filter(|_| is_kept));
        Ok(Self { axes, data })
    }
}

/// The axes of the inner loop, which all have one role. The last of `large` need no copy of it.
fn inner_run(all: &[Axis], large: &[Axis], role: impl Fn(&Axis) -> [bool; 3]) -> Vec<Axis> {
    const LOOPS: [[bool; 3]; 4] = [
        [true, true, false],
        [true; 3],
        [false, true, true],
        [true, false, true],
    ];
    let last = large.last().map(&role).filter(|last| LOOPS.contains(last));
    let length = large
        .iter()
        .rev()
        .take_while(|axis| Some(role(axis)) == last)
        .count();
    let mut run = large[large.len() - length..].to_vec();
    if entries(&run) < SHORTEST_RUN {
        let having =
            |wanted| Vec::from_iter(all.iter().copied().filter(|axis| role(axis) == wanted));
        run = LOOPS
            .into_iter()
            .map(having)
            .max_by_key(|axes| entries(axes))
            .unwrap_or_default();
    }
    while entries(&run) > LONGEST_RUN && entries(&run[1..]) >= SHORTEST_RUN {
        run.remove(0);
    }
    run
}

/// In four sums side by side, which the compiler may vectorise.
fn dot(one: &[f64], other: &[f64]) -> f64 {
    let ((one, one_rest), (other, other_rest)) = (one.as_chunks::<4>(), other.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (one, other) in one.iter().zip(other) {
        (0..4).for_each(|lane| sums[lane] += one[lane] * other[lane]);
    }
    let rest = one_rest
        .iter()
        .zip(other_rest)
        .map(|(one, other)| one * other);
    rest.chain(sums).sum()
}
