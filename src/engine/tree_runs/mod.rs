//! Monte Carlo runs of a tree or a plant.
//!
//! A run has two parts. The net's process goes by `steps` up to the mission time. Then come the *late*
//! elements, whose order matters to nothing: events with a law of time, which have `lives` of their
//! own, `when` events, which run as much of the flowgraph as they read, and the gates above either.
//!
//! For `and(spare(a, b), valve)` with a repaired valve, a run draws when `a` fails and then `b`, and
//! whether the valve is down at the mission time. The estimate is the share of runs with all three.

mod lives;
mod steps;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::process::{DUE, Process};
use super::scenario::Sampler;
use crate::budget::{Budget, Exhausted};
use crate::ir::{ElementId, Law, NodeId, Values};
use crate::lower::flowgraph::{Builder, Claim, Code, Unrolling};
use crate::lower::plant::Plant;
use crate::lower::tree::{Id, Kind, Net, Setting, lower_whole};
use lives::Life;
use steps::Run;

/// Each block has its own random numbers, so that the threads do not matter.
const RUNS_A_BLOCK: u64 = 1024;

#[derive(Clone, Default)]
pub struct Counts {
    /// Runs that kept the constraints.
    pub accepted: u64,
    /// For each outcome. A run has one initiating event, drawn in proportion to its frequency, and is a
    /// hit with the sum of the factors of the terms that hold.
    pub hits: Vec<u64>,
    /// Whether such a sum was ever above 1, which a hit cannot stand for.
    pub is_capped: bool,
    /// Whether a run drew an order that matters to a dynamic part and that the model leaves open.
    pub chose: bool,
}

impl Counts {
    pub fn plus(mut self, other: Self) -> Self {
        self.hits.resize(self.hits.len().max(other.hits.len()), 0);
        self.hits
            .iter_mut()
            .zip(other.hits)
            .for_each(|(sum, hits)| *sum += hits);
        Self {
            accepted: self.accepted + other.accepted,
            is_capped: self.is_capped || other.is_capped,
            chose: self.chose || other.chose,
            ..self
        }
    }
}

pub enum Simulated {
    Runs(Counts),
    /// It reads these nodes' draws from `any`.
    Unweighted(Vec<NodeId>),
}

/// How a late element gets its state.
enum Late<'a> {
    Life(Life),
    /// With how many places it and the earlier events read.
    When(Claim<'a>, usize),
    Gate,
}

/// `initiators` are event trees with their shares of the frequency, which add up to 1.
pub fn simulate(
    plant: &Plant,
    initiators: &[(usize, f64)],
    runs: u64,
    seed: u64,
    budget: &Budget,
) -> Result<Simulated, Exhausted> {
    let (forest, values) = (&plant.forest, &plant.model.params.values());
    let mission = plant.target.times.last().copied().unwrap_or(0.0);
    let links: FxHashMap<NodeId, ElementId> =
        plant.links_of(plant.named_nodes()).into_iter().collect();
    let mut flowgraph = plant.model.flowgraph.clone();
    links.keys().for_each(|&link| flowgraph.fix(link, 0));
    let network = Builder::network(&flowgraph, plant.named_nodes());
    let mut unrolling = Unrolling::new(&network, plant.target.start.unwrap_or(0), budget);
    let whole = lower_whole(&forest.tree, &Setting::fixed(values), forest.hub);
    let late = late_elements(plant, values, mission, &mut unrolling)?;
    let kept = unrolling.all_kept(plant.constraints())?;
    let unweighted = unrolling.unweighted_nodes();
    if !unweighted.is_empty() {
        return Ok(Simulated::Unweighted(unweighted));
    }
    let link_at = Vec::from_iter(
        unrolling
            .places
            .iter()
            .map(|place| links.get(&network.gates[place.gate].node?)),
    );
    let sampler = Sampler::new(&unrolling, &network.probabilities(values));

    let mut early = Vec::from_iter(late.iter().flat_map(|&(id, _)| whole.nodes[id].reads()));
    early.extend(
        forest
            .outputs
            .iter()
            .chain(links.values())
            .map(|element| element.0),
    );
    early.sort_unstable();
    early.dedup();
    early.retain(|id| late.binary_search_by_key(id, |each| each.0).is_err());
    let net = whole.slice(&early);
    let process = Process::new(&net);
    let start = process.start();
    let due: Vec<Id> = net.ids().filter(|&id| start[id] & DUE != 0).collect();

    let first_stream: u64 = Pcg64::seed_from_u64(seed).random();
    let block = |block: u64| {
        let mut run = Run::new(
            &process,
            Pcg64::seed_from_u64(first_stream.wrapping_add(block)),
            budget,
        );
        let mut counts = Counts {
            hits: vec![0; plant.outcomes.len()],
            ..Counts::default()
        };
        let (mut failed, mut states) = (vec![false; whole.nodes.len()], vec![0; link_at.len()]);
        for _ in 0..RUNS_A_BLOCK.min(runs - block * RUNS_A_BLOCK) {
            run.run(&start, &due, mission)?;
            early
                .iter()
                .enumerate()
                .for_each(|(output, &id)| failed[id] = run.has_failed(output));
            let mut filled = 0;
            let mut fill =
                |end: usize, failed: &[bool], states: &mut [Code], random: &mut Pcg64| {
                    for place in std::mem::replace(&mut filled, end)..end {
                        match link_at[place] {
                            Some(element) => states[place] = failed[element.0].into(),
                            None => sampler.fill(place, random, states),
                        }
                    }
                };
            for (id, late) in &late {
                let by_itself = match late {
                    Late::Life(life) => life.is_down_at(mission, &mut run.random),
                    Late::When(claim, end) => {
                        fill(*end, &failed, &mut states, &mut run.random);
                        claim.holds(&states)
                    }
                    Late::Gate => gate_fails(&whole, *id, &failed),
                };
                failed[*id] = by_itself
                    || whole.nodes[*id]
                        .triggers
                        .iter()
                        .any(|&trigger| failed[trigger]);
            }
            fill(link_at.len(), &failed, &mut states, &mut run.random);
            if kept.holds(&states) {
                counts.add(plant, initiators, values, mission, &failed, &mut run.random);
            }
        }
        budget.report("simulating", block * RUNS_A_BLOCK, runs);
        Ok(Counts {
            chose: run.chose && net.has(Kind::is_dynamic),
            ..counts
        })
    };
    let blocks = (0..runs.div_ceil(RUNS_A_BLOCK)).into_par_iter().map(block);
    blocks
        .try_reduce(Counts::default, |a, b| Ok(a.plus(b)))
        .map(Simulated::Runs)
}

