//! Proposes cheap products that may be implicants.
//!
//! A product is a scenario that leads to the top event, less any of its usual literals. Each
//! product is that in exactly one way: with every open node usual and every failure at its latest.

use batsat::theory::EmptyTheory;
use batsat::{Lit, SolverInterface, lbool};

use super::allowance::Allowance;
use super::encoding::Encoding;
use super::vocabulary::{Cost, Literal, Vocabulary};
use super::{COUNTERS, counters};
use crate::budget::Exhausted;
use crate::engine::Options;
use crate::engine::unrolled::Wired;

/// Counters are first built for an allowance this high.
const FIRST_COUNTED: Cost = 32.0;

pub struct Proposer<'a> {
    pub encoding: Encoding<'a>,
    vocabulary: &'a Vocabulary<'a>,
    /// For each variable and value, whether the product implies that literal.
    stated: Vec<Vec<Lit>>,
    /// Makes the product a whole scenario.
    is_whole: Lit,
    costs: Vec<(Lit, Cost)>,
    allowance: Allowance,
    most: Cost,
    /// An allowance above this needs taller counters.
    counted: Cost,
}

impl<'a> Proposer<'a> {
    pub fn new(
        circuit: &'a Wired<'a>,
        vocabulary: &'a Vocabulary<'a>,
        costs: &[(Literal, Cost)],
        surcharges: &[([Literal; 2], Cost)],
        options: &Options,
    ) -> Result<Self, Exhausted> {
        let mut encoding = Encoding::new(circuit, vocabulary, true, &options.budget)?;
        encoding.add([encoding.top()]);
        let is_whole = encoding.fresh(lbool::FALSE);
        let mut stated = vec![Vec::new(); circuit.literals.len()];
        for variable in vocabulary.variables() {
            let mut own: Vec<Lit> = vocabulary
                .literals_of(variable)
                .map(|literal| encoding.holds(literal))
                .collect();
            let (usual, is_stated) = (vocabulary.usual(variable), encoding.fresh(lbool::FALSE));
            encoding.add([!is_stated, encoding.holds(usual)]);
            encoding.add([!is_whole, !encoding.holds(usual), is_stated]);
            if let Some((earlier, _)) = vocabulary.weaker(usual) {
                encoding.add([!is_stated, stated[earlier as usize][0]]);
            }
            own[usual.1 as usize] = is_stated;
            stated[variable as usize] = own;
        }
        let mut costs: Vec<(Lit, Cost)> = costs
            .iter()
            .map(|&((variable, value), cost)| (stated[variable as usize][value as usize], cost))
            .collect();
        encoding.reserve(surcharges.len())?;
        for (pair, cost) in surcharges {
            let both = encoding.implied();
            let neither = pair.map(|(variable, value)| !stated[variable as usize][value as usize]);
            encoding.add(neither.into_iter().chain([both]));
            costs.push((both, *cost));
        }
        Ok(Self {
            allowance: Allowance::new(&costs, encoding.fresh(lbool::FALSE)),
            encoding,
            vocabulary,
            stated,
            is_whole,
            costs,
            most: 0.0,
            counted: match options.uses(&COUNTERS) {
                true => 0.0,
                false => Cost::INFINITY,
            },
        })
    }

    fn states(&self, (variable, value): Literal) -> Lit {
        self.stated[variable as usize][value as usize]
    }

    /// A literal that may become part of a common cause literal is not counted.
    pub fn limit_length(&mut self, most: usize) -> Result<(), Exhausted> {
        let lengths = self.vocabulary.lengths();
        let whole = lengths.iter().filter(|&&(_, length)| length >= 1.0);
        let members: Vec<Lit> = whole.map(|&(literal, _)| self.states(literal)).collect();
        if most < members.len() {
            let too_long = counters::more_than(&mut self.encoding, &members, most + 1)?[most];
            self.encoding.add([!too_long]);
        }
        Ok(())
    }

    /// A product that costs at most `most`, with all the literals that it implies.
    pub fn product(&mut self, most: Cost) -> Result<Option<Vec<Literal>>, Exhausted> {
        if most > self.most {
            self.encoding.add([!self.allowance.switch]);
            self.allowance.switch = self.encoding.fresh(lbool::FALSE);
        }
        if most > self.counted {
            self.counted = FIRST_COUNTED.max(2.0 * most);
            let costs = counters::counted(&mut self.encoding, &self.costs, self.counted)?;
            self.allowance = Allowance::new(&costs, self.allowance.switch);
        }
        self.most = most;
        self.allowance.set(most);
        let switch = self.allowance.switch;
        let is_found = self.encoding.is_possible(&[switch], &mut self.allowance)?;
        Ok(is_found.then(|| self.solution()))
    }

    /// A scenario of any cost that leads to the top event, and that no known prime covers.
    pub fn scenario(&mut self) -> Result<Option<Vec<Literal>>, Exhausted> {
        let theory = &mut EmptyTheory::new();
        let is_found = self.encoding.is_possible(&[self.is_whole], theory)?;
        Ok(is_found.then(|| self.solution()))
    }

    fn solution(&self) -> Vec<Literal> {
        let is_stated = |&literal: &Literal| self.encoding.is_true(self.states(literal));
        self.vocabulary.literals().filter(is_stated).collect()
    }

    /// Whether it has shown that no allowance would give another product.
    pub fn has_run_dry(&self) -> bool {
        !self.encoding.solver.is_ok()
    }

    /// No more products that lie within this one.
    pub fn rule_out(&mut self, prime: &[Literal]) {
        let clause: Vec<Lit> = prime.iter().map(|&each| !self.states(each)).collect();
        self.encoding.add(clause);
    }

    /// No more products that share a scenario with this one.
    pub fn avoid(&mut self, escape: &[Literal]) {
        let opposites = escape
            .iter()
            .flat_map(|&each| self.vocabulary.opposites(each));
        let clause: Vec<Lit> = opposites.map(|each| self.states(each)).collect();
        self.encoding.add(clause);
    }
}
