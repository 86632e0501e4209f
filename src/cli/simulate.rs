//! `dfmc simulate`.

use std::path::PathBuf;

use super::input::{Disk, Loaded, ModelArgs};
use super::resources::Resources;
use super::{Stop, output, progress};
use crate::budget::{Budget, Exhausted};
use crate::engine::{Failure, Options, Set};
use crate::ir::{Find, Model, Query, Target};
use crate::query as analysis;
use crate::query::flowgraph as simulate;
use crate::report::timeline::{self, Simulation};
use crate::report::{Answer, words};

/// Show a scenario step by step, replay a prime implicant, or estimate a probability by sampling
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

pub fn run(args: &Args, budget: &Budget) -> Result<(), Stop> {
    let mut overrides = args.model.overrides();
    overrides.given.extend(args.scenario.iter().cloned());
    let Loaded { model, sources, .. } = args.model.load(&Disk, &overrides)?;
    args.model.require_query(&model)?;
    if let Some(path) = &args.output {
        output::check_destination(path, &sources)?;
    }
    let mut simulations = Vec::new();
    for query in &model.queries {
        match progress::showing(budget, || simulation(args, &model, query, budget)) {
            Ok(simulation) => simulations.push((query, simulation)),
            Err(Refusal::Usage(message)) => return Err(Stop::Usage(message)),
            Err(Refusal::Failure(Failure::Exhausted(exhausted))) => return Err(exhausted.into()),
            Err(Refusal::Failure(Failure::Model(diagnostic))) => {
                args.model.messages.report(&[*diagnostic], &sources);
                return Err(Stop::Model);
            }
        }
    }
    let extension = args.output.as_ref().and_then(|path| path.extension());
    let is_json = args.format.map_or(
        extension.is_some_and(|each| each.eq_ignore_ascii_case("json")),
        |format| format == Format::Json,
    );
    let render = if is_json {
        timeline::json
    } else {
        timeline::text
    };
    output::write(args.output.as_deref(), &render(&model, &simulations))?;
    if simulations
        .iter()
        .any(|(_, each)| matches!(each, Simulation::Runs { asked, made, .. } if made < asked))
    {
        return Err(Stop::Limit {
            exhausted: Exhausted::Time,
            partial: true,
        });
    }
    Ok(())
}

enum Refusal {
    Usage(String),
    Failure(Failure),
}

impl From<Failure> for Refusal {
    fn from(failure: Failure) -> Self {
        Self::Failure(failure)
    }
}

fn simulation(
    args: &Args,
    model: &Model,
    query: &Query,
    budget: &Budget,
) -> Result<Simulation, Refusal> {
    let seed = args.seed;
    match (&query.target, args.runs) {
        (target, Some(asked)) => {
            let mut notes = Vec::new();
            if !query.sweep.is_empty() {
                notes.push("The query's sweep is not simulated: each parameter has its declared value, or that of --set.".to_owned());
            }
            let (made, tally) = match target {
                Target::Flowgraph(target) => {
                    simulate::sample(model, query, target, asked, seed, budget)?
                }
                Target::Tree(target) => {
                    let (tally, assumptions) = crate::engine::tree_runs::simulate(
                        model, query, target, asked, seed, budget,
                    )?;
                    notes.extend(assumptions);
                    (asked, tally)
                }
            };
            Ok(Simulation::Runs {
                asked,
                made,
                seed,
                tally,
                notes,
            })
        }
        (Target::Flowgraph(target), None) => {
            let ranked = |rank| {
                implicant(model, query, rank as usize, budget).map(|set| (rank as usize, set))
            };
            let implicant = args.implicant.map(ranked).transpose()?;
            let literals = implicant.as_ref().map_or(&[][..], |(_, set)| &set.literals);
            Ok(Simulation::Scenario {
                timeline: simulate::timeline(model, target, literals, budget)?,
                implicant,
            })
        }
        (Target::Tree(_), None) => Err(Refusal::Usage(format!(
            "query {} is about a fault tree, which has no steps to show; estimate its probability with --runs, or choose another with --query",
            words::name(&query.name)
        ))),
    }
}

fn implicant(model: &Model, query: &Query, rank: usize, budget: &Budget) -> Result<Set, Refusal> {
    let query = Query {
        finds: vec![Find::Implicants],
        sweep: Vec::new(),
        ..query.clone()
    };
    let options = Options {
        limit: rank,
        counts: true,
        disabled: Vec::new(),
        budget: budget.clone(),
    };
    let findings = Answer::new(&query, analysis::analyse(model, &query, &options)?).findings;
    if let Some(exhausted) = findings.stopped {
        return Err(Failure::from(exhausted).into());
    }
    let mut listed = findings
        .sets
        .into_iter()
        .next()
        .map_or(Vec::new(), |sets| sets.listed);
    if listed.len() < rank {
        let count = words::counted(listed.len(), "prime implicant");
        return Err(Refusal::Usage(format!(
            "there is no implicant {rank}: query {} lists {count}",
            words::name(&query.name)
        )));
    }
    Ok(listed.swap_remove(rank - 1))
}
