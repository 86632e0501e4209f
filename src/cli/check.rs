//! `dfmc check`.

use std::path::PathBuf;

use super::input::Parameters;
use super::messages::{self, MessageFormat, Messages};
use super::output;
use super::stop::{self, Stop};
use crate::diagnostic::placed;
use crate::words::counted;
use crate::{Limits, Source};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dfmc check plant.dfm
  dfmc check --deny-warnings --message-format short models/*.dfm")]
pub struct Args {
    /// .dfm, Galileo (.dft) or Open-PSA (.xml) files
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Exit with status 1 on a warning too
    #[arg(long)]
    deny_warnings: bool,
    #[command(flatten)]
    parameters: Parameters,
    #[command(flatten)]
    messages: Messages,
}

pub fn run(args: &Args, limits: &Limits) -> Result<(), Stop> {
    let overrides = args.parameters.overrides();
    let format = args.messages.message_format;
    let (mut errors, mut warnings) = (0, 0);
    let mut json = Vec::new();
    let outcome = stop::for_each_file(&args.files, |file| {
        let diagnostics = crate::check(&Source::file(file), &overrides, limits)?;
        let file_errors = diagnostics.error_count();
        errors += file_errors;
        warnings += diagnostics.len() - file_errors;
        if format == MessageFormat::Json {
            json.extend(diagnostics.list());
        } else {
            args.messages.report(&diagnostics);
        }
        let fails = file_errors > 0 || args.deny_warnings && !diagnostics.is_empty();
        if fails { Err(Stop::Model) } else { Ok(()) }
    });
    if format == MessageFormat::Json {
        output::print(&placed::json(&json))?;
    } else if format == MessageFormat::Human && errors + warnings > 0 {
        messages::write(&format!(
            "{}, {}; `dfmc explain CODE` says more\n",
            counted(errors, "error"),
            counted(warnings, "warning")
        ));
    }
    outcome
}
