//! The most probable prime implicants, found and ranked without the top event's diagram.
//!
//! The `proposer` offers a product that costs no more than an allowance. The `verifier` widens it to
//! a prime, or answers with an escape from the top event that every implicant must contradict.
//! Once the proposer has nothing left, all primes within the allowance are known, and it is raised.
//!
//! Under constraints the primes are those of "the top event holds, or a constraint is broken", and
//! the `pool` keeps those that name the largest sets of allowed scenarios. A product that names a
//! larger set is at least as probable, so all that could replace a listed one are known too.

mod allowance;
mod counters;
mod encoding;
mod pool;
mod proposer;
mod verifier;
mod vocabulary;

use super::{Numbers, complete_as_far_as, uncounted};
use crate::budget::{Budget, Exhausted};
use crate::engine::unrolled::{Layout, Wired};
use crate::engine::{Literal, Optimisation, Options, Set, Sets, Truncated};
use crate::ir::Truncation;
use pool::Pool;
use proposer::Proposer;
use verifier::{Verdict, Verifier};
use vocabulary::{Cost, Vocabulary, cost};

pub static COUNTERS: Optimisation = Optimisation {
    name: "failure-counters",
    summary: "In the search for implicants, reason about how many failures there are, not which",
};

/// Costs this close are equal.
const TIE: Cost = 1e-9;
/// Each round raises the allowance by this share, and at least by 1.
const GROWTH: f64 = 1.0 / 12.0;
/// Shares of the time that is left: for the proof, and then for any primes at all.
const PROOF_SHARE: f64 = 0.85;
const FILLING_SHARE: f64 = 0.5;
/// Propagations, which end the filling where no time limit does.
const FILLING_WORK: u64 = 30_000_000;
const MOST_FILLED: usize = 1000;

pub struct Found {
    pub sets: Sets,
    /// How far a list whose ranking is not proved is complete.
    pub note: Option<String>,
    pub stopped: Option<Exhausted>,
    /// The top event's value, if it has only one.
    pub certainty: Option<bool>,
}

enum Ending {
    /// Every prime that the truncation keeps is known.
    Whole,
    /// No other ranks higher than the last that is listed.
    Ranked,
}

struct Search<'a> {
    vocabulary: &'a Vocabulary<'a>,
    proposer: Proposer<'a>,
    verifier: Verifier<'a>,
    pool: Pool<'a>,
    options: &'a Options,
    /// Whether a product may be replaced by another of the same cost.
    needs_ties: bool,
    /// The most by which the constraints lower a cost.
    discount: Cost,
    /// Every prime that costs no more is known.
    complete_to: Option<Cost>,
}

/// The shortest where there are no `numbers`. It gives up after `work` propagations in a solver.
pub fn most_probable(
    circuit: &Wired,
    layout: &Layout,
    numbers: Option<Numbers>,
    truncation: Truncation,
    work: u64,
    options: &Options,
) -> Result<Found, Exhausted> {
    let has_numbers = numbers.is_some();
    let mut vocabulary = Vocabulary::new(layout, numbers.as_ref());
    let mut pool = Pool::new(circuit, numbers, truncation, options)?;
    let discount = pool.condition(&mut vocabulary)?;
    let (costs, surcharges) = match has_numbers {
        true => (vocabulary.improbabilities(), vocabulary.surcharges()),
        false => (vocabulary.lengths(), Vec::new()),
    };
    let mut search = Search {
        vocabulary: &vocabulary,
        proposer: Proposer::new(circuit, &vocabulary, &costs, &surcharges, options)?,
        verifier: Verifier::new(circuit, &vocabulary, &options.budget)?,
        needs_ties: layout.has_groups() || pool.is_constrained(),
        discount,
        pool,
        options,
        complete_to: None,
    };
    search.renew(&options.budget.with_time_share(PROOF_SHARE), work);
    let (mut certainty, mut note) = (None, None);
    let ending = search.verifier.certainty().and_then(|value| {
        certainty = value;
        search.prove(truncation)
    });
    let sets = match ending {
        Ok(Ending::Whole) => search.whole()?,
        Ok(Ending::Ranked) => Sets {
            is_ranking_proved: true,
            ..uncounted(search.pool.sets()?.listed, None)
        },
        Err(_) => {
            let reach = search.reach().filter(|&most| most > 0.0);
            note = reach.map(|most| match has_numbers {
                true => complete_as_far_as(Some((-most).exp()), 0),
                false => complete_as_far_as(None, most as usize),
            });
            search.filled()?
        }
    };
    Ok(Found {
        sets,
        note,
        stopped: ending.err(),
        certainty,
    })
}

