//! What was found for one query.

use crate::budget::Exhausted;
use crate::engine::{Set, SetKind, Value};
use crate::query::{Consequence, Findings, Importance, SweepPoint};
use crate::query::{Part, Uncertainty};
use crate::report::{summary, tables};

/// What was found for one query. What was not asked for, or not reached, is `None` or empty.
///
/// These are the main figures. [JSON](crate::Analysis::render) also has the methods, their
/// numerical errors and the approximations.
#[derive(Debug)]
pub struct Answer {
    pub(super) name: String,
    pub(super) findings: Findings,
}

/// The implicants, cut sets, cut sequences or tie sets of an answer.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SetList<'a> {
    /// The most probable first, or without probabilities the shortest.
    pub listed: &'a [Set],
    /// How many there are in all, where that is known, in decimal digits: it may fit no integer.
    pub count: Option<String>,
    /// Whether a limit or a truncation left any out of the list.
    pub is_partial: bool,
    /// Whether it is certain that none left out ranks higher, among those that a truncation keeps.
    pub is_ranking_proved: bool,
}

/// One figure of importance.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Measure<'a> {
    /// Its key in JSON, such as `birnbaum`.
    pub measure: &'static str,
    /// The event or node.
    pub name: &'a str,
    /// The node's state.
    pub state: Option<&'a str>,
    /// The state that the failed component is in.
    pub failure_state: Option<&'a str>,
    /// The step, for a flowgraph's Fussell-Vesely.
    pub time: Option<i32>,
    /// A ratio over zero is infinite, or NaN where it is undefined.
    pub value: f64,
}

impl Answer {
    /// The query's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Of the top event, given the constraints; for a tree, at the mission time.
    pub fn probability(&self) -> Option<Value> {
        self.findings.probability.as_ref().map(|each| each.value)
    }

    /// Of an end state or a sequence, where its initiating events have frequencies.
    pub fn frequency(&self) -> Option<Value> {
        self.findings.frequency.as_ref().map(|each| each.value)
    }

    /// `average`, `failure_frequency` or `steady_state`, by that name.
    pub fn mean(&self, result: &str) -> Option<Value> {
        let mean = self
            .findings
            .means
            .iter()
            .find(|(find, _)| find.name() == result)?;
        Some(mean.1.value)
    }

    /// Of `probability`, `frequency` or `average`, by that name. A frequency is sampled in place of
    /// its probability.
    pub fn uncertainty(&self, result: &str) -> Option<&Uncertainty> {
        let mut all = self.findings.uncertainty.iter();
        Some(
            &all.find(|(find, _)| summary::result_key(&self.findings, *find) == result)?
                .1,
        )
    }

    /// Its sequences, end states and phases, each as an answer of its own. Their notes are in this one.
    pub fn parts(&self) -> impl Iterator<Item = (&Part, Answer)> {
        let answer = |findings: &Findings| Answer {
            name: self.name.clone(),
            findings: findings.clone(),
        };
        self.findings
            .parts
            .iter()
            .map(move |(part, findings)| (part, answer(findings)))
    }

    /// The probability that the constraints hold, where there are any.
    pub fn constraint_probability(&self) -> Option<f64> {
        self.findings.constraint_probability
    }

    /// A tree's mean time to failure.
    pub fn mttf(&self) -> Option<Value> {
        self.findings.mttf.as_ref().map(|each| each.value)
    }

    /// A tree's probability at each time, or a flowgraph's for each number of steps.
    pub fn curve(&self) -> &[(f64, Value)] {
        &self.findings.curve
    }

    /// The figures at each point of the query's sweep.
    pub fn sweep(&self) -> &[SweepPoint] {
        &self.findings.sweep
    }

    /// The sets of one kind.
    pub fn sets(&self, kind: SetKind) -> Option<SetList<'_>> {
        let sets = self.findings.sets.iter().find(|sets| sets.kind == kind)?;
        Some(SetList {
            listed: &sets.listed,
            count: sets.count.as_ref().map(ToString::to_string),
            is_partial: sets.count != Some(sets.listed.len().into()),
            is_ranking_proved: summary::is_ranking_proved(&self.findings, sets),
        })
    }

    /// Each exact measure of importance, for each event or state.
    pub fn importance(&self) -> Vec<Measure<'_>> {
        let mut all = Vec::new();
        match &self.findings.importance {
            Some(Importance::Tree(events)) => {
                for (measure, figures) in tables::event_measures(events) {
                    all.extend(figures.into_iter().map(|each| Measure {
                        measure,
                        name: each.event,
                        state: each.state,
                        failure_state: None,
                        time: None,
                        value: each.exact,
                    }));
                }
            }
            Some(Importance::Flowgraph(importance)) => {
                for (measure, figures) in tables::flowgraph_measures(importance) {
                    all.extend(figures.iter().map(|each| Measure {
                        measure,
                        name: &each.node,
                        state: Some(&each.state),
                        failure_state: each.failure_state.as_deref(),
                        time: each.time,
                        value: each.exact,
                    }));
                }
            }
            None => {}
        }
        all
    }

    /// The states that each node can be in at each step.
    pub fn consequences(&self) -> &[Consequence] {
        &self.findings.consequences
    }

    /// Sentences on what the figures assume or leave out. Show them wherever you show the figures.
    pub fn notes(&self) -> Vec<String> {
        summary::caveats(&self.findings)
    }

    /// Why the work on this query was cut short, if it was.
    pub fn stopped(&self) -> Option<Exhausted> {
        self.findings.stopped
    }
}
