//! Changes to a model's parameters and queries.

use super::error::Error;
use crate::ir::Find;
use crate::{check, limits};

/// Changes to a model's parameters and queries, as the command line's options make them.
///
/// They apply when the model is compiled, because a parameter may change its shape.
/// One that does not fit the model gives [`Error::Usage`] then.
///
/// ```
/// use dfmc::{Limits, Options, Overrides, Source};
///
/// let overrides = Overrides::new().times([500.0, 1000.0]).find("probability");
/// let model = dfmc::compile(&Source::file("examples/power.dft"), &overrides, &Limits::new())?;
/// let analysis = model.analyse(&Options::new(), &Limits::new())?;
/// assert_eq!(analysis.answers()[0].curve().len(), 2);
/// # Ok::<(), dfmc::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Overrides {
    changes: check::Overrides,
    finds: Vec<String>,
}

impl Overrides {
    /// No change.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives a parameter another value, or a house event 1 for `true` and 0 for `false`.
    pub fn set(mut self, parameter: impl Into<String>, value: f64) -> Self {
        self.changes.params.push((parameter.into(), value));
        self
    }

    /// Keeps this query alone.
    pub fn query(mut self, name: impl Into<String>) -> Self {
        self.changes.query = Some(name.into());
        self
    }

    /// Asks about this event, gate or formula, in place of the queries' own top event.
    pub fn top(mut self, formula: impl Into<String>) -> Self {
        self.changes.top = Some(formula.into());
        self
    }

    /// A flowgraph's first step, 0 or less.
    pub fn start(mut self, step: i32) -> Self {
        self.changes.start = Some(step);
        self
    }

    /// A tree's mission time.
    pub fn time(self, time: f64) -> Self {
        self.times([time])
    }

    /// Ascending times at which to give a tree's unreliability. The last is the mission time.
    pub fn times(mut self, times: impl IntoIterator<Item = f64>) -> Self {
        self.changes.times = Some(times.into_iter().take(limits::SWEEP_POINTS + 1).collect());
        self
    }

    /// Adds a condition on a flowgraph's scenarios, such as `V(-2) = open`.
    pub fn given(mut self, formula: impl Into<String>) -> Self {
        self.changes.given.push(formula.into());
        self
    }

    /// Asks for a result by its name in the language, such as `cut_sets`. All those that are
    /// asked for replace the query's `find`.
    pub fn find(mut self, result: impl Into<String>) -> Self {
        self.finds.push(result.into());
        self
    }

    /// Keeps only the sets of at least this probability.
    pub fn cutoff(mut self, probability: f64) -> Self {
        self.changes.truncation.cutoff = Some(probability);
        self
    }

    /// Keeps only the sets of at most this many literals; in a tree, events.
    pub fn max_length(mut self, length: usize) -> Self {
        self.changes.truncation.max_length = Some(length);
        self
    }

    /// How many samples `uncertainty` takes.
    pub fn samples(mut self, count: usize) -> Self {
        self.changes.samples = Some(count);
        self
    }

    /// The seed of those samples. The same seed gives the same figures.
    pub fn seed(mut self, seed: u64) -> Self {
        self.changes.seed = Some(seed);
        self
    }

    /// Refuses what is wrong for any model.
    pub(super) fn validated(&self) -> Result<check::Overrides, Error> {
        let mut changes = self.changes.clone();
        if let Some((name, value)) = changes.params.iter().find(|(_, value)| !value.is_finite()) {
            return Err(Error::Usage(format!(
                "the parameter `{name}` must be a finite number, but is {value}"
            )));
        }
        if let Some(cutoff) = changes
            .truncation
            .cutoff
            .filter(|cutoff| !(0.0..=1.0).contains(cutoff))
        {
            return Err(Error::Usage(format!(
                "the cutoff is {cutoff}, but a probability lies between 0 and 1"
            )));
        }
        if let Some(count) = changes
            .samples
            .filter(|count| !(2..=limits::SAMPLES).contains(count))
        {
            return Err(Error::Usage(format!(
                "the number of samples is {count}, but must be from 2 to {}",
                limits::SAMPLES
            )));
        }
        if let Some(fault) = changes.times.as_deref().and_then(fault_in_times) {
            return Err(Error::Usage(fault));
        }
        let known = |name: &String| {
            Find::from_name(name).ok_or_else(|| {
                let names = Find::ALL.map(Find::name).join(", ");
                Error::Usage(format!("there is no result `{name}`; there are {names}"))
            })
        };
        if !self.finds.is_empty() {
            changes.finds = Some(self.finds.iter().map(known).collect::<Result<_, _>>()?);
        }
        Ok(changes)
    }
}

fn fault_in_times(times: &[f64]) -> Option<String> {
    Some(if times.is_empty() {
        "the list of times is empty".to_owned()
    } else if times.len() > limits::SWEEP_POINTS {
        format!(
            "there are more than the limit of {} times",
            limits::SWEEP_POINTS
        )
    } else if times.iter().any(|time| !time.is_finite()) {
        "a time must be a finite number".to_owned()
    } else if !times.is_sorted() {
        "the times must ascend".to_owned()
    } else if times[0] < 0.0 {
        "a time cannot be negative".to_owned()
    } else {
        return None;
    })
}
