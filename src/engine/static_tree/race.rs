//! Builds a module's diagram, racing several variable orders against each other.
//!
//! Turns are measured in steps of work and not in time, so the same order always wins.

use rayon::prelude::*;

use super::circuit::Circuit;
use super::order::{Heuristic, order};
use super::program::Program;
use crate::budget::{Budget, Exhausted};
use crate::logic::diagram::{Diagram, Edge, Functions};

const FIRST_QUOTA: u64 = 10_000;
/// An order that lags still gets one step in this many, because the last gates may favour it.
const MOST_HANDICAP: f64 = 64.0;
/// Shorter turns are not worth a second thread.
const PARALLEL_QUOTA: u64 = 50_000;
/// A step makes at most one node, and tables are never larger than this for each.
const MOST_BYTES_PER_STEP: u64 = 128;

struct Attempt {
    program: Program,
    functions: Functions,
    registers: Vec<Edge>,
    /// The work done by the end of each step.
    milestones: Vec<u64>,
}

impl Attempt {
    fn new(program: Program, budget: &Budget) -> Result<Self, Exhausted> {
        let mut functions = Functions::new(budget);
        let registers = program.first_registers(&mut functions)?;
        Ok(Self {
            program,
            functions,
            registers,
            milestones: Vec::new(),
        })
    }

    fn steps_done(&self) -> usize {
        self.milestones.len()
    }

    /// Whether the diagram is finished within `quota`.
    fn advance(&mut self, quota: u64) -> Result<bool, Exhausted> {
        if self.functions.work() >= quota {
            return Ok(false);
        }
        self.functions.set_quota(quota);
        for number in self.steps_done()..self.program.steps.len() {
            let [condition, then, otherwise] =
                self.program.steps[number].map(|operand| operand.through(&self.registers));
            match self.functions.choose(condition, then, otherwise) {
                Ok(result) => self.registers.push(result),
                Err(_) if self.functions.work() >= quota => return Ok(false),
                Err(exhausted) => return Err(exhausted),
            }
            self.milestones.push(self.functions.work());
            for register in self.program.spent(number) {
                self.registers[register] = Edge::FALSE;
            }
            if number + 1 < self.program.steps.len() {
                self.functions.collect_if_due(&mut self.registers);
            }
        }
        Ok(true)
    }

    /// How many times more work this order has needed than the best of `rivals`, so far.
    fn lag(&self, rivals: &[Attempt]) -> f64 {
        let against_best = |work: u64, step: usize| {
            let best = rivals
                .iter()
                .filter_map(|rival| rival.milestones.get(step))
                .min();
            best.map_or(1.0, |&best| {
                (work + FIRST_QUOTA) as f64 / (best + FIRST_QUOTA) as f64
            })
        };
        let done = self.steps_done();
        let finished = self
            .milestones
            .last()
            .map_or(1.0, |&work| against_best(work, done - 1));
        finished.max(against_best(self.functions.work(), done))
    }

    fn finish(self) -> (Diagram, Vec<usize>) {
        let root = self.program.output.through(&self.registers);
        (self.functions.freeze(root), self.program.order)
    }
}

/// The diagram, and the input that each of its variables stands for.
pub fn race(
    circuit: &Circuit,
    constants: &[Option<bool>],
    heuristics: &[Heuristic],
    budget: &Budget,
) -> Result<(Diagram, Vec<usize>), Exhausted> {
    let mut quota = FIRST_QUOTA + 4 * circuit.wires() as u64;
    let mut attempts = Vec::new();
    for &heuristic in heuristics {
        let program = Program::new(circuit, constants, order(circuit, heuristic), budget)?;
        let mut attempt = Attempt::new(program, budget)?;
        if attempt.advance(quota)? {
            return Ok(attempt.finish());
        }
        attempts.push(attempt);
    }
    while !attempts.is_empty() {
        quota = quota.saturating_add(quota / 2);
        let lags: Vec<f64> = attempts
            .iter()
            .map(|attempt| attempt.lag(&attempts))
            .collect();
        let mut ranked: Vec<(f64, Attempt)> = lags.into_iter().zip(attempts).collect();
        ranked.sort_by(|(a, first), (b, second)| {
            a.total_cmp(b)
                .then(first.steps_done().cmp(&second.steps_done()))
        });
        let quotas: Vec<u64> = (ranked.iter().enumerate())
            .map(|(rank, (lag, _))| {
                (quota as f64 / ((1 + rank) as f64 * lag * lag).min(MOST_HANDICAP)) as u64
            })
            .collect();
        attempts = ranked.into_iter().map(|(_, attempt)| attempt).collect();
        let (done, total) = (attempts[0].steps_done(), attempts[0].program.steps.len());
        budget.report("building the decision diagram", done as u64, total as u64);
        if let Some(winner) = take_turns(&mut attempts, &quotas, budget)? {
            return Ok(attempts.swap_remove(winner).finish());
        }
    }
    Err(Exhausted::Memory)
}

/// The first of `attempts` to finish within its quota. When memory runs out, the last is dropped.
fn take_turns(
    attempts: &mut Vec<Attempt>,
    quotas: &[u64],
    budget: &Budget,
) -> Result<Option<usize>, Exhausted> {
    // Side by side, who runs out of memory would depend on timing, so that must not be near.
    let most_bytes = quotas
        .iter()
        .sum::<u64>()
        .saturating_mul(MOST_BYTES_PER_STEP);
    if quotas[0] >= PARALLEL_QUOTA
        && rayon::current_num_threads() > 1
        && most_bytes < budget.free_bytes() as u64
    {
        let turns = attempts.par_iter_mut().zip(quotas).with_max_len(1);
        let outcomes: Vec<_> = turns
            .map(|(attempt, &quota)| attempt.advance(quota))
            .collect();
        let first = outcomes
            .into_iter()
            .enumerate()
            .find(|(_, outcome)| *outcome != Ok(false));
        return first
            .map(|(rank, outcome)| outcome.map(|_| rank))
            .transpose();
    }
    let mut rank = 0;
    while rank < attempts.len() {
        match attempts[rank].advance(quotas[rank]) {
            Ok(true) => return Ok(Some(rank)),
            Ok(false) => rank += 1,
            Err(Exhausted::Memory) => drop(attempts.pop()),
            Err(exhausted) => return Err(exhausted),
        }
    }
    Ok(None)
}
