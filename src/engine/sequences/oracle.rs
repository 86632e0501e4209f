//! Questions about the scenarios of a structure function, put to the SAT solver.

use std::cmp::Reverse;

use super::fact::Fact;
use super::structure::Structure;
use crate::budget::{Budget, Exhausted};
use crate::logic::circuit::Circuit;
use crate::logic::diagram::Edge;
use crate::logic::sat::Solver;

/// A group is ordered as a whole: the events that fail, then the others as if they failed later.
pub struct Scenario {
    pub failed: Vec<bool>,
    /// How many of its group come earlier.
    pub rank: Vec<usize>,
}

impl Scenario {
    pub fn holds(&self, fact: Fact) -> bool {
        match fact {
            Fact::Works(event) => !self.failed[event],
            Fact::Failed(event) => self.failed[event],
            Fact::Before(first, then) => self.failed[then] && self.rank[first] < self.rank[then],
        }
    }

    /// Puts first the orders that say least: those of events far apart.
    pub fn sort_weakest_first(&self, facts: &mut [Fact]) {
        facts.sort_by_key(|&fact| match fact {
            Fact::Before(first, then) => Reverse(self.rank[first].abs_diff(self.rank[then])),
            _ => Reverse(usize::MAX),
        });
    }
}

pub enum Search {
    Found(Scenario),
    /// Those of the facts that were enough to leave no scenario.
    Refuted(Vec<Fact>),
}

/// A scenario, and those of its `edges` that make any scenario happen and end the same way.
/// As an edge, `Before` orders two events whether they fail or not.
pub struct Counterexample {
    pub scenario: Scenario,
    pub edges: Vec<Fact>,
}

pub struct Oracle<'a> {
    pub structure: &'a Structure,
    pub solver: Solver,
    /// Leaves out scenarios that are known to fail the top for some order of dependencies.
    undecided: Edge,
}

impl<'a> Oracle<'a> {
    pub fn new(
        structure: &'a Structure,
        mut circuit: Circuit,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let undecided = circuit.input();
        let mut solver = Solver::new(circuit, budget);
        for &(input, value) in &structure.loops {
            solver.define(input, value);
        }
        let failures = structure.variables.iter().map(|variable| variable.failed);
        failures.clone().for_each(|failed| solver.prefer(!failed));
        solver.read_all(failures)?;
        let earlier = |first, then| structure.earlier(first, then);
        let failed = |event: usize| structure.variables[event].failed;
        for group in &structure.groups {
            for (index, &a) in group.iter().enumerate() {
                for (index, &b) in group[..index].iter().enumerate() {
                    budget.check()?;
                    solver.require_any([!earlier(a, b), failed(a), !failed(b)]);
                    solver.require_any([!earlier(b, a), failed(b), !failed(a)]);
                    for &c in &group[..index] {
                        solver.require_any([earlier(a, b), earlier(b, c), earlier(c, a)]);
                        solver.require_any([earlier(b, a), earlier(c, b), earlier(a, c)]);
                    }
                }
            }
        }
        Ok(Self {
            structure,
            solver,
            undecided,
        })
    }

    pub fn bit(&mut self, fact: Fact) -> Edge {
        let edge = self.edge(fact);
        match fact {
            Fact::Before(_, then) => {
                let both_fail = self.edge(Fact::Failed(then));
                self.solver.circuit.all([edge, both_fail])
            }
            _ => edge,
        }
    }

    pub fn edge(&self, fact: Fact) -> Edge {
        match fact {
            Fact::Works(event) => !self.structure.variables[event].failed,
            Fact::Failed(event) => self.structure.variables[event].failed,
            Fact::Before(first, then) => self.structure.earlier(first, then),
        }
    }

    /// Looks for a scenario that can happen, in which all of `given` and `facts` hold.
    pub fn search(&mut self, given: &[Edge], facts: &[Fact]) -> Result<Search, Exhausted> {
        let bits: Vec<Edge> = facts.iter().map(|&fact| self.bit(fact)).collect();
        let assumed = [&[self.structure.possible], given, &bits].concat();
        if self.solver.solve(assumed)? {
            return Ok(Search::Found(self.scenario()));
        }
        let used = (facts.iter().zip(bits)).filter(|&(_, bit)| self.solver.used(bit));
        Ok(Search::Refuted(used.map(|(&fact, _)| fact).collect()))
    }

    fn scenario(&self) -> Scenario {
        let variables = &self.structure.variables;
        let mut rank = vec![0; variables.len()];
        for (first, then) in self.structure.pairs() {
            rank[then] += usize::from(self.solver.value(self.structure.earlier(first, then)));
        }
        let failed = variables.iter().map(|each| self.solver.value(each.failed));
        Scenario {
            failed: failed.collect(),
            rank,
        }
    }

