//! `dfmc analyze`.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser};

use super::input::{self, ModelArgs, With};
use super::resources::Resources;
use super::stop::Stop;
use super::{guard, output, progress};
use crate::budget::Budget;
use crate::ir::Find;
use crate::{Exhausted, Limits, Options, Overrides, query};

/// How many sets a text report lists unless told otherwise: about a screenful.
const TEXT_LIMIT: usize = 20;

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
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = Find::ALL.map(Find::name))]
    find: Vec<String>,
    /// How many sets to list; counts and probabilities always cover all [default: 20 in text, else 1000]
    #[arg(long, value_name = "N|all", value_parser = parse_limit)]
    limit: Option<usize>,
    /// Seek only the listed implicants of a flowgraph, which reaches far larger models; of the
    /// importance measures of a large model, give only those that need no implicants
    #[arg(long)]
    no_count: bool,
    /// Keep only the sets of at least this probability
    #[arg(long, value_name = "PROBABILITY", value_parser = input::parse_number)]
    cutoff: Option<f64>,
    /// Keep only the sets of at most this many literals; in a tree, events
    #[arg(long, value_name = "N")]
    max_length: Option<usize>,
    /// How many samples `uncertainty` takes [default: the query's, else 1000]
    #[arg(long, value_name = "N")]
    samples: Option<usize>,
    /// The seed of those samples [default: the query's, else 1]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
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

fn optimisation_parser() -> PossibleValuesParser {
    let each = query::optimisations().map(|each| PossibleValue::new(each.name).help(each.summary));
    PossibleValuesParser::new(each.chain([PossibleValue::new("all").help("Every one")]))
}

fn parse_limit(text: &str) -> Result<usize, &'static str> {
    if text == "all" {
        Ok(usize::MAX)
    } else {
        text.parse().map_err(|_| "expected a whole number or `all`")
    }
}

impl Args {
    pub fn overrides(&self) -> Overrides {
        (self.model.overrides())
            .with(&self.find, Overrides::find)
            .with(self.cutoff, Overrides::cutoff)
            .with(self.max_length, Overrides::max_length)
            .with(self.samples, Overrides::samples)
            .with(self.seed, Overrides::seed)
    }

    pub fn options(&self, format: crate::Format) -> Options {
        let limit = self
            .limit
            .or((format == crate::Format::Text).then_some(TEXT_LIMIT));
        Options::new()
            .with(limit, Options::limit)
            .with(&self.disable, Options::disable)
            .counts(!self.no_count)
    }

    fn format(&self) -> crate::Format {
        let by_extension = || {
            let extension = self.output.as_ref()?.extension()?.to_str()?;
            clap::ValueEnum::from_str(extension, true).ok()
        };
        match self.format.or_else(by_extension) {
            None | Some(Format::Text) => crate::Format::Text,
            Some(Format::Json) => crate::Format::Json,
            Some(Format::Csv) => crate::Format::Csv,
            Some(Format::Html) => crate::Format::Html,
        }
    }
}

pub fn run(
    args: &Args,
    arguments: &[OsString],
    limits: &Limits,
    budget: &Budget,
) -> Result<(), Stop> {
    let model = args.model.load(&args.overrides(), limits)?;
    if let Some(path) = &args.output {
        output::check_destination(path, &model)?;
    }
    let format = args.format();
    guard::cancel_on_interrupt(budget);
    let outcome = progress::showing(budget, || {
        let mut analysis = model.analyse(&args.options(format), limits)?;
        if format == crate::Format::Html {
            analysis.illustrate(limits)?;
        }
        Ok(analysis)
    });
    let analysis = args.model.reporting(outcome)?;
    args.model.messages.report(analysis.warnings());
    if budget.is_cancelled() {
        // An interrupt never replaces a file.
        let format = if args.output.is_some() {
            crate::Format::Text
        } else {
            format
        };
        output::print(&analysis.render_for(format, Some(&recorded_options(arguments)))?)?;
        return Stop::after_results(Some(Exhausted::Cancelled));
    }
    let text = analysis.render_for(format, Some(&recorded_options(arguments)))?;
    output::write(args.output.as_deref(), &text)?;
    Stop::after_results(analysis.stopped())
}

/// The arguments, less those that cannot change the page, so that it is the same wherever it goes.
pub fn recorded_options(arguments: &[OsString]) -> Vec<String> {
    let mut arguments = (arguments.iter())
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
