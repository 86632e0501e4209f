//! Builds the states of a chain, the likelier ones first.

use std::collections::VecDeque;
use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::HashTable;
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::graph::{Graph, Vertex};
use super::lump::lump;
use super::{Chain, Edge, Outcome, Role, Snapshot};
use crate::budget::{Budget, Exhausted};
use crate::engine::Options;
use crate::engine::process::{Expansion, Generator, Process, Race};
use crate::engine::switches::{LAZY_CHAINS, LUMPING};
use crate::lower::tree::Net;

/// How much of any outcome's probability may lie in unexplored states.
const NEGLIGIBLE: f64 = 1e-10;
/// A chain is solved, to see if it will do, once its unexplored states seem this unlikely.
const WORTH_SOLVING: f64 = 1e-8;
/// Of the time that is left, what exploring may take. The rest is for bounds.
const TIME_SHARE: f64 = 0.6;
/// In edges times the words of a state. Few states that are wide count as many.
const WORK_OF_A_STATE: usize = 100;
const BATCH: usize = 4096;
/// A batch is expanded in pieces, so that one thread can record a piece while the others go on.
const PIECE: usize = BATCH / 8;
const STATES_A_TASK: usize = 64;

/// What a chain must answer.
#[derive(Clone, Copy)]
pub struct Demand<'a> {
    /// Ascending.
    pub times: &'a [f64],
    /// Whether it must also answer for every other time.
    pub complete: bool,
}

/// The size at which another way is better.
#[derive(Clone, Copy)]
pub struct Limits {
    pub states: usize,
    pub outcomes: usize,
}

/// `None` where the chain passes `limits`. One that passes the budget is returned in part.
pub fn explore(
    net: &Net,
    demand: Demand,
    limits: Limits,
    options: &Options,
) -> Result<Option<Chain>, Exhausted> {
    let process = Process::new(net);
    let generator = Generator::new(&process, options);
    let mission = demand.times.last().filter(|_| !demand.complete);
    let mut explorer = Explorer {
        generator: &generator,
        graph: Graph::default(),
        states: Vec::new(),
        table: HashTable::new(),
        queue: VecDeque::new(),
        outcome: Vec::new(),
        pace: mission.map_or(0.0, |time| 1.0 / time),
    };
    explorer.vertex_of(&generator.start(&options.budget)?, 1.0, 0);
    let budget = options.budget.with_time_share(TIME_SHARE);
    let finish = |graph: &Graph| {
        lump(
            graph,
            net.outputs.len(),
            options.uses(&LUMPING),
            &options.budget,
        )
    };
    let is_lazy = mission.is_some() && options.uses(&LAZY_CHAINS);
    let mut threshold = 1.0;
    let mut size_when_solved = 0;
    let stopped = loop {
        let deferred = match explorer.expand_above(threshold, limits, &budget) {
            Ok(Some(deferred)) if deferred.is_empty() => break None,
            Ok(Some(deferred)) => deferred,
            Ok(None) => return Ok(None),
            Err(exhausted) => break Some(exhausted),
        };
        let graph = &explorer.graph;
        let likelihoods = || {
            deferred
                .iter()
                .map(|&vertex| graph.vertices[vertex as usize].likelihood)
        };
        let has_every_outcome = graph.outcomes.len().ilog2() as usize == net.outputs.len();
        if is_lazy
            && has_every_outcome
            && graph.vertices.len() >= 2 * size_when_solved
            && likelihoods().map(f64::from).sum::<f64>() < WORTH_SOLVING
        {
            size_when_solved = graph.vertices.len();
            let chain = finish(graph)?;
            if chain.has_choices() && net.outputs.len() > 1 {
                return Ok(Some(chain));
            }
            match chain.at(demand.times, &budget) {
                Ok(all) if all.iter().all(|each| each.relative_gap() <= NEGLIGIBLE) => {
                    return Ok(Some(chain.keeping(explorer.graph)));
                }
                Ok(_) => {}
                Err(exhausted) => break Some(exhausted),
            }
        }
        threshold = likelihoods().fold(0.0, f32::max) / 16.0;
        explorer.queue = deferred.into();
    };
    let graph = explorer.into_graph();
    Ok(Some(
        Chain {
            stopped,
            ..finish(&graph)?
        }
        .keeping(graph),
    ))
}

