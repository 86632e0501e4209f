//! Jensen's uniformisation. It adds no negative terms, so small results keep their digits.

use std::collections::BTreeSet;

use super::equations::{Equations, Rule};
use super::{options_differ, weighted_sum};
use crate::budget::{Budget, Exhausted};

/// The terms that are left out change no reading by more than this share of it.
pub(super) const TRUNCATION: f64 = 1e-13;
/// Below this a number counts as 0, which keeps clear of slow subnormal arithmetic.
const TINY: f64 = 1e-300;

/// The first count whose Poisson probability is not negligible, and the probabilities from there on.
pub fn poisson_weights(mean: f64) -> (usize, Vec<f64>) {
    let mode = mean as usize;
    let mut weights = vec![1.0];
    let mut first = mode;
    while first > 0 && weights[mode - first] > TINY {
        weights.push(weights[mode - first] * first as f64 / mean);
        first -= 1;
    }
    weights.reverse();
    let mut weight = 1.0;
    while weight > TINY {
        weight *= mean / (first + weights.len()) as f64;
        weights.push(weight);
    }
    let total: f64 = weights.iter().sum();
    weights.iter_mut().for_each(|weight| *weight /= total);
    (first, weights)
}

/// The readings after each step of the uniformised chain, as far as they have been needed.
#[derive(Default)]
pub(super) struct Series {
    values: Vec<f64>,
    terms: Vec<Vec<f64>>,
    /// For each edge of a choice, whether it has been the best option at every step.
    always_best: Vec<bool>,
    /// The first step for which no fixed choices are best. Up to there the best of each step is
    /// also the best at each time.
    first_unsure: Option<usize>,
    pub deciding: BTreeSet<usize>,
}

impl Series {
    /// The readings after a Poisson number of steps, unless the best choices may depend on time.
    pub fn at(
        &mut self,
        equations: &Equations,
        mean: f64,
        budget: &Budget,
    ) -> Result<Option<Vec<f64>>, Exhausted> {
        budget.check()?;
        let (first, weights) = poisson_weights(mean);
        let mut tails = vec![0.0; weights.len()];
        for place in (1..weights.len()).rev() {
            tails[place - 1] = tails[place] + weights[place];
        }
        let mut is_tapped = vec![false; equations.readings];
        for &(_, reading) in &equations.taps {
            is_tapped[reading] = true;
        }
        let mut sums = vec![0.0; equations.readings];
        for (step, (weight, tail)) in (first..).zip(weights.into_iter().zip(tails)) {
            while self.terms.len() <= step && self.first_unsure.is_none() {
                budget.check()?;
                self.extend(equations);
            }
            if self.first_unsure.is_some_and(|unsure| unsure <= step) {
                return Ok(None);
            }
            for (sum, term) in sums.iter_mut().zip(&self.terms[step]) {
                *sum += weight * term;
            }
            // No term is above 1.
            if sums
                .iter()
                .zip(&is_tapped)
                .all(|(sum, tapped)| !tapped || tail <= TRUNCATION * sum)
            {
                for (sum, term) in sums.iter_mut().zip(&self.terms[step]) {
                    *sum += tail * term;
                }
                break;
            }
        }
        Ok(Some(sums))
    }

    fn extend(&mut self, equations: &Equations) {
        let mut values = std::mem::take(&mut self.values);
        if self.terms.is_empty() {
            values.clone_from(&equations.initial);
            self.always_best = vec![true; equations.rows.edges.len()];
        } else {
            advance(equations, &mut values);
        }
        for &node in equations
            .instants
            .iter()
            .filter(|&&node| equations.rules[node].is_choice())
        {
            let (row, best) = (equations.rows.row(node), values[node]);
            let always_best = &mut self.always_best[equations.rows.start(node)..][..row.len()];
            for (always, &(_, option)) in always_best.iter_mut().zip(row) {
                *always &= (values[option as usize] - best).abs() <= TRUNCATION * best;
            }
            if !always_best.contains(&true) {
                self.first_unsure = Some(self.terms.len());
            }
        }
        self.note_choices(equations, &values);
        self.terms.push(equations.read(&values));
        self.values = values;
    }

    pub fn note_choices(&mut self, equations: &Equations, values: &[f64]) {
        let decides = |&node: &usize| {
            equations.rules[node].is_choice() && options_differ(equations.rows.row(node), values)
        };
        self.deciding
            .extend(equations.instants.iter().copied().filter(decides));
    }
}

/// One step, in place: a node reads earlier ones only, and those are changed after it.
fn advance(equations: &Equations, values: &mut [f64]) {
    if equations.fastest == 0.0 {
        return;
    }
    for (node, rule) in equations.rules.iter().enumerate().rev() {
        if let Rule::Decay(rate) = rule {
            let inflow = weighted_sum(equations.rows.row(node), values);
            let value = (equations.fastest - rate) / equations.fastest * values[node]
                + inflow / equations.fastest;
            values[node] = if value < TINY { 0.0 } else { value };
        }
    }
    equations.update_instants(values);
}

/// The value of every node after a small Poisson number of steps.
pub(super) fn values_at(
    equations: &Equations,
    mean: f64,
    budget: &Budget,
) -> Result<Vec<f64>, Exhausted> {
    let mut values = equations.initial.clone();
    let mut sums = vec![0.0; values.len()];
    for weight in poisson_weights(mean).1 {
        budget.check()?;
        for (sum, value) in sums.iter_mut().zip(&values) {
            *sum += weight * value;
        }
        advance(equations, &mut values);
    }
    Ok(sums)
}
