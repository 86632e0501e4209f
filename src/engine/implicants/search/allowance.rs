//! Tells a SAT solver that the true literals may cost only so much.

use std::cmp::Reverse;

use batsat::theory::{Theory, TheoryArg};
use batsat::{Lit, lbool};

use super::vocabulary::Cost;

/// Costs are whole numbers of this unit, rounded down, so that sums are exact and never too high.
const UNIT: Cost = 1.0 / (1u64 << 44) as f64;

fn units(cost: Cost) -> u128 {
    (cost / UNIT) as u128
}

#[derive(Clone, Copy, Default)]
struct Progress {
    /// How much of the solver's trail has been read.
    read: usize,
    /// How many of `Allowance::bought` count.
    bought: usize,
    spent: u128,
    /// How many of `Allowance::priced` are too dear by now.
    refused: usize,
}

pub struct Allowance {
    /// The allowance holds while this is true. It is part of every reason, so that what the solver
    /// learnt under a lower allowance can be retired.
    pub switch: Lit,
    most: u128,
    /// The dearest first.
    priced: Vec<Lit>,
    /// By the literal's index.
    prices: Vec<u128>,
    bought: Vec<Lit>,
    now: Progress,
    levels: Vec<Progress>,
    /// For a literal that was refused, by its index, how many had been bought.
    refused_after: Vec<usize>,
    reason: Vec<Lit>,
}

fn index(lit: Lit) -> usize {
    lit.idx() as usize
}

impl Allowance {
    pub fn new(costs: &[(Lit, Cost)], switch: Lit) -> Self {
        let length = costs.iter().map(|&(lit, _)| index(lit) + 1).max();
        let mut prices = vec![0; length.unwrap_or(0)];
        for &(lit, cost) in costs {
            prices[index(lit)] += units(cost);
        }
        let mut priced: Vec<Lit> = costs.iter().map(|&(lit, _)| lit).collect();
        priced.sort_by_key(|&lit| (Reverse(prices[index(lit)]), lit));
        priced.dedup();
        Self {
            switch,
            most: 0,
            priced,
            refused_after: vec![0; prices.len()],
            prices,
            bought: Vec::new(),
            now: Progress::default(),
            levels: Vec::new(),
            reason: Vec::new(),
        }
    }

    /// A higher allowance needs a new `switch`.
    pub fn set(&mut self, most: Cost) {
        self.most = units(most);
    }

    fn price(&self, lit: Lit) -> u128 {
        self.prices.get(index(lit)).copied().unwrap_or(0)
    }

    /// The switch and the fewest of the first `count` purchases that leave no room for `price`.
    fn find_reason(&mut self, count: usize, mut price: u128) {
        let mut reason = std::mem::take(&mut self.reason);
        reason.clear();
        reason.extend(&self.bought[..count]);
        reason.sort_by_key(|&lit| Reverse(self.price(lit)));
        let is_needed = |lit: &&Lit| {
            let had_room = price <= self.most;
            price += self.price(**lit);
            had_room
        };
        let needed = reason.iter().take_while(is_needed).count();
        reason.truncate(needed);
        reason.push(self.switch);
        self.reason = reason;
    }

    fn check(&mut self, solver: &mut TheoryArg) {
        self.bought.truncate(self.now.bought);
        for &lit in &solver.model()[self.now.read..] {
            if self.price(lit) > 0 {
                self.bought.push(lit);
                self.now.spent += self.price(lit);
            }
        }
        (self.now.read, self.now.bought) = (solver.model().len(), self.bought.len());
        if solver.value(self.switch.var()) != lbool::TRUE {
            return;
        }
        let Some(left) = self.most.checked_sub(self.now.spent) else {
            self.find_reason(self.bought.len(), 0);
            self.reason.iter_mut().for_each(|lit| *lit = !*lit);
            return solver.raise_conflict(&self.reason, false);
        };
        while let Some(&lit) = self.priced.get(self.now.refused)
            && self.price(lit) > left
        {
            self.now.refused += 1;
            if solver.value(lit.var()) == lbool::UNDEF {
                self.refused_after[index(lit)] = self.bought.len();
                solver.propagate(!lit);
            }
        }
    }
}

impl Theory for Allowance {
    fn partial_check(&mut self, solver: &mut TheoryArg) {
        self.check(solver);
    }

    fn final_check(&mut self, solver: &mut TheoryArg) {
        self.check(solver);
    }

    fn create_level(&mut self) {
        self.levels.push(self.now);
    }

    fn pop_levels(&mut self, count: usize) {
        let kept = self.levels.len() - count;
        self.now = self.levels.get(kept).copied().unwrap_or(self.now);
        self.levels.truncate(kept);
    }

    fn n_levels(&self) -> usize {
        self.levels.len()
    }

    fn explain_propagation(&mut self, refusal: Lit) -> &[Lit] {
        self.find_reason(self.refused_after[index(!refusal)], self.price(!refusal));
        &self.reason
    }
}
