//! `dfmc simulate`.

use std::path::PathBuf;

use super::input::{ModelArgs, With};
use super::resources::Resources;
use super::stop::Stop;
use super::{output, progress};
use crate::budget::Budget;
use crate::{Limits, Overrides, Simulate};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dfmc simulate plant.dfm --scenario 'VF(-3) = failed and WL(-4) = low'
  dfmc simulate plant.dfm --implicant 1
  dfmc simulate plant.dfm --runs 1000000 --seed 7")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// What happens, as a formula; the same as --given
    #[arg(long, value_name = "FORMULA")]
    scenario: Vec<String>,
    /// Replay the prime implicant of this rank, as `dfmc analyze` lists them
    #[arg(long, value_name = "RANK", conflicts_with = "runs", value_parser = clap::value_parser!(u32).range(1..))]
    implicant: Option<u32>,
    /// Estimate the top event's probability from this many random runs
    #[arg(long, value_name = "N", value_parser = parse_runs)]
    runs: Option<u64>,
    /// The same seed gives the same runs
    #[arg(long, value_name = "N", default_value = "1", requires = "runs")]
    seed: u64,
    /// The form of the results [default: json where --output ends so, else text]
    #[arg(long)]
    format: Option<Format>,
    /// Write to this file, not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    pub resources: Resources,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

fn parse_runs(text: &str) -> Result<u64, &'static str> {
    let runs = text
        .replace('_', "")
        .parse::<f64>()
        .ok()
        .filter(|runs| (1.0..=1e15).contains(runs) && runs.fract() == 0.0);
    runs.map(|runs| runs as u64)
        .ok_or("expected a whole number from 1 to 1e15, such as 100000 or 1e6")
}

impl Args {
    pub fn overrides(&self) -> Overrides {
        self.model
            .overrides()
            .with(&self.scenario, Overrides::given)
    }

    pub fn what(&self) -> Simulate {
        match (self.runs, self.implicant) {
            (Some(runs), _) => Simulate::runs(runs, self.seed),
            (None, Some(rank)) => Simulate::implicant(rank as usize),
            (None, None) => Simulate::scenario(),
        }
    }
}

pub fn run(args: &Args, limits: &Limits, budget: &Budget) -> Result<(), Stop> {
    let model = args.model.load(&args.overrides(), limits)?;
    if let Some(path) = &args.output {
        output::check_destination(path, &model)?;
    }
    let outcome = progress::showing(budget, || model.simulate(args.what(), limits));
    let simulation = args.model.reporting(outcome)?;
    let extension = args.output.as_ref().and_then(|path| path.extension());
    let is_json = args.format.map_or(
        extension.is_some_and(|each| each.eq_ignore_ascii_case("json")),
        |format| format == Format::Json,
    );
    let format = if is_json {
        crate::Format::Json
    } else {
        crate::Format::Text
    };
    output::write(args.output.as_deref(), &simulation.render(format)?)?;
    Stop::after_results(simulation.stopped())
}