fn cost_of(set: &Set) -> Cost {
    set.probability.map_or(set.literals.len() as Cost, cost)
}

impl Search<'_> {
    fn renew(&mut self, budget: &Budget, work: u64) {
        self.proposer.encoding.renew(budget, work);
        self.verifier.encoding.renew(budget, work);
    }

    fn prove(&mut self, truncation: Truncation) -> Result<Ending, Exhausted> {
        if let Some(most) = truncation.max_length {
            self.proposer.limit_length(most)?;
        }
        let cutoff = truncation.cutoff.filter(|&cutoff| cutoff > 0.0);
        let ceiling = cutoff.map_or(Cost::INFINITY, |cutoff| cost(cutoff) + self.discount + TIE);
        let (mut allowance, mut enough): (Cost, _) = (0.0, self.enough()?);
        let mut next_look = 1;
        loop {
            let most = allowance.min(enough).min(ceiling);
            if let Some(product) = self.proposer.product(most)? {
                self.learn_from(product)?;
                if self.pool.size >= next_look {
                    next_look = self.pool.size + self.pool.size / 32 + 1;
                    enough = self.enough()?;
                }
                continue;
            }
            (self.complete_to, enough) = (Some(most), self.enough()?);
            if most >= ceiling || self.proposer.has_run_dry() {
                return Ok(Ending::Whole);
            } else if most >= enough {
                return Ok(Ending::Ranked);
            }
            allowance = most + (most * GROWTH).max(1.0);
        }
    }

    fn learn_from(&mut self, product: Vec<vocabulary::Literal>) -> Result<(), Exhausted> {
        match self.verifier.verify(product)? {
            Verdict::Escape(escape) => self.proposer.avoid(&escape),
            Verdict::Prime(prime) => {
                self.pool.add(self.vocabulary.items(&prime))?;
                self.proposer.rule_out(&prime);
                let (found, budget) = (self.pool.size as u64, &self.options.budget);
                budget.report("searching for implicants", found, 0);
            }
        }
        Ok(())
    }

    /// The allowance that would prove the list as it stands.
    fn enough(&mut self) -> Result<Cost, Exhausted> {
        let listed = self.pool.sets()?.listed;
        let margin = if self.needs_ties { TIE } else { -TIE };
        let is_bottomless = |set: &Set| self.pool.is_constrained() && set.probability == Some(0.0);
        Ok(
            match listed.len() < self.options.limit || listed.last().is_some_and(is_bottomless) {
                true => Cost::INFINITY,
                false => listed.last().map_or(0.0, cost_of) + self.discount + margin,
            },
        )
    }

    /// Every implicant that costs no more, given the constraints, is known.
    fn reach(&self) -> Option<Cost> {
        self.complete_to.map(|most| most - self.discount)
    }

    fn whole(&mut self) -> Result<Sets, Exhausted> {
        let sets = self.pool.sets()?;
        let Some(Truncated { kept, .. }) = sets.truncated else {
            return Ok(sets);
        };
        let truncated = Truncated {
            kept,
            dropped_probability: None,
        };
        Ok(uncounted(sets.listed, Some(truncated)))
    }

    /// What the proof found before it was stopped, and any other primes that there is time for.
    fn filled(mut self) -> Result<Sets, Exhausted> {
        let budget = self.options.budget.with_time_share(FILLING_SHARE);
        self.renew(&budget, FILLING_WORK);
        while self.pool.size < self.options.limit.min(MOST_FILLED)
            && let Ok(Some(scenario)) = self.proposer.scenario()
            && self.learn_from(scenario).is_ok()
        {}
        let (reach, is_constrained) = (self.reach(), self.pool.is_constrained());
        // At a memory limit, listing needs their room.
        drop((self.proposer, self.verifier));
        let stands = |set: &Set| {
            let is_plain = |literal| matches!(literal, &Literal::State { .. });
            !is_constrained && set.literals.iter().all(is_plain) || Some(cost_of(set)) <= reach
        };
        let mut listed = self.pool.sets()?.listed;
        listed.retain(stands);
        Ok(uncounted(listed, None))
    }
}
