//! The Markov chain of a net. It has no cycles, as nothing is repaired.
//!
//! For `spare(a, b)`, with rates of 1 and a dormancy of 0.5, `explore` finds
//!
//! ```text
//! both work  --1-->  a has failed, b is in use  --1-->  the gate has failed
//!     '-----0.5-->  b has failed in reserve  ----1------'
//! ```
//!
//! The two middle states have the same future, so `lump` merges them, and leaves two steps of rate
//! 1.5 and 1. A `flow` then gives the probability of each state at a time: by `uniformisation`,
//! whose error is proved, or by `collocation` where the rates lie too far apart for that.

mod collocation;
mod equations;
mod explore;
mod flow;
mod given;
mod graph;
mod lump;
mod rows;
mod uniformisation;

pub use explore::{Demand, Limits, explore};
pub use graph::Outcome;
pub use uniformisation::poisson_weights;

use std::collections::BTreeSet;
use std::sync::OnceLock;

use equations::{Equations, Rule};
use flow::Flow;
use graph::{Graph, Role};
use rows::{Edge, Rows, options_differ, pick_option, weighted_sum};

use super::process::Race;
use crate::budget::{Budget, Exhausted};

/// The probability of each outcome at one time.
#[derive(Clone, Debug, Default)]
pub struct Snapshot {
    /// With races settled against failure. Unexplored states stay as they are.
    pub least: Vec<f64>,
    /// With races settled for failure.
    pub most: Vec<f64>,
    /// The same, if every output fails in an unexplored state.
    pub worst: Vec<f64>,
    /// The most probability of having reached an unexplored state.
    pub unexplored: f64,
    /// Of each probability, unexplored states aside.
    pub relative_error: f64,
    /// Whether `relative_error` is an estimate, and no bound.
    pub estimated: bool,
}

impl Snapshot {
    pub fn certain(probabilities: Vec<f64>) -> Self {
        let (least, most) = (probabilities.clone(), probabilities.clone());
        Self {
            least,
            most,
            worst: probabilities,
            ..Self::default()
        }
    }

    /// How much of any outcome's probability the unexplored states could add or take.
    pub fn relative_gap(&self) -> f64 {
        let smallest = self
            .least
            .iter()
            .chain(&self.most)
            .copied()
            .fold(1.0, f64::min);
        if self.unexplored == 0.0 {
            0.0
        } else {
            self.unexplored / smallest
        }
    }
}

/// A node comes after its successors.
pub struct Chain {
    roles: Vec<Role>,
    rows: Rows,
    start: usize,
    /// Descending, so the first is that all outputs have failed. One output has both outcomes.
    pub outcomes: Vec<Outcome>,
    races: Vec<Race>,
    /// Set where a limit left states unexplored.
    pub stopped: Option<Exhausted>,
    /// Kept where rates vary, since other rates lump other states.
    unlumped: Option<Graph>,
    flows: OnceLock<Vec<Flow>>,
    passage: OnceLock<given::Passage>,
}

impl Chain {
    pub fn has_choices(&self) -> bool {
        self.roles
            .iter()
            .any(|role| matches!(role, Role::Choice(_)))
    }

    pub fn is_complete(&self) -> bool {
        !self
            .roles
            .iter()
            .any(|role| matches!(role, Role::Unexplored { .. }))
    }

    /// For ascending `times`. A chain with choices must have one output.
    pub fn at(&self, times: &[f64], budget: &Budget) -> Result<Vec<Snapshot>, Exhausted> {
        let flows = self.flows.get_or_init(|| self.build_flows());
        // The readings, the snapshots and what callers make of them.
        budget.reserve(times.len() * self.outcomes.len() * 8 * size_of::<f64>())?;
        let mut readings = Vec::new();
        for flow in flows {
            readings.push(flow.at(times, budget)?);
        }
        let snapshot = |time: usize| {
            let of_flows = || readings.iter().map(|readings| &readings[time]);
            let values: Vec<f64> = of_flows()
                .flat_map(|reading| &reading.values)
                .copied()
                .collect();
            Snapshot {
                relative_error: of_flows()
                    .map(|reading| reading.relative_error)
                    .fold(0.0, f64::max),
                estimated: of_flows().any(|reading| reading.estimated),
                ..if flows.len() > 1 {
                    extremes(&values)
                } else {
                    distribution(&values)
                }
            }
        };
        Ok((0..times.len()).map(snapshot).collect())
    }

