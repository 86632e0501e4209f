//! Monte Carlo runs. Each run has a generator of its own, so threads cannot change the result.

use rand::Rng;
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::history::{Claim, History};
use crate::budget::Budget;
use crate::engine::Tally;
use crate::engine::forward::Code;

/// About how many cells are evaluated between two looks at the clock.
const CELLS_PER_ROUND: u64 = 1 << 22;

pub struct Sampler<'a> {
    history: &'a History<'a>,
    /// For each law, the outcomes that can be drawn, each with the sum of the probabilities so far.
    laws: Vec<Vec<(f64, Code)>>,
}

/// The finaliser of SplitMix64.
fn scrambled(word: u64) -> u64 {
    let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

impl<'a> Sampler<'a> {
    pub fn new(history: &'a History<'a>, probabilities: &[Vec<f64>]) -> Self {
        let cumulative = |(outcomes, probabilities): (&[Code], &Vec<f64>)| {
            let drawable = probabilities
                .iter()
                .zip(outcomes)
                .filter(|(probability, _)| **probability > 0.0);
            let mut sum = 0.0;
            let mut law: Vec<(f64, Code)> = Vec::new();
            for (probability, &outcome) in drawable {
                sum += probability;
                law.push((sum, outcome));
            }
            law
        };
        let outcomes = history.circuit.laws.iter().map(|law| &law.outcomes[..]);
        Self {
            history,
            laws: outcomes.zip(probabilities).map(cumulative).collect(),
        }
    }

    fn run(&self, mut generator: Pcg64Mcg, states: &mut [Code]) {
        for (place, cell) in self.history.cells.iter().enumerate() {
            let evaluate = || {
                self.history.circuit.gates[cell.gate]
                    .evaluate(|column| states[cell.inputs[column] as usize])
            };
            states[place] = cell.init.map_or_else(evaluate, Err).unwrap_or_else(|law| {
                let law = &self.laws[law];
                let uniform = (generator.next_u64() >> 11) as f64 / (1u64 << 53) as f64;
                law[law
                    .partition_point(|&(sum, _)| sum <= uniform)
                    .min(law.len() - 1)]
                .1
            });
        }
    }

    /// How many runs were made before the budget ended, and their tally.
    pub fn tally(
        &self,
        top: &Claim,
        constraints: &Claim,
        runs: u64,
        seed: u64,
        budget: &Budget,
    ) -> (u64, Tally) {
        let cells = self.history.cells.len();
        let round = (CELLS_PER_ROUND / (cells as u64 + 8)).max(rayon::current_num_threads() as u64);
        let (mut done, mut tally) = (
            0,
            Tally {
                accepted: 0,
                hits: 0,
            },
        );
        while done < runs && budget.check().is_ok() {
            budget.report("simulating", done, runs);
            let end = runs.min(done.saturating_add(round));
            let run = |states: &mut Vec<Code>, run: u64| {
                let high = scrambled(scrambled(seed) ^ run);
                self.run(
                    Pcg64Mcg::new(u128::from(high) << 64 | u128::from(scrambled(high ^ seed))),
                    states,
                );
                let is_accepted = constraints.holds(states);
                (
                    u64::from(is_accepted),
                    u64::from(is_accepted && top.holds(states)),
                )
            };
            let outcomes = (done..end).into_par_iter().map_init(|| vec![0; cells], run);
            let (accepted, hits) = outcomes.reduce(|| (0, 0), |a, b| (a.0 + b.0, a.1 + b.1));
            (done, tally) = (
                end,
                Tally {
                    accepted: tally.accepted + accepted,
                    hits: tally.hits + hits,
                },
            );
        }
        (done, tally)
    }
}
