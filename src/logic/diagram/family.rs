//! Counts and sums over a family of sets, without listing them.

use std::ops::AddAssign;

use num_bigint::BigUint;

use super::table::{Edge, Node};
use crate::budget::{Budget, Exhausted};

/// Each path to the true terminal is one set: the items of the nodes that it leaves by the high
/// edge. Nothing here relies on an order of the items.
#[derive(Clone, Debug)]
pub struct Family {
    pub(in crate::logic) nodes: Vec<Node>,
    pub(in crate::logic) root: Edge,
}

/// The length of an item.
type Step<'a> = &'a dyn Fn(u32) -> u32;

/// Additions of machine words that a count by length may take.
const MOST_ADDITIONS: f64 = 1e9;
/// Terms of the series for ln(1 - p). They give every digit for p up to `SMALL`.
const TERMS: usize = 8;
const SMALL: f64 = 1.0 / 128.0;
/// From this sum of probabilities on, the product of their complements is lost in rounding.
const CERTAIN_SUM: f64 = 40.0;

/// A value for each node, computed from its item and the values of its low and high child.
pub(in crate::logic) struct Folded<T> {
    terminals: [T; 2],
    of_nodes: Vec<T>,
}

impl<T: Copy> Folded<T> {
    pub fn at(&self, edge: Edge) -> T {
        match edge.constant() {
            Some(value) => self.terminals[usize::from(value)],
            None => self.of_nodes[edge.index() - 1],
        }
    }
}

impl Family {
    /// The same sets, with each item replaced by its entry in `items`.
    pub fn renamed(mut self, items: &[u32]) -> Self {
        for node in &mut self.nodes[1..] {
            node.variable = items[node.variable as usize];
        }
        self
    }

    /// The items that are in any set, some of them repeatedly.
    pub fn items(&self) -> impl Iterator<Item = usize> {
        self.nodes[1..].iter().map(|node| node.variable as usize)
    }

    /// The family in other terms: `node` takes an item, the sets without it, and those it joins.
    pub fn rebuilt<T: Copy>(
        &self,
        terminals: [T; 2],
        mut node: impl FnMut(usize, T, T) -> Result<T, Exhausted>,
    ) -> Result<T, Exhausted> {
        let of_nodes = Vec::new();
        let mut built = Folded {
            terminals,
            of_nodes,
        };
        for each in &self.nodes[1..] {
            let value = node(
                each.variable as usize,
                built.at(each.low),
                built.at(each.high),
            )?;
            built.of_nodes.push(value);
        }
        Ok(built.at(self.root))
    }

    pub(in crate::logic) fn fold<T: Copy>(
        &self,
        terminals: [T; 2],
        budget: &Budget,
        combine: impl Fn(usize, T, T) -> T,
    ) -> Result<Folded<T>, Exhausted> {
        budget.reserve(self.nodes.len() * size_of::<T>())?;
        let mut folded = Folded {
            terminals,
            of_nodes: Vec::with_capacity(self.nodes.len()),
        };
        for node in &self.nodes[1..] {
            let value = combine(
                node.variable as usize,
                folded.at(node.low),
                folded.at(node.high),
            );
            folded.of_nodes.push(value);
        }
        Ok(folded)
    }

    /// For each node, the sum over its sets of the product of their items' weights.
    pub(in crate::logic) fn sums(
        &self,
        weights: &[f64],
        budget: &Budget,
    ) -> Result<Folded<f64>, Exhausted> {
        self.fold([0.0, 1.0], budget, |item, low, high| {
            // Zero times a sum that has overflowed is still zero.
            low + if weights[item] > 0.0 {
                weights[item] * high
            } else {
                0.0
            }
        })
    }

    /// The sum of the sets' probabilities p, and 1 less the product of all 1 - p.
    pub fn sum_and_union(&self, weights: &[f64], budget: &Budget) -> Result<[f64; 2], Exhausted> {
        let sum = self.sums(weights, budget)?.at(self.root);
        if sum > CERTAIN_SUM {
            return Ok([sum, 1.0]);
        }
        let largest = self.fold([0.0, 1.0], budget, |item, low: f64, high| {
            low.max(weights[item] * high)
        })?;
        let power_sums = self.fold([[0.0; TERMS], [1.0; TERMS]], budget, |item, low, high| {
            let mut power = 1.0;
            std::array::from_fn(|term| {
                power *= weights[item];
                low[term] + if power > 0.0 { power * high[term] } else { 0.0 }
            })
        })?;
        // The few probable sets are taken one by one, and the rest in bulk by the series.
        let mut logarithm = 0.0;
        let mut pending = vec![(self.root, 1.0)];
        while let Some((edge, factor)) = pending.pop() {
            if factor * largest.at(edge) <= SMALL {
                let mut power = 1.0;
                for (term, sum) in power_sums.at(edge).into_iter().enumerate() {
                    power *= factor;
                    if power > 0.0 {
                        logarithm -= power * sum / (term + 1) as f64;
                    }
                }
            } else if edge == Edge::TRUE {
                logarithm += f64::ln_1p(-factor.min(1.0));
            } else {
                let node = self.nodes[edge.index()];
                pending.push((node.low, factor));
                pending.push((node.high, factor * weights[node.variable as usize]));
            }
        }
        Ok([sum, 0.0 - f64::exp_m1(logarithm)])
    }

