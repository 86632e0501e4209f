//! The cheapest sets of a family. Costs are integers, so that ties are exact.

use std::collections::BTreeMap;

use super::families::Families;
use super::family::{Family, Folded};
use super::table::Edge;
use crate::budget::{Budget, Exhausted};

/// Far above the cost of any set, with room left to add to it.
const NO_SET: i128 = i128::MAX / 2;

impl Family {
    fn least_costs(&self, costs: &[i128], budget: &Budget) -> Result<Folded<i128>, Exhausted> {
        self.fold([NO_SET, 0], budget, |item, low, high| {
            low.min(costs[item] + high)
        })
    }

    /// Up to `limit` sets, cheapest first.
    pub fn cheapest(
        &self,
        costs: &[i128],
        limit: usize,
        budget: &Budget,
    ) -> Result<Vec<Vec<u32>>, Exhausted> {
        let least = self.least_costs(costs, budget)?;
        let mut sets: Vec<Vec<u32>> = Vec::new();
        // Every set not yet listed turns off from a listed one. By cost, then by age.
        let mut turns = BTreeMap::new();
        let mut age = 0u64;
        if self.root != Edge::FALSE {
            turns.insert((least.at(self.root), age), Turn::at(self.root));
        }
        while sets.len() < limit
            && let Some(((cost, _), turn)) = turns.pop_first()
        {
            budget.reserve(sets.len() * size_of::<Vec<u32>>())?;
            let shared = sets
                .get(turn.from)
                .map_or(&[][..], |set| &set[..turn.shared]);
            let mut set: Vec<u32> = shared.iter().copied().chain(turn.item).collect();
            let wanted = limit - sets.len() - 1;
            let mut edge = turn.onward;
            while edge != Edge::TRUE {
                let node = self.nodes[edge.index()];
                let with = costs[node.variable as usize] + least.at(node.high);
                let without = least.at(node.low);
                let (taken, other, item) = if with <= without {
                    (node.high, node.low, None)
                } else {
                    (node.low, node.high, Some(node.variable))
                };
                age += 1;
                let key = (cost + (with - without).abs(), age);
                let has_room = turns.len() < wanted;
                if other != Edge::FALSE
                    && (has_room || turns.last_key_value().is_some_and(|(last, _)| key < *last))
                {
                    if !has_room {
                        turns.pop_last();
                    }
                    let (from, shared) = (sets.len(), set.len());
                    turns.insert(
                        key,
                        Turn {
                            from,
                            shared,
                            item,
                            onward: other,
                        },
                    );
                }
                set.extend(item.is_none().then_some(node.variable));
                edge = taken;
            }
            sets.push(set);
        }
        Ok(sets)
    }

    /// The sets that cost at most `most`, and the sum over the others of their weights' product.
    pub fn within(
        &self,
        costs: &[i128],
        most: i128,
        weights: &[f64],
        budget: &Budget,
    ) -> Result<(Family, f64), Exhausted> {
        let mut pruning = Pruning {
            family: self,
            costs,
            weights,
            least: self.least_costs(costs, budget)?,
            sums: self.sums(weights, budget)?,
            families: Families::new(budget),
            known: BTreeMap::new(),
        };
        let pruned = pruning.of(self.root, most)?;
        Ok((pruning.families.freeze(pruned.kept), pruned.dropped))
    }
}

/// The sets that start with `shared` items of listed set `from`, then `item`, and go on at `onward`.
struct Turn {
    from: usize,
    shared: usize,
    item: Option<u32>,
    onward: Edge,
}

impl Turn {
    fn at(onward: Edge) -> Self {
        Self {
            from: 0,
            shared: 0,
            item: None,
            onward,
        }
    }
}

#[derive(Clone, Copy)]
struct Pruned {
    kept: Edge,
    dropped: f64,
    /// Every allowance from the first up to, but without, the second gives this result.
    allowances: (i128, i128),
}

/// Backtracking that remembers each result for a whole interval of allowances.
struct Pruning<'a> {
    family: &'a Family,
    costs: &'a [i128],
    weights: &'a [f64],
    least: Folded<i128>,
    sums: Folded<f64>,
    families: Families,
    known: BTreeMap<(Edge, i128), Pruned>,
}

impl Pruning<'_> {
    fn of(&mut self, edge: Edge, allowance: i128) -> Result<Pruned, Exhausted> {
        if allowance < self.least.at(edge) {
            return Ok(Pruned {
                kept: Edge::FALSE,
                dropped: self.sums.at(edge),
                allowances: (-NO_SET, self.least.at(edge)),
            });
        } else if edge == Edge::TRUE {
            return Ok(Pruned {
                kept: edge,
                dropped: 0.0,
                allowances: (0, NO_SET),
            });
        } else if let Some((&(found, _), &pruned)) =
            self.known.range(..=(edge, allowance)).next_back()
            && found == edge
            && allowance < pruned.allowances.1
        {
            return Ok(pruned);
        }
        self.families.table.step()?;
        let node = self.family.nodes[edge.index()];
        let (cost, weight) = (
            self.costs[node.variable as usize],
            self.weights[node.variable as usize],
        );
        let low = self.of(node.low, allowance)?;
        let high = self.of(node.high, allowance - cost)?;
        let pruned = Pruned {
            kept: self.families.node(node.variable, low.kept, high.kept)?,
            dropped: low.dropped
                + if weight > 0.0 {
                    weight * high.dropped
                } else {
                    0.0
                },
            allowances: (
                low.allowances.0.max(high.allowances.0 + cost),
                low.allowances.1.min(high.allowances.1 + cost),
            ),
        };
        self.known.insert((edge, pruned.allowances.0), pruned);
        Ok(pruned)
    }
}
