//! Monte Carlo runs. Each run has a generator of its own, so threads cannot change the result.

use rand::Rng;
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use crate::budget::{Budget, Exhausted};
use crate::engine::Tally;
use crate::ir::{FlowgraphTarget, Model, NodeId};
use crate::lower::flowgraph::{Builder, Claim, Code, Unrolling};

/// About how many places are evaluated between two looks at the clock.
const PLACES_PER_ROUND: u64 = 1 << 22;

pub enum Sampled {
    /// How many of the runs were made before the budget ended, and their tally.
    Runs(u64, Tally),
    /// The question reads these nodes' draws from `any`.
    Unweighted(Vec<NodeId>),
}

pub fn sample(
    model: &Model,
    target: &FlowgraphTarget,
    runs: u64,
    seed: u64,
    budget: &Budget,
) -> Result<Sampled, Exhausted> {
    let network = Builder::network(&model.flowgraph, target.nodes(&model.flowgraph));
    let mut unrolling = Unrolling::new(&network, target.start, budget);
    let top = unrolling.claim(&target.top, 0)?;
    let kept = unrolling.all_kept(target.constraints(&model.flowgraph))?;
    let unweighted = unrolling.unweighted_nodes();
    if !unweighted.is_empty() {
        return Ok(Sampled::Unweighted(unweighted));
    }
    let sampler = Sampler::new(&unrolling, &network.probabilities(&model.params.values()));
    let (done, tally) = sampler.tally(&top, &kept, runs, seed, budget);
    match budget.check() {
        Err(Exhausted::Cancelled) => Err(Exhausted::Cancelled),
        _ => Ok(Sampled::Runs(done, tally)),
    }
}

pub struct Sampler<'a> {
    unrolling: &'a Unrolling<'a>,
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
    pub fn new(unrolling: &'a Unrolling<'a>, probabilities: &[Vec<f64>]) -> Self {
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
        let outcomes = unrolling.network.laws.iter().map(|law| &law.outcomes[..]);
        Self {
            unrolling,
            laws: outcomes.zip(probabilities).map(cumulative).collect(),
        }
    }

    fn run(&self, mut generator: Pcg64Mcg, states: &mut [Code]) {
        (0..states.len()).for_each(|index| self.fill(index, &mut generator, states));
    }

    /// Gives one place its state, from those of the earlier places.
    pub fn fill(&self, index: usize, generator: &mut impl Rng, states: &mut [Code]) {
        let place = &self.unrolling.places[index];
        let evaluate = || {
            self.unrolling.network.gates[place.gate]
                .evaluate(|column| states[place.inputs[column] as usize])
        };
        states[index] = place.init.map_or_else(evaluate, Err).unwrap_or_else(|law| {
            let law = &self.laws[law];
            let uniform = (generator.next_u64() >> 11) as f64 / (1u64 << 53) as f64;
            law[law
                .partition_point(|&(sum, _)| sum <= uniform)
                .min(law.len() - 1)]
            .1
        });
    }

    /// How many runs were made before the budget ended, and their tally.
    fn tally(
        &self,
        top: &Claim,
        constraints: &Claim,
        runs: u64,
        seed: u64,
        budget: &Budget,
    ) -> (u64, Tally) {
        let places = self.unrolling.places.len();
        let round =
            (PLACES_PER_ROUND / (places as u64 + 8)).max(rayon::current_num_threads() as u64);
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
            let outcomes = (done..end)
                .into_par_iter()
                .map_init(|| vec![0; places], run);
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
