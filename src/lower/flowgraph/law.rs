//! The distributions of random draws.

use super::decisions::Code;
use crate::ir::{Distribution, Number, OK, State, Values};

#[derive(Clone, Debug, PartialEq)]
pub struct Law {
    /// The possible results.
    pub outcomes: Vec<Code>,
    recipe: Recipe,
}

#[derive(Clone, Debug, PartialEq)]
enum Recipe {
    Weights(Vec<Number>),
    /// The first outcome takes what these leave.
    Modes(Vec<Number>),
    /// Independent events, each with its probability and the outcome that it alone gives. Where
    /// several happen, the outcome is the union of their bits.
    Union(Vec<(usize, Number)>),
    Any,
}

impl Law {
    pub fn of(distribution: &Distribution, state_count: usize) -> Self {
        let recipe = match distribution {
            Distribution::Weighted(weights) => {
                Recipe::Weights(weights.iter().map(|(_, weight)| weight.clone()).collect())
            }
            Distribution::Any => Recipe::Any,
        };
        Self::new(distribution.possible_states(state_count), recipe)
    }

    /// Always the first state: a failure node is `ok`, and no common cause strikes.
    pub fn intact() -> Self {
        Self::failure(Vec::new())
    }

    pub fn failure(modes: Vec<Number>) -> Self {
        Self::new(OK..=modes.len(), Recipe::Modes(modes))
    }

    /// Every outcome must be that of an event, or 0.
    pub fn union(events: Vec<(usize, Number)>) -> Self {
        let outcomes: Vec<usize> = [0]
            .into_iter()
            .chain(events.iter().map(|&(bits, _)| bits))
            .collect();
        Self::new(outcomes, Recipe::Union(events))
    }

    fn new(outcomes: impl IntoIterator<Item = State>, recipe: Recipe) -> Self {
        Self {
            outcomes: outcomes.into_iter().map(|state| state as Code).collect(),
            recipe,
        }
    }

    pub fn has_probabilities(&self) -> bool {
        self.recipe != Recipe::Any
    }

    /// One for each outcome. They add up to 1, so that no error builds up over many steps.
    /// Without probabilities the outcomes get equal weights, which stand for "possible".
    pub fn probabilities(&self, values: &Values) -> Vec<f64> {
        let each = |numbers: &[Number]| -> Vec<f64> {
            numbers
                .iter()
                .map(|number| number.probability(values))
                .collect()
        };
        let weights = match &self.recipe {
            Recipe::Weights(weights) => each(weights),
            Recipe::Modes(modes) => {
                let mut weights = each(modes);
                weights.insert(0, (1.0 - weights.iter().sum::<f64>()).max(0.0));
                weights
            }
            Recipe::Union(events) => self.union_weights(events, values),
            Recipe::Any => vec![1.0; self.outcomes.len()],
        };
        let total: f64 = weights.iter().sum();
        // The sign of zero carries a meaning of its own in the forward pass.
        weights
            .iter()
            .map(|weight| (weight / total).abs())
            .collect()
    }

    /// The same for a failure that has so many steps to happen in: first for none, then for each mode.
    pub fn over_steps(&self, steps: u32, values: &Values) -> Vec<f64> {
        let Recipe::Modes(modes) = &self.recipe else {
            return self.probabilities(values);
        };
        let modes: Vec<f64> = modes.iter().map(|mode| mode.probability(values)).collect();
        let each_step = modes.iter().sum::<f64>().min(1.0);
        let (survives, scale) = if steps == 1 || each_step == 0.0 {
            (1.0 - each_step, 1.0)
        } else {
            let logarithm = f64::from(steps) * f64::ln_1p(-each_step);
            (logarithm.exp(), -logarithm.exp_m1() / each_step)
        };
        std::iter::once(survives)
            .chain(modes.into_iter().map(|mode| mode * scale))
            .collect()
    }

    fn union_weights(&self, events: &[(usize, Number)], values: &Values) -> Vec<f64> {
        let everyone = events.iter().fold(0, |all, (bits, _)| all | bits);
        let mut weights = vec![0.0; everyone + 1];
        weights[0] = 1.0;
        for (bits, number) in events {
            let probability = number.probability(values);
            for before in (0..=everyone).filter(|before| before | bits != *before) {
                weights[before | bits] += weights[before] * probability;
                weights[before] *= 1.0 - probability;
            }
        }
        self.outcomes
            .iter()
            .map(|&bits| weights[usize::from(bits)])
            .collect()
    }

    /// Whether the two are the same distribution at every point.
    pub fn agrees_with(&self, other: &Self, points: &[Values]) -> bool {
        self == other
            || self.outcomes == other.outcomes
                && self.has_probabilities() == other.has_probabilities()
                && points
                    .iter()
                    .all(|values| self.probabilities(values) == other.probabilities(values))
    }
}
