//! A circuit as a straight line of diagram operations, for one order of its inputs.

use crate::budget::{Budget, Exhausted};
use crate::logic::circuit::{Circuit, Operator, through};
use crate::logic::diagram::{Edge, Functions};

/// If the first operand, then the second, else the third. The third is either the negation of the
/// second, or implies it.
pub type Step = [Edge; 3];

/// An edge has 31 bits for a register, and the variables need some.
const MOST_STEPS: usize = 1 << 30;

/// Register 0 holds false. One for each variable follows, then one for each step's result.
pub struct Program {
    /// The input that each variable stands for.
    pub order: Vec<usize>,
    pub steps: Vec<Step>,
    pub outputs: Vec<Edge>,
    /// The last step that reads each register.
    last_reads: Vec<u32>,
}

/// Conjunction and negation, on whatever stands in for functions.
pub trait Logic {
    type Value: Copy;

    fn and(&mut self, f: Self::Value, g: Self::Value) -> Result<Self::Value, Exhausted>;
    fn negated_if(value: Self::Value, negate: bool) -> Self::Value;
    /// Ends a step, whose result is the last register. May free what no register holds.
    fn end_step(&mut self, registers: &mut [Self::Value]) -> Result<(), Exhausted>;
}

impl Program {
    /// The first output, from `registers` that hold false and the variables.
    pub fn run<L: Logic>(
        &self,
        logic: &mut L,
        mut registers: Vec<L::Value>,
    ) -> Result<L::Value, Exhausted> {
        let read = |operand: Edge, registers: &[L::Value]| {
            L::negated_if(registers[operand.index()], operand.is_negated())
        };
        let not = |value| L::negated_if(value, true);
        for (number, step) in self.steps.iter().enumerate() {
            let [condition, then, mut otherwise] = step.map(|operand| read(operand, &registers));
            if step[2] == !step[1] {
                otherwise = logic.and(not(condition), otherwise)?;
            }
            let taken = logic.and(condition, then)?;
            registers.push(not(logic.and(not(taken), not(otherwise))?));
            for register in self.spent(number) {
                registers[register] = registers[0];
            }
            logic.end_step(&mut registers)?;
        }
        Ok(read(self.outputs[0], &registers))
    }

    /// `constants` holds the values of those inputs that are known never to change.
    pub fn new(
        circuit: &Circuit,
        constants: &[Option<bool>],
        order: Vec<usize>,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let mut registers = vec![Edge::FALSE; circuit.nodes()];
        let mut first_variables = vec![0; circuit.nodes()];
        for (variable, &input) in order.iter().enumerate() {
            let node = circuit.inputs()[input].index();
            registers[node] = constants[input].map_or(Edge::to(1 + variable), Edge::of);
            first_variables[node] = variable;
        }
        let mut program = Self {
            order,
            steps: Vec::new(),
            outputs: Vec::new(),
            last_reads: Vec::new(),
        };
        for (node, gate) in circuit.gates() {
            // From the bottom of the diagram up, each step only adds to what is there.
            let mut arguments = gate.arguments.to_vec();
            arguments.sort_by_key(|wire| std::cmp::Reverse(first_variables[wire.index()]));
            first_variables[node] = arguments
                .last()
                .map_or(0, |wire| first_variables[wire.index()]);
            let operands = arguments.iter().map(|wire| wire.through(&registers));
            registers[node] = match gate.operator {
                Operator::And => program.conjoin(operands.collect()),
                Operator::Xor => {
                    operands.fold(Edge::FALSE, |odd, next| program.push([next, !odd, odd]))
                }
                Operator::AtLeast(least) => program.vote(least, operands, budget)?,
            };
        }
        program.outputs = through(&circuit.outputs, &registers).collect();
        program.last_reads = vec![0; program.register_of(program.steps.len())];
        for (number, step) in program.steps.iter().enumerate() {
            step.iter()
                .for_each(|operand| program.last_reads[operand.index()] = number as u32);
        }
        for output in &program.outputs {
            program.last_reads[output.index()] = u32::MAX;
        }
        Ok(program)
    }

    /// False and the variables.
    pub fn first_registers(&self, functions: &mut Functions) -> Result<Vec<Edge>, Exhausted> {
        let variables = (0..self.order.len() as u32).map(|variable| functions.variable(variable));
        std::iter::once(Ok(Edge::FALSE)).chain(variables).collect()
    }

    pub fn register_of(&self, step: usize) -> usize {
        1 + self.order.len() + step
    }

    /// The registers that nothing reads after step `number`.
    pub fn spent(&self, number: usize) -> impl Iterator<Item = usize> {
        let registers = self.steps[number].into_iter().map(Edge::index);
        registers.filter(move |&register| self.last_reads[register] == number as u32)
    }

    fn push(&mut self, step: Step) -> Edge {
        if step[1..] == [Edge::TRUE, Edge::FALSE] {
            return step[0];
        }
        self.steps.push(step);
        Edge::to(self.register_of(self.steps.len() - 1))
    }

    /// Neighbours first, so that a large diagram is rebuilt only a few times.
    fn conjoin(&mut self, mut operands: Vec<Edge>) -> Edge {
        let are_variables = operands
            .iter()
            .all(|operand| operand.index() <= self.order.len());
        let group = if are_variables { operands.len() } else { 2 };
        while operands.len() > 1 {
            let join = |group: &[Edge]| {
                group
                    .iter()
                    .fold(Edge::TRUE, |all, &next| self.push([next, all, Edge::FALSE]))
            };
            operands = operands.chunks(group).map(join).collect();
        }
        operands[0]
    }

    fn vote(
        &mut self,
        least: usize,
        operands: impl ExactSizeIterator<Item = Edge>,
        budget: &Budget,
    ) -> Result<Edge, Exhausted> {
        let count = operands.len();
        let steps = self
            .steps
            .len()
            .saturating_add(least.saturating_mul(count - least + 1));
        if steps > MOST_STEPS {
            return Err(Exhausted::Capacity);
        }
        budget.reserve(steps * 3 * size_of::<Step>())?;
        // At index n, whether at least n of the operands so far are true.
        let mut at_least = vec![Edge::FALSE; least + 1];
        at_least[0] = Edge::TRUE;
        for (operand, taken) in operands.zip(1..) {
            let fewest = least.saturating_sub(count - taken).max(1);
            for n in (fewest..=least.min(taken)).rev() {
                at_least[n] = self.push([operand, at_least[n - 1], at_least[n]]);
            }
        }
        Ok(at_least[least])
    }
}
