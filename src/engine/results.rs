//! What the methods give. Everything is by name, so reports need no method.

use num_bigint::BigUint;

use crate::ir::Time;

/// A probability or a mean time, as far as it is known.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "a variant's line covers its fields")]
pub enum Value {
    /// To the method's numerical error, if it has one. A mean time may be infinite.
    Exact(f64),
    /// The least and the most over all orders of dependent failures.
    Race { min: f64, max: f64 },
    /// Proved bounds, where the exact value did not fit the limits.
    Bounds { lower: f64, upper: f64 },
}

impl Value {
    /// The least and the most that it may be.
    pub(crate) fn ends(self) -> (f64, f64) {
        match self {
            Self::Exact(exact) => (exact, exact),
            Self::Race { min, max } => (min, max),
            Self::Bounds { lower, upper } => (lower, upper),
        }
    }

    /// These ends, as the less certain of the two kinds.
    pub(crate) fn between(self, other: Self, least: f64, most: f64) -> Self {
        match (self, other) {
            (Self::Bounds { .. }, _) | (_, Self::Bounds { .. }) => Self::Bounds {
                lower: least,
                upper: most,
            },
            _ if least == most => Self::Exact(most),
            _ => Self::Race {
                min: least,
                max: most,
            },
        }
    }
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

/// What a list of sets holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SetKind {
    /// A flowgraph's prime implicants.
    Implicants,
    /// A tree's minimal cut sets.
    CutSets,
    /// A dynamic tree's minimal cut sequences.
    CutSequences,
    /// A tree's minimal tie sets.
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

/// An implicant, a cut set, a cut sequence or a tie set.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Set {
    /// That all its literals hold, where the model has probabilities. Over a race, the most.
    pub probability: Option<f64>,
    /// Where a race decides, the least over all its outcomes.
    pub least_probability: Option<f64>,
    /// With that of its initiating event, where that has one.
    pub frequency: Option<f64>,
    /// The event tree that it begins in, where the sets are of several.
    pub initiator: Option<String>,
    /// In an answer, in the order of time.
    pub literals: Vec<Literal>,
}

impl Set {
    /// The range of its probability, where a race decides.
    pub fn race(&self) -> Option<Value> {
        let (min, max) = self.least_probability.zip(self.probability)?;
        Some(Value::Race { min, max })
    }
}

/// One condition of a set.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
#[allow(missing_docs, reason = "a variant's line covers its fields")]
pub enum Literal {
    /// The node is in this state at this step.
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
    /// The event has failed, or has not.
    Event { event: String, failed: bool },
    /// Both events fail, in this order.
    Before { first: String, then: String },
}

impl Literal {
    /// The first step that it speaks of.
    pub(crate) fn time(&self) -> Option<Time> {
        match self {
            Self::State { time, .. } => Some(*time),
            Self::CommonCause { members, .. } => members.iter().map(|&(_, time)| time).min(),
            Self::Event { .. } | Self::Before { .. } => None,
        }
    }
}

/// The outcome of Monte Carlo runs.
#[derive(Clone, Copy, Debug)]
pub struct Tally {
    /// Runs that kept the constraints.
    pub accepted: u64,
    /// Accepted runs in which the top event occurred.
    pub hits: u64,
}

/// A probability as importance sampling estimates it. Nothing here is proved.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    /// The mean of the weighted runs.
    pub value: f64,
    /// The lower end of its 95% interval.
    pub lower: f64,
    /// The upper end.
    pub upper: f64,
    /// The runs that it rests on.
    pub runs: u64,
}

/// The half-width of a 95% interval, in standard errors.
pub const NORMAL_QUANTILE: f64 = 1.959_963_984_540_054;

/// Below this, underflow may have cost a probability its digits: it leaves 28 powers of ten above
/// the least normal number, for the terms of a sum.
pub const SMALLEST: f64 = 1e-280;
