//! A triangular system of differential equations, which is either of Kolmogorov's for a chain.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::collocation::integrate;
use super::uniformisation::{Series, TRUNCATION, values_at};
use super::{Rows, pick_option, weighted_sum};
use crate::budget::{Budget, Exhausted};

/// Uniformisation takes about the fastest rate times the time in steps. Past this it is too slow.
const STIFF: f64 = 20_000.0;
/// The share of the fastest time scale over which no best choice is expected to change.
const INSTANT: f64 = 1e-5;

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

pub(super) struct Flow {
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
    series: Mutex<Series>,
}

pub(super) struct Reading {
    pub values: Vec<f64>,
    pub relative_error: f64,
    pub estimated: bool,
}

impl Flow {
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
        let series = Mutex::default();
        let flow = Self {
            rules,
            rows,
            initial: Vec::new(),
            instants,
            fastest,
            taps,
            readings,
            series,
        };
        flow.update_instants(&mut initial);
        Self { initial, ..flow }
    }

    /// For ascending `times`.
    pub fn at(&self, times: &[f64], budget: &Budget) -> Result<Vec<Reading>, Exhausted> {
        let mut series = self.series();
        let mut readings = Vec::new();
        for &time in times
            .iter()
            .take_while(|&&time| self.fastest * time <= STIFF)
        {
            let Some(values) = series.at(self, self.fastest * time, budget)? else {
                break;
            };
            readings.push(Reading {
                values,
                relative_error: TRUNCATION,
                estimated: false,
            });
        }
        let end = self.end();
        let rest: Vec<f64> = times[readings.len()..]
            .iter()
            .map(|time| time.min(end))
            .collect();
        if let Some(&first) = rest.first() {
            let has_choices = self.rules.iter().any(|rule| rule.is_choice());
            let start = first.min(1.0 / self.fastest) * if has_choices { INSTANT } else { 1.0 };
            let values = values_at(self, self.fastest * start, budget)?;
            let mut observe = |values: &[f64]| series.note_choices(self, values);
            readings.extend(integrate(self, values, start, &rest, &mut observe, budget)?);
        }
        Ok(readings)
    }

    /// A time after which nothing changes by as much as a float can hold.
    fn end(&self) -> f64 {
        let mean_stay = |rule: &Rule| match *rule {
            Rule::Decay(rate) if rate > 0.0 => 1.0 / rate,
            _ => 0.0,
        };
        2000.0 * self.rules.iter().map(mean_stay).sum::<f64>()
    }

    /// The nodes whose options have been seen to differ.
    pub fn deciding_choices(&self) -> Vec<usize> {
        self.series().deciding.iter().copied().collect()
    }

    fn series(&self) -> MutexGuard<'_, Series> {
        self.series.lock().unwrap_or_else(PoisonError::into_inner)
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
