//! A circuit as the clauses of a SAT solver.

use batsat::theory::Theory;
use batsat::{Callbacks, Lit, Solver, SolverInterface, SolverOpts, lbool};

use super::vocabulary::{Literal, Vocabulary};
use crate::budget::{Budget, Exhausted};
use crate::engine::unrolled::Wired;
use crate::logic::diagram::Edge;
use crate::logic::sat_limits::Limits;

const BYTES_PER_GATE: usize = 256;
/// Propagations that a conflict is taken to cost, to limit the work inside one call of the solver.
const WORK_PER_CONFLICT: u64 = 500;

pub struct Encoding<'a> {
    pub solver: Solver<Limits>,
    circuit: &'a Wired<'a>,
    gates: Vec<Lit>,
    most_propagations: u64,
}

impl<'a> Encoding<'a> {
    /// The solver tries each variable's usual value first, and decides on gates too if `by_gates`.
    pub fn new(
        circuit: &'a Wired<'a>,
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
        encoding.reserve(circuit.circuit.nodes())?;
        let falsity = encoding.fresh(lbool::FALSE);
        encoding.add([!falsity]);
        let roots = circuit
            .literals
            .iter()
            .flatten()
            .copied()
            .chain([circuit.top_unless_forbidden, circuit.allowed]);
        for (node, is_read) in circuit.circuit.needed(roots).into_iter().enumerate() {
            let output = match (
                circuit.circuit.input_at(node),
                circuit.circuit.arguments(node),
            ) {
                (Some(input), _) => {
                    let (variable, value) = circuit.bits[input];
                    encoding.fresh(lbool::new(vocabulary.usual(variable).1 == value))
                }
                (_, &[a, b]) if is_read => {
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

    /// One that the solver never decides on, and that is true only where a clause makes it so.
    pub fn implied(&mut self) -> Lit {
        Lit::new(self.solver.new_var(lbool::FALSE, false), true)
    }

    pub fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.solver
            .add_clause_reuse(&mut clause.into_iter().collect());
    }

    fn lit(&self, edge: Edge) -> Lit {
        let gate = self.gates[edge.index()];
        if edge.is_negated() { !gate } else { gate }
    }

    /// It also holds where a constraint is broken.
    pub fn top(&self) -> Lit {
        self.lit(self.circuit.top_unless_forbidden)
    }

    pub fn allowed(&self) -> Lit {
        self.lit(self.circuit.allowed)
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
