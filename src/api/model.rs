//! Checking and compiling, and what can be done with the model.

use crate::query::flowgraph;
use std::cell::RefCell;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::analysis::{Analysis, Options};
use super::compiled::Compiled;
use super::diagnostics::Diagnostics;
use super::error::Error;
use super::input::{Reader, Source};
use super::limits::Limits;
use super::overrides::Overrides;
use super::simulation::Simulation;
use super::stack::Deep;
use crate::budget::Exhausted;
use crate::check::{self, Compilation, CompileError};
use crate::export;
use crate::query::simulation::Simulate;

/// Finds every mistake in a model, as `dfmc check` does. Errors in the model are no `Err` here.
///
/// Unlike [`compile`], it does not need what only an analysis needs, such as a mission time.
pub fn check(
    source: &Source,
    overrides: &Overrides,
    limits: &Limits,
) -> Result<Diagnostics, Error> {
    check_into(None, source, overrides, limits).map(|(found, _)| found)
}

/// Also gives each file that was read, so that the model can be compiled elsewhere.
#[cfg(feature = "python")]
pub fn check_and_keep(
    source: &Source,
    overrides: &Overrides,
    limits: &Limits,
) -> Result<(Diagnostics, Inputs), Error> {
    check_into(Some(Vec::new()), source, overrides, limits)
}

type Inputs = Vec<(std::path::PathBuf, Vec<u8>)>;

fn check_into(
    record: Option<Inputs>,
    source: &Source,
    overrides: &Overrides,
    limits: &Limits,
) -> Result<(Diagnostics, Inputs), Error> {
    limits.run(|budget| {
        let reader = Reader {
            source,
            budget,
            record: record.map(RefCell::new),
        };
        let mut compilation = front_end(&reader, overrides)?;
        let found = compilation
            .model
            .iter()
            .flat_map(|model| flowgraph::constraint_warnings(model, budget));
        compilation.diagnostics.extend(found);
        let found = Diagnostics::new(Arc::new(compilation.sources), compilation.diagnostics);
        Ok((found, reader.record.unwrap_or_default().into_inner()))
    })
}

/// Reads and checks a model. If it has errors, [`Error::Model`] holds them all.
pub fn compile(source: &Source, overrides: &Overrides, limits: &Limits) -> Result<Model, Error> {
    limits.run(|budget| {
        let reader = Reader {
            source,
            budget,
            record: Some(RefCell::default()),
        };
        let compilation = front_end(&reader, overrides)?;
        let diagnostics = Diagnostics::new(Arc::new(compilation.sources), compilation.diagnostics);
        let Some(model) = compilation.model else {
            return Err(Error::Model(diagnostics));
        };
        Ok(Model(Arc::new(Compiled {
            model: Deep(model),
            warnings: diagnostics,
            inputs: reader.record.unwrap_or_default().into_inner(),
        })))
    })
}

fn front_end(reader: &Reader, overrides: &Overrides) -> Result<Compilation, Error> {
    let Source {
        main, companions, ..
    } = reader.source;
    let overrides = check::Overrides {
        companions: companions.clone(),
        ..overrides.validated()?
    };
    let outcome = check::compile(main, reader, &overrides);
    if reader.budget.is_cancelled() {
        return Err(Exhausted::Cancelled.into());
    }
    outcome.map_err(|error| match error {
        CompileError::Unreadable(cause) => Error::Unreadable(main.clone(), cause),
        CompileError::Usage(message) => Error::Usage(message),
    })
}

/// A checked model with its queries. It never changes; clones share it, and so may threads.
#[derive(Clone)]
pub struct Model(Arc<Compiled>);

/// A model in another tool's language.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Export {
    /// The model.
    pub text: String,
    /// PRISM's properties file.
    pub properties: Option<String>,
    /// What the other language cannot say exactly.
    pub warnings: Diagnostics,
}

impl Model {
    /// The checker's warnings.
    pub fn warnings(&self) -> &Diagnostics {
        &self.0.warnings
    }

    /// The names of the queries, in the order of the answers.
    pub fn queries(&self) -> Vec<&str> {
        let queries = self.0.model.queries.iter();
        queries.map(|query| query.name.as_str()).collect()
    }

    /// Every file that was read, the main one first.
    pub fn files(&self) -> Vec<&Path> {
        let inputs = self.0.inputs.iter();
        inputs.map(|(path, _)| path.as_path()).collect()
    }

    /// Answers each query, as `dfmc analyze` does.
    pub fn analyse(&self, options: &Options, limits: &Limits) -> Result<Analysis, Error> {
        limits.run(|budget| Analysis::new(&self.0, options, budget))
    }

    /// Simulates each query, as `dfmc simulate` does.
    ///
    /// ```
    /// use dfmc::{Limits, Overrides, Simulate, Source};
    ///
    /// let source = Source::text("m.dfm", "event e prob 0.3; query q { top: e; }");
    /// let model = dfmc::compile(&source, &Overrides::new(), &Limits::new())?;
    /// let simulation = model.simulate(Simulate::runs(10_000, 1), &Limits::new())?;
    /// let (lower, upper) = simulation.estimates()[0].interval();
    /// assert!(0.28 < lower && upper < 0.32);
    /// # Ok::<(), dfmc::Error>(())
    /// ```
    pub fn simulate(&self, what: Simulate, limits: &Limits) -> Result<Simulation, Error> {
        limits.run(|budget| Simulation::new(&self.0, what, budget))
    }

    /// Writes the model and its queries in another tool's language, as `dfmc export` does.
    ///
    /// ```
    /// use dfmc::{Language, Limits, Overrides, Source};
    ///
    /// let model = dfmc::compile(&Source::file("examples/pump.dfm"), &Overrides::new(), &Limits::new())?;
    /// let export = model.export(Language::Prism, &Limits::new())?;
    /// assert!(export.text.contains("dtmc") && export.properties.is_some());
    /// # Ok::<(), dfmc::Error>(())
    /// ```
    pub fn export(&self, language: export::Format, limits: &Limits) -> Result<Export, Error> {
        limits.run(|budget| {
            budget.check()?;
            let model = &self.0.model;
            if language.is_for_a_checker() {
                let weighs = language == export::Format::Prism;
                flowgraph::require_scenarios(model, weighs, budget)
                    .map_err(|failure| self.0.error(failure))?;
            }
            let exported = export::export(model, language, &self.0.warnings.sources, budget)
                .map_err(|refusal| match refusal {
                    export::Refusal::Model(errors) => Error::Model(self.0.diagnostics(errors)),
                    export::Refusal::Stopped(exhausted) => Error::Stopped(exhausted),
                })?;
            Ok(Export {
                text: exported.text,
                properties: exported.properties,
                warnings: self.0.diagnostics(exported.warnings),
            })
        })
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        (formatter.debug_struct("Model"))
            .field("files", &self.files())
            .field("queries", &self.queries())
            .finish_non_exhaustive()
    }
}
