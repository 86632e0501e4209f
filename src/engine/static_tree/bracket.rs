//! A module between two diagrams that leave out improbable paths.

use super::modules::{Module, gather};
use super::order::{Heuristic, order};
use super::program::{Logic, Program};
use crate::budget::{Budget, Exhausted};
use crate::logic::diagram::{Bracket, Brackets, Diagram, Edge, Weight};

/// So coarse that the first round is quick. It sets the pace alone, and no result rests on it.
pub const FIRST_TOLERANCE: f64 = 1e-3;
/// The tolerance falls by this factor, at least, from one round to the next. A smaller one would
/// repeat more work, and a larger one lose more of it in the round that the budget ends.
pub const TIGHTENING: f64 = 6.0;

/// A diagram that implies the module, and one that it implies.
pub struct Bracketed {
    pub diagrams: [Diagram; 2],
    pub sources: Vec<usize>,
    /// Only a smaller tolerance can give tighter diagrams.
    pub largest_loss: f64,
    pub is_exact: bool,
    pub work: u64,
}

impl Bracketed {
    /// Of the lower diagram, then of the upper.
    pub fn weights(&self, of_sources: &[Weight]) -> [Weight; 2] {
        let variables = gather(&self.sources, of_sources);
        self.diagrams
            .each_ref()
            .map(|diagram| diagram.weight(&variables))
    }

    pub fn gap(&self, of_sources: &[Weight]) -> f64 {
        let [lower, upper] = self.weights(of_sources);
        let rarer = usize::from(upper[1] < lower[0]);
        (upper[rarer] - lower[rarer]).abs()
    }
}

/// One variable order for a module, and what earlier rounds have shown.
pub struct Bracketer {
    program: Program,
    /// For each register, the most probability that false, and that true, can have.
    most: Vec<Weight>,
}

impl Bracketer {
    pub fn new(module: &Module, heuristic: Heuristic, budget: &Budget) -> Result<Self, Exhausted> {
        let circuit = &module.circuit;
        let program = Program::new(
            circuit,
            &vec![None; circuit.inputs().len()],
            order(circuit, heuristic),
            budget,
        )?;
        let most = vec![[1.0; 2]; program.register_of(program.steps.len())];
        Ok(Self { program, most })
    }

    /// `guide` has a weight for each source. It decides what is left out, never what holds.
    pub fn bracket(
        &mut self,
        module: &Module,
        guide: &[Weight],
        tolerance: f64,
        budget: &Budget,
    ) -> Result<Bracketed, Exhausted> {
        budget.check()?;
        let sources = gather(&self.program.order, &module.sources);
        let variables = gather(&sources, guide);
        self.most[1..=variables.len()].copy_from_slice(&variables);
        let mut round = Round {
            stakes: self.stakes(),
            register: self.program.register_of(0),
            brackets: Brackets::new(variables, tolerance, budget),
            most: &mut self.most,
        };
        let registers = self
            .program
            .first_registers(&mut round.brackets.functions)?;
        let [lower, upper] = self.program.run(
            &mut round,
            registers.into_iter().map(|edge| [edge; 2]).collect(),
        )?;
        let functions = &round.brackets.functions;
        Ok(Bracketed {
            diagrams: [functions.copy(lower)?, functions.copy(upper)?],
            sources,
            largest_loss: round.brackets.largest_loss,
            is_exact: lower == upper,
            work: functions.work(),
        })
    }

    /// For each register, a guess at how much of an error in it reaches the output.
    fn stakes(&self) -> Vec<f64> {
        let most = |wire: Edge| self.most[wire.index()][usize::from(!wire.is_negated())];
        let mut stakes = vec![0.0f64; self.most.len()];
        stakes[self.program.outputs[0].index()] = 1.0;
        for (number, &[f, g, otherwise]) in self.program.steps.iter().enumerate().rev() {
            let result = self.program.register_of(number);
            let stake = stakes[result].min(1.0);
            stakes[result] = stake;
            stakes[otherwise.index()] += stake;
            for (own, other) in [(f, g), (g, f)] {
                // An operand of a conjunction matters only where the other one holds.
                let other_given_own = (most(Edge::to(result)) / most(own)).max(most(other));
                let share = if otherwise == Edge::FALSE {
                    other_given_own.min(1.0)
                } else {
                    1.0
                };
                stakes[own.index()] += stake * share;
            }
        }
        stakes
    }
}

struct Round<'a> {
    brackets: Brackets,
    stakes: Vec<f64>,
    most: &'a mut [Weight],
    /// Of the present step.
    register: usize,
}

impl Logic for Round<'_> {
    type Value = Bracket;

    fn and(&mut self, f: Bracket, g: Bracket) -> Result<Bracket, Exhausted> {
        self.brackets.and(f, g, self.stakes[self.register])
    }

    fn negated_if([lower, upper]: Bracket, negate: bool) -> Bracket {
        if negate {
            [!upper, !lower]
        } else {
            [lower, upper]
        }
    }

    fn end_step(&mut self, registers: &mut [Bracket]) -> Result<(), Exhausted> {
        let (old, new) = (
            self.most[self.register],
            self.brackets.most(registers[self.register])?,
        );
        self.most[self.register] = [old[0].min(new[0]), old[1].min(new[1])];
        self.register += 1;
        self.brackets.collect_if_due(registers.as_flattened_mut());
        Ok(())
    }
}
