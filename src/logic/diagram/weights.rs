//! The probability of a function of independent variables, and its dependence on each.
//!
//! Both outcomes are carried throughout, so nothing is ever subtracted from 1.

use rustc_hash::FxHashMap;

use super::functions::{Diagram, SharedDiagram, branches, split};
use super::table::{Edge, Node};

/// The probabilities of false and of true.
pub type Weight = [f64; 2];

#[derive(Clone, Copy, Debug, Default)]
pub struct Conditional {
    /// The function's weight where the variable is false, and where it is true.
    pub given: [Weight; 2],
    /// How much more probable the function is where the variable is true.
    pub slope: f64,
}

/// A difference below this share of its terms has lost too many digits.
const CANCELLATION: f64 = 1e-5;
/// Pairs of nodes that may be compared, beyond one for each node, to regain those digits.
const SPARE_PAIRS: usize = 1 << 21;

pub(in crate::logic) fn weight_of(edge: Edge, of_nodes: &[Weight]) -> Weight {
    let weight = of_nodes[edge.index()];
    let negate = usize::from(edge.is_negated());
    [weight[negate], weight[1 - negate]]
}

/// Extends `of_nodes` to all of `nodes`.
pub(in crate::logic) fn weigh(nodes: &[Node], variables: &[Weight], of_nodes: &mut Vec<Weight>) {
    of_nodes.reserve(nodes.len() - of_nodes.len());
    if of_nodes.is_empty() {
        of_nodes.push([1.0, 0.0]);
    }
    for node in &nodes[of_nodes.len()..] {
        let [no, yes] = variables[node.variable as usize];
        let (low, high) = (of_nodes[node.low.index()], weight_of(node.high, of_nodes));
        of_nodes.push([no * low[0] + yes * high[0], no * low[1] + yes * high[1]]);
    }
}

/// The probability of `f` less that of `g`, and the size of the terms subtracted.
fn subtract(f: Weight, g: Weight) -> (f64, f64) {
    if f[1] + g[1] <= 1.0 {
        (f[1] - g[1], f[1] + g[1])
    } else {
        (g[0] - f[0], f[0] + g[0])
    }
}

impl SharedDiagram {
    /// Of each function, in one pass over the nodes.
    pub fn weights(&self, variables: &[Weight]) -> impl Iterator<Item = Weight> + use<'_> {
        let mut of_nodes = Vec::new();
        weigh(&self.nodes, variables, &mut of_nodes);
        (self.roots.iter()).map(move |&root| weight_of(root, &of_nodes))
    }
}

impl Diagram {
    fn node_weights(&self, variables: &[Weight]) -> Vec<Weight> {
        let mut of_nodes = Vec::new();
        weigh(&self.nodes, variables, &mut of_nodes);
        of_nodes
    }

    pub fn weight(&self, variables: &[Weight]) -> Weight {
        weight_of(self.root, &self.node_weights(variables))
    }

    /// One for each variable.
    pub fn conditionals(&self, variables: &[Weight]) -> Vec<Conditional> {
        let of_nodes = self.node_weights(variables);
        let count = variables.len();
        let level = |edge: Edge| (self.nodes[edge.index()].variable as usize).min(count);
        let mut results = vec![Conditional::default(); count];
        let mut magnitudes = vec![0.0; count];
        // The weight of the paths that do not test a variable.
        let mut skipping = RangeSums(vec![[0.0; 2]; 2 * count]);
        skipping.add(0..level(self.root), weight_of(self.root, &of_nodes));
        let mut reach = vec![0.0; 2 * self.nodes.len()];
        reach[self.root.0 as usize] = 1.0;
        let edges = (2..reach.len() as u32).rev().map(Edge);
        for edge in edges.clone() {
            let mass = reach[edge.0 as usize];
            if mass == 0.0 {
                continue;
            }
            let (variable, children) = branches(&self.nodes, edge);
            let variable = variable as usize;
            let below = children.map(|child| weight_of(child, &of_nodes));
            for (value, child) in children.into_iter().enumerate() {
                let onward = mass * variables[variable][value];
                reach[child.0 as usize] += onward;
                add(
                    &mut results[variable].given[value],
                    below[value].map(|p| p * mass),
                );
                skipping.add(variable + 1..level(child), below[value].map(|p| p * onward));
            }
            let (difference, magnitude) = subtract(below[1], below[0]);
            results[variable].slope += mass * difference;
            magnitudes[variable] += mass * magnitude;
        }

        let mut cancelled = vec![false; count];
        for (variable, result) in results.iter_mut().enumerate() {
            let skipped = skipping.at(variable);
            result
                .given
                .iter_mut()
                .for_each(|given| add(given, skipped));
            if result.slope.abs() < CANCELLATION * magnitudes[variable] {
                cancelled[variable] = true;
                result.slope = 0.0;
            }
        }
        let mut differences = Differences {
            nodes: &self.nodes,
            variables,
            of_nodes: &of_nodes,
            known: FxHashMap::default(),
        };
        for edge in edges.filter(|edge| reach[edge.0 as usize] > 0.0 && cancelled[level(*edge)]) {
            let (variable, [low, high]) = branches(&self.nodes, edge);
            results[variable as usize].slope +=
                reach[edge.0 as usize] * differences.between(high, low);
        }
        results
    }
}

/// Subtracts nearly equal functions branch by branch, so that what they share drops out exactly.
struct Differences<'a> {
    nodes: &'a [Node],
    variables: &'a [Weight],
    of_nodes: &'a [Weight],
    known: FxHashMap<(Edge, Edge), f64>,
}

impl Differences<'_> {
    fn between(&mut self, f: Edge, g: Edge) -> f64 {
        let (difference, magnitude) =
            subtract(weight_of(f, self.of_nodes), weight_of(g, self.of_nodes));
        if f == g || difference.abs() >= CANCELLATION * magnitude {
            return difference;
        } else if let Some(&known) = self.known.get(&(f, g)) {
            return known;
        } else if self.known.len() > SPARE_PAIRS + self.nodes.len() {
            return difference;
        }
        let (variable, [fs, gs]) = split(self.nodes, [f, g]);
        let [no, yes] = self.variables[variable as usize];
        let difference = no * self.between(fs[0], gs[0]) + yes * self.between(fs[1], gs[1]);
        self.known.insert((f, g), difference);
        difference
    }
}

fn add(sum: &mut Weight, term: Weight) {
    *sum = [sum[0] + term[0], sum[1] + term[1]];
}

/// A segment tree. Unlike a running sum, it adds to a range without subtracting after it.
struct RangeSums(Vec<Weight>);

impl RangeSums {
    fn add(&mut self, range: std::ops::Range<usize>, term: Weight) {
        let leaves = self.0.len() / 2;
        let (mut from, mut to) = (range.start + leaves, range.end + leaves);
        while from < to {
            if from % 2 == 1 {
                add(&mut self.0[from], term);
            }
            if to % 2 == 1 {
                add(&mut self.0[to - 1], term);
            }
            (from, to) = (from.div_ceil(2), to / 2);
        }
    }

    fn at(&self, position: usize) -> Weight {
        let mut sum = [0.0; 2];
        let mut index = position + self.0.len() / 2;
        while index > 0 {
            add(&mut sum, self.0[index]);
            index /= 2;
        }
        sum
    }
}
