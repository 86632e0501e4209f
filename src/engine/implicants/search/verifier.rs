//! Decides whether a product is an implicant, and says why in as few literals as it can.

use batsat::theory::EmptyTheory;
use batsat::{Lit, SolverInterface};
use rustc_hash::{FxHashMap, FxHashSet};

use super::encoding::Encoding;
use super::vocabulary::{Literal, Vocabulary};
use crate::budget::{Budget, Exhausted};
use crate::engine::unrolled::Wired;

/// Each product is given by its strongest literals.
pub enum Verdict {
    /// A prime implicant that contains the product.
    Prime(Vec<Literal>),
    /// A product that rules the top event out, and shares a scenario with the one judged.
    Escape(Vec<Literal>),
}

/// Products that are known to force one outcome.
#[derive(Default)]
struct Known {
    /// For each product, the literals that contradict it.
    opposites: Vec<Vec<Literal>>,
    contradicted_by: FxHashMap<Literal, Vec<usize>>,
}

impl Known {
    fn add(&mut self, opposites: Vec<Literal>) {
        for &literal in &opposites {
            let products = self.contradicted_by.entry(literal).or_default();
            products.push(self.opposites.len());
        }
        self.opposites.push(opposites);
    }

    /// Whether `literal` contradicts a product that none of `others` does.
    fn needs(&self, literal: Literal, others: &FxHashSet<Literal>) -> bool {
        let mut products = self.contradicted_by.get(&literal).into_iter().flatten();
        products.any(|&product| {
            !self.opposites[product]
                .iter()
                .any(|each| others.contains(each))
        })
    }
}

pub struct Verifier<'a> {
    pub encoding: Encoding<'a>,
    vocabulary: &'a Vocabulary<'a>,
    /// The escapes, and then the primes.
    known: [Known; 2],
}

impl<'a> Verifier<'a> {
    pub fn new(
        circuit: &'a Wired<'a>,
        vocabulary: &'a Vocabulary<'a>,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        Ok(Self {
            encoding: Encoding::new(circuit, vocabulary, false, budget)?,
            vocabulary,
            known: Default::default(),
        })
    }

    /// `product` holds all the literals that it implies.
    pub fn verify(&mut self, product: Vec<Literal>) -> Result<Verdict, Exhausted> {
        if !self.allows(false, &product)? {
            return self.widened(product, true).map(Verdict::Prime);
        }
        let scenario = self
            .vocabulary
            .literals()
            .filter(|&literal| self.encoding.is_true(self.encoding.holds(literal)));
        self.widened(scenario.collect(), false).map(Verdict::Escape)
    }

    /// Whether the top event has the value `outcome` in some scenario of the product.
    fn allows<'b>(
        &mut self,
        outcome: bool,
        product: impl IntoIterator<Item = &'b Literal>,
    ) -> Result<bool, Exhausted> {
        let top = self.encoding.top();
        let literals = product.into_iter().map(|&each| self.encoding.holds(each));
        let assumptions: Vec<Lit> = [if outcome { top } else { !top }]
            .into_iter()
            .chain(literals)
            .collect();
        self.encoding
            .is_possible(&assumptions, &mut EmptyTheory::new())
    }

    /// The top event's value, if it has only one where the constraints hold.
    pub fn certainty(&mut self) -> Result<Option<bool>, Exhausted> {
        let (top, allowed) = (self.encoding.top(), self.encoding.allowed());
        for (value, other) in [(true, !top), (false, top)] {
            if !self
                .encoding
                .is_possible(&[other, allowed], &mut EmptyTheory::new())?
            {
                return Ok(Some(value));
            }
        }
        Ok(None)
    }

    /// Drops every literal without which `product` still forces `outcome`.
    fn widened(
        &mut self,
        mut product: Vec<Literal>,
        outcome: bool,
    ) -> Result<Vec<Literal>, Exhausted> {
        let vocabulary = self.vocabulary;
        // The last is tried first: the least probable, and of a failure node the strongest.
        let strength = |(variable, value): Literal| match value {
            0 => i64::from(variable),
            _ => -i64::from(variable),
        };
        product.sort_by(|&a, &b| {
            (vocabulary.chance(b).total_cmp(&vocabulary.chance(a)))
                .then(strength(a).cmp(&strength(b)))
        });
        let mut held: FxHashSet<Literal> = product.iter().copied().collect();
        let mut needed: Vec<Literal> = Vec::new();
        while let Some(candidate) = product.pop() {
            held.remove(&candidate);
            if self.known[usize::from(!outcome)].needs(candidate, &held)
                || self.allows(!outcome, needed.iter().chain(&product))?
            {
                needed.push(candidate);
                held.insert(candidate);
                product
                    .retain(|&each| vocabulary.implied(candidate).all(|implied| implied != each));
            } else {
                let is_used = |&&each: &&Literal| {
                    let variable = self.encoding.holds(each).var();
                    self.encoding.solver.unsat_core_contains_var(variable)
                };
                let kept = product.iter().filter(is_used).chain(&needed);
                held = kept.flat_map(|&each| vocabulary.implied(each)).collect();
                product.retain(|each| held.contains(each));
            }
        }
        let opposites = needed.iter().flat_map(|&each| vocabulary.opposites(each));
        self.known[usize::from(outcome)].add(opposites.collect());
        Ok(needed)
    }
}
