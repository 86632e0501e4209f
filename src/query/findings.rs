//! What analyses return and reports present. Everything is by name, so reports need no engine.

use crate::budget::Exhausted;
use crate::diagnostic::Diagnostic;
use crate::engine::{Approximations, Estimate, Failure, Quantity, Sets, Value};
use crate::ir::{Find, Time};

#[derive(Clone, Debug, Default)]
pub struct Findings {
    /// Conditional on the constraints; for a tree, at the mission time.
    pub probability: Option<Quantity>,
    /// Beside a flowgraph's probability, where that is only bounded.
    pub estimate: Option<Estimate>,
    /// From all the prime implicants or cut sets.
    pub approximations: Option<Approximations>,
    /// Whether events in it are repaired or tested, which makes it no probability of a first failure.
    pub is_unavailability: bool,
    /// Of an end state or a sequence whose initiating events have frequencies.
    pub frequency: Option<Quantity>,
    pub frequency_approximations: Option<Approximations>,
    pub frequency_curve: Vec<(f64, Value)>,
    /// `average`, `failure_frequency` and `steady_state`. Where there is a frequency, they are of that.
    pub means: Vec<(Find, Quantity)>,
    /// Of the probability, or the frequency where there is one, and of `average`.
    pub uncertainty: Vec<(Find, Uncertainty)>,
    /// Its sequences, end states and phases. Their notes, warnings and limits are given here.
    pub parts: Vec<(Part, Findings)>,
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
        self.parts = self
            .parts
            .into_iter()
            .map(|(part, own)| (part, own.in_time_order()))
            .collect();
        self
    }

    pub fn note(&mut self, sentence: impl Into<String>) {
        let sentence = sentence.into();
        if !self.notes.contains(&sentence) {
            self.notes.push(sentence);
        }
    }

    /// Says so where a limit left `what` without a result.
    pub fn keep<T>(
        &mut self,
        result: Result<T, impl Into<Failure>>,
        what: &str,
    ) -> Result<Option<T>, Failure> {
        match result.map_err(Into::into) {
            Err(Failure::Exhausted(exhausted)) => {
                self.stopped = self.stopped.or(Some(exhausted.unless_cancelled()?));
                self.note(format!(
                    "{what} is left out, because it did not fit the limits."
                ));
                Ok(None)
            }
            result => result.map(Some),
        }
    }

    /// The figure that the others are means or samples of.
    pub fn headline(&self) -> Option<&Quantity> {
        self.frequency.as_ref().or(self.probability.as_ref())
    }
}

/// What some findings within a query's are about.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "a variant's line covers its fields")]
pub enum Part {
    /// A path through an event tree, named by the number of its row in each tree that it passes.
    Sequence {
        tree: String,
        name: String,
        end_state: String,
    },
    /// All the sequences of one event tree that end so.
    EndState { name: String },
    /// A configuration, and the share of the time that the plant spends in it.
    Phase { name: String, fraction: f64 },
}

/// How a figure varies over samples of the uncertain parameters.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Uncertainty {
    /// How many were taken.
    pub samples: usize,
    /// Of their random numbers.
    pub seed: u64,
    /// How many made the model invalid, and were clipped.
    pub clipped: usize,
    /// Of the figure.
    pub mean: f64,
    /// Of that mean, as for independent samples. Those of a Latin hypercube do at least about as well.
    pub standard_error: f64,
    /// The 5th, the 50th and the 95th percentile.
    pub percentiles: [f64; 3],
    /// Whether the figure spans powers of ten. The bins are then equal on a logarithmic scale, and the
    /// shares are of the variance of its logarithm, which a few extreme samples do not rule.
    pub is_logarithmic: bool,
    /// The lower and the upper end of each bin, and the samples in it.
    pub histogram: Vec<([f64; 2], usize)>,
    /// For each parameter, the estimated share of the variance that knowing it would remove. The
    /// largest comes first, and the list is cut as lists of sets are.
    pub shares: Vec<(String, f64)>,
    /// How many parameters were sampled.
    pub parameter_count: usize,
}

/// The figures at one point of a sweep.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SweepPoint {
    /// The swept parameters, with their values here.
    pub params: Vec<(String, f64)>,
    /// Of the top event.
    pub probability: Option<Value>,
    /// Of an end state or a sequence.
    pub frequency: Option<Value>,
    /// Those of the frequency, where there is one.
    pub(crate) approximations: Option<Approximations>,
    pub(crate) means: Vec<(Find, Value)>,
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
    /// Where `event` is a node of a linked flowgraph.
    pub state: Option<String>,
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
