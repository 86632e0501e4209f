//! `dfmc analyze`.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use super::input::{self, Disk, HashedDisk, Loaded, ModelArgs};
use super::resources::Resources;
use super::{Stop, output, progress};
use crate::budget::Budget;
use crate::check::Overrides;
use crate::engine::{Failure, Optimisation, Options};
use crate::ir::{ElementKind, Find, Law, Model, Target, Truncation};
use crate::query as analysis;
use crate::query::Findings;
use crate::report::{self, Answer, Provenance, Report};

/// How many sets a text report lists unless told otherwise.
const TEXT_LIMIT: usize = 20;
const PLOT_INTERVALS: u32 = 20;

/// Answer a model's queries: probability, prime implicants, cut sets, importance
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dfmc analyze plant.dfm --limit all
  dfmc analyze plant.dfm --start -100 --find probability
  dfmc analyze plant.dfm --find implicants --no-count --limit 100
  dfmc analyze plant.dfm --find importance --set q=0.01
  dfmc analyze tree.dft --time 1000 --find probability,mttf --format json
  dfmc analyze plant.dfm -o report.html")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// What to compute, in place of the query's `find`
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = find_parser())]
    find: Vec<Find>,
    /// How many sets to list; counts and probabilities always cover all [default: 20 in text, else 1000]
    #[arg(long, value_name = "N|all", value_parser = parse_limit)]
    limit: Option<usize>,
    /// Seek only the listed implicants of a flowgraph, which reaches far larger models; it has no
    /// effect with constraints or importance
    #[arg(long)]
    no_count: bool,
    /// Keep only the sets of at least this probability
    #[arg(long, value_name = "PROBABILITY", value_parser = parse_cutoff)]
    cutoff: Option<f64>,
    /// Keep only the sets of at most this many literals; in a tree, events
    #[arg(long, value_name = "N")]
    max_length: Option<usize>,
    /// The form of the results [default: by the extension of --output, else text]
    #[arg(long)]
    format: Option<Format>,
    /// Write to this file, not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Switch optimisations off, to compare results or speed
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = optimisation_parser(), hide_short_help = true)]
    disable: Vec<String>,
    #[command(flatten)]
    pub resources: Resources,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Csv,
    Html,
}

fn find_parser() -> impl TypedValueParser<Value = Find> {
    PossibleValuesParser::new(Find::ALL.map(Find::name))
        .try_map(|name| Find::from_name(&name).ok_or("unknown result"))
}

fn optimisation_parser() -> PossibleValuesParser {
    let each =
        analysis::optimisations().map(|each| PossibleValue::new(each.name).help(each.summary));
    PossibleValuesParser::new(each.chain([PossibleValue::new("all").help("Every one")]))
}

fn parse_limit(text: &str) -> Result<usize, &'static str> {
    if text == "all" {
        Ok(usize::MAX)
    } else {
        text.parse().map_err(|_| "expected a whole number or `all`")
    }
}

fn parse_cutoff(text: &str) -> Result<f64, String> {
    let cutoff = input::parse_number(text)?;
    if (0.0..=1.0).contains(&cutoff) {
        Ok(cutoff)
    } else {
        Err("a probability lies between 0 and 1".to_owned())
    }
}

impl Args {
    fn format(&self) -> Format {
        let by_extension = || {
            let extension = self.output.as_ref()?.extension()?.to_str()?;
            clap::ValueEnum::from_str(extension, true).ok()
        };
        self.format.or_else(by_extension).unwrap_or(Format::Text)
    }

    fn disabled(&self) -> Vec<&'static Optimisation> {
        let is_named = |each: &&Optimisation| {
            self.disable
                .iter()
                .any(|name| name == each.name || name == "all")
        };
        analysis::optimisations().filter(is_named).collect()
    }
}

