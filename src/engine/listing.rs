//! Counts, truncates and lists a family of sets.

use super::{Literal, Options, Set, SetKind, Sets, Truncated};
use crate::budget::{Budget, Exhausted};
use crate::ir::Truncation;
use crate::logic::diagram::Family;

/// Units of cost in one unit of -ln p.
const COST_SCALE: f64 = (1u64 << 46) as f64;
/// The cost of probability 0: more than that of any probability that a set can have.
const IMPOSSIBLE: i128 = 1 << 66;
/// A set this close to the cutoff, in relative terms, reaches it: 0.1 * 0.7 must count as 0.07.
const CUTOFF_TOLERANCE: f64 = 1e-11;
/// The low bits of a cost count literals, so that the shorter of two equal sets comes first.
pub const LENGTH_BITS: u32 = 26;

/// Costs add where probabilities multiply.
pub fn cost(probability: f64) -> i128 {
    if probability > 0.0 {
        (-probability.ln() * COST_SCALE).round() as i128
    } else {
        IMPOSSIBLE
    }
}

/// The most that a set may cost and still reach the cutoff.
pub fn most_cost(cutoff: f64) -> i128 {
    if cutoff > 0.0 {
        cost(cutoff * (1.0 - CUTOFF_TOLERANCE))
    } else {
        IMPOSSIBLE << LENGTH_BITS
    }
}

/// The literals that a set of items, in ascending order, stands for.
type Spelling<'a> = Box<dyn Fn(&[u32]) -> Vec<Literal> + Sync + 'a>;

/// Turns families into findings.
pub struct Lister<'a> {
    /// The probability of each item, where there are probabilities.
    pub weights: Option<Vec<f64>>,
    /// How many literals each item adds to a set.
    pub lengths: Vec<u32>,
    pub truncation: Truncation,
    pub literals: Spelling<'a>,
}

impl Lister<'_> {
    /// With nothing listed yet.
    pub fn counted(
        &self,
        kind: SetKind,
        family: &Family,
        budget: &Budget,
    ) -> Result<Sets, Exhausted> {
        let count_by_length = family.count_by_total(&|item| self.lengths[item as usize], budget)?;
        let count = match &count_by_length {
            Some(counts) => counts.iter().sum(),
            None => family.count(budget)?,
        };
        Ok(Sets {
            kind,
            count: Some(count),
            count_by_length: count_by_length.unwrap_or_default(),
            is_ranking_proved: false,
            truncated: None,
            listed: Vec::new(),
        })
    }

    /// Truncates and lists.
    pub fn select(
        &self,
        family: &Family,
        options: &Options,
        sets: &mut Sets,
    ) -> Result<(), Exhausted> {
        let kept = self.truncate(family, &options.budget)?;
        if let Some((kept, dropped)) = &kept {
            sets.truncated = Some(Truncated {
                kept: kept.count(&options.budget)?,
                dropped_probability: self.weights.is_some().then_some(*dropped),
            });
        }
        sets.listed = self.list(kept.as_ref().map_or(family, |(kept, _)| kept), options)?;
        Ok(())
    }

    pub fn weights_or_ones(&self) -> Vec<f64> {
        (self.weights.clone()).unwrap_or_else(|| vec![1.0; self.lengths.len()])
    }

    /// For each rule of the truncation, the cost of each item and the most that a set may cost.
    fn rules(&self) -> Vec<(Vec<i128>, i128)> {
        let weights = self.weights_or_ones();
        let Truncation { cutoff, max_length } = self.truncation;
        let by_length = max_length.map(|most| {
            (
                self.lengths.iter().map(|&length| length.into()).collect(),
                most as i128,
            )
        });
        let by_cutoff = cutoff.map(|cutoff| {
            (
                weights.iter().copied().map(cost).collect(),
                most_cost(cutoff),
            )
        });
        by_length.into_iter().chain(by_cutoff).collect()
    }

    /// The sets kept and the summed probability of the others, if the query truncates.
    pub fn truncate(
        &self,
        family: &Family,
        budget: &Budget,
    ) -> Result<Option<(Family, f64)>, Exhausted> {
        let weights = self.weights_or_ones();
        let mut result: Option<(Family, f64)> = None;
        for (costs, most) in self.rules() {
            let (rest, earlier) = result
                .as_ref()
                .map_or((family, 0.0), |(rest, sum)| (rest, *sum));
            let (kept, dropped) = rest.within(&costs, most, &weights, budget)?;
            result = Some((kept, earlier + dropped));
        }
        Ok(result)
    }

    pub fn list(&self, family: &Family, options: &Options) -> Result<Vec<Set>, Exhausted> {
        self.describe(self.most_probable(family, options)?, options)
    }

    /// Each with its items ascending.
    pub fn most_probable(
        &self,
        family: &Family,
        options: &Options,
    ) -> Result<Vec<Vec<u32>>, Exhausted> {
        let weights = self.weights_or_ones();
        let costs: Vec<i128> = weights
            .iter()
            .zip(&self.lengths)
            .map(|(&weight, &length)| (cost(weight) << LENGTH_BITS) + i128::from(length))
            .collect();
        let mut sets = family.cheapest(&costs, options.limit, &options.budget)?;
        sets.iter_mut().for_each(|items| items.sort_unstable());
        Ok(sets)
    }

    /// The most probable of `sets` that the truncation keeps, by name.
    pub fn describe(
        &self,
        mut sets: Vec<Vec<u32>>,
        options: &Options,
    ) -> Result<Vec<Set>, Exhausted> {
        for (costs, most) in self.rules() {
            sets.retain(|items| {
                items.iter().map(|&item| costs[item as usize]).sum::<i128>() <= most
            });
        }
        let weights = self.weights_or_ones();
        options
            .budget
            .reserve(sets.len() * size_of::<(f64, Vec<u32>, Set)>())?;
        let mut ranked = Vec::with_capacity(sets.len());
        for items in sets {
            options.budget.check()?;
            // In a fixed order, equal factors give equal products.
            let mut factors: Vec<f64> = items.iter().map(|&item| weights[item as usize]).collect();
            factors.sort_unstable_by(f64::total_cmp);
            ranked.push((factors.into_iter().product::<f64>().min(1.0), items));
        }
        ranked
            .sort_by(|(p, a), (q, b)| q.total_cmp(p).then_with(|| (a.len(), a).cmp(&(b.len(), b))));
        ranked.truncate(options.limit);
        let mut sets = Vec::with_capacity(ranked.len());
        for (probability, items) in ranked {
            options.budget.check()?;
            sets.push(Set {
                probability: self.weights.is_some().then_some(probability),
                least_probability: None,
                frequency: None,
                initiator: None,
                literals: (self.literals)(&items),
            });
        }
        Ok(sets)
    }
}
