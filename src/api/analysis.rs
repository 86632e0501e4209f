//! Analysing a model: the options, and the answers as a whole.

use std::fmt;
use std::sync::Arc;

use super::answer::Answer;
use super::compiled::Compiled;
use super::diagnostics::Diagnostics;
use super::error::Error;
use super::limits::Limits;
use super::stack;
use crate::budget::{Budget, Exhausted};
use crate::engine::{self, Failure, Optimisation};
use crate::query::{self, Findings, Illustration};
use crate::report::{self, Provenance, Report};

/// How to analyse. Nothing here changes a figure.
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    limit: usize,
    counts: bool,
    disabled: Vec<String>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            limit: 1000,
            counts: true,
            disabled: Vec::new(),
        }
    }
}

impl Options {
    /// Lists 1,000 sets of each kind, and counts them all.
    pub fn new() -> Self {
        Self::default()
    }

    /// Lists at most this many sets of each kind; `usize::MAX` lists all.
    pub fn limit(mut self, sets: usize) -> Self {
        self.limit = sets;
        self
    }

    /// With `false`, seeks only a flowgraph's listed implicants, which reaches far larger models.
    pub fn counts(mut self, counts: bool) -> Self {
        self.counts = counts;
        self
    }

    /// Switches an optimisation off by its name for `--disable`, or `all` of them.
    pub fn disable(mut self, optimisation: impl Into<String>) -> Self {
        self.disabled.push(optimisation.into());
        self
    }

    fn for_engines(&self, budget: &Budget) -> Result<engine::Options, Error> {
        let mut disabled: Vec<&Optimisation> = Vec::new();
        for name in &self.disabled {
            let before = disabled.len();
            disabled
                .extend(query::optimisations().filter(|each| each.name == name || name == "all"));
            if disabled.len() == before {
                return Err(Error::Usage(format!(
                    "there is no optimisation `{name}`; `dfmc analyze --help` lists them"
                )));
            }
        }
        Ok(engine::Options {
            limit: self.limit,
            counts: self.counts,
            disabled,
            budget: budget.clone(),
        })
    }
}

/// A form of results. `docs/reference/output.md` describes each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// For a terminal.
    Text,
    /// For programs; its keys are stable.
    Json,
    /// For a spreadsheet.
    Csv,
    /// One page that needs no network.
    Html,
}

/// The answers to a model's queries.
pub struct Analysis {
    compiled: Arc<Compiled>,
    answers: Vec<Answer>,
    /// One for each answer, or none.
    illustrations: Vec<Illustration>,
    warnings: Diagnostics,
}

impl Analysis {
    pub(super) fn new(
        compiled: &Arc<Compiled>,
        options: &Options,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let for_engines = options.for_engines(budget)?;
        let queries = compiled.queries()?;
        let (mut answers, mut diagnostics, mut has_results) = (Vec::new(), Vec::new(), false);
        for query in queries {
            let outcome = query::analyse(&compiled.model, query, &for_engines);
            has_results |= outcome.is_ok();
            let findings = match outcome {
                Ok(findings) => findings,
                Err(Failure::Exhausted(exhausted)) => Findings {
                    stopped: Some(exhausted),
                    ..Findings::default()
                },
                Err(Failure::Model(fault)) => {
                    diagnostics.push(*fault);
                    continue;
                }
            };
            diagnostics.extend(findings.warnings.iter().cloned());
            answers.push(Answer {
                name: query.name.clone(),
                findings,
            });
        }
        diagnostics.dedup();
        let analysis = Self {
            compiled: Arc::clone(compiled),
            answers,
            illustrations: Vec::new(),
            warnings: compiled.diagnostics(diagnostics),
        };
        if analysis.answers.len() < queries.len() {
            return Err(Error::Model(analysis.warnings));
        }
        match analysis.stopped() {
            Some(exhausted) if !has_results => Err(exhausted.into()),
            _ => Ok(analysis),
        }
    }

    /// One for each query, in the model's order.
    pub fn answers(&self) -> &[Answer] {
        &self.answers
    }

    /// The warnings of the analysis. Those of the checker are [`Model::warnings`](crate::Model::warnings).
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }

    /// Why the work was cut short, if it was. Then answers may hold bounds, a part, or nothing.
    pub fn stopped(&self) -> Option<Exhausted> {
        self.answers.iter().find_map(Answer::stopped)
    }

    /// Works out what only the HTML page shows: the probability of each gate, and a tree's curve up
    /// to its mission time. The page says what did not fit the limits.
    pub fn illustrate(&mut self, limits: &Limits) -> Result<(), Error> {
        let model = &*self.compiled.model;
        self.illustrations = limits.run(|budget| {
            let options = Options::new().for_engines(budget)?;
            let answers = model.queries.iter().zip(&self.answers);
            let each = |(query, answer): (_, &Answer)| {
                query::illustrate(model, query, &answer.findings, &options)
            };
            let illustrations = answers.map(each).collect();
            match budget.is_cancelled() {
                true => Err(Error::Stopped(Exhausted::Cancelled)),
                false => Ok(illustrations),
            }
        })?;
        Ok(())
    }

    /// Everything that was found, as `dfmc analyze` writes it.
    pub fn render(&self, format: Format) -> Result<String, Error> {
        self.render_for(format, None)
    }

    /// The HTML page records the command's `arguments`.
    pub(crate) fn render_for(
        &self,
        format: Format,
        arguments: Option<&[String]>,
    ) -> Result<String, Error> {
        let answers = self.compiled.model.queries.iter().zip(&self.answers);
        let answers = answers.map(|(query, answer)| report::Answer {
            query,
            findings: &answer.findings,
        });
        let report = Report {
            model: &self.compiled.model,
            answers: answers.collect(),
        };
        let provenance = Provenance {
            arguments,
            inputs: &self.compiled.inputs,
            warnings: &self.compiled.warnings.all,
        };
        let failed =
            |cause: &dyn fmt::Display| Error::Usage(format!("cannot write the report: {cause}"));
        stack::on_deep_stack(|| match format {
            Format::Text => Ok(report::text(&report)),
            Format::Json => Ok(report::json::analysis(&report)),
            Format::Csv => report::csv(&report).map_err(|cause| failed(&cause)),
            Format::Html => report::html(&report, &self.illustrations, &provenance)
                .map_err(|cause| failed(&cause)),
        })?
    }
}

impl fmt::Debug for Analysis {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        (formatter.debug_struct("Analysis"))
            .field("answers", &self.answers)
            .finish_non_exhaustive()
    }
}
