//! A triangular system of differential equations, which is either of Kolmogorov's for a chain.

use super::rows::{Rows, pick_option, weighted_sum};

/// How a node's value follows from its row, which names earlier nodes only.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Rule {
    /// Its slope is the weighted sum, less its value times this rate.
    Decay(f64),
    Sum,
    Least,
    Most,
}

impl Rule {
    pub fn is_choice(self) -> bool {
        matches!(self, Self::Least | Self::Most)
    }
}

pub(super) struct Equations {
    pub rules: Vec<Rule>,
    pub rows: Rows,
    /// The values at time 0.
    pub initial: Vec<f64>,
    /// The nodes that do not decay.
    pub instants: Vec<usize>,
    pub fastest: f64,
    /// A node, and the reading that it adds to.
    pub taps: Vec<(usize, usize)>,
    pub readings: usize,
}

pub(super) struct Reading {
    pub values: Vec<f64>,
    pub relative_error: f64,
    pub estimated: bool,
}

impl Equations {
    pub fn new(
        rules: Vec<Rule>,
        rows: Rows,
        mut initial: Vec<f64>,
        taps: Vec<(usize, usize)>,
        readings: usize,
    ) -> Self {
        let (mut instants, mut fastest) = (Vec::new(), 0.0f64);
        for (node, rule) in rules.iter().enumerate() {
            match rule {
                Rule::Decay(rate) => fastest = fastest.max(*rate),
                _ => instants.push(node),
            }
        }
        let equations = Self {
            rules,
            rows,
            initial: Vec::new(),
            instants,
            fastest,
            taps,
            readings,
        };
        equations.update_instants(&mut initial);
        Self {
            initial,
            ..equations
        }
    }

    /// A time after which nothing changes by as much as a float can hold.
    pub fn end(&self) -> f64 {
        let mean_stay = |rule: &Rule| match *rule {
            Rule::Decay(rate) if rate > 0.0 => 1.0 / rate,
            _ => 0.0,
        };
        2000.0 * self.rules.iter().map(mean_stay).sum::<f64>()
    }

    /// The values that a backward equation tends to.
    pub fn equilibrium(&self) -> Vec<f64> {
        let mut values = self.initial.clone();
        for (node, rule) in self.rules.iter().enumerate() {
            values[node] = match *rule {
                Rule::Decay(0.0) => values[node],
                Rule::Decay(rate) => self.gather(node, &values) / rate,
                _ => self.gather(node, &values),
            };
        }
        values
    }

    pub fn update_instants(&self, values: &mut [f64]) {
        for &node in &self.instants {
            values[node] = self.gather(node, values);
        }
    }

    fn gather(&self, node: usize, values: &[f64]) -> f64 {
        let row = self.rows.row(node);
        match self.rules[node] {
            Rule::Least => pick_option(row, values, f64::min),
            Rule::Most => pick_option(row, values, f64::max),
            _ => weighted_sum(row, values),
        }
    }

    pub fn read(&self, values: &[f64]) -> Vec<f64> {
        let mut readings = vec![0.0; self.readings];
        for &(node, reading) in &self.taps {
            readings[reading] += values[node].max(0.0);
        }
        readings
    }
}
