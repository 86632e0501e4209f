//! Static fault trees, and the static part above dynamic modules, on binary decision diagrams.
//!
//! A tree becomes a circuit, which is simplified and split into modules; each gets a diagram.

pub mod bounds;
mod bracket;
pub mod circuit;
mod modules;
mod order;
mod program;
mod race;
pub mod search;
pub mod sets;
mod shrink;
mod simplify;
#[cfg(test)]
mod tests;

pub use bounds::bounds;

use circuit::Circuit;

use super::{Optimisation, Options};
use crate::budget::Exhausted;
use crate::ir::{ElementId, Tree};
use crate::logic::diagram::{Conditional, Diagram, Weight};
use crate::query::EventImportance;

pub static SIMPLIFY: Optimisation = Optimisation {
    name: "simplify-gates",
    summary: "merge and factor static gates before their diagram is built",
};
pub static STATIC_MODULES: Optimisation = Optimisation {
    name: "static-modules",
    summary: "give each independent part of a static tree its own diagram",
};
pub static ORDER_RACE: Optimisation = Optimisation {
    name: "order-race",
    summary: "race several variable orders for the diagram of a static tree",
};

/// The two add up to 1, and each keeps its own relative precision.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Chance {
    pub failed: f64,
    pub working: f64,
}

impl Chance {
    fn weight(self) -> Weight {
        [self.working, self.failed]
    }
}

/// The probability of the top event, given the state of one leaf.
#[derive(Clone, Copy, Debug)]
pub struct Cofactors {
    pub if_failed: f64,
    pub if_working: f64,
    /// Their difference, with the digits that subtracting them would lose.
    pub birnbaum: f64,
}

pub fn importance(name: &str, own: Chance, top: f64, cofactors: Cofactors) -> EventImportance {
    EventImportance {
        event: name.to_owned(),
        probability: own.failed,
        birnbaum: cofactors.birnbaum,
        // Rounding must not take a share above 1.
        fussell_vesely: (own.failed * cofactors.birnbaum / top).clamp(f64::NEG_INFINITY, 1.0),
        diagnostic: (own.failed * cofactors.if_failed / top).clamp(0.0, 1.0),
        risk_increase: cofactors.if_failed / top,
        risk_reduction: top / cofactors.if_working,
    }
}

/// The diagram of one module.
struct Part {
    diagram: Diagram,
    /// For each variable, a leaf or, numbered after the leaves, an earlier part.
    sources: Vec<usize>,
    /// For each variable, as in [`Circuit::effects`].
    effects: Vec<[bool; 2]>,
}

fn gather<T: Copy>(places: &[usize], values: &[T]) -> Vec<T> {
    places.iter().map(|&place| values[place]).collect()
}

/// The top event as a function of independent leaves.
pub struct Structure {
    pub leaves: Vec<ElementId>,
    /// The last is the top event.
    parts: Vec<Part>,
}

/// The simplified circuit, and the element that each of its inputs stands for.
pub fn prepare(
    tree: &Tree,
    top: ElementId,
    is_leaf: &dyn Fn(ElementId) -> bool,
    options: &Options,
) -> (Circuit, Vec<ElementId>) {
    let (circuit, leaves) = Circuit::of_tree(tree, top, is_leaf);
    if options.uses(&SIMPLIFY) {
        (simplify::simplify(&circuit), leaves)
    } else {
        (circuit, leaves)
    }
}

impl Structure {
    /// Events and dynamic gates are leaves whatever `is_leaf` says.
    pub fn new(
        tree: &Tree,
        top: ElementId,
        is_leaf: &dyn Fn(ElementId) -> bool,
        options: &Options,
    ) -> Result<Self, Exhausted> {
        let (circuit, leaves) = prepare(tree, top, is_leaf, options);
        Self::of_circuit(&circuit, leaves, options)
    }

    pub fn of_circuit(
        circuit: &Circuit,
        leaves: Vec<ElementId>,
        options: &Options,
    ) -> Result<Self, Exhausted> {
        let mut parts = Vec::new();
        let mut constants = vec![None; leaves.len()];
        for module in modules::modules(circuit, options.uses(&STATIC_MODULES)) {
            options.budget.check()?;
            let known = gather(&module.sources, &constants);
            let (diagram, order) = race::race(
                &module.circuit,
                &known,
                order::heuristics(options),
                &options.budget,
            )?;
            let effects = module.circuit.effects();
            constants.push(diagram.constant());
            parts.push(Part {
                diagram,
                sources: gather(&order, &module.sources),
                effects: gather(&order, &effects),
            });
        }
        Ok(Self { leaves, parts })
    }

    /// Ascending.
    pub fn leaves(&self) -> &[ElementId] {
        &self.leaves
    }

    /// Whether the top event holds, if that does not depend on the leaves.
    pub fn constant(&self) -> Option<bool> {
        self.parts.last()?.diagram.constant()
    }

    pub fn bytes_to_evaluate(&self) -> usize {
        self.parts
            .iter()
            .map(|part| part.diagram.size())
            .max()
            .unwrap_or(0)
            * size_of::<Weight>()
    }

    /// Those of the leaves, then those of the parts.
    fn weights(&self, chances: &[Chance]) -> Vec<Weight> {
        let mut weights: Vec<Weight> = chances.iter().map(|chance| chance.weight()).collect();
        for part in &self.parts {
            let [no, yes] = part.diagram.weight(&gather(&part.sources, &weights));
            // Rounding must not build up from part to part, nor pass 1.
            weights.push([no / (no + yes), yes / (no + yes)]);
        }
        weights
    }

    /// From one chance for each leaf.
    pub fn probability(&self, chances: &[Chance]) -> Chance {
        let [working, failed] = self.weights(chances)[self.leaves.len() + self.parts.len() - 1];
        Chance { failed, working }
    }

    /// One for each leaf.
    pub fn cofactors(&self, chances: &[Chance]) -> Vec<Cofactors> {
        let weights = self.weights(chances);
        let top = weights[weights.len() - 1][1];
        let mut results = vec![
            Cofactors {
                if_failed: top,
                if_working: top,
                birnbaum: 0.0
            };
            weights.len()
        ];
        results[weights.len() - 1] = Cofactors {
            if_failed: 1.0,
            if_working: 0.0,
            birnbaum: 1.0,
        };
        for (number, part) in self.parts.iter().enumerate().rev() {
            let outer = results[self.leaves.len() + number];
            let lift = |[no, yes]: Weight| (no * outer.if_working + yes * outer.if_failed).min(1.0);
            let conditionals = part.diagram.conditionals(&gather(&part.sources, &weights));
            for (&source, Conditional { given, slope }) in part.sources.iter().zip(conditionals) {
                results[source] = Cofactors {
                    if_failed: lift(given[1]),
                    if_working: lift(given[0]),
                    birnbaum: slope * outer.birnbaum,
                };
            }
        }
        results.truncate(self.leaves.len());
        results
    }
}
