//! The implicit Runge-Kutta method Lobatto IIIC of order 6, with step doubling.
//!
//! Its steps are not bound by the fastest rate, which suits stiff chains. Its stages include both
//! ends of a step, so a change of the best choice cannot hide from the error estimate.

use super::equations::{Equations, Reading, Rule};
use crate::budget::{Budget, Exhausted};

type Stages = [f64; 4];

const ROOT_5: f64 = 2.236_067_977_499_79;
const TABLEAU: [Stages; 4] = [
    [1.0 / 12.0, -ROOT_5 / 12.0, ROOT_5 / 12.0, -1.0 / 12.0],
    [
        1.0 / 12.0,
        0.25,
        (10.0 - 7.0 * ROOT_5) / 60.0,
        ROOT_5 / 60.0,
    ],
    [
        1.0 / 12.0,
        (10.0 + 7.0 * ROOT_5) / 60.0,
        0.25,
        -ROOT_5 / 60.0,
    ],
    [1.0 / 12.0, 5.0 / 12.0, 5.0 / 12.0, 1.0 / 12.0],
];

/// The relative error that one step may add to any node.
const TOLERANCE: f64 = 1e-10;
/// A node that has fallen below this share of its peak is measured against that.
const FADED: f64 = 1e-6;
const NEGLIGIBLE: f64 = 1e-200;

/// From `values` at `time`, the readings at each of the later `times`. `observe` sees each step.
pub(super) fn integrate(
    equations: &Equations,
    mut values: Vec<f64>,
    mut time: f64,
    times: &[f64],
    observe: &mut dyn FnMut(&[f64]),
    budget: &Budget,
) -> Result<Vec<Reading>, Exhausted> {
    let mut stages = vec![[0.0; 4]; values.len()];
    let mut peaks = vec![0.0f64; values.len()];
    let mut stride = time / 16.0;
    let mut relative_error = TOLERANCE;
    let mut readings = Vec::new();
    for &goal in times {
        while time < goal {
            budget.check()?;
            let length = stride.min(goal - time);
            let whole = step(equations, &values, length, &mut stages);
            let half = step(equations, &values, length / 2.0, &mut stages);
            let halves = step(equations, &half, length / 2.0, &mut stages);
            let error_of = |node: usize| match equations.rules[node] {
                Rule::Decay(_) => {
                    let scale = halves[node].abs().max(FADED * peaks[node]).max(NEGLIGIBLE);
                    (halves[node] - whole[node]).abs() / scale
                }
                _ => 0.0,
            };
            let error = (0..values.len()).map(error_of).fold(0.0, f64::max);
            let is_good = error <= TOLERANCE || length <= 1e-12 * time;
            let reaches_goal = length < stride;
            if !(is_good && reaches_goal) {
                let factor = (0.8 * (TOLERANCE / error).powf(1.0 / 6.0)).clamp(0.2, 3.0);
                stride = (length * factor).max(1e-13 * time);
            }
            if is_good {
                time = if reaches_goal { goal } else { time + length };
                relative_error += error;
                values = halves;
                peaks
                    .iter_mut()
                    .zip(&values)
                    .for_each(|(peak, value)| *peak = peak.max(*value));
                observe(&values);
            }
        }
        readings.push(Reading {
            values: equations.read(&values),
            relative_error,
            estimated: true,
        });
    }
    Ok(readings)
}

/// The system is triangular, so each node's stages follow from those of earlier nodes.
fn step(equations: &Equations, values: &[f64], length: f64, stages: &mut [Stages]) -> Vec<f64> {
    for (node, &rule) in equations.rules.iter().enumerate() {
        let gather = |start: f64, join: fn(f64, f64) -> f64| {
            equations
                .rows
                .row(node)
                .iter()
                .fold([start; 4], |all, &(weight, source)| {
                    std::array::from_fn(|stage| {
                        join(all[stage], weight * stages[source as usize][stage])
                    })
                })
        };
        let sum = || gather(0.0, |sum, term| sum + term);
        stages[node] = match rule {
            Rule::Decay(rate) => decay(
                values[node],
                rate * length,
                sum().map(|inflow| inflow * length),
            ),
            Rule::Sum => sum(),
            Rule::Least => gather(f64::INFINITY, f64::min),
            Rule::Most => gather(f64::NEG_INFINITY, f64::max),
        };
    }
    stages
        .iter()
        .map(|stages| {
            if stages[3].abs() < 1e-280 {
                0.0
            } else {
                stages[3]
            }
        })
        .collect()
}

/// Solves `(I + loss A) x = value + A gain`. The method's stability makes pivoting needless.
fn decay(value: f64, loss: f64, gain: Stages) -> Stages {
    let mut matrix = TABLEAU.map(|row| row.map(|entry| loss * entry));
    let mut right =
        TABLEAU.map(|row| value + row.iter().zip(gain).map(|(a, b)| a * b).sum::<f64>());
    for (place, row) in matrix.iter_mut().enumerate() {
        row[place] += 1.0;
    }
    for pivot in 0..4 {
        let inverse = 1.0 / matrix[pivot][pivot];
        let pivot_row = matrix[pivot].map(|entry| entry * inverse);
        matrix[pivot] = pivot_row;
        right[pivot] *= inverse;
        for row in (0..4).filter(|&row| row != pivot) {
            let factor = matrix[row][pivot];
            matrix[row] =
                std::array::from_fn(|column| matrix[row][column] - factor * pivot_row[column]);
            right[row] -= factor * right[pivot];
        }
    }
    right
}
