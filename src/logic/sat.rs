//! Questions about a circuit, put to a SAT solver.
//!
//! Each node gets a variable, and each gate the clauses that tie it to its arguments (Tseitin):
//! `g = a and b` becomes `not g or a`, `not g or b` and `g or not a or not b`. A gate is encoded
//! when a question first reads it, so the circuit may grow between questions.

use std::cell::Cell;

use batsat::theory::{EmptyTheory, Theory};
use batsat::{Callbacks, ClauseKind, Lit, SolverInterface, SolverOpts, lbool};
use rustc_hash::FxHashMap;

use super::circuit::{Circuit, Operator};
use super::diagram::Edge;
use crate::budget::{Budget, Exhausted};

/// A generous guess at a variable with three clauses and their watches.
const BYTES_PER_GATE: usize = 256;
/// The solver asks whether to stop at every decision, which takes less time than reading a clock.
const DECISIONS_BETWEEN_CHECKS: u32 = 64;

struct Limits {
    budget: Budget,
    conflicts: u64,
    most_conflicts: u64,
    decisions: Cell<u32>,
    /// What the budget said, once it has stopped the present question.
    exhausted: Cell<Option<Exhausted>>,
}

impl Callbacks for Limits {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        self.conflicts += u64::from(matches!(kind, ClauseKind::Learnt));
    }

    fn stop(&self) -> bool {
        self.decisions
            .update(|count| (count + 1) % DECISIONS_BETWEEN_CHECKS);
        if self.decisions.get() == 0 && self.exhausted.get().is_none() {
            self.exhausted.set(self.budget.check().err());
        }
        self.conflicts > self.most_conflicts || self.exhausted.get().is_some()
    }
}

#[derive(Clone, Copy, Default)]
struct Encoded {
    /// Once the node has been read.
    literal: Option<Lit>,
    preferred: Option<bool>,
}

pub struct Solver {
    pub circuit: Circuit,
    /// Whether it may guess the values of gates, and not only of inputs. Set it before any is read.
    pub guesses_gates: bool,
    sat: batsat::Solver<Limits>,
    nodes: Vec<Encoded>,
    /// Inputs that equal another wire.
    definitions: FxHashMap<usize, Edge>,
    most_propagations: u64,
    clause: Vec<Lit>,
}

impl Solver {
    pub fn new(circuit: Circuit, budget: &Budget) -> Self {
        Self::with_options(circuit, SolverOpts::default(), budget)
    }

    /// Its solutions differ widely from each other, but not from run to run.
    pub fn with_random_choices(circuit: Circuit, budget: &Budget) -> Self {
        let options = SolverOpts {
            rnd_pol: true,
            ..SolverOpts::default()
        };
        Self::with_options(circuit, options, budget)
    }

    fn with_options(circuit: Circuit, options: SolverOpts, budget: &Budget) -> Self {
        let limits = Limits {
            budget: budget.clone(),
            conflicts: 0,
            most_conflicts: u64::MAX,
            decisions: Cell::default(),
            exhausted: Cell::default(),
        };
        let mut solver = Self {
            circuit,
            guesses_gates: true,
            sat: batsat::Solver::new(options, limits),
            nodes: Vec::new(),
            definitions: FxHashMap::default(),
            most_propagations: u64::MAX,
            clause: Vec::new(),
        };
        solver.require_any([Edge::TRUE]);
        solver
    }

    /// Questions end in [`Exhausted::Quota`] once they have taken this much more, all together.
    /// Propagations are only counted between questions.
    pub fn allow(&mut self, conflicts: u64, propagations: u64) {
        self.most_propagations = self.sat.num_propagations().saturating_add(propagations);
        self.sat.cb_mut().most_conflicts = self.conflicts().saturating_add(conflicts);
    }

    /// In all questions so far.
    pub fn conflicts(&self) -> u64 {
        self.sat.cb().conflicts
    }

    /// Call before adding about this many small gates, or their worth in clauses.
    pub fn reserve(&self, gates: usize) -> Result<(), Exhausted> {
        (self.sat.cb().budget).reserve(gates.saturating_mul(BYTES_PER_GATE))
    }

    /// The solver will always try this wire true first. It must not have read it yet.
    pub fn prefer(&mut self, wire: Edge) {
        self.nodes.resize(self.circuit.nodes(), Encoded::default());
        self.nodes[wire.index()].preferred = Some(!wire.is_negated());
    }

    /// A new input that is tried false first. Where all inputs are such, every solution is minimal.
    pub fn unlikely_input(&mut self) -> Edge {
        let input = self.circuit.input();
        self.prefer(!input);
        self.literal(input);
        input
    }

    /// Ties an input that it has not read yet to `value`, which may close a loop.
    pub fn define(&mut self, input: Edge, value: Edge) {
        self.definitions.insert(input.index(), value);
    }

    /// Encodes the wires now, so that solutions give them a value.
    pub fn read_all(&mut self, wires: impl IntoIterator<Item = Edge>) -> Result<(), Exhausted> {
        let unread = self.unread(wires);
        let size = |&node: &usize| match self.circuit.gate(node).map(|gate| gate.operator) {
            Some(Operator::AtLeast(least)) => 2 * least * self.circuit.arguments(node).len(),
            _ => 1 + self.circuit.arguments(node).len() / 3,
        };
        self.reserve(unread.iter().map(size).sum())?;
        self.encode(&unread);
        Ok(())
    }