    /// The races whose options have differed in what `at` computed.
    pub fn deciding_races(&self) -> BTreeSet<&Race> {
        let nodes = self
            .flows
            .get()
            .into_iter()
            .flatten()
            .flat_map(Flow::deciding_choices);
        nodes.filter_map(|node| self.race_at(node)).collect()
    }

    fn race_at(&self, node: usize) -> Option<&Race> {
        match self.roles[node] {
            Role::Choice(race) => Some(&self.races[race as usize]),
            _ => None,
        }
    }

    /// Where it ends.
    pub fn limit(&self) -> Snapshot {
        if self.has_choices() {
            let flows = self.flows.get_or_init(|| self.build_flows());
            return extremes(
                &flows
                    .iter()
                    .map(|flow| flow.equations.equilibrium()[self.start])
                    .collect::<Vec<_>>(),
            );
        }
        let mut values = vec![0.0; 2 * self.outcomes.len()];
        for (node, mass) in self.spread(|_| true).into_iter().enumerate() {
            if let Some(slot) = self.slot(node) {
                values[slot] += mass;
            }
        }
        distribution(&values)
    }

    /// The longest mean time from any state until the chain ends.
    pub fn horizon(&self) -> f64 {
        let ends = |node: usize| self.rows.row(node).is_empty();
        self.mean_times(ends, f64::max)
            .into_iter()
            .fold(0.0, f64::max)
    }

    /// The least and the most mean time until the one output first fails or an unexplored state is
    /// reached, and the races that tell them apart.
    pub fn mttf(&self) -> ([f64; 2], BTreeSet<&Race>) {
        let ends = |node: usize| {
            matches!(
                self.roles[node],
                Role::Settled { outcome: 0 } | Role::Unexplored { .. }
            )
        };
        let both = [
            self.mean_times(ends, f64::min),
            self.mean_times(ends, f64::max),
        ];
        let decides = |&node: &usize| {
            both.iter()
                .any(|times| options_differ(self.rows.row(node), times))
        };
        let races = (0..self.roles.len())
            .filter(decides)
            .filter_map(|node| self.race_at(node));
        ([both[0][self.start], both[1][self.start]], races.collect())
    }

    fn mean_times(&self, ends: impl Fn(usize) -> bool, pick: fn(f64, f64) -> f64) -> Vec<f64> {
        let mut times = vec![0.0; self.roles.len()];
        for (node, role) in self
            .roles
            .iter()
            .enumerate()
            .filter(|&(node, _)| !ends(node))
        {
            let row = self.rows.row(node);
            times[node] = match role {
                Role::Toss => weighted_sum(row, &times),
                Role::Choice(_) => pick_option(row, &times, pick),
                _ => (1.0 + weighted_sum(row, &times)) / self.exit_rate(node),
            };
        }
        times
    }

    fn exit_rate(&self, node: usize) -> f64 {
        self.rows
            .row(node)
            .iter()
            .fold(0.0, |sum, edge| sum + edge.0)
    }

    /// Passes the probability of the start on through the nodes that `passes` accepts.
    fn spread(&self, passes: impl Fn(Role) -> bool) -> Vec<f64> {
        let mut masses = vec![0.0; self.roles.len()];
        masses[self.start] = 1.0;
        for node in (0..=self.start).rev() {
            let total = self.exit_rate(node);
            if passes(self.roles[node]) && total > 0.0 {
                let mass = std::mem::take(&mut masses[node]);
                for &(weight, target) in self.rows.row(node) {
                    masses[target as usize] += mass * (weight / total);
                }
            }
        }
        masses
    }

