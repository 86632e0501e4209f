//! Builds a module's diagram, racing several variable orders against each other.
//!
//! Turns are measured in steps of work and not in time, so the same order always wins.

use super::circuit::Circuit;
use super::order::{Heuristic, order};
use super::program::Program;
use crate::budget::{Budget, Exhausted};
use crate::diagram::binary::{Diagram, Edge, Functions};

const FIRST_QUOTA: u64 = 10_000;
/// Smaller tables are not worth collecting.
const FEWEST_NODES_TO_COLLECT: usize = 1 << 16;

struct Attempt {
    program: Program,
    functions: Functions,
    registers: Vec<Edge>,
    nodes_kept: usize,
}

impl Attempt {
    fn new(program: Program, budget: &Budget) -> Result<Self, Exhausted> {
        let mut functions = Functions::new(budget);
        let mut registers = vec![Edge::FALSE];
        for variable in 0..program.order.len() {
            registers.push(functions.variable(variable as u32)?);
        }
        Ok(Self {
            program,
            functions,
            registers,
            nodes_kept: 0,
        })
    }

    fn steps_done(&self) -> usize {
        self.registers.len() - self.program.register_of(0)
    }

    /// Whether the diagram is finished within `quota`.
    fn advance(&mut self, quota: u64) -> Result<bool, Exhausted> {
        self.functions.set_quota(quota);
        for number in self.steps_done()..self.program.steps.len() {
            let [condition, then, otherwise] =
                self.program.steps[number].map(|operand| operand.through(&self.registers));
            match self.functions.choose(condition, then, otherwise) {
                Ok(result) => self.registers.push(result),
                Err(_) if self.functions.work() >= quota => return Ok(false),
                Err(exhausted) => return Err(exhausted),
            }
            for register in self.program.spent(number) {
                self.registers[register] = Edge::FALSE;
            }
            let size = self.functions.size();
            if size
                > FEWEST_NODES_TO_COLLECT
                    .max(2 * self.nodes_kept)
                    .max(self.registers.len())
                && size > self.functions.capacity() / 4 * 3
                && number + 1 < self.program.steps.len()
            {
                self.functions.collect(&mut self.registers);
                self.nodes_kept = self.functions.size();
            }
        }
        Ok(true)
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
    loop {
        quota = quota.saturating_mul(2);
        // The further an order has come, the more it may spend.
        attempts.sort_by_key(|attempt| std::cmp::Reverse(attempt.steps_done()));
        let Some(leader) = attempts.first() else {
            return Err(Exhausted::Memory);
        };
        let (done, total) = (leader.steps_done(), leader.program.steps.len());
        budget.report("building the decision diagram", done as u64, total as u64);
        let mut rank = 0;
        while rank < attempts.len() {
            match attempts[rank].advance(quota >> rank) {
                Ok(true) => return Ok(attempts.swap_remove(rank).finish()),
                Ok(false) => rank += 1,
                Err(Exhausted::Memory) => drop(attempts.pop()),
                Err(Exhausted::Time) => return Err(Exhausted::Time),
            }
        }
    }
}
