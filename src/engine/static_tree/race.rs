//! Builds a module's diagram, racing several variable orders against each other.

use super::order::{Heuristic, order};
use super::program::Program;
use crate::budget::{Budget, Exhausted};
use crate::logic::circuit::{Circuit, through};
use crate::logic::diagram::{Edge, Functions, SharedDiagram};
use crate::logic::race::{Runner, round_side_by_side};

/// About a millisecond. Within it an order is good enough, and no other is worked out.
const FIRST_QUOTA: u64 = 10_000;
/// An order that lags still gets one step in this many, because the last gates may favour it.
const MOST_HANDICAP: f64 = 64.0;

struct Attempt {
    program: Program,
    functions: Functions,
    registers: Vec<Edge>,
    /// The work done by the end of each step.
    milestones: Vec<u64>,
    /// How many orders did better in the last round.
    rank: usize,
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
            rank: 0,
        })
    }

    fn steps_done(&self) -> usize {
        self.milestones.len()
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

    fn finish(self) -> (SharedDiagram, Vec<usize>) {
        let roots = through(&self.program.outputs, &self.registers).collect();
        (self.functions.freeze_all(roots), self.program.order)
    }
}

impl Runner for Attempt {
    fn run(&mut self, quota: u64) -> Result<(), Exhausted> {
        if self.functions.work() >= quota {
            return Err(Exhausted::Quota);
        }
        self.functions.set_quota(quota);
        for number in self.steps_done()..self.program.steps.len() {
            let [condition, then, otherwise] =
                self.program.steps[number].map(|operand| operand.through(&self.registers));
            (self.registers).push(self.functions.choose(condition, then, otherwise)?);
            self.milestones.push(self.functions.work());
            for register in self.program.spent(number) {
                self.registers[register] = Edge::FALSE;
            }
            if number + 1 < self.program.steps.len() {
                self.functions.collect_if_due(&mut self.registers);
            }
        }
        Ok(())
    }

    fn promise(&self) -> usize {
        usize::MAX - self.rank
    }
}

/// The diagram, and the input that each of its variables stands for.
pub fn race(
    circuit: &Circuit,
    constants: &[Option<bool>],
    heuristics: &[Heuristic],
    most_work: u64,
    budget: &Budget,
) -> Result<(SharedDiagram, Vec<usize>), Exhausted> {
    let mut quota = FIRST_QUOTA + 4 * circuit.wires() as u64;
    let mut attempts = Vec::new();
    for &heuristic in heuristics {
        let program = Program::new(circuit, constants, order(circuit, heuristic), budget)?;
        let mut attempt = Attempt::new(program, budget)?;
        match attempt.run(quota) {
            Err(Exhausted::Quota) => attempts.push(attempt),
            outcome => return outcome.map(|()| attempt.finish()),
        }
    }
    while quota <= most_work {
        quota = quota.saturating_add(quota / 2);
        let lags = Vec::from_iter(attempts.iter().map(|attempt| attempt.lag(&attempts)));
        let mut ranked: Vec<(f64, Attempt)> = lags.into_iter().zip(attempts).collect();
        ranked.sort_by(|(a, first), (b, second)| {
            a.total_cmp(b)
                .then(first.steps_done().cmp(&second.steps_done()))
        });
        let handicapped = |(rank, (lag, attempt)): (usize, (f64, Attempt))| {
            let handicap = MOST_HANDICAP.min((1 + rank) as f64 * lag * lag);
            (
                (quota as f64 / handicap) as u64,
                Attempt { rank, ..attempt },
            )
        };
        let quotas: Vec<u64>;
        (quotas, attempts) = ranked.into_iter().enumerate().map(handicapped).unzip();
        let (done, total) = (attempts[0].steps_done(), attempts[0].program.steps.len());
        budget.report("building the decision diagram", done as u64, total as u64);
        if let Some(winner) = round_side_by_side(&mut attempts, &quotas, budget)? {
            return Ok(winner.finish());
        }
    }
    Err(Exhausted::Quota)
}