    /// Each outcome has a slot for its settled states and then one for its unexplored ones.
    fn slot(&self, node: usize) -> Option<usize> {
        match self.roles[node] {
            Role::Settled { outcome } => Some(2 * outcome as usize),
            Role::Unexplored { outcome } => Some(2 * outcome as usize + 1),
            _ => None,
        }
    }

    /// One that reads every slot or, where there are choices, one for each of `GOALS`.
    fn build_flows(&self) -> Vec<Flow> {
        if !self.has_choices() {
            let slots = (0..self.roles.len())
                .rev()
                .map(|node| self.slot(node))
                .enumerate();
            let taps = slots
                .filter_map(|(node, slot)| Some((node, slot?)))
                .collect();
            return vec![self.forward(taps, 2 * self.outcomes.len())];
        }
        let goals = &GOALS[..GOALS.len() - usize::from(self.is_complete())];
        goals
            .iter()
            .map(|(choice, slots)| self.backward(*choice, slots, vec![(self.start, 0)], 1))
            .collect()
    }

    fn rules(&self, choice: Rule) -> impl DoubleEndedIterator<Item = Rule> {
        (0..self.roles.len()).map(move |node| match self.roles[node] {
            Role::Toss => Rule::Sum,
            Role::Choice(_) => choice,
            _ => Rule::Decay(self.exit_rate(node)),
        })
    }

    /// The probability of being in each state. Its nodes are numbered from the other end.
    fn forward(&self, taps: Vec<(usize, usize)>, readings: usize) -> Flow {
        let mut masses = self.spread(|role| role == Role::Toss);
        masses.reverse();
        Flow::from(Equations::new(
            self.rules(Rule::Sum).rev().collect(),
            self.rows.mirrored(),
            masses,
            taps,
            readings,
        ))
    }

    /// The probability of getting from each state to one of `slots`.
    fn backward(
        &self,
        choice: Rule,
        slots: &[usize],
        taps: Vec<(usize, usize)>,
        readings: usize,
    ) -> Flow {
        let counts = |node| self.slot(node).is_some_and(|slot| slots.contains(&slot));
        let values = (0..self.roles.len())
            .map(|node| f64::from(counts(node)))
            .collect();
        Flow::from(Equations::new(
            self.rules(choice).collect(),
            self.rows.clone(),
            values,
            taps,
            readings,
        ))
    }
}

/// For one output: failed and working with the choices against failure, the same with the choices
/// for it, and unexplored. Working is solved for itself, so that it keeps its digits.
const GOALS: [(Rule, [usize; 2]); 5] = [
    (Rule::Least, [0, 1]),
    (Rule::Most, [2, 3]),
    (Rule::Most, [0, 1]),
    (Rule::Least, [2, 3]),
    (Rule::Most, [1, 3]),
];

/// From the probability of each slot.
fn distribution(slots: &[f64]) -> Snapshot {
    let unexplored = slots.chunks(2).map(|pair| pair[1]).sum();
    let mut worst: Vec<f64> = slots.chunks(2).map(|pair| pair[0]).collect();
    worst[0] += unexplored;
    let staying = slots.chunks(2).map(|pair| pair[0] + pair[1]).collect();
    Snapshot {
        worst,
        unexplored,
        ..Snapshot::certain(staying)
    }
}

/// From a value for each of `GOALS`.
fn extremes(values: &[f64]) -> Snapshot {
    let unexplored = values.get(4).copied().unwrap_or(0.0);
    Snapshot {
        least: values[..2].to_vec(),
        most: values[2..4].to_vec(),
        worst: vec![
            (values[2] + unexplored).min(1.0),
            (values[3] - unexplored).max(0.0),
        ],
        unexplored,
        ..Snapshot::default()
    }
}
