//! Finds some prime implicants with a SAT solver, where the top event's diagram does not fit.
//!
//! It takes a scenario with few unlikely values that leads to the top event and that no implicant
//! so far covers, and widens it until it is prime.

use batsat::{Callbacks, Lit, Solver, SolverInterface, SolverOpts, lbool};

use super::weigh::Numbers;
use crate::analysis::flowgraph::sat_limits::Limits;
use crate::analysis::flowgraph::unrolled::{Circuit, Gate};
use crate::budget::Budget;
use crate::diagram::binary::Edge;
use crate::diagram::binary::multi::{Role, Space};

/// A value is unlikely if another is more probable by this factor.
const UNLIKELY: f64 = 4.0;
const MOST_UNLIKELY_VALUES: usize = 16;
/// These end the search where no time limit does.
const MOST_PROPAGATIONS: u64 = 100_000_000;
const MOST_CLAUSES_LEARNT: u64 = 200_000;

/// A variable and a value. For a failure node, the state at the variable's time.
type Literal = (u32, u32);

struct Search<'a> {
    solver: Solver<Limits>,
    circuit: &'a Circuit,
    space: &'a Space,
    gates: Vec<Lit>,
}

/// Prime implicants as items of `space`, which has the circuit's variables in their order. Ends
/// once there are `wanted` of them, or at a limit.
pub fn some_primes(
    circuit: &Circuit,
    space: &Space,
    numbers: Option<&Numbers>,
    wanted: usize,
    budget: &Budget,
) -> Vec<Vec<u32>> {
    let mut primes = Vec::new();
    if budget
        .reserve((circuit.gates.len() + circuit.literals.len() * MOST_UNLIKELY_VALUES) * 256)
        .is_err()
    {
        return primes;
    }
    let mut search = Search::new(circuit, space, budget);
    let top = search.lit(circuit.views[circuit.views.len() - 1].top);
    // The clauses that rule out covered scenarios must not count while a scenario is widened.
    let is_new = search.fresh();
    let more_than = search.counter(numbers);
    for few in more_than.into_iter().map(|more| !more).chain([top]) {
        loop {
            match search
                .solve(&[top, is_new, few])
                .filter(|_| primes.len() < wanted)
            {
                None => return primes,
                Some(false) => break,
                Some(true) => {}
            }
            let Some(prime) = search.widened(top, numbers) else {
                return primes;
            };
            let mut clause: Vec<Lit> = prime
                .iter()
                .map(|&literal| !search.holds(literal))
                .chain([!is_new])
                .collect();
            search.solver.add_clause_reuse(&mut clause);
            primes.push(search.items(&prime));
        }
    }
    primes
}

impl<'a> Search<'a> {
    fn new(circuit: &'a Circuit, space: &'a Space, budget: &Budget) -> Self {
        let solver = Solver::new(
            SolverOpts::default(),
            Limits {
                budget: budget.clone(),
                conflicts: 0,
                most_conflicts: MOST_CLAUSES_LEARNT,
            },
        );
        let mut search = Self {
            solver,
            circuit,
            space,
            gates: Vec::new(),
        };
        for gate in &circuit.gates {
            let output = search.fresh();
            search.gates.push(output);
            match *gate {
                Gate::False => search.add([!output]),
                Gate::Bit { .. } => {}
                Gate::And(a, b) => {
                    let (a, b) = (search.lit(a), search.lit(b));
                    search.add([!output, a]);
                    search.add([!output, b]);
                    search.add([output, !a, !b]);
                }
            }
        }
        search
    }

    fn fresh(&mut self) -> Lit {
        Lit::new(self.solver.new_var_default(), true)
    }

    fn add<const N: usize>(&mut self, clause: [Lit; N]) {
        self.solver.add_clause_reuse(&mut clause.to_vec());
    }

    fn lit(&self, edge: Edge) -> Lit {
        let gate = self.gates[edge.index()];
        if edge.is_negated() { !gate } else { gate }
    }

    fn holds(&self, (variable, value): Literal) -> Lit {
        self.lit(self.circuit.literals[variable as usize][value as usize])
    }

    fn solve(&mut self, assumptions: &[Lit]) -> Option<bool> {
        if self.solver.num_propagations() > MOST_PROPAGATIONS || self.solver.cb().stop() {
            return None;
        }
        let answer = self.solver.solve_limited(assumptions);
        (answer != lbool::UNDEF).then_some(answer == lbool::TRUE)
    }

