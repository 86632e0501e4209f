//! What analyses return and reports present. Everything is by name, so reports need no engine.

use crate::budget::Exhausted;
use crate::diagnostic::Diagnostic;
use crate::engine::{Approximations, Quantity, Sets, Value};
use crate::ir::Time;

#[derive(Debug, Default)]
pub struct Findings {
    /// Conditional on the constraints; for a tree, at the mission time.
    pub probability: Option<Quantity>,
    /// From all the prime implicants or cut sets.
    pub approximations: Option<Approximations>,
    /// The probability that the constraints hold, where there are any.
    pub constraint_probability: Option<f64>,
    pub mttf: Option<Quantity>,
    /// A tree's probability at each time, where the query gives several; a flowgraph's for each number of steps.
    pub curve: Vec<(f64, Value)>,
    pub sweep: Vec<SweepPoint>,
    pub sets: Vec<Sets>,
    /// Set where the listed sets were picked by stand-in probabilities, so others may rank higher.
    pub ranking_is_a_guess: bool,
    pub importance: Option<Importance>,
    pub consequences: Vec<Consequence>,
    /// Sentences that say what a figure assumes or leaves out.
    pub notes: Vec<String>,
    pub warnings: Vec<Diagnostic>,
    /// Set where a limit cut the work short, and the findings are bounds or a part.
    pub stopped: Option<Exhausted>,
}

impl Findings {
    /// Puts the literals of each set in time order.
    pub fn in_time_order(mut self) -> Self {
        for set in self.sets.iter_mut().flat_map(|sets| &mut sets.listed) {
            set.literals
                .sort_by(|a, b| (a.time(), a).cmp(&(b.time(), b)));
        }
        self
    }
}

/// The figures at one point of a sweep.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SweepPoint {
    /// The swept parameters, with their values here.
    pub params: Vec<(String, f64)>,
    /// Of the top event.
    pub probability: Option<Value>,
    pub(crate) approximations: Option<Approximations>,
    /// A tree's mean time to failure.
    pub mttf: Option<Value>,
}

#[derive(Clone, Debug)]
pub enum Importance {
    Flowgraph(FlowgraphImportance),
    Tree(Vec<EventImportance>),
}

#[derive(Clone, Debug, Default)]
pub struct FlowgraphImportance {
    pub fussell_vesely: Vec<Measure>,
    pub risk_increase: Vec<Measure>,
    pub risk_reduction: Vec<Measure>,
    pub birnbaum: Vec<Measure>,
}

/// A ratio over zero is infinite, or NaN where it is undefined.
#[derive(Clone, Debug)]
pub struct Measure {
    pub node: String,
    pub state: String,
    /// The state that the failed component is in.
    pub failure_state: Option<String>,
    /// Fussell-Vesely alone has one.
    pub time: Option<Time>,
    pub exact: f64,
    /// As Tyrväinen 2013 computes it.
    pub mcub: f64,
}

/// A ratio over zero is infinite, or NaN where it is undefined.
#[derive(Clone, Debug)]
pub struct EventImportance {
    pub event: String,
    pub probability: f64,
    pub birnbaum: f64,
    /// The share of the top probability that goes if the event cannot fail.
    pub fussell_vesely: f64,
    /// The probability of the union of the cut sets that hold the event, over the top probability.
    /// Static trees alone have it.
    pub cut_sets: Option<f64>,
    /// The probability that the event has failed, given the top event.
    pub diagnostic: f64,
    pub risk_increase: f64,
    pub risk_reduction: f64,
}

/// The possible states of one node at one time, with their probabilities where there are any.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Consequence {
    /// The node's name.
    pub node: String,
    /// The step.
    pub time: Time,
    /// A lone state is certain.
    pub states: Vec<(String, Option<f64>)>,
}
