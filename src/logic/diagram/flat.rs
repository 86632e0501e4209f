//! Diagrams as one straight line of sums, for weighing them thousands of times.
//!
//! "a or b" over the values 0, 1, not a, a, not b and b takes two steps:
//!
//! ```text
//! x = (not b) 0 + b 1
//! y = (not a) x + a 1
//! ```
//!
//! Two more give the probability of its negation. A value's place is used again once it has been
//! read for the last time, so that several cases side by side still fit the processor's cache.

use std::array::from_fn;
use std::cmp::Reverse;

use super::functions::SharedDiagram;
use super::table::Edge;
use super::weights::Weight;

/// Cases that are weighed side by side: a value of each fills one line of the cache.
pub const LANES: usize = 8;

/// The numbers of the values that hold the probabilities of false and of true.
pub type Outcomes = [u32; 2];

/// The weights of a variable, then those of the two functions that it chooses between.
type Operands = [u32; 4];

/// Values are 0, 1, the outcomes of each input, and then the result of each step.
pub struct FlatBuilder {
    given: usize,
    steps: Vec<Operands>,
}

impl FlatBuilder {
    /// With the outcomes of each input.
    pub fn new(inputs: usize) -> (Self, Vec<Outcomes>) {
        let outcomes = (1..=inputs as u32).map(|input| [2 * input, 2 * input + 1]);
        let (given, steps) = (2 + 2 * inputs, Vec::new());
        (Self { given, steps }, outcomes.collect())
    }

    /// The most that a node takes, while a line is built and when it is weighed.
    pub const BYTES_PER_NODE: usize = 128;

    /// Gives the outcomes of each of the diagram's functions.
    pub fn add(&mut self, diagram: &SharedDiagram, variables: &[Outcomes]) -> Vec<Outcomes> {
        let nodes = &diagram.nodes;
        // Level by level, few values are needed at once.
        let mut upward = Vec::from_iter(1..nodes.len() as u32);
        upward.sort_by_key(|&index| Reverse(nodes[index as usize].variable));
        let mut of_nodes = vec![[1, 0]; nodes.len()];
        let outcomes = |edge: Edge, of_nodes: &[Outcomes]| -> Outcomes {
            from_fn(|value| of_nodes[edge.index()][value ^ usize::from(edge.is_negated())])
        };
        for index in upward {
            let node = nodes[index as usize];
            let [no, yes] = variables[node.variable as usize];
            let [low, high] = [node.low, node.high].map(|child| outcomes(child, &of_nodes));
            of_nodes[index as usize] = from_fn(|value| {
                self.steps.push([no, yes, low[value], high[value]]);
                (self.given + self.steps.len() - 1) as u32
            });
        }
        let roots = diagram.roots.iter();
        roots.map(|&root| outcomes(root, &of_nodes)).collect()
    }

    /// Goes backwards, so that a value gets its place at its last use and frees it where it is made.
    pub fn finish(self, wanted: &[u32]) -> Flat {
        let mut places = Places {
            of_values: (0..self.given as u32).map(Some).collect(),
            free: Vec::new(),
            count: self.given as u32,
        };
        places.of_values.resize(self.given + self.steps.len(), None);
        let results = wanted.iter().map(|&value| places.of(value)).collect();
        let mut steps = Vec::new();
        for (number, operands) in self.steps.into_iter().enumerate().rev() {
            if let Some(place) = places.of_values[self.given + number] {
                places.free.push(place);
                steps.push((place, operands.map(|value| places.of(value))));
            }
        }
        steps.reverse();
        Flat {
            places: places.count as usize,
            steps,
            results,
        }
    }
}

struct Places {
    of_values: Vec<Option<u32>>,
    free: Vec<u32>,
    count: u32,
}

impl Places {
    fn of(&mut self, value: u32) -> u32 {
        *self.of_values[value as usize].get_or_insert_with(|| {
            self.free.pop().unwrap_or_else(|| {
                self.count += 1;
                self.count - 1
            })
        })
    }
}

pub struct Flat {
    places: usize,
    /// Each with the place of its result.
    steps: Vec<(u32, Operands)>,
    results: Vec<u32>,
}

impl Flat {
    pub fn bytes_to_weigh(&self) -> usize {
        self.places * size_of::<[f64; LANES]>()
    }

    /// The wanted values in each case. `inputs` has the weights of each input in each case.
    pub fn weigh(&self, inputs: impl Iterator<Item = [Weight; LANES]>) -> Vec<[f64; LANES]> {
        let mut values = Vec::with_capacity(self.places);
        values.extend([[0.0; LANES], [1.0; LANES]]);
        values.extend(inputs.flat_map(|cases| [0, 1].map(|value| cases.map(|case| case[value]))));
        values.resize(self.places, [0.0; LANES]);
        for &(place, [no, yes, low, high]) in &self.steps {
            let at = |place: u32| &values[place as usize];
            let (no, yes, low, high) = (at(no), at(yes), at(low), at(high));
            let mut sums = [0.0; LANES];
            for lane in 0..LANES {
                sums[lane] = no[lane] * low[lane] + yes[lane] * high[lane];
            }
            values[place as usize] = sums;
        }
        self.results
            .iter()
            .map(|&place| values[place as usize])
            .collect()
    }
}