    /// At index k, a literal that holds where more than k values are unlikely.
    fn counter(&mut self, numbers: Option<&Numbers>) -> Vec<Lit> {
        let mut more_than = vec![self.lit(Edge::FALSE); MOST_UNLIKELY_VALUES];
        for variable in (0..self.space.variable_count())
            .filter(|&each| self.space.variable(each).next.is_none())
        {
            let shape = self.space.variable(variable).shape;
            let is_unlikely =
                |value: u32| match numbers.map(|numbers| &numbers.stated[variable as usize]) {
                    Some(chances) => chances
                        .iter()
                        .any(|other| chances[value as usize] * UNLIKELY < *other),
                    None => shape.chain.is_some() && value > 0,
                };
            let unlikely: Vec<Lit> = (0..shape.values)
                .filter(|&value| is_unlikely(value))
                .map(|value| self.holds((variable, value)))
                .collect();
            if unlikely.is_empty() {
                continue;
            }
            let mut fewer = self.lit(Edge::TRUE);
            for before in &mut more_than {
                let after = self.fresh();
                self.add([!*before, after]);
                unlikely
                    .iter()
                    .for_each(|&this_one| self.add([!fewer, !this_one, after]));
                fewer = std::mem::replace(before, after);
            }
        }
        more_than
    }

    /// A prime implicant that covers the solver's last scenario, with every literal that it implies.
    fn widened(&mut self, top: Lit, numbers: Option<&Numbers>) -> Option<Vec<Literal>> {
        let mut product: Vec<Literal> = Vec::new();
        for variable in (0..self.space.variable_count())
            .filter(|&each| self.circuit.cone.variables[each as usize].node().is_some())
        {
            let values = 0..self.space.variable(variable).shape.values;
            product.extend(
                values
                    .map(|value| (variable, value))
                    .find(|&each| self.solver.value_lit(self.holds(each)) == lbool::TRUE),
            );
        }
        // The least probable go first, and of a failure node the strongest.
        let chance = |(variable, value): Literal| {
            let first = self.space.backward(variable).last().unwrap_or(variable);
            numbers.map_or(0.0, |numbers| {
                numbers.stated[first as usize][value as usize]
            })
        };
        let strength = |(variable, value): Literal| {
            if value == 0 {
                -i64::from(variable)
            } else {
                i64::from(variable)
            }
        };
        product.sort_by(|&a, &b| {
            chance(a)
                .total_cmp(&chance(b))
                .then(strength(a).cmp(&strength(b)))
        });
        let mut needed = Vec::new();
        while !product.is_empty() {
            let candidate = product.remove(0);
            if needed.iter().any(|&kept| self.implies(kept, candidate)) {
                needed.push(candidate);
                continue;
            }
            let others = needed
                .iter()
                .chain(product.iter().rev())
                .map(|&literal| self.holds(literal));
            if self.solve(&[!top].into_iter().chain(others).collect::<Vec<_>>())? {
                needed.push(candidate);
            } else {
                let used: Vec<Literal> = product
                    .iter()
                    .copied()
                    .filter(|&each| self.solver.unsat_core_contains_var(self.holds(each).var()))
                    .collect();
                product.retain(|&each| {
                    used.iter()
                        .chain(&needed)
                        .any(|&kept| self.implies(kept, each))
                });
            }
        }
        Some(needed)
    }

    fn implies(&self, (variable, value): Literal, (other, other_value): Literal) -> bool {
        let chain = |variable: u32| self.space.variable(variable).shape.chain;
        let is_weaker = chain(variable).is_some()
            && chain(variable) == chain(other)
            && (other < variable) == (value == 0);
        value == other_value && (variable == other || is_weaker)
    }

    fn items(&self, prime: &[Literal]) -> Vec<u32> {
        let is_spelt = |&&literal: &&Literal| {
            literal.1 == 0
                || !prime
                    .iter()
                    .any(|&other| other != literal && self.implies(other, literal))
        };
        prime
            .iter()
            .filter(is_spelt)
            .map(|&(variable, value)| self.space.id(variable, value, Role::Value))
            .collect()
    }
}
