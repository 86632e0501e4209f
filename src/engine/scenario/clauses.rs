//! A history as clauses for a SAT solver.

use batsat::{Lit, Solver, SolverInterface, SolverOpts, lbool};
use smallvec::{SmallVec, smallvec};

use super::history::{Cell, Claim, History};
use crate::budget::{Budget, Exhausted};
use crate::engine::forward::{Code, Kind, Law, Logic};
use crate::ir::{OK, Outcome};
use crate::logic::sat_limits::Limits;

/// For each state, the literal that says it holds. Exactly one is true.
pub type Choice = SmallVec<[Lit; 4]>;

pub struct Clauses {
    solver: Solver<Limits>,
    truth: Lit,
    /// The state of each cell.
    pub states: Vec<Choice>,
    /// Each cell that can draw one of several outcomes, with a literal for each outcome. A failure
    /// node draws even when it has failed, to no effect.
    pub draws: Vec<(usize, Choice)>,
}

impl Clauses {
    pub fn new(history: &History, budget: &Budget) -> Result<Self, Exhausted> {
        // Random decisions give unlike solutions, each of which shows many states to be open.
        let options = SolverOpts {
            rnd_pol: true,
            ..SolverOpts::default()
        };
        let mut solver = Solver::new(
            options,
            Limits {
                budget: budget.clone(),
                conflicts: 0,
                most_conflicts: u64::MAX,
            },
        );
        let truth = Lit::new(solver.new_var_default(), true);
        let mut clauses = Self {
            solver,
            truth,
            states: Vec::new(),
            draws: Vec::new(),
        };
        clauses.assert(truth);
        for cell in &history.cells {
            budget.check()?;
            let state = clauses.state(cell, history);
            clauses.states.push(state);
        }
        Ok(clauses)
    }

    pub fn assert(&mut self, literal: Lit) {
        self.solver.add_clause_reuse(&mut vec![literal]);
    }

    fn fresh(&mut self) -> Lit {
        Lit::new(self.solver.new_var_default(), true)
    }

    pub fn and(&mut self, parts: impl IntoIterator<Item = Lit>) -> Lit {
        let parts: Vec<Lit> = parts
            .into_iter()
            .filter(|&part| part != self.truth)
            .collect();
        match parts[..] {
            [] => self.truth,
            [only] => only,
            _ if parts.contains(&!self.truth) => !self.truth,
            _ => {
                let whole = self.fresh();
                for &part in &parts {
                    self.solver.add_clause_reuse(&mut vec![!whole, part]);
                }
                self.solver.add_clause_reuse(
                    &mut parts.into_iter().map(|part| !part).chain([whole]).collect(),
                );
                whole
            }
        }
    }

    pub fn or(&mut self, parts: impl IntoIterator<Item = Lit>) -> Lit {
        !self.and(parts.into_iter().map(|part| !part))
    }

    fn is_in(&mut self, cell: usize, states: &[usize]) -> Lit {
        let literals: Choice = states
            .iter()
            .map(|&state| self.states[cell][state])
            .collect();
        self.or(literals)
    }

    pub fn claim(&mut self, claim: &Claim) -> Lit {
        match claim {
            Claim::Is(cell, states) => self.is_in(*cell, states),
            Claim::Not(inner) => !self.claim(inner),
            Claim::And(parts) | Claim::Or(parts) => {
                let parts: Vec<Lit> = parts.iter().map(|part| self.claim(part)).collect();
                if matches!(claim, Claim::And(_)) {
                    self.and(parts)
                } else {
                    self.or(parts)
                }
            }
        }
    }

    fn state(&mut self, cell: &Cell, history: &History) -> Choice {
        let gate = &history.circuit.gates[cell.gate];
        let input = |column: usize| cell.inputs[column] as usize;
        let laws = &history.circuit.laws;
        match (cell.init, &gate.kind) {
            (Some(law), _) | (None, &Kind::Draw(law)) => self.draw(&laws[law], gate.size),
            (None, Kind::Table(logic)) => self.table(logic, gate.size, &input),
            (None, &Kind::Failure { law, member }) => {
                let mut drawn = self.draw(&laws[law], gate.size);
                if member != 0 {
                    let outcomes = 0..self.states[input(1)].len();
                    let striking: Vec<usize> = outcomes
                        .filter(|&bits| bits as Code & member != 0)
                        .collect();
                    let is_struck = self.is_in(input(1), &striking);
                    let stays_ok = self.and([drawn[OK], !is_struck]);
                    drawn = smallvec![stays_ok, !stays_ok];
                }
                let last = self.states[input(0)].clone();
                let mut next = |state: usize| {
                    let enters = self.and([last[OK], drawn[state]]);
                    if state == OK {
                        enters
                    } else {
                        self.or([enters, last[state]])
                    }
                };
                if gate.size == 2 {
                    two_states(next(OK))
                } else {
                    (0..gate.size).map(next).collect()
                }
            }
        }
    }

