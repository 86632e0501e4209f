//! Improves an order of inputs, by moving runs of them to where they keep the frontier narrow.
//!
//! An order costs the sum, over its levels, of a price that grows exponentially with the frontier's
//! width. The width at a level depends only on which inputs are above it. So one measurement, with
//! a run moved to the very top or bottom, gives the cost of every place on the way there.

use std::array::from_fn;
use std::ops::RangeInclusive;

use fearless_simd::dispatch;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::frontier::{Frontier, Level, Scratch};
use crate::budget::{Budget, Exhausted};

/// Runs that are tried at once, in the lanes of vector instructions.
const LANES: usize = 16;
/// What a further bit on the frontier multiplies a level's price by. It is below 2 because many
/// combinations lead to the same node; from 1.2 to 1.5 it made little difference on real trees.
const GROWTH: f64 = 1.5;
/// Wider frontiers have the same price, which keeps all sums finite.
const WIDEST: usize = 1000;
/// The search has stalled when a spell gains less than this share of the cost.
const STALLED: f64 = 0.05;
/// Some milliseconds: enough for the search to stall on a few hundred inputs.
const FIRST_STEPS: u64 = 200_000;
/// About what the first search takes where it stalls early, as it does on small circuits.
const SHORT_SEARCH: u64 = FIRST_STEPS / 8;
/// Tries for each input, in a spell of the first search.
const FIRST_PATIENCE: usize = 2;
/// An order is worth a new diagram if it has at most this share of its earlier cost.
const WORTH_BUILDING: f64 = 0.9;

/// Exchanges the inputs at `start..middle` with those at `middle..end`.
#[derive(Clone, Copy)]
struct Swap {
    start: usize,
    middle: usize,
    end: usize,
}

/// The inputs at `start..end`, and the way in which they are to move.
#[derive(Clone, Copy)]
struct Run {
    start: usize,
    end: usize,
    is_upward: bool,
}

pub struct Arrangement<'a> {
    frontier: &'a Frontier,
    pub order: Vec<usize>,
    /// For each number of inputs read, from none to all.
    costs: Vec<f64>,
    /// Seeded, so that results repeat.
    random: Pcg64Mcg,
}

#[inline]
fn price(width: Level) -> f64 {
    static PRICES: [f64; WIDEST + 1] = {
        let (mut prices, mut width) = ([1.0; WIDEST + 1], 1);
        while width <= WIDEST {
            prices[width] = prices[width - 1] * GROWTH;
            width += 1;
        }
        prices
    };
    PRICES[(width as usize).min(WIDEST)]
}

impl<'a> Arrangement<'a> {
    pub fn new(frontier: &'a Frontier, order: Vec<usize>) -> Self {
        let mut scratch = Scratch::default();
        let widths = frontier.widths(&order, |level| [level], &mut scratch);
        Self {
            frontier,
            costs: widths.iter().map(|&[width]| price(width)).collect(),
            order,
            random: Pcg64Mcg::seed_from_u64(0),
        }
    }

    pub fn cost(&self) -> f64 {
        self.costs.iter().sum()
    }

    /// Works for about as long as `steps` steps of a diagram take, or until it stalls. A spell is
    /// `patience` tries for each input.
    pub fn improve(
        &mut self,
        steps: u64,
        patience: usize,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let (mut many, mut one) = Default::default();
        let spell = (patience * self.order.len()).div_ceil(LANES) as u64;
        let (mut before, steps_per_batch) = (self.cost(), self.frontier.steps());
        for batch in 1..=steps / steps_per_batch {
            budget.check()?;
            let swaps = self.promising_swaps(&mut many);
            self.keep_good(&swaps, &mut one);
            if batch % spell == 0 {
                if self.cost() > (1.0 - STALLED) * before {
                    break;
                }
                before = self.cost();
            }
        }
        Ok(())
    }

    /// Short ones are the most common. Each end is where the frontier is narrowest nearby.
    fn random_run(&mut self) -> Run {
        let count = self.order.len();
        let longest = 1 << self.random.random_range(0..=count.div_ceil(2).ilog2());
        let length = self.random.random_range(1..=longest);
        let mut start = self.random.random_range(0..=count - length);
        let mut end = start + length;
        if length > 1 {
            let reach = length / 3 + 1;
            let narrowest = |levels: RangeInclusive<usize>| {
                let cost = |&level: &usize| self.costs[level].to_bits();
                levels.min_by_key(cost).unwrap_or(0)
            };
            start = narrowest(start.saturating_sub(reach)..=start + reach / 2);
            end = narrowest((end - reach / 2).max(start + 1)..=(end + reach).min(count));
        }
        let is_upward = self.random.random();
        Run {
            start,
            end,
            is_upward,
        }
    }