impl Chain {
    fn keeping(mut self, graph: Graph) -> Self {
        self.unlumped = (!graph.symbols.is_empty() && self.stopped.is_none()).then_some(graph);
        self
    }

    /// The chain of a net of the same [shape](Net::shape), without a new search for its states.
    /// `None` where those that were left out matter at its rates.
    pub fn with_rates_of(
        &self,
        net: &Net,
        demand: Demand,
        options: &Options,
    ) -> Result<Option<Self>, Exhausted> {
        let Some(mut graph) = self.unlumped.clone() else {
            return Ok(None);
        };
        let mut values = FxHashMap::default();
        for mut kind in net.nodes.iter().map(|node| node.kind) {
            values.extend(
                kind.amounts()
                    .filter_map(|each| Some((each.symbol?, each.value))),
            );
        }
        for (edge, symbol) in &graph.symbols {
            graph.edges[*edge].0 = values[symbol];
        }
        let chain = lump(
            &graph,
            net.outputs.len(),
            options.uses(&LUMPING),
            &options.budget,
        )?;
        let is_close =
            |all: Vec<Snapshot>| all.iter().all(|each| each.relative_gap() <= NEGLIGIBLE);
        let will_do = chain.is_complete()
            || !demand.complete && is_close(chain.at(demand.times, &options.budget)?);
        Ok(will_do.then_some(chain))
    }
}

struct Explorer<'a> {
    generator: &'a Generator<'a>,
    graph: Graph,
    /// A packed state for each vertex, which is blank for a choice within a step.
    states: Vec<u64>,
    table: HashTable<u32>,
    queue: VecDeque<u32>,
    outcome: Outcome,
    /// The inverse of the mission time.
    pace: f64,
}

fn state_of(states: &[u64], words: usize, vertex: u32) -> &[u64] {
    &states[vertex as usize * words..][..words]
}

