//! Common cause groups, for failure nodes and for basic events.

use super::{Number, Origin};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CcfModel {
    /// One factor.
    Beta,
    /// One factor for each size from 1 to n.
    Alpha,
    /// Multiple Greek letters: n - 1 factors.
    Mgl,
    /// One factor for each size from 1 to n: the share of each single combination of that size.
    Phi,
}

/// At least two members, and nothing is a member of two groups.
#[derive(Clone, Debug)]
pub struct CcfGroup<Member> {
    pub name: String,
    pub members: Vec<Member>,
    pub model: CcfModel,
    pub factors: Vec<Number>,
    pub origin: Origin,
}

impl<Member> CcfGroup<Member> {
    /// The share of a member's failure probability or rate that goes to one given combination
    /// of `size` members. Size 1 is the independent share.
    pub fn share(&self, size: usize) -> Number {
        let constant = |value: usize| Number::Constant(value as f64);
        let factor = |index: usize| self.factors[index].clone();
        let count = self.members.len();
        let combinations = Number::Constant(binomial(count - 1, size - 1));
        match self.model {
            CcfModel::Beta if size == 1 => constant(1) - factor(0),
            CcfModel::Beta if size == count => factor(0),
            CcfModel::Beta => constant(0),
            CcfModel::Alpha => {
                let total = (1..count).fold(factor(0), |sum, index| {
                    sum + constant(index + 1) * factor(index)
                });
                constant(size) / combinations * factor(size - 1) / total
            }
            CcfModel::Mgl => {
                let no_more = if size < count {
                    constant(1) - factor(size - 1)
                } else {
                    constant(1)
                };
                (0..size - 1).fold(no_more / combinations, |product, index| {
                    product * factor(index)
                })
            }
            CcfModel::Phi => factor(size - 1),
        }
    }

    /// The sets of two or more members that can fail together, as indices into `members`,
    /// smallest first.
    pub fn combinations(&self) -> Vec<Vec<usize>> {
        let count = self.members.len();
        if self.model == CcfModel::Beta {
            return vec![(0..count).collect()];
        }
        let mut sets: Vec<Vec<usize>> = (0..1usize << count)
            .filter(|mask| mask.count_ones() > 1)
            .map(|mask| {
                (0..count)
                    .filter(|member| mask >> member & 1 == 1)
                    .collect()
            })
            .collect();
        sets.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        sets
    }
}

fn binomial(n: usize, k: usize) -> f64 {
    (0..k).fold(1.0, |product, i| product * (n - i) as f64 / (i + 1) as f64)
}