    /// They do not overlap, so each changes levels of its own.
    fn promising_swaps(&mut self, scratch: &mut Scratch<LANES>) -> Vec<Swap> {
        let runs: [Run; LANES] = from_fn(|_| self.random_run());
        let farthest = runs.map(|run| match run.is_upward {
            true => [0, run.start, run.end],
            false => [run.start, run.end, self.order.len()],
        });
        let [starts, middles, ends] = from_fn(|part| farthest.map(|swap| swap[part] as Level));
        let moved = |level: Level| {
            let mut levels = [level; LANES];
            for lane in 0..LANES {
                let (start, middle, end) = (starts[lane], middles[lane], ends[lane]);
                let shift = if level <= middle { end } else { start } - middle;
                levels[lane] += shift * Level::from((start < level) & (level <= end));
            }
            levels
        };
        let widths = dispatch!(fearless_simd::Level::new(), _ => self.frontier.widths(&self.order, moved, scratch));
        let mut offers: [(f64, Swap); LANES] =
            from_fn(|lane| self.best_swap(runs[lane], |level| price(widths[level][lane])));
        offers.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut swaps: Vec<Swap> = Vec::new();
        for (change, swap) in offers {
            let is_apart = |other: &Swap| other.end <= swap.start || swap.end <= other.start;
            // A swap that gains nothing may open the way for one that does.
            if change <= 0.0 && swaps.iter().all(is_apart) {
                swaps.push(swap);
            }
        }
        swaps
    }

    /// With a guess at the change in cost. `farthest` gives the costs with the run moved all the way.
    fn best_swap(&self, run: Run, farthest: impl Fn(usize) -> f64) -> (f64, Swap) {
        let (costs, Run { start, end, .. }) = (&self.costs, run);
        let (length, borders) = (end - start, costs[start] + costs[end]);
        // The guess is that the levels inside the run keep their ratio to those at its ends.
        let inside = costs[start + 1..end].iter().sum::<f64>() / borders;
        let (mut passed, mut best) = (0.0, (f64::INFINITY, 0));
        let mut consider = |place: usize, new: f64, old: f64| {
            passed += new - old;
            let change = passed + inside * (costs[place] + new - borders);
            if change <= best.0 {
                best = (change, place);
            }
        };
        if run.is_upward {
            for place in (0..start).rev() {
                consider(place, farthest(place + length), costs[place + 1]);
            }
            (
                best.0,
                Swap {
                    start: best.1,
                    middle: start,
                    end,
                },
            )
        } else {
            for place in end + 1..costs.len() {
                consider(place, farthest(place - length), costs[place - 1]);
            }
            (
                best.0,
                Swap {
                    start,
                    middle: end,
                    end: best.1,
                },
            )
        }
    }

    /// Makes the swaps, and undoes those that raise the cost after all.
    fn keep_good(&mut self, swaps: &[Swap], scratch: &mut Scratch<1>) {
        if swaps.is_empty() {
            return;
        }
        for &Swap { start, middle, end } in swaps {
            self.order[start..end].rotate_left(middle - start);
        }
        let widths = self.frontier.widths(&self.order, |level| [level], scratch);
        for &Swap { start, middle, end } in swaps {
            let (levels, new) = (start + 1..end, |level: usize| price(widths[level][0]));
            let changes = levels.clone().map(|level| new(level) - self.costs[level]);
            if changes.sum::<f64>() <= 0.0 {
                levels.for_each(|level| self.costs[level] = new(level));
            } else {
                self.order[start..end].rotate_right(middle - start);
            }
        }
    }
}

/// Improves two orders at a time, with more effort whenever the diagrams have taken more.
pub struct OrderSearch<'a> {
    /// The cheapest, then the others in their turn.
    arrangements: Vec<Arrangement<'a>>,
    searches: u32,
}

impl<'a> OrderSearch<'a> {
    pub fn new(mut arrangements: Vec<Arrangement<'a>>) -> Self {
        arrangements.sort_by(|a, b| a.cost().total_cmp(&b.cost()));
        Self {
            arrangements,
            searches: 0,
        }
    }

    fn steps(&self) -> u64 {
        FIRST_STEPS.saturating_mul(4u64.saturating_pow(self.searches))
    }

    /// Whether to search, now that a diagram has had `quota` steps.
    pub fn is_due(&self, quota: u64) -> bool {
        let Some(cheapest) = self.arrangements.first() else {
            return false;
        };
        match self.searches {
            // An order that promises a diagram for less than a search may cost gets its chance first.
            0 => cheapest.cost() > FIRST_STEPS as f64 || quota >= SHORT_SEARCH,
            _ => quota >= self.steps(),
        }
    }

    pub fn was_repeated(&self) -> bool {
        self.searches > 1
    }

    /// Each with its cost.
    pub fn better_orders(&mut self, budget: &Budget) -> Result<Vec<(Vec<usize>, f64)>, Exhausted> {
        let (steps, patience) = (self.steps(), FIRST_PATIENCE << self.searches);
        self.searches += 1;
        let improve = |arrangement: &mut Arrangement| {
            let before = arrangement.cost();
            arrangement.improve(steps, patience, budget)?;
            let cost = arrangement.cost();
            Ok((cost < WORTH_BUILDING * before).then(|| (arrangement.order.clone(), cost)))
        };
        let count = self.arrangements.len().min(2);
        let chosen = &mut self.arrangements[..count];
        let orders: Vec<_> = chosen
            .par_iter_mut()
            .map(improve)
            .collect::<Result<_, _>>()?;
        chosen.sort_by(|a, b| a.cost().total_cmp(&b.cost()));
        self.arrangements[1..].rotate_left(count - 1);
        Ok(orders.into_iter().flatten().collect())
    }
}