    fn draw(&mut self, law: &Law, size: usize) -> Choice {
        let (mut outcomes, mut is_undecided) = (Choice::new(), self.truth);
        for _ in 1..law.outcomes.len() {
            let is_taken = self.fresh();
            outcomes.push(self.and([is_undecided, is_taken]));
            is_undecided = self.and([is_undecided, !is_taken]);
        }
        outcomes.push(is_undecided);
        let mut states: Choice = smallvec![!self.truth; size];
        law.outcomes
            .iter()
            .zip(&outcomes)
            .for_each(|(&state, &literal)| states[usize::from(state)] = literal);
        if outcomes.len() > 1 {
            self.draws.push((self.states.len(), outcomes));
        }
        states
    }

    fn table(&mut self, logic: &Logic, size: usize, input: &dyn Fn(usize) -> usize) -> Choice {
        let mut cases: Vec<(Lit, Outcome)> = Vec::new();
        for row in &logic.rows {
            let tests: Choice = row
                .tests
                .iter()
                .map(|(column, states)| self.is_in(input(*column), states))
                .collect();
            cases.push((self.and(tests), row.outcome));
        }
        if let Some(outcome) = logic.otherwise {
            let no_row = self.and(cases.iter().map(|&(matches, _)| !matches));
            cases.push((no_row, outcome));
        }
        let wanted = if size == 2 { 1 } else { size };
        let mut ways = vec![Choice::new(); size];
        for (matches, outcome) in cases {
            match outcome {
                Outcome::State(state) => ways[state].push(matches),
                Outcome::Column(column) => {
                    for (state, ways) in ways.iter_mut().enumerate().take(wanted) {
                        ways.push(self.and([matches, self.states[input(column)][state]]));
                    }
                }
            }
        }
        let states: Choice = ways
            .into_iter()
            .take(wanted)
            .map(|ways| self.or(ways))
            .collect();
        if size == 2 {
            two_states(states[0])
        } else {
            states
        }
    }

    /// Whether there is a solution in which all the assumptions hold.
    pub fn allows(&mut self, assumptions: &[Lit]) -> Result<bool, Exhausted> {
        self.allows_within(assumptions, &mut { u64::MAX })?
            .ok_or(Exhausted::Time)
    }

    /// The same, or `None` once the conflicts, which it counts down, are used up.
    pub fn allows_within(
        &mut self,
        assumptions: &[Lit],
        conflicts: &mut u64,
    ) -> Result<Option<bool>, Exhausted> {
        let limits = self.solver.cb_mut();
        (limits.conflicts, limits.most_conflicts) = (0, *conflicts);
        let answer = self.solver.solve_limited(assumptions);
        let limits = self.solver.cb();
        limits.budget.check()?;
        *conflicts = conflicts.saturating_sub(limits.conflicts);
        Ok((answer != lbool::UNDEF).then_some(answer == lbool::TRUE))
    }

    /// After a refusal, the assumptions that it rests on.
    pub fn blamed(&self) -> impl Iterator<Item = Lit> {
        self.solver.unsat_core().iter().map(|&literal| !literal)
    }

    /// Whether the solver already knows the literal to be true in every solution.
    pub fn is_known(&self, literal: Lit) -> bool {
        self.solver.value_lvl_0(literal) == lbool::TRUE
    }

    /// In the solution just found, the place of the true literal.
    pub fn chosen(&self, choice: &Choice) -> usize {
        choice
            .iter()
            .position(|&literal| self.solver.value_lit(literal) == lbool::TRUE)
            .unwrap_or(0)
    }
}

fn two_states(is_first: Lit) -> Choice {
    smallvec![is_first, !is_first]
}
