//! The whole Markov chain of a tree, with no reduction, solved by the Runge-Kutta method.

use std::collections::HashMap;

use super::{Element, State, Tree};

enum Node {
    /// A settled state, and the rates at which it is left.
    Settled(State, Vec<(f64, usize)>),
    Coins(Vec<(f64, usize)>),
    Race(Vec<usize>),
}

/// A node comes after those that it leads to, so the last is the start.
pub struct Chain {
    nodes: Vec<Node>,
    known: HashMap<State, usize>,
    top: usize,
}

type Pick = fn(f64, f64) -> f64;

impl Chain {
    pub fn new(tree: &Tree) -> Self {
        let mut chain = Self {
            nodes: Vec::new(),
            known: HashMap::new(),
            top: tree.top,
        };
        let starts = tree.starts().into_iter();
        let starts = starts
            .map(|(weight, state)| (weight, chain.visit(tree, state)))
            .collect();
        chain.nodes.push(Node::Coins(starts));
        chain
    }

    /// The least and the most probability that the top event holds at `time`. For times and rates
    /// near 1 they are good to a relative 1e-6, or 1e-5 where the best order changes with time.
    pub fn unreliability(&self, time: f64) -> (f64, f64) {
        self.probability(time, |state| state.failed[self.top])
    }

    pub fn probability(&self, time: f64, holds: impl Fn(&State) -> bool) -> (f64, f64) {
        let least = self.integrate(time, &holds, f64::min);
        let has_race = self.nodes.iter().any(|node| matches!(node, Node::Race(_)));
        (
            least,
            if has_race {
                self.integrate(time, &holds, f64::max)
            } else {
                least
            },
        )
    }

    /// The least and the most mean time until the top event first holds.
    pub fn mttf(&self) -> (f64, f64) {
        let solve = |pick: Pick| {
            let mut values = vec![0.0; self.nodes.len()];
            for (index, node) in self.nodes.iter().enumerate() {
                values[index] = match node {
                    Node::Settled(state, _) if state.failed[self.top] => 0.0,
                    Node::Settled(_, edges) if edges.is_empty() => f64::INFINITY,
                    Node::Settled(_, edges) => {
                        (1.0 + weighted(edges, &values))
                            / edges.iter().map(|edge| edge.0).sum::<f64>()
                    }
                    _ => instant(node, &values, pick),
                };
            }
            values[self.nodes.len() - 1]
        };
        (solve(f64::min), solve(f64::max))
    }

    fn visit(&mut self, tree: &Tree, state: State) -> usize {
        if let Some(&index) = self.known.get(&state) {
            return index;
        }
        let tossed = tree.trigger(&state);
        let index = if tossed[0].1 != state {
            let edges = tossed
                .into_iter()
                .map(|(weight, next)| (weight, self.visit(tree, next)));
            let node = Node::Coins(edges.collect());
            self.add(node)
        } else if let Some(index) = self.race(tree, tree.due_steps(&state)) {
            index
        } else {
            let mut edges = Vec::new();
            for event in tree
                .events()
                .filter(|&event| tree.rate(&state, event) > 0.0)
            {
                let target = match tree.elements[event] {
                    Element::Rate { phases, .. } if state.progress[event] + 1 < phases as usize => {
                        let mut next = state.clone();
                        next.progress[event] += 1;
                        Some(self.visit(tree, next))
                    }
                    _ => self.race(tree, tree.step(&state, event)),
                };
                edges.extend(target.map(|target| (tree.rate(&state, event), target)));
            }
            self.add(Node::Settled(state.clone(), edges))
        };
        self.known.insert(state, index);
        index
    }

    fn race(&mut self, tree: &Tree, states: impl IntoIterator<Item = State>) -> Option<usize> {
        let mut options: Vec<usize> = states
            .into_iter()
            .map(|state| self.visit(tree, state))
            .collect();
        options.dedup();
        if options.len() > 1 {
            Some(self.add(Node::Race(options)))
        } else {
            options.pop()
        }
    }

    fn add(&mut self, node: Node) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    /// Kolmogorov's backward equation, with the best choice at each moment.
    fn integrate(&self, time: f64, holds: &impl Fn(&State) -> bool, pick: Pick) -> f64 {
        const STEPS: usize = 200;
        let step = time / STEPS as f64;
        let slope = |values: &mut [f64]| -> Vec<f64> {
            let mut slopes = vec![0.0; values.len()];
            for (index, node) in self.nodes.iter().enumerate() {
                if let Node::Settled(_, edges) = node {
                    for &(rate, target) in edges {
                        slopes[index] += rate * (values[target] - values[index]);
                    }
                } else {
                    values[index] = instant(node, values, pick);
                }
            }
            slopes
        };
        let moved = |values: &[f64], slopes: &[f64], by: f64| -> Vec<f64> {
            values
                .iter()
                .zip(slopes)
                .map(|(value, slope)| value + by * slope)
                .collect()
        };
        let at_once =
            |node: &Node| f64::from(matches!(node, Node::Settled(state, _) if holds(state)));
        let mut values: Vec<f64> = self.nodes.iter().map(at_once).collect();
        for _ in 0..STEPS {
            let first = slope(&mut values);
            let second = slope(&mut moved(&values, &first, step / 2.0));
            let third = slope(&mut moved(&values, &second, step / 2.0));
            let fourth = slope(&mut moved(&values, &third, step));
            for (index, value) in values.iter_mut().enumerate() {
                *value += step / 6.0
                    * (first[index] + 2.0 * (second[index] + third[index]) + fourth[index]);
            }
        }
        slope(&mut values);
        values[self.nodes.len() - 1]
    }
}

fn weighted(edges: &[(f64, usize)], values: &[f64]) -> f64 {
    edges
        .iter()
        .map(|&(weight, target)| weight * values[target])
        .sum()
}

fn instant(node: &Node, values: &[f64], pick: Pick) -> f64 {
    match node {
        Node::Race(options) => options
            .iter()
            .map(|&option| values[option])
            .reduce(pick)
            .unwrap(),
        Node::Coins(edges) | Node::Settled(_, edges) => weighted(edges, values),
    }
}