pub fn run(args: &Args, budget: &Budget) -> Result<(), Stop> {
    let format = args.format();
    let overrides = Overrides {
        finds: (!args.find.is_empty()).then(|| args.find.clone()),
        truncation: Truncation {
            cutoff: args.cutoff,
            max_length: args.max_length,
        },
        ..args.model.overrides()
    };
    let hashed = HashedDisk::default();
    let Loaded {
        mut model,
        sources,
        warnings,
    } = args.model.load(
        if format == Format::Html {
            &hashed
        } else {
            &Disk
        },
        &overrides,
    )?;
    args.model.require_query(&model)?;
    if let Some(path) = &args.output {
        output::check_destination(path, &sources)?;
    }
    if format == Format::Html {
        add_times_to_plot(&mut model);
    }
    let limit = args.limit.unwrap_or(if format == Format::Text {
        TEXT_LIMIT
    } else {
        1000
    });
    let options = Options {
        limit,
        counts: !args.no_count,
        disabled: args.disabled(),
        budget: budget.clone(),
    };

    let (mut answers, mut diagnostics, mut has_results) = (Vec::new(), Vec::new(), false);
    for query in &model.queries {
        let outcome = progress::showing(budget, || analysis::analyse(&model, query, &options));
        has_results |= outcome.is_ok();
        match outcome {
            Ok(findings) => {
                diagnostics.extend(findings.warnings.iter().cloned());
                answers.push(Answer::new(query, findings));
            }
            Err(Failure::Model(diagnostic)) => diagnostics.push(*diagnostic),
            Err(Failure::Exhausted(exhausted)) => {
                answers.push(Answer::new(
                    query,
                    Findings {
                        stopped: Some(exhausted),
                        ..Findings::default()
                    },
                ));
            }
        }
    }
    diagnostics.dedup();
    args.model.messages.report(&diagnostics, &sources);
    if answers.len() < model.queries.len() {
        return Err(Stop::Model);
    }
    let stopped = answers.iter().find_map(|answer| answer.findings.stopped);
    if has_results {
        let report = Report {
            model: &model,
            answers,
        };
        let text = match format {
            Format::Text => report::text(&report),
            Format::Json => report::json(&report),
            Format::Csv => report::csv(&report)
                .map_err(|error| Stop::Usage(format!("cannot write CSV: {error}")))?,
            Format::Html => report::html(
                &report,
                &Provenance {
                    options: recorded_options(),
                    inputs: hashed.0.into_inner(),
                    warnings,
                },
            ),
        };
        output::write(args.output.as_deref(), &text)?;
    }
    stopped.map_or(Ok(()), |exhausted| {
        Err(Stop::Limit {
            exhausted,
            partial: has_results,
        })
    })
}

/// The page plots unreliability up to the mission time, though the query gives that time alone.
fn add_times_to_plot(model: &mut Model) {
    let ages = model
        .tree
        .elements
        .iter()
        .any(|element| matches!(element.kind, ElementKind::Event(Law::Rate { .. })));
    for query in &mut model.queries {
        if let Target::Tree(target) = &mut query.target
            && let [mission] = target.times[..]
            && ages
            && mission > 0.0
            && query.finds.contains(&Find::Probability)
            && query.sweep.is_empty()
        {
            let earlier = (0..PLOT_INTERVALS)
                .map(|index| mission * f64::from(index) / f64::from(PLOT_INTERVALS));
            target.times = earlier.chain([mission]).collect();
        }
    }
}

/// The arguments, less those that cannot change the page, so that it is the same wherever it goes.
fn recorded_options() -> Vec<String> {
    let mut arguments = std::env::args_os()
        .skip(1)
        .map(|argument| argument.to_string_lossy().into_owned());
    let mut kept = Vec::new();
    while let Some(argument) = arguments.next() {
        if ["-o", "--output", "--threads"].contains(&argument.as_str()) {
            arguments.next();
        } else if !["-o", "--output=", "--threads="]
            .iter()
            .any(|flag| argument.starts_with(flag))
        {
            kept.push(argument);
        }
    }
    kept
}
