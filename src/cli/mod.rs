//! The command line: the only code, beside the language server, that touches files or terminals.

mod analyze;
mod check;
mod documents;
mod explain;
mod export;
mod fmt;
mod input;
mod lsp;
mod output;
mod progress;
mod resources;
mod simulate;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::budget::Exhausted;
use resources::Resources;

#[derive(Parser)]
#[command(
    name = "dfmc",
    version,
    about = "Compile and analyse dynamic flowgraphs and dynamic fault trees",
    after_help = "\
Examples:
  dfmc new plant.dfm                Write a starter model
  dfmc check plant.dfm              Find its mistakes
  dfmc analyze plant.dfm            List its prime implicants and its probability
  dfmc analyze tree.dft --time 1000

Exit status: 0 success, 1 the model has errors, 2 wrong usage or a file that cannot be
read or written, 3 a time or memory limit was reached."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Check(check::Args),
    #[command(alias = "analyse")]
    Analyze(analyze::Args),
    Simulate(simulate::Args),
    Export(export::Args),
    Fmt(fmt::Args),
    Explain(explain::Args),
    Lsp(lsp::Args),
    New(documents::NewArgs),
    Completions(documents::CompletionsArgs),
    Man(documents::ManArgs),
}

/// Why a command did not succeed. Each has its exit status.
#[derive(Debug)]
enum Stop {
    /// The errors have been reported.
    Model,
    Usage(String),
    /// `partial` where bounds or a part of the results have been written.
    Limit {
        exhausted: Exhausted,
        partial: bool,
    },
    Interrupted,
}

impl From<Exhausted> for Stop {
    fn from(exhausted: Exhausted) -> Self {
        Self::Limit {
            exhausted,
            partial: false,
        }
    }
}

impl Stop {
    /// Says why on standard error, and gives the exit status.
    fn report(&self) -> u8 {
        match self {
            Self::Model => 1,
            Self::Usage(message) => {
                output::message(&format!("error: {message}\n"));
                2
            }
            Self::Limit { exhausted, partial } => {
                output::message(&resources::advice(*exhausted, *partial));
                3
            }
            Self::Interrupted => 130,
        }
    }
}

pub fn main(gauge: Option<fn() -> usize>) -> ExitCode {
    let unlimited = Resources::default();
    let outcome = match Cli::parse().command {
        Command::Check(args) => unlimited.run(gauge, |_| check::run(&args)),
        Command::Analyze(args) => args
            .resources
            .run(gauge, |budget| analyze::run(&args, budget)),
        Command::Simulate(args) => args
            .resources
            .run(gauge, |budget| simulate::run(&args, budget)),
        Command::Export(args) => unlimited.run(gauge, |_| export::run(&args)),
        Command::Fmt(args) => unlimited.run(gauge, |_| fmt::run(&args)),
        Command::Lsp(_) => unlimited.run(gauge, |_| lsp::run()),
        Command::Explain(args) => explain::run(&args),
        Command::New(args) => documents::new(&args),
        Command::Completions(args) => documents::completions(&args),
        Command::Man(args) => documents::man(&args),
    };
    ExitCode::from(outcome.map_or_else(|stop| stop.report(), |()| 0))
}

/// Goes on after a file that fails, and ends with the gravest status.
fn for_each_file(
    files: &[PathBuf],
    mut job: impl FnMut(&Path) -> Result<(), Stop>,
) -> Result<(), Stop> {
    let mut outcome = Ok(());
    for file in files {
        match job(file) {
            Ok(()) => {}
            Err(Stop::Model) => outcome = outcome.and(Err(Stop::Model)),
            Err(Stop::Interrupted) => return Err(Stop::Interrupted),
            Err(stop) => {
                if let Err(earlier) = std::mem::replace(&mut outcome, Err(stop)) {
                    earlier.report();
                }
            }
        }
    }
    outcome
}
