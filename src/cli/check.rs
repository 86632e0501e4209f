//! `dfmc check`.

use std::path::PathBuf;

use super::input::{self, Disk, MessageFormat, Messages, Parameters};
use super::{Stop, output};
use crate::check::Overrides;
use crate::diagnostic::render::{self, Renderer};
use crate::report::words::counted;

/// Report every mistake in a model, without analysing it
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

pub fn run(args: &Args) -> Result<(), Stop> {
    let overrides = Overrides {
        params: args.parameters.values.clone(),
        only_checks: true,
        ..Overrides::default()
    };
    let format = args.messages.message_format;
    let (mut errors, mut warnings) = (0, 0);
    let mut json = Vec::new();
    let outcome = super::for_each_file(&args.files, |file| {
        // On one core, no other thread frees the file before.
        while rayon::yield_local() == Some(rayon::Yield::Executed) {}
        let compilation = input::compile(file, &Disk, &overrides)?;
        let diagnostics = &compilation.diagnostics;
        let file_errors = diagnostics
            .iter()
            .filter(|diagnostic| diagnostic.is_error())
            .count();
        errors += file_errors;
        warnings += diagnostics.len() - file_errors;
        if format == MessageFormat::Json {
            json.extend(Renderer::new(&compilation.sources).json(diagnostics));
        } else {
            args.messages.report(diagnostics, &compilation.sources);
        }
        let fails = file_errors > 0 || args.deny_warnings && !diagnostics.is_empty();
        // The exit need not wait until a large model is freed.
        rayon::spawn(move || drop(compilation));
        if fails { Err(Stop::Model) } else { Ok(()) }
    });
    if format == MessageFormat::Json {
        output::print(&render::json_document(json))?;
    } else if format == MessageFormat::Human && errors + warnings > 0 {
        output::message(&format!(
            "{}, {}; `dfmc explain CODE` says more\n",
            counted(errors, "error"),
            counted(warnings, "warning")
        ));
    }
    outcome
}
