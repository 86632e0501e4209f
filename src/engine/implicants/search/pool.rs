//! The primes found so far, weighed and listed as those from a diagram are.

use super::vocabulary::{Cost, Vocabulary, cost};
use crate::budget::Exhausted;
use crate::engine::implicants::{Numbers, common_cause, factors, largest, ranked, weigh};
use crate::engine::unrolled::{Layout, Source, Wired};
use crate::engine::{Options, SetKind, Sets};
use crate::ir::Truncation;
use crate::logic::diagram::Edge;
use crate::logic::multi::{Diagrams, Factor};

pub struct Pool<'a> {
    wired: &'a Wired<'a>,
    layout: &'a Layout<'a>,
    numbers: Option<Numbers>,
    truncation: Truncation,
    options: Options,
    diagrams: Diagrams,
    /// Of the constraints.
    factors: Vec<Factor>,
    primes: Edge,
    pub size: usize,
}

impl<'a> Pool<'a> {
    pub fn new(
        wired: &'a Wired<'a>,
        numbers: Option<Numbers>,
        truncation: Truncation,
        options: &Options,
    ) -> Result<Self, Exhausted> {
        let layout = &wired.layout;
        let mut diagrams = Diagrams::new(layout.space(), &options.budget);
        let conditions = &wired.views[wired.views.len() - 1].conditions;
        let mut functions = functions(wired, conditions, &mut diagrams)?;
        let options = Options {
            budget: options.budget.uncancellable(),
            ..options.clone()
        };
        diagrams.renew(&mut functions, &options.budget)?;
        let factors = factors(&mut diagrams, layout, &functions)?;
        Ok(Self {
            wired,
            layout,
            numbers,
            truncation,
            options,
            diagrams,
            factors,
            primes: Edge::FALSE,
            size: 0,
        })
    }

    pub fn is_constrained(&self) -> bool {
        !self.factors.is_empty()
    }

    /// Makes the literals' chances conditional where the constraints bind one variable or failure
    /// alone, and gives the cost of the other constraints: they raise no probability by more.
    /// Constraints without a probability end in [`Exhausted::Underflow`].
    pub fn condition(&mut self, vocabulary: &mut Vocabulary) -> Result<Cost, Exhausted> {
        let (mut discount, mut whole) = (0.0, 1.0);
        for Factor {
            function,
            variables,
        } in &self.factors
        {
            let odds = &mut self.numbers.as_mut().ok_or(Exhausted::Underflow)?.odds;
            let own = self.diagrams.probability(odds, *function)?;
            whole *= own;
            if whole < f64::MIN_POSITIVE {
                return Err(Exhausted::Underflow);
            }
            let source = |variable: &u32| self.layout.variable(*variable).source;
            let first = source(&variables[0]);
            // With several modes, a condition could make `ok` and a later failure favour each other.
            let is_one_failure = matches!(first, Source::Failure(_))
                && self.layout.variable(variables[0]).law.outcomes.len() == 2
                && variables.iter().all(|each| source(each) == first);
            if variables.len() > 1 && !is_one_failure {
                discount += cost(own);
                continue;
            }
            let literals = Vec::from_iter(
                variables
                    .iter()
                    .flat_map(|&variable| vocabulary.literals_of(variable)),
            );
            let wires =
                Vec::from_iter(literals.iter().map(|&(variable, value)| {
                    self.wired.literals[variable as usize][value as usize]
                }));
            for (literal, holds) in
                literals
                    .into_iter()
                    .zip(functions(self.wired, &wires, &mut self.diagrams)?)
            {
                let both = self.diagrams.and(holds, *function)?;
                vocabulary.set_chance(literal, self.diagrams.probability(odds, both)? / own);
            }
        }
        Ok(discount)
    }

    pub fn add(&mut self, mut items: Vec<u32>) -> Result<(), Exhausted> {
        // From the last, each item makes one node.
        items.sort_unstable();
        let insert = |product, item| self.diagrams.insert(product, item);
        let product = items.into_iter().rev().try_fold(Edge::TRUE, insert)?;
        self.primes = self.diagrams.union(self.primes, product)?;
        self.size += 1;
        Ok(())
    }

    /// Counted and truncated as if there were no others.
    pub fn sets(&mut self) -> Result<Sets, Exhausted> {
        let (diagrams, layout) = (&mut self.diagrams, self.layout);
        let primes = largest(diagrams, layout, self.primes, &self.factors)?;
        let family = common_cause::extended(diagrams, layout, primes)?;
        let weighed = weigh(
            diagrams,
            layout,
            self.numbers.as_mut(),
            &self.factors,
            family,
        )?;
        let has_numbers = self.numbers.is_some();
        let lister = weighed.lister(&diagrams.space, layout, has_numbers, self.truncation);
        let budget = &self.options.budget;
        let mut sets = lister.counted(SetKind::Implicants, &weighed.family, budget)?;
        lister.select(&weighed.family, &self.options, &mut sets)?;
        Ok(ranked(sets))
    }
}

/// The diagrams of some of the circuit's wires.
fn functions(
    wired: &Wired,
    wires: &[Edge],
    diagrams: &mut Diagrams,
) -> Result<Vec<Edge>, Exhausted> {
    let (circuit, mut functions) = (&wired.circuit, Vec::new());
    for (node, is_read) in circuit
        .needed(wires.iter().copied())
        .into_iter()
        .enumerate()
    {
        functions.push(match (circuit.input_at(node), circuit.arguments(node)) {
            (Some(input), _) if is_read => {
                diagrams.bit(wired.bits[input].0, wired.bits[input].1)?
            }
            (_, &[a, b]) if is_read => {
                diagrams.and(a.through(&functions), b.through(&functions))?
            }
            _ => Edge::FALSE,
        });
    }
    Ok(wires.iter().map(|wire| wire.through(&functions)).collect())
}
