//! A factor as a sparse matrix over the rows of a tile.

use crate::engine::wide::tensor::{Axis, Tensor, offsets};

/// A row and its weight.
pub type Term = (usize, f64);

/// For each row of the result, the rows that it is the weighted sum of.
pub struct Program {
    /// Where each row's terms start, and where the last end.
    bounds: Vec<usize>,
    terms: Vec<Term>,
}

impl Program {
    /// Changes `rows` to the axes that are left once those that are `summed` have gone.
    pub fn new(factor: &Tensor, summed: &[Axis], rows: &mut Vec<Axis>) -> Self {
        let before = rows.clone();
        rows.extend(factor.axes.iter().filter(|axis| !before.contains(axis)));
        rows.retain(|axis| !summed.contains(axis));
        let [kept, dropped] =
            [&rows[..], summed].map(|axes| [offsets(axes, &before), offsets(axes, &factor.axes)]);
        let mut program = Self::with_room(kept[0].len(), kept[0].len() * dropped[0].len());
        for (row, entry) in kept[0].iter().zip(&kept[1]) {
            for (more_row, more_entry) in dropped[0].iter().zip(&dropped[1]) {
                let weight = factor.data[(entry + more_entry) as usize];
                if weight != 0.0 {
                    program.terms.push(((row + more_row) as usize, weight));
                }
            }
            program.bounds.push(program.terms.len());
        }
        program
    }

    fn with_room(rows: usize, terms: usize) -> Self {
        let mut bounds = Vec::with_capacity(rows + 1);
        bounds.push(0);
        Self {
            bounds,
            terms: Vec::with_capacity(terms),
        }
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[Term]> {
        (0..self.bounds.len() - 1).map(|row| self.row(row))
    }

    fn row(&self, row: usize) -> &[Term] {
        &self.terms[self.bounds[row]..self.bounds[row + 1]]
    }

    pub fn term_count(&self) -> usize {
        self.terms.len()
    }

    pub fn rename(&mut self, name: impl Fn(usize) -> usize) {
        self.terms.iter_mut().for_each(|term| term.0 = name(term.0));
    }

    /// Takes in the program that follows, if that adds no multiplications. The rows between the
    /// two are then never stored, and storing is what a sweep waits for.
    pub fn absorb(&mut self, next: &Self) -> bool {
        let count = next.terms.iter().map(|term| self.row(term.0).len()).sum();
        if count > self.terms.len() + next.terms.len() {
            return false;
        }
        let mut both = Self::with_room(next.rows().len(), count);
        for terms in next.rows() {
            for &(middle, weight) in terms {
                let scaled = self
                    .row(middle)
                    .iter()
                    .map(|term| (term.0, term.1 * weight));
                both.terms.extend(scaled);
            }
            both.bounds.push(both.terms.len());
        }
        *self = both;
        true
    }
}