    /// A scenario with these facts that fails the top, for some order of dependencies.
    pub fn failing(&mut self, facts: &[Fact]) -> Result<Option<Counterexample>, Exhausted> {
        match self.search(&[self.structure.fails], facts)? {
            Search::Found(scenario) => self.explain_failure(scenario).map(Some),
            Search::Refuted(_) => Ok(None),
        }
    }

    /// A scenario with these facts that leaves the top working, for every order of dependencies.
    /// `given` says of each event whether it fails.
    pub fn surviving(
        &mut self,
        given: &[Edge],
        facts: &[Fact],
    ) -> Result<Option<Counterexample>, Exhausted> {
        let (possible, fails) = (self.structure.possible, self.structure.fails);
        let wanted = [given, &[!fails, self.undecided]].concat();
        while let Search::Found(scenario) = self.search(&wanted, facts)? {
            let choices = self.choices();
            let mut orders = self.orders(&scenario);
            orders.retain(|&order| scenario.holds(order));
            if !choices.is_empty()
                && let Search::Found(lost) = self.search(&[given, &[fails]].concat(), &orders)?
            {
                let edges = self.explain_failure(lost)?.edges;
                let mut clause: Vec<Edge> = edges.iter().map(|&edge| !self.edge(edge)).collect();
                clause.push(!self.undecided);
                self.solver.require_any(clause);
                continue;
            }
            let impossible = [given, &choices, &[!possible]].concat();
            let failing = [given, &[possible, fails]].concat();
            let orders = self.paired(&orders, |oracle, order| oracle.edge(order));
            let edges = self.rule_out(&orders, [impossible, failing])?;
            return Ok(Some(Counterexample { scenario, edges }));
        }
        Ok(None)
    }

    /// Few of `facts` that rule out a failure, unless all of them together do not.
    pub fn shrink_safe(&mut self, facts: &[Fact]) -> Result<Option<Vec<Fact>>, Exhausted> {
        let failing = vec![self.structure.possible, self.structure.fails];
        match self.search(&failing, facts)? {
            Search::Found(_) => Ok(None),
            Search::Refuted(facts) => {
                let assumed = self.paired(&facts, Self::bit);
                self.rule_out(&assumed, [failing]).map(Some)
            }
        }
    }

    fn paired(
        &mut self,
        facts: &[Fact],
        bit: impl Fn(&mut Self, Fact) -> Edge,
    ) -> Vec<(Fact, Edge)> {
        facts.iter().map(|&fact| (fact, bit(self, fact))).collect()
    }

    /// `scenario` is the solver's last model.
    fn explain_failure(&mut self, scenario: Scenario) -> Result<Counterexample, Exhausted> {
        let (possible, fails) = (self.structure.possible, self.structure.fails);
        let choices = self.choices();
        let states = scenario.failed.iter().enumerate().map(|(event, &failed)| {
            if failed {
                Fact::Failed(event)
            } else {
                Fact::Works(event)
            }
        });
        let edges: Vec<Fact> = states.chain(self.orders(&scenario)).collect();
        let otherwise = !self.solver.circuit.all([possible, fails]);
        let edges = self.paired(&edges, |oracle, edge| oracle.edge(edge));
        let edges = self.rule_out(&edges, [[&choices[..], &[otherwise]].concat()])?;
        Ok(Counterexample { scenario, edges })
    }

    /// As the last model has them.
    fn choices(&self) -> Vec<Edge> {
        let choices = self.structure.choices.iter();
        choices.map(|&bit| bit.is(self.solver.value(bit))).collect()
    }

    fn orders(&self, scenario: &Scenario) -> Vec<Fact> {
        let mut orders: Vec<Fact> = (self.structure.pairs())
            .filter(|&(first, then)| scenario.rank[first] < scenario.rank[then])
            .map(|(first, then)| Fact::Before(first, then))
            .collect();
        scenario.sort_weakest_first(&mut orders);
        orders
    }

    /// Few of `facts` that contradict each of `cases`, as all of them do together.
    fn rule_out<const N: usize>(
        &mut self,
        facts: &[(Fact, Edge)],
        cases: [Vec<Edge>; N],
    ) -> Result<Vec<Fact>, Exhausted> {
        let mut needed: Vec<(Fact, Edge)> = Vec::new();
        for case in cases {
            let mut open = facts.to_vec();
            let mut dropped = None;
            loop {
                let assumed = needed.iter().chain(&open).map(|&(_, bit)| bit);
                if self.solver.solve(case.iter().copied().chain(assumed))? {
                    needed.extend(dropped);
                } else {
                    open.retain(|&(_, bit)| self.solver.used(bit));
                }
                dropped = open.pop();
                if dropped.is_none() {
                    break;
                }
            }
        }
        Ok(needed.into_iter().map(|(fact, _)| fact).collect())
    }
}