    pub fn count(&self, budget: &Budget) -> Result<BigUint, Exhausted> {
        Ok(self.tally(&|_| 0, budget)?.into_iter().sum())
    }

    /// At index n, how many sets have items whose lengths add up to n. `None` where the totals
    /// are spread too widely.
    pub fn count_by_total(
        &self,
        step: Step,
        budget: &Budget,
    ) -> Result<Option<Vec<BigUint>>, Exhausted> {
        let widths = self
            .depths(step)
            .into_iter()
            .map(|(least, most)| most.saturating_sub(least));
        let additions = widths.map(f64::from).sum::<f64>();
        let bits = self
            .rough_count(budget)?
            .log2()
            .min(self.nodes.len() as f64);
        if additions * (1.0 + bits / 64.0) > MOST_ADDITIONS {
            return Ok(None);
        }
        self.tally(step, budget).map(Some)
    }

    fn rough_count(&self, budget: &Budget) -> Result<f64, Exhausted> {
        let counts = self.fold([0.0, 1.0], budget, |_, low, high| low + high)?;
        Ok(counts.at(self.root))
    }

    /// The least and most length on the way to each node, where `step` gives an item's.
    fn depths(&self, step: Step) -> Vec<(u32, u32)> {
        let mut depths = vec![(u32::MAX, 0); self.nodes.len()];
        depths[self.root.index()] = (0, 0);
        for index in (1..self.nodes.len()).rev() {
            let (least, most) = depths[index];
            for (child, step) in self.onward(index, step) {
                let depth = &mut depths[child];
                *depth = (depth.0.min(least + step), depth.1.max(most + step));
            }
        }
        depths
    }

    /// The children that hold a set, each with the length gained on the way.
    fn onward(&self, index: usize, step: Step) -> impl Iterator<Item = (usize, u32)> {
        let node = self.nodes[index];
        [(node.low, 0), (node.high, step(node.variable))]
            .into_iter()
            .filter(|&(child, _)| child != Edge::FALSE)
            .map(|(child, step)| (child.index(), step))
    }

    fn tally(&self, step: Step, budget: &Budget) -> Result<Vec<BigUint>, Exhausted> {
        if self.root == Edge::FALSE {
            Ok(Vec::new())
        } else if self.rough_count(budget)? < 1e19 {
            self.tally_in::<u64>(step, budget)
        } else {
            self.tally_in::<BigUint>(step, budget)
        }
    }

    /// Goes from the root down, so that a node's counts can be freed once they are passed on.
    fn tally_in<Count>(&self, step: Step, budget: &Budget) -> Result<Vec<BigUint>, Exhausted>
    where
        Count: Clone + From<u8> + Into<BigUint> + for<'a> AddAssign<&'a Count>,
    {
        budget.reserve(self.nodes.len() * size_of::<(Vec<Count>, u64)>())?;
        let depths = self.depths(step);
        let mut paths: Vec<Vec<Count>> = vec![Vec::new(); self.nodes.len()];
        paths[self.root.index()] = vec![1.into()];
        for index in (1..self.nodes.len()).rev() {
            if index % 256 == 0 {
                budget.check()?;
            }
            let counts = std::mem::take(&mut paths[index]);
            for (child, step) in self.onward(index, step) {
                let (least, most) = depths[child];
                paths[child].resize((most - least + 1) as usize, 0.into());
                let offset = (depths[index].0 + step - least) as usize;
                for (sum, count) in paths[child][offset..].iter_mut().zip(&counts) {
                    *sum += count;
                }
            }
        }
        let shorter = std::iter::repeat_n(BigUint::ZERO, depths[0].0 as usize);
        Ok(shorter
            .chain(paths.swap_remove(0).into_iter().map(Into::into))
            .collect())
    }
}
