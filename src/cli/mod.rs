//! The command line: a shell over the library, which adds files, terminals and signals.

mod analyze;
mod check;
mod documents;
mod explain;
mod export;
mod fmt;
mod guard;
mod input;
#[cfg(feature = "lsp")]
mod lsp;
mod messages;
mod output;
mod progress;
#[cfg(feature = "python")]
pub mod request;
mod resources;
mod simulate;
mod stop;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use resources::Resources;
use stop::Stop;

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

// Only the chosen command's options are built, which would else be a sixth of a small job's work.
#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Report every mistake in a model, without analysing it
    Check(check::Args),
    /// Answer a model's queries: probability, prime implicants, cut sets, importance
    #[command(alias = "analyse")]
    Analyze(analyze::Args),
    /// Show a scenario step by step, replay a prime implicant, or estimate a probability by sampling
    Simulate(simulate::Args),
    /// Write a model in another tool's language
    Export(export::Args),
    /// Lay out .dfm files in the standard way; comments, encoding and meaning stay
    Fmt(fmt::Args),
    /// Explain an error or warning code, with an example
    Explain(explain::Args),
    /// Run the language server on standard input and output
    #[cfg(feature = "lsp")]
    Lsp(lsp::Args),
    /// Write a starter model
    New(documents::NewArgs),
    /// Print a completion script for a shell
    Completions(documents::CompletionsArgs),
    /// Print the man page
    Man(documents::ManArgs),
}

pub fn main(gauge: Option<fn() -> usize>) -> ExitCode {
    ExitCode::from(exit_status(&Vec::from_iter(std::env::args_os()), gauge))
}

/// The first of `arguments` names the program.
pub fn exit_status(arguments: &[OsString], gauge: Option<fn() -> usize>) -> u8 {
    run(arguments, gauge).map_or_else(|stop| stop.report(), |()| 0)
}

fn run(arguments: &[OsString], gauge: Option<fn() -> usize>) -> Result<(), Stop> {
    let defaults = Resources::default();
    match Cli::parse_from(arguments).command {
        Command::Check(args) => defaults.run(gauge, |limits, _| check::run(&args, limits)),
        Command::Analyze(args) => args.resources.run(gauge, |limits, budget| {
            analyze::run(&args, arguments, limits, budget)
        }),
        Command::Simulate(args) => {
            (args.resources).run(gauge, |limits, budget| simulate::run(&args, limits, budget))
        }
        Command::Export(args) => defaults.run(gauge, |limits, _| export::run(&args, limits)),
        Command::Fmt(args) => defaults.run(gauge, |_, _| fmt::run(&args)),
        #[cfg(feature = "lsp")]
        Command::Lsp(_) => defaults.run(gauge, |_, _| lsp::run()),
        Command::Explain(args) => explain::run(&args),
        Command::New(args) => documents::new(&args),
        Command::Completions(args) => documents::completions(&args, Cli::command()),
        Command::Man(args) => documents::man(&args, Cli::command()),
    }
}
