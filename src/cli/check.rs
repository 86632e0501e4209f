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
    let mut refused = None;
    for file in &args.files {
        let compilation = match input::compile(file, &Disk, &overrides) {
            Ok(compilation) => compilation,
            Err(stop) => {
                if let Some(earlier) = refused.replace(stop) {
                    Stop::report(&earlier);
                }
                continue;
            }
        };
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
    }
    if format == MessageFormat::Json {
        output::print(&render::json_document(json))?;
    } else if format == MessageFormat::Human && errors + warnings > 0 {
        output::message(&format!(
            "{}, {}; `dfmc explain CODE` says more\n",
            counted(errors, "error"),
            counted(warnings, "warning")
        ));
    }
    match refused {
        Some(stop) => Err(stop),
        None if errors > 0 || args.deny_warnings && warnings > 0 => Err(Stop::Model),
        None => Ok(()),
    }
}
