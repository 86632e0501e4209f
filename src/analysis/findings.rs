//! What analyses return and reports present. Everything is by name, so reports need no engine.

use num_bigint::BigUint;

use crate::budget::Exhausted;
use crate::diagnostic::Diagnostic;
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
    /// Unreliability at each time, where the query gives several.
    pub curve: Vec<(f64, Value)>,
    pub sweep: Vec<SweepPoint>,
    pub sets: Vec<Sets>,
    pub importance: Option<Importance>,
    pub consequences: Vec<Consequence>,
    /// Sentences that say what a figure assumes or leaves out.
    pub notes: Vec<String>,
    pub warnings: Vec<Diagnostic>,
    /// Set where a limit cut the work short, and the findings are bounds or a part.
    pub stopped: Option<Exhausted>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    /// A mean time may be infinite.
    Exact(f64),
    /// The least and the most over all orders of dependent failures.
    Race { min: f64, max: f64 },
    /// Proved bounds, where the exact value did not fit the limits.
    Bounds { lower: f64, upper: f64 },
}

#[derive(Clone, Debug)]
pub struct Quantity {
    pub value: Value,
    /// In a few words, such as "decision diagram".
    pub method: String,
    /// The absolute error of a numerical method, rounding aside.
    pub error_bound: Option<f64>,
    /// Whether that error was found by refining an integration, and is not proved.
    pub error_is_estimate: bool,
    /// One sentence for each race, which names its trigger and dependents.
    pub races: Vec<String>,
}

impl Quantity {
    pub fn exact(value: f64, method: &str) -> Self {
        Self {
            value: Value::Exact(value),
            method: method.to_owned(),
            error_bound: None,
            error_is_estimate: false,
            races: Vec::new(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Approximations {
    pub mcub: f64,
    pub rare_event: f64,
}

#[derive(Clone, Debug)]
pub struct SweepPoint {
    pub params: Vec<(String, f64)>,
    pub probability: Option<Value>,
    pub approximations: Option<Approximations>,
    pub mttf: Option<Value>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SetKind {
    Implicants,
    CutSets,
    CutSequences,
    TieSets,
}

#[derive(Clone, Debug)]
pub struct Sets {
    pub kind: SetKind,
    /// Of all the sets, before truncation. `None` where only some were sought or found.
    pub count: Option<BigUint>,
    /// At index n, how many sets have n literals, or name n events. Empty where that is not known.
    pub count_by_length: Vec<BigUint>,
    pub truncated: Option<Truncated>,
    /// Where neither `count` nor `truncated` is known: whether no set outside the list ranks higher.
    pub is_ranking_proved: bool,
    /// Most probable first, else shortest first; at most `Options::limit`.
    pub listed: Vec<Set>,
}

/// What the query's `cutoff` and `max_length` kept and dropped.
#[derive(Clone, Debug)]
pub struct Truncated {
    pub kept: BigUint,
    /// The sum of the dropped sets' probabilities, which bounds the probability left out.
    pub dropped_probability: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct Set {
    pub probability: Option<f64>,
    /// In any order; reports sort them.
    pub literals: Vec<Literal>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Literal {
    State {
        node: String,
        state: String,
        time: Time,
    },
    /// Each member has failed by its time, through one common cause.
    CommonCause {
        group: String,
        members: Vec<(String, Time)>,
    },
    Event {
        event: String,
        failed: bool,
    },
    /// Both events fail, in this order.
    Before {
        first: String,
        then: String,
    },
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
    /// The probability that the event has failed, given the top event.
    pub diagnostic: f64,
    pub risk_increase: f64,
    pub risk_reduction: f64,
}

/// The possible states of one node at one time, with their probabilities where there are any.
#[derive(Clone, Debug)]
pub struct Consequence {
    pub node: String,
    pub time: Time,
    pub states: Vec<(String, Option<f64>)>,
}

/// The outcome of Monte Carlo runs.
#[derive(Clone, Copy, Debug)]
pub struct Tally {
    /// Runs that kept the constraints.
    pub accepted: u64,
    /// Accepted runs in which the top event occurred.
    pub hits: u64,
}