    /// The wire as the solver, and a theory beside it, know it.
    pub fn literal(&mut self, wire: Edge) -> Lit {
        loop {
            if let Some(literal) = self.literal_if_read(wire) {
                return literal;
            }
            let unread = self.unread([wire]);
            self.encode(&unread);
        }
    }

    fn literal_if_read(&self, wire: Edge) -> Option<Lit> {
        let literal = self.nodes.get(wire.index())?.literal?;
        Some(if wire.is_negated() { !literal } else { literal })
    }

    /// The nodes under the wires that have no variable yet, in ascending order.
    fn unread(&mut self, wires: impl IntoIterator<Item = Edge>) -> Vec<usize> {
        self.nodes.resize(self.circuit.nodes(), Encoded::default());
        let (mut pending, mut unread) = (Vec::from_iter(wires), Vec::new());
        while let Some(node) = pending.pop().map(Edge::index) {
            // Any literal marks the node as seen.
            if self.nodes[node].literal.is_none() {
                self.nodes[node].literal = Some(Lit::UNDEF);
                unread.push(node);
                pending.extend(self.circuit.arguments(node));
                pending.extend(self.definitions.get(&node));
            }
        }
        (unread.iter()).for_each(|&node| self.nodes[node].literal = None);
        unread.sort_unstable();
        unread
    }

    fn encode(&mut self, nodes: &[usize]) {
        for &node in nodes {
            let preferred = self.nodes[node].preferred.map_or(lbool::UNDEF, lbool::new);
            let is_guessed = self.guesses_gates || self.circuit.gate(node).is_none();
            let variable = self.sat.new_var(preferred, is_guessed);
            self.nodes[node].literal = Some(Lit::new(variable, true));
        }
        for &node in nodes {
            let arguments = self.circuit.arguments(node).to_vec();
            let conjuncts = match self.circuit.gate(node).map(|gate| gate.operator) {
                Some(Operator::And) => arguments,
                Some(Operator::AtLeast(least)) => vec![vote(&mut self.circuit, least, &arguments)],
                Some(Operator::Xor) => vec![parity(&mut self.circuit, &arguments)],
                None => match self.definitions.get(&node) {
                    Some(&value) => vec![value],
                    None => continue,
                },
            };
            for &conjunct in &conjuncts {
                self.require_any([!Edge::to(node), conjunct]);
            }
            let some_is_false = conjuncts.into_iter().map(|conjunct| !conjunct);
            self.require_any(some_is_false.chain([Edge::to(node)]));
        }
    }

    /// From now on, at least one of the wires is true.
    pub fn require_any(&mut self, wires: impl IntoIterator<Item = Edge>) {
        let mut clause = std::mem::take(&mut self.clause);
        clause.clear();
        clause.extend(wires.into_iter().map(|wire| self.literal(wire)));
        self.sat.add_clause_reuse(&mut clause);
        self.clause = clause;
    }

    /// Whether there is a solution in which all of `assumed` are true.
    pub fn solve(&mut self, assumed: impl IntoIterator<Item = Edge>) -> Result<bool, Exhausted> {
        self.solve_with(assumed, &mut EmptyTheory::new())
    }

    /// The same, among the solutions that `theory` accepts.
    pub fn solve_with(
        &mut self,
        assumed: impl IntoIterator<Item = Edge>,
        theory: &mut impl Theory,
    ) -> Result<bool, Exhausted> {
        let assumed: Vec<Lit> = assumed.into_iter().map(|wire| self.literal(wire)).collect();
        let limits = self.sat.cb();
        limits.budget.check()?;
        limits.exhausted.set(None);
        let is_spent = limits.conflicts > limits.most_conflicts
            || self.sat.num_propagations() > self.most_propagations;
        let answer = match is_spent {
            true => lbool::UNDEF,
            false => self.sat.solve_limited_th(theory, &assumed),
        };
        if answer == lbool::UNDEF {
            return Err(self.sat.cb().exhausted.get().unwrap_or(Exhausted::Quota));
        }
        Ok(answer == lbool::TRUE)
    }

    /// In the last solution. A node that was not read by then counts as false.
    pub fn value(&self, wire: Edge) -> bool {
        let node = self.literal_if_read(Edge::to(wire.index()));
        node.is_some_and(|node| self.sat.value_lit(node) == lbool::TRUE) != wire.is_negated()
    }

    /// Whether the last refutation rests on this assumption.
    pub fn used(&self, wire: Edge) -> bool {
        (self.literal_if_read(wire))
            .is_some_and(|literal| self.sat.unsat_core_contains_lit(!literal))
    }

    /// Whether the solver already knows the wire to be true in every solution.
    pub fn is_known(&self, wire: Edge) -> bool {
        (self.literal_if_read(wire))
            .is_some_and(|literal| self.sat.value_lvl_0(literal) == lbool::TRUE)
    }
}

/// At least so many, from conjunctions alone.
fn vote(circuit: &mut Circuit, least: usize, wires: &[Edge]) -> Edge {
    // At index n, whether at least n of the wires so far are true.
    let mut reached = vec![Edge::FALSE; least + 1];
    reached[0] = Edge::TRUE;
    for &wire in wires {
        for count in (1..=least).rev() {
            let rises = circuit.and(reached[count - 1], wire);
            reached[count] = circuit.or(reached[count], rises);
        }
    }
    reached[least]
}

/// An odd number, from conjunctions alone.
fn parity(circuit: &mut Circuit, wires: &[Edge]) -> Edge {
    (wires.iter()).fold(Edge::FALSE, |odd, &wire| circuit.choose(wire, !odd, odd))
}
