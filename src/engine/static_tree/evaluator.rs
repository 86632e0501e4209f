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
    /// So many samples take no longer than one.
    pub const BATCH: usize = LANES;

    pub fn new(diagram: &TreeDiagram, budget: &Budget) -> Result<Self, Exhausted> {
        let nodes: usize = diagram.parts.iter().map(|part| part.diagram.size()).sum();
        u32::try_from(2 * (nodes + diagram.inputs)).map_err(|_| Exhausted::Capacity)?;
        budget.reserve(nodes * FlatBuilder::BYTES_PER_NODE)?;
        let (mut builder, mut outcomes) = FlatBuilder::new(diagram.inputs);
        for part in &diagram.parts {
            outcomes.extend(builder.add(&part.diagram, &gather(&part.sources, &outcomes)));
        }
        let outputs = &outcomes[diagram.inputs + diagram.parts.len() - 1..];
        let flat = builder.finish(outputs.iter().map(|&[_, failed]| failed));
        Ok(Self { flat })
    }

    /// For each sample, that each output has failed. A sample has a chance for each input. Its
    /// result does not depend on the samples beside it.
    pub fn probabilities(&self, samples: &[Vec<Chance>]) -> Vec<Vec<f64>> {
        let mut results = Vec::with_capacity(samples.len());
        for batch in samples.chunks(LANES) {
            let lanes: [&[Chance]; LANES] = from_fn(|lane| &batch[lane % batch.len()][..]);
            let inputs = (0..batch[0].len()).map(|input| lanes.map(|lane| lane[input].weight()));
            let outputs = self.flat.weigh(inputs);
            // Rounding must not pass 1.
            let of_lane = |lane: usize| outputs.iter().map(|each| each[lane].min(1.0)).collect();
            results.extend((0..batch.len()).map(of_lane));
        }
        results
    }
}
