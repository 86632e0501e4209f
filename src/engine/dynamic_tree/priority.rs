//! A `pand` or `por` gate whose inputs are independent, as an integral over their distributions.
//!
//! Such inputs never fail together, so the strict gates are the same as the others. Functions of
//! time are polynomials on panels, each given by its values at Chebyshev points.

use std::f64::consts::PI;

use super::Solver;
use crate::budget::Exhausted;
use crate::engine::Options;
use crate::engine::markov::{Demand, Snapshot};
use crate::engine::static_tree::Chance;
use crate::lower::tree::{Id, Kind, Net, connected, owners};

const DEGREE: usize = 16;
/// How well half the degree must do on a panel. The full degree then has about twice the digits.
const HALF_DEGREE_TOLERANCE: f64 = 1e-7;
const ESTIMATED_ERROR: f64 = 1e-10;
const MOST_PANELS: usize = 2000;
/// After this many horizons, the probability that anything more happens is below 2^-100.
const HORIZONS: f64 = 200.0;

type Samples = [f64; DEGREE + 1];

/// The net's one output, or the gate that it merely passes on, if that can be integrated.
pub fn over_modules(net: &Net) -> Option<Id> {
    let [mut gate] = net.outputs[..] else {
        return None;
    };
    while let (Kind::AtLeast(1), &[input], []) = (
        net.nodes[gate].kind,
        &net.nodes[gate].inputs[..],
        &net.nodes[gate].triggers[..],
    ) {
        gate = input;
    }
    let node = &net.nodes[gate];
    if !matches!(node.kind, Kind::Pand { .. } | Kind::Por { .. })
        || !node.triggers.is_empty()
        || node.inputs.len() < 2
    {
        return None;
    }
    let passes_on = |id: Id| id == gate || id == net.outputs[0];
    let others = net.ids().filter(|&id| !passes_on(id));
    let groups = connected(net.nodes.len(), others, |id| net.nodes[id].causes());
    let owner = owners(net.nodes.len(), &groups);
    let mut of_inputs: Vec<Option<usize>> = node.inputs.iter().map(|&input| owner[input]).collect();
    // An input that can fail at time 0 could tie, unless it is the only one and the first.
    let is_coin = |id: Id| {
        matches!(net.nodes[id].kind, Kind::Coin { .. } | Kind::AtLeast(0))
            && net.nodes[id].inputs.is_empty()
    };
    let has_late_coin = net.ids().any(|id| is_coin(id) && owner[id] != of_inputs[0]);
    of_inputs.sort_unstable();
    of_inputs.dedup();
    (of_inputs.len() == node.inputs.len() && owner[gate].is_none() && !has_late_coin)
        .then_some(gate)
}

pub struct Priority {
    pub horizon: f64,
    panels: Vec<Panel>,
    /// The probability of working for ever, which is 0 only where it truly is.
    survival: f64,
    relative_error: f64,
}

struct Panel {
    start: f64,
    end: f64,
    /// Empty until they are sampled.
    inputs: Vec<Curve>,
    gate: Curve,
}

#[derive(Clone, Copy, Default)]
struct Curve {
    failed: Samples,
    working: Samples,
}

impl Priority {
    /// `None` where an input has a race, or the integral does not converge.
    pub fn new(
        net: &Net,
        gate: Id,
        demand: Demand,
        options: &Options,
    ) -> Result<Option<Self>, Exhausted> {
        let mut inputs = Vec::new();
        for &input in &net.nodes[gate].inputs {
            let demand = Demand {
                complete: true,
                ..demand
            };
            let solver = Solver::new(&net.slice(&[input]), demand, inputs.last(), options)?;
            if solver.has_choices() || solver.stopped().is_some() {
                return Ok(None);
            }
            inputs.push(solver);
        }
        let horizon: f64 = inputs.iter().map(Solver::horizon).sum();
        let last = demand.times.last().filter(|_| !demand.complete).copied();
        let end = last.unwrap_or(f64::INFINITY).min(HORIZONS * horizon);
        let first = demand
            .times
            .iter()
            .copied()
            .find(|&time| time > 0.0)
            .unwrap_or(end);
        // The first panel is too short to matter, except for the shape of what follows.
        let mut edge = first.min(1.0 / net.total_rate()) / 1024.0;
        if !(edge > 0.0 && end > edge && end.is_finite()) {
            return Ok(None);
        }
        let mut panels = vec![Panel::new(0.0, edge)];
        while edge < end {
            panels.push(Panel::new(edge, end.min(2.0 * edge)));
            edge *= 2.0;
        }
        let is_pand = matches!(net.nodes[gate].kind, Kind::Pand { .. });
        let rule = Rule::new();
        let mut relative_error: f64 = 0.0;
        while panels.len() <= MOST_PANELS {
            relative_error = relative_error.max(sample(&mut panels, &inputs, options)?);
            let (rough, too_late) = rule.integrate(&mut panels, is_pand);
            if !rough.contains(&true) {
                let deciding = &inputs[if is_pand { inputs.len() - 1 } else { 0 }];
                let survival = too_late + deciding.at(&[f64::INFINITY], options)?[0].least.working;
                let relative_error = relative_error + ESTIMATED_ERROR;
                return Ok(Some(Self {
                    survival,
                    horizon,
                    panels,
                    relative_error,
                }));
            }
            let refine = |(panel, rough): (Panel, bool)| {
                let middle = f64::midpoint(panel.start, panel.end);
                if rough {
                    vec![
                        Panel::new(panel.start, middle),
                        Panel::new(middle, panel.end),
                    ]
                } else {
                    vec![panel]
                }
            };
            panels = panels.into_iter().zip(rough).flat_map(refine).collect();
        }
        Ok(None)
    }

