//! A factor as a sparse matrix between two layouts of a tile.

use super::factor::Factor;
use crate::engine::wide::tensor::{Axis, offsets};

/// The offset of a row that is read, and its weight.
pub type Term = (usize, f64);

/// Where the rows of a tile lie: as in an array over these axes, whose entries are so far apart.
#[derive(Clone, Copy)]
pub struct Layout<'a>(pub &'a [Axis], pub usize);

impl Layout<'_> {
    fn offsets(self, axes: &[Axis]) -> impl Iterator<Item = usize> {
        (offsets(axes, self.0).into_iter()).map(move |row| row as usize * self.1)
    }
}

/// One small matrix, which is repeated for each combination of the rows' other axes.
pub struct Program {
    /// For each repeat, what it adds to the offsets that it reads and to those that it writes.
    pub repeats: Vec<(usize, usize)>,
    /// The offset of each row that is written, and where its terms end.
    sums: Vec<(usize, usize)>,
    terms: Vec<Term>,
}

impl Program {
    /// `rows` are the axes of the tile before the factor.
    pub fn new(factor: &Factor, rows: &[Axis], from: Layout, to: Layout) -> Self {
        let Factor { tensor, summed } = factor;
        let (kept, others) = (factor.kept(), factor.untouched(rows));
        let own = Layout(&tensor.axes, 1);
        let dropped = Vec::from_iter(from.offsets(summed).zip(own.offsets(summed)));
        let (mut sums, mut terms) = (Vec::new(), Vec::new());
        for (written, (read, entry)) in
            (to.offsets(&kept)).zip(from.offsets(&kept).zip(own.offsets(&kept)))
        {
            let all = (dropped.iter()).map(|more| (read + more.0, tensor.data[entry + more.1]));
            terms.extend(all.filter(|term| term.1 != 0.0));
            sums.push((written, terms.len()));
        }
        Self {
            repeats: from.offsets(&others).zip(to.offsets(&others)).collect(),
            sums,
            terms,
        }
    }

    /// The rows that one repeat writes, each with the terms that it is the sum of.
    #[inline(always)]
    pub fn sums(&self) -> impl Iterator<Item = (usize, &[Term])> {
        let mut start = 0;
        (self.sums.iter())
            .map(move |&(row, end)| (row, &self.terms[std::mem::replace(&mut start, end)..end]))
    }

    pub fn term_count(&self) -> usize {
        self.terms.len() * self.repeats.len()
    }
}
