//! A circuit as the clauses of a SAT solver.

use batsat::theory::Theory;
use batsat::{Callbacks, Lit, Solver, SolverInterface, SolverOpts, lbool};

use super::vocabulary::{Literal, Vocabulary};
use crate::budget::{Budget, Exhausted};
use crate::engine::unrolled::{Circuit, Gate};
use crate::logic::diagram::Edge;
use crate::logic::sat_limits::Limits;

const BYTES_PER_GATE: usize = 256;
/// Propagations that a conflict is taken to cost, to limit the work inside one call of the solver.
const WORK_PER_CONFLICT: u64 = 500;

pub struct Encoding<'a> {
    pub solver: Solver<Limits>,
    circuit: &'a Circuit,
    gates: Vec<Lit>,
    most_propagations: u64,
}

impl<'a> Encoding<'a> {
    /// The solver tries each variable's usual value first, and decides on gates too if `by_gates`.
    pub fn new(
        circuit: &'a Circuit,
        vocabulary: &Vocabulary,
        by_gates: bool,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let limits = Limits {
            budget: budget.clone(),
            conflicts: 0,
            most_conflicts: u64::MAX,
        };
        let mut encoding = Self {
            solver: Solver::new(SolverOpts::default(), limits),
            circuit,
            gates: Vec::new(),
            most_propagations: u64::MAX,
        };
        encoding.reserve(circuit.gates.len())?;
        let falsity = encoding.fresh(lbool::FALSE);
        encoding.add([!falsity]);
        for (gate, is_read) in circuit.gates.iter().zip(gates_read(circuit)) {
            let output = match *gate {
                Gate::Bit { variable, value } => {
                    encoding.fresh(lbool::new(vocabulary.usual(variable as u32).1 == value))
                }
                Gate::And(a, b) if is_read => {
                    let output = Lit::new(encoding.solver.new_var(lbool::UNDEF, by_gates), true);
                    let (a, b) = (encoding.lit(a), encoding.lit(b));
                    encoding.add([!output, a]);
                    encoding.add([!output, b]);
                    encoding.add([output, !a, !b]);
                    output
                }
                _ => falsity,
            };
            encoding.gates.push(output);
        }
        Ok(encoding)
    }

    pub fn reserve(&self, gates: usize) -> Result<(), Exhausted> {
        self.solver.cb().budget.reserve(gates * BYTES_PER_GATE)
    }

    /// Goes on under another budget, and runs out of time after so many more propagations.
    pub fn renew(&mut self, budget: &Budget, work: u64) {
        self.most_propagations = self.solver.num_propagations().saturating_add(work);
        *self.solver.cb_mut() = Limits {
            budget: budget.clone(),
            conflicts: 0,
            most_conflicts: work / WORK_PER_CONFLICT,
        };
    }

    /// The solver tries `preferred` first, or else the value that the variable had last.
    pub fn fresh(&mut self, preferred: lbool) -> Lit {
        Lit::new(self.solver.new_var(preferred, true), true)
    }

    pub fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.solver
            .add_clause_reuse(&mut clause.into_iter().collect());
    }

    fn lit(&self, edge: Edge) -> Lit {
        let gate = self.gates[edge.index()];
        if edge.is_negated() { !gate } else { gate }
    }

    pub fn top(&self) -> Lit {
        self.lit(top(self.circuit))
    }

    pub fn holds(&self, (variable, value): Literal) -> Lit {
        self.lit(self.circuit.literals[variable as usize][value as usize])
    }

    /// In the last solution.
    pub fn is_true(&self, lit: Lit) -> bool {
        self.solver.value_lit(lit) == lbool::TRUE
    }

    pub fn is_possible(
        &mut self,
        assumptions: &[Lit],
        theory: &mut impl Theory,
    ) -> Result<bool, Exhausted> {
        let is_spent = self.solver.num_propagations() > self.most_propagations;
        let answer = match is_spent || self.solver.cb().stop() {
            true => lbool::UNDEF,
            false => self.solver.solve_limited_th(theory, assumptions),
        };
        if answer == lbool::UNDEF {
            self.solver.cb().budget.check()?;
            return Err(Exhausted::Time);
        }
        Ok(answer == lbool::TRUE)
    }
}

/// Implicants come from the last view.
fn top(circuit: &Circuit) -> Edge {
    circuit.views[circuit.views.len() - 1].top
}

fn gates_read(circuit: &Circuit) -> Vec<bool> {
    let mut is_read = vec![false; circuit.gates.len()];
    for root in circuit.literals.iter().flatten().chain([&top(circuit)]) {
        is_read[root.index()] = true;
    }
    for (index, gate) in circuit.gates.iter().enumerate().rev() {
        if let (Gate::And(a, b), true) = (gate, is_read[index]) {
            (is_read[a.index()], is_read[b.index()]) = (true, true);
        }
    }
    is_read
}