    pub fn at(&self, time: f64) -> Snapshot {
        let place = self.panels.partition_point(|panel| panel.end < time);
        let panel = &self.panels[place.min(self.panels.len() - 1)];
        let position = ((time - panel.start) / (panel.end - panel.start)).min(1.0);
        let value = |samples: &Samples| interpolate(samples, 1, position).clamp(0.0, 1.0);
        let working = if time > HORIZONS * self.horizon {
            self.survival
        } else {
            value(&panel.gate.working)
        };
        let snapshot = Snapshot::certain(vec![value(&panel.gate.failed), working]);
        Snapshot {
            relative_error: self.relative_error,
            estimated: true,
            ..snapshot
        }
    }
}

impl Panel {
    fn new(start: f64, end: f64) -> Self {
        Self {
            start,
            end,
            inputs: Vec::new(),
            gate: Curve::default(),
        }
    }
}

/// Fills the panels that have no samples, and gives the inputs' relative error.
fn sample(panels: &mut [Panel], inputs: &[Solver], options: &Options) -> Result<f64, Exhausted> {
    let mut fresh: Vec<&mut Panel> = panels
        .iter_mut()
        .filter(|panel| panel.inputs.is_empty())
        .collect();
    let mut times = Vec::new();
    for panel in &fresh {
        let time = |place| (panel.start + (panel.end - panel.start) * point(place)).min(panel.end);
        times.extend((0..=DEGREE).map(time));
    }
    let mut relative_error = 0.0;
    for input in inputs {
        let estimates = input.at(&times, options)?;
        relative_error += estimates
            .iter()
            .map(|estimate| estimate.relative_error)
            .fold(0.0, f64::max);
        for (panel, estimates) in fresh.iter_mut().zip(estimates.chunks(DEGREE + 1)) {
            panel
                .inputs
                .push(Curve::from_fn(|place| estimates[place].least));
        }
    }
    Ok(relative_error)
}

impl Curve {
    fn from_fn(chance: impl Fn(usize) -> Chance) -> Self {
        Self {
            failed: std::array::from_fn(|place| chance(place).failed),
            working: std::array::from_fn(|place| chance(place).working),
        }
    }

    /// As `failed`, that none of `curves` has failed.
    fn none_of(curves: &[Curve]) -> Self {
        Self::from_fn(|place| {
            curves.iter().fold(
                Chance {
                    failed: 1.0,
                    working: 0.0,
                },
                |none, curve| Chance {
                    failed: none.failed * curve.working[place],
                    working: none.working + none.failed * curve.failed[place],
                },
            )
        })
    }

    /// The rise of `failed` since the start of the panel, from the side that has more digits.
    fn rise(&self) -> Samples {
        if self.failed[0] < 0.5 {
            self.failed.map(|value| value - self.failed[0])
        } else {
            self.working.map(|value| self.working[0] - value)
        }
    }
}

/// From 0 to 1.
fn point(place: usize) -> f64 {
    (PI * place as f64 / (2 * DEGREE) as f64).sin().powi(2)
}

fn barycentric_weight(place: usize, stride: usize) -> f64 {
    let sign = if (place / stride).is_multiple_of(2) {
        1.0
    } else {
        -1.0
    };
    if place.is_multiple_of(DEGREE) {
        sign / 2.0
    } else {
        sign
    }
}

