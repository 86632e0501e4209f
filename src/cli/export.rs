//! `dfmc export`.

use std::path::PathBuf;

use super::input::{Disk, ModelArgs};
use super::{Stop, output};
use crate::export::{self, Format};

/// Write a model in another tool's language
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dfmc export plant.dfm --to prism -o plant.pm     Also writes plant.props
  dfmc export plant.dfm --to dot | dot -Tsvg > plant.svg
  dfmc export tree.dft --to dfm -o tree.dfm")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// The language to write
    #[arg(long, value_name = "TARGET")]
    to: Format,
    /// Write to this file, not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<(), Stop> {
    let loaded = args.model.load(&Disk, &args.model.overrides())?;
    let exported =
        export::export(&loaded.model, &loaded.model.queries, args.to).map_err(|errors| {
            args.model.messages.report(&errors, &loaded.sources);
            Stop::Model
        })?;
    args.model
        .messages
        .report(&exported.warnings, &loaded.sources);

    let path = args
        .output
        .as_deref()
        .filter(|path| path.as_os_str() != "-");
    if let Some(path) = path {
        output::check_destination(path, &loaded.sources)?;
    }
    let Some(properties) = exported.properties else {
        return output::write(path, &exported.text);
    };
    match path.filter(|path| path.is_file() || !path.exists()) {
        Some(path) => {
            let properties_path = path.with_extension("props");
            if properties_path == path {
                return Err(Stop::Usage(
                    "the properties go to the .props file; name the model .pm".to_owned(),
                ));
            }
            output::check_destination(&properties_path, &loaded.sources)?;
            output::write_files(&[
                (path, exported.text.as_bytes()),
                (&properties_path, properties.as_bytes()),
            ])
        }
        None => {
            let commented: String = properties
                .lines()
                .map(|line| format!("// {line}\n"))
                .collect();
            let text = format!(
                "{}\n// The properties, which `-o FILE` writes to a file of their own:\n{commented}",
                exported.text
            );
            output::write(path, &text)
        }
    }
}