impl Explorer<'_> {
    fn into_graph(self) -> Graph {
        self.graph
    }

    /// Gives the vertices that were too unlikely, or `None` past the limits.
    fn expand_above(
        &mut self,
        threshold: f32,
        limits: Limits,
        budget: &Budget,
    ) -> Result<Option<Vec<u32>>, Exhausted> {
        let mut deferred = Vec::new();
        while !self.queue.is_empty() {
            let graph = &self.graph;
            let work = graph.edges.len().saturating_mul(self.generator.words);
            if graph.vertices.len().max(work / WORK_OF_A_STATE) > limits.states
                || graph.outcomes.len() > limits.outcomes
            {
                return Ok(None);
            } else if graph.vertices.len() > (u32::MAX / 2) as usize {
                return Err(Exhausted::Capacity);
            }
            // Lumping and solving must still fit.
            let bytes = size_of_val(&graph.edges[..]) + size_of_val(&graph.vertices[..]);
            budget.reserve(3 * bytes + 2 * size_of_val(&self.states[..]))?;
            budget.report("exploring states", graph.vertices.len() as u64, 0);

            let mut batch = Vec::new();
            while let Some(vertex) = self.queue.pop_front_if(|_| batch.len() < BATCH) {
                let is_likely = graph.vertices[vertex as usize].likelihood >= threshold;
                if is_likely { &mut batch } else { &mut deferred }.push(vertex);
            }
            self.expand(&batch, budget)?;
        }
        Ok(Some(deferred))
    }

    fn expand(&mut self, batch: &[u32], budget: &Budget) -> Result<(), Exhausted> {
        let (generator, words) = (self.generator, self.generator.words);
        let mut states = Vec::with_capacity(batch.len() * words);
        (batch.iter()).for_each(|&vertex| states.extend(state_of(&self.states, words, vertex)));
        let mut pieces = states.chunks(PIECE * words).map(|piece| {
            let tasks = piece.par_chunks(STATES_A_TASK * words);
            (tasks.map(|task| generator.expand(task.chunks(words), budget)))
                .collect::<Result<Vec<_>, _>>()
        });
        let (mut vertices, mut next) = (batch.iter(), pieces.next());
        while let Some(expansions) = next.transpose()? {
            let record = || {
                for (expansion, &vertex) in expansions.into_iter().flatten().zip(&mut vertices) {
                    self.record(vertex as usize, expansion);
                }
            };
            if pieces.len() == 0 {
                // Most chains are small, and need not wake a thread.
                record();
                break;
            }
            next = rayon::join(record, || pieces.next()).1;
        }
        Ok(())
    }

    fn record(&mut self, vertex: usize, expansion: Expansion) {
        let Vertex {
            likelihood,
            depth,
            role,
            ..
        } = self.graph.vertices[vertex];
        let depth = depth + u32::from(expansion.settled);
        let total: f64 = expansion
            .branches
            .iter()
            .map(|branch| branch.weight.value)
            .sum();
        // The deeper a state, the less of the mission is left for leaving it.
        let total = total
            + if expansion.settled {
                f64::from(depth) * self.pace
            } else {
                0.0
            };
        let mut states = expansion.states.chunks(self.generator.words);
        let (mut row, mut symbols) = (Vec::with_capacity(expansion.branches.len()), Vec::new());
        for branch in expansion.branches {
            let share = likelihood * (branch.weight.value / total) as f32;
            let mut options = states
                .by_ref()
                .take(branch.options)
                .map(|state| (1.0, self.vertex_of(state, share, depth)));
            let target = match branch.race {
                None => options.next().map(|option| option.1),
                Some(race) => {
                    let options: Vec<Edge> = options.collect();
                    Some(self.choice(*race, &options))
                }
            };
            symbols.extend(
                target
                    .and(branch.weight.symbol)
                    .map(|symbol| (row.len(), symbol)),
            );
            row.extend(target.map(|target| (branch.weight.value, target)));
        }
        let first = self.graph.edges.len();
        (self.graph.symbols).extend(
            symbols
                .into_iter()
                .map(|(edge, symbol)| (first + edge, symbol)),
        );
        self.graph.vertices[vertex].edges = self.store(&row);
        self.graph.vertices[vertex].role = match role {
            Role::Unexplored { outcome } if expansion.settled => Role::Settled { outcome },
            _ => Role::Toss,
        };
    }

    fn store(&mut self, row: &[Edge]) -> Range<usize> {
        self.graph.edges.extend(row);
        self.graph.edges.len() - row.len()..self.graph.edges.len()
    }

    fn choice(&mut self, race: Race, options: &[Edge]) -> u32 {
        let next = self.graph.races.len() as u32;
        let role = Role::Choice(*self.graph.races.entry(race).or_insert(next));
        let edges = self.store(options);
        self.states
            .resize(self.states.len() + self.generator.words, 0);
        self.graph.vertices.push(Vertex {
            role,
            edges,
            likelihood: 0.0,
            depth: 0,
        });
        self.graph.vertices.len() as u32 - 1
    }

    fn vertex_of(&mut self, state: &[u64], likelihood: f32, depth: u32) -> u32 {
        let hash = FxBuildHasher.hash_one(state);
        let known = |&vertex: &u32| state_of(&self.states, state.len(), vertex) == state;
        if let Some(&vertex) = self.table.find(hash, known) {
            let sum = &mut self.graph.vertices[vertex as usize].likelihood;
            *sum = (*sum + likelihood).min(1.0);
            return vertex;
        }
        self.outcome.clear();
        self.outcome.extend(self.generator.outcome(state));
        let outcomes = &mut self.graph.outcomes;
        let outcome = outcomes.get(&self.outcome).copied().unwrap_or_else(|| {
            outcomes.insert(self.outcome.clone(), outcomes.len() as u32);
            outcomes.len() as u32 - 1
        });
        let vertex = self.graph.vertices.len() as u32;
        let role = Role::Unexplored { outcome };
        self.graph.vertices.push(Vertex {
            role,
            edges: 0..0,
            likelihood,
            depth,
        });
        self.states.extend(state);
        let rehash =
            |&vertex: &u32| FxBuildHasher.hash_one(state_of(&self.states, state.len(), vertex));
        self.table.insert_unique(hash, vertex, rehash);
        self.queue.push_back(vertex);
        vertex
    }
}