/// Through every `stride`th sample.
fn interpolate(samples: &Samples, stride: usize, position: f64) -> f64 {
    let (mut sum, mut total) = (0.0, 0.0);
    for place in (0..=DEGREE).step_by(stride) {
        if position == point(place) {
            return samples[place];
        }
        let weight = barycentric_weight(place, stride) / (position - point(place));
        sum += weight * samples[place];
        total += weight;
    }
    sum / total
}

/// Matrices that take samples to those of the derivative and of the integral from 0.
struct Rule {
    derivative: [Samples; DEGREE + 1],
    integral: [Samples; DEGREE + 1],
}

fn apply(matrix: &[Samples; DEGREE + 1], samples: &Samples) -> Samples {
    matrix.map(|row| {
        row.iter()
            .zip(samples)
            .map(|(entry, sample)| entry * sample)
            .sum()
    })
}

impl Rule {
    fn new() -> Self {
        let derivative = std::array::from_fn(|row| {
            let entry = |column: usize| {
                barycentric_weight(column, 1)
                    / barycentric_weight(row, 1)
                    / (point(row) - point(column))
            };
            let mut entries: Samples =
                std::array::from_fn(|column| if column == row { 0.0 } else { entry(column) });
            entries[row] = -entries.iter().sum::<f64>();
            entries
        });
        // With x = (1 - cos a) / 2, a polynomial is a sum of cos(k a), and dx = sin(a) da / 2.
        let angle = |place: usize| PI * place as f64 / DEGREE as f64;
        let sine_integral = |k: f64, angle: f64| {
            if k == 0.0 {
                0.0
            } else {
                (1.0 - (k * angle).cos()) / k
            }
        };
        let share = |place: usize| barycentric_weight(place, 1).abs();
        let entry = |row: usize, column: usize| -> f64 {
            let term = |order: usize| {
                let k = order as f64;
                let coefficient =
                    2.0 / DEGREE as f64 * share(order) * share(column) * (k * angle(column)).cos();
                coefficient
                    * (sine_integral(k + 1.0, angle(row)) - sine_integral(k - 1.0, angle(row)))
                    / 4.0
            };
            (0..=DEGREE).map(term).sum()
        };
        let integral = std::array::from_fn(|row| std::array::from_fn(|column| entry(row, column)));
        Self {
            derivative,
            integral,
        }
    }

    /// Computes the gate on every panel, and says of each whether it is too rough. Also gives the
    /// probability that the input that decides has failed, but at the wrong time.
    fn integrate(&self, panels: &mut [Panel], is_pand: bool) -> (Vec<bool>, f64) {
        let mut missed = 0.0;
        let mut rough = vec![false; panels.len()];
        for panel in panels.iter_mut() {
            panel.gate = if is_pand {
                panel.inputs[0]
            } else {
                Curve::none_of(&panel.inputs[1..])
            };
        }
        // The gate fails if this input fails at a time when `gate` has; else it works.
        let deciding = if is_pand {
            1..panels[0].inputs.len()
        } else {
            0..1
        };
        for input in deciding {
            let mut so_far = Chance {
                failed: panels[0].inputs[input].failed[0],
                working: 0.0,
            };
            for (panel, rough) in panels.iter_mut().zip(&mut rough) {
                let curve = panel.inputs[input];
                let density = apply(&self.derivative, &curve.rise());
                let total = |start: f64, factor: &Samples| {
                    let integrand = std::array::from_fn(|place| factor[place] * density[place]);
                    apply(&self.integral, &integrand).map(|part| start + part)
                };
                let (failed, too_late) = (
                    total(so_far.failed, &panel.gate.failed),
                    total(so_far.working, &panel.gate.working),
                );
                so_far = Chance {
                    failed: failed[DEGREE],
                    working: too_late[DEGREE],
                };
                let working = std::array::from_fn(|place| too_late[place] + curve.working[place]);
                panel.gate = Curve { failed, working };
                *rough |=
                    panel.start > 0.0 && (is_rough(&failed, 1e-250) || is_rough(&working, 1e-6));
            }
            missed = so_far.working;
        }
        (rough, missed)
    }
}

fn is_rough(samples: &Samples, floor: f64) -> bool {
    (1..DEGREE).step_by(2).any(|place| {
        let error = (interpolate(samples, 2, point(place)) - samples[place]).abs();
        error > HALF_DEGREE_TOLERANCE * samples[place].max(floor)
    })
}