impl Counts {
    fn add(
        &mut self,
        plant: &Plant,
        initiators: &[(usize, f64)],
        values: &Values,
        mission: f64,
        failed: &[bool],
        random: &mut Pcg64,
    ) {
        let mut rest = if initiators.len() > 1 {
            random.random()
        } else {
            0.0
        };
        let drawn = initiators.iter().find(|(_, share)| {
            rest -= share;
            rest < 0.0
        });
        let initiator = drawn.or(initiators.last()).map(|each| each.0);
        self.accepted += 1;
        for (hits, outcome) in self.hits.iter_mut().zip(&plant.outcomes) {
            let holding = outcome.terms.iter().filter(|term| {
                term.initiator == initiator && failed[plant.forest.outputs[term.output].0]
            });
            let chance: f64 = holding
                .map(|term| term.factor.value_at(values, mission))
                .sum();
            *hits += u64::from(chance >= 1.0 || chance > 0.0 && random.random::<f64>() < chance);
            self.is_capped |= chance > 1.0 + 1e-9;
        }
    }
}

/// Those that the plant reaches, ascending.
fn late_elements<'a>(
    plant: &'a Plant,
    values: &Values,
    mission: f64,
    unrolling: &mut Unrolling,
) -> Result<Vec<(Id, Late<'a>)>, Exhausted> {
    let tree = &plant.forest.tree;
    let (is_reached, mut is_late, mut all) = (
        tree.at_or_below([plant.forest.hub]),
        vec![false; tree.elements.len()],
        Vec::new(),
    );
    for (id, element) in tree.iter().filter(|(id, _)| is_reached[id.0]) {
        let late = match element.law() {
            Some(Law::Timed(law)) => Late::Life(Life::new(law, values, mission)),
            Some(Law::When(formula)) => {
                Late::When(unrolling.claim(formula, 0)?, unrolling.places.len())
            }
            _ if element.inputs().iter().any(|input| is_late[input.0]) => Late::Gate,
            _ => continue,
        };
        is_late[id.0] = true;
        all.push((id.0, late));
    }
    Ok(all)
}

fn gate_fails(net: &Net, gate: Id, failed: &[bool]) -> bool {
    let count = net.nodes[gate]
        .inputs
        .iter()
        .filter(|&&input| failed[input])
        .count();
    match net.nodes[gate].kind {
        Kind::AtLeast(least) => count >= least,
        Kind::Not => count == 0,
        Kind::Xor => count % 2 == 1,
        _ => unreachable!("no dynamic gate lies above a late element"),
    }
}
