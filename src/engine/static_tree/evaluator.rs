//! The probabilities of all outputs, for many samples of the inputs' probabilities.

use std::array::from_fn;

use super::chance::Chance;
use super::diagram::TreeDiagram;
use super::modules::gather;
use crate::budget::{Budget, Exhausted};
use crate::logic::diagram::flat::{Flat, FlatBuilder, LANES};

/// Takes as long to make as a few dozen calls of [`TreeDiagram::probabilities`].
pub struct Evaluator {
    flat: Flat,
}

impl Evaluator {
    pub fn new(diagram: &TreeDiagram, budget: &Budget) -> Result<Self, Exhausted> {
        let nodes: usize = diagram.parts.iter().map(|part| part.diagram.size()).sum();
        u32::try_from(2 * (nodes + diagram.inputs)).map_err(|_| Exhausted::Capacity)?;
        budget.reserve(nodes * FlatBuilder::BYTES_PER_NODE)?;
        let (mut builder, mut outcomes) = FlatBuilder::new(diagram.inputs);
        for part in &diagram.parts {
            outcomes.extend(builder.add(&part.diagram, &gather(&part.sources, &outcomes)));
        }
        let outputs = &outcomes[diagram.inputs + diagram.parts.len() - 1..];
        let flat = builder.finish(outputs.as_flattened());
        Ok(Self { flat })
    }

    /// For each sample, one for each output, from one for each input. A sample's result does not
    /// depend on the samples beside it.
    pub fn probabilities(
        &self,
        mut samples: impl Iterator<Item = Vec<Chance>>,
        budget: &Budget,
    ) -> Result<Vec<Vec<Chance>>, Exhausted> {
        let mut results = Vec::new();
        loop {
            let batch = Vec::from_iter(samples.by_ref().take(LANES));
            if batch.is_empty() {
                return Ok(results);
            }
            budget.reserve(self.flat.bytes_to_weigh())?;
            let lanes: [&[Chance]; LANES] = from_fn(|lane| &batch[lane % batch.len()][..]);
            let inputs = (0..batch[0].len()).map(|input| lanes.map(|lane| lane[input].weight()));
            let outputs = self.flat.weigh(inputs);
            let of_lane = |lane: usize| {
                let chance = |outcomes: &[[f64; LANES]]| {
                    let (no, yes) = (outcomes[0][lane], outcomes[1][lane]);
                    // Rounding must not pass 1.
                    Chance {
                        failed: yes / (no + yes),
                        working: no / (no + yes),
                    }
                };
                outputs.chunks(2).map(chance).collect()
            };
            results.extend((0..batch.len()).map(of_lane));
        }
    }
}
