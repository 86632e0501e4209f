//! The diagrams of a circuit's modules: built once, and weighed as often as is wanted.

use super::chance::{Chance, Cofactors};
use super::modules::{gather, modules};
use super::race::race;
use super::switches::STATIC_MODULES;
use crate::budget::Exhausted;
use crate::engine::Options;
use crate::logic::circuit::Circuit;
use crate::logic::diagram::{Conditional, Diagram, SharedDiagram, Weight};

/// The diagram of one module.
pub(super) struct Part {
    pub diagram: SharedDiagram,
    /// For each variable, an input or, numbered after the inputs, an earlier part.
    pub sources: Vec<usize>,
    /// For each output and variable, as in [`Circuit::effects`].
    effects: Vec<Vec<[bool; 2]>>,
}

/// One output of a part.
pub(super) struct PartOutput<'a> {
    pub diagram: Diagram,
    pub sources: &'a [usize],
    pub effects: &'a [[bool; 2]],
}

/// Every output of a circuit as a function of independent inputs.
pub struct TreeDiagram {
    pub(super) inputs: usize,
    /// The last has the circuit's outputs, and each of the others one.
    pub(super) parts: Vec<Part>,
}

impl TreeDiagram {
    pub fn new(circuit: &Circuit, options: &Options) -> Result<Self, Exhausted> {
        Self::within(circuit, u64::MAX, options)
    }

    /// Gives up where a module needs more than `most_work` steps.
    pub fn within(circuit: &Circuit, most_work: u64, options: &Options) -> Result<Self, Exhausted> {
        let inputs = circuit.inputs().len();
        let (mut parts, mut constants) = (Vec::new(), vec![None; inputs]);
        for module in modules(circuit, options.uses(&STATIC_MODULES)) {
            options.budget.check()?;
            let (circuit, known) = (&module.circuit, gather(&module.sources, &constants));
            let (diagram, order) = race(circuit, &known, most_work, options)?;
            let effects = |&output: &_| gather(&order, &circuit.effects(output));
            constants.extend((0..circuit.outputs.len()).map(|n| diagram.function(n).constant()));
            parts.push(Part {
                diagram,
                sources: gather(&order, &module.sources),
                effects: circuit.outputs.iter().map(effects).collect(),
            });
        }
        Ok(Self { inputs, parts })
    }

    /// The parts as one output of the circuit sees them. It is the last.
    pub(super) fn parts_of(&self, output: usize) -> Vec<PartOutput<'_>> {
        let parts = self.parts.iter().zip(1..).map(|(part, count)| {
            let own = if count == self.parts.len() { output } else { 0 };
            PartOutput {
                diagram: part.diagram.function(own),
                sources: &part.sources,
                effects: &part.effects[own],
            }
        });
        parts.collect()
    }

    /// The value of an output, if that does not depend on the inputs.
    pub fn constant(&self, output: usize) -> Option<bool> {
        self.parts.last()?.diagram.function(output).constant()
    }

    pub fn bytes_to_evaluate(&self) -> usize {
        let sizes = self.parts.iter().map(|part| part.diagram.size());
        sizes.max().unwrap_or(0) * size_of::<Weight>()
    }

    /// Those of the inputs, then those of the parts' outputs.
    fn weights(&self, chances: &[Chance]) -> Vec<Weight> {
        let mut weights: Vec<Weight> = chances.iter().map(|chance| chance.weight()).collect();
        for part in &self.parts {
            let own = part.diagram.weights(&gather(&part.sources, &weights));
            // Rounding must not build up from part to part, nor pass 1.
            weights.extend(own.map(|[no, yes]| [no / (no + yes), yes / (no + yes)]));
        }
        weights
    }

    /// One for each output, from one for each input.
    pub fn probabilities(&self, chances: &[Chance]) -> Vec<Chance> {
        let outputs = &self.weights(chances)[self.inputs + self.parts.len() - 1..];
        let chance = |&[working, failed]: &Weight| Chance { failed, working };
        outputs.iter().map(chance).collect()
    }

    /// One for each input.
    pub fn cofactors(&self, output: usize, chances: &[Chance]) -> Vec<Cofactors> {
        let (weights, last) = (self.weights(chances), self.inputs + self.parts.len() - 1);
        let top = weights[last + output][1];
        let no_effect = Cofactors {
            if_failed: top,
            if_working: top,
            birnbaum: 0.0,
        };
        let mut results = vec![no_effect; last];
        results.push(Cofactors {
            if_failed: 1.0,
            if_working: 0.0,
            birnbaum: 1.0,
        });
        for (number, part) in self.parts_of(output).iter().enumerate().rev() {
            let outer = results[self.inputs + number];
            let lift = |[no, yes]: Weight| (no * outer.if_working + yes * outer.if_failed).min(1.0);
            let conditionals = part.diagram.conditionals(&gather(part.sources, &weights));
            for (&source, Conditional { given, slope }) in part.sources.iter().zip(conditionals) {
                results[source] = Cofactors {
                    if_failed: lift(given[1]),
                    if_working: lift(given[0]),
                    birnbaum: slope * outer.birnbaum,
                };
            }
        }
        results.truncate(self.inputs);
        results
    }
}
