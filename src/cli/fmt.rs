//! `dfmc fmt`.

use std::path::{Path, PathBuf};

use super::messages::Messages;
use super::output;
use super::stop::{self, Stop};
use crate::Diagnostics;
use crate::api::system::Disk;
use crate::import::{self, Encoding};
use crate::source::{Files, Sources};
use crate::syntax::format::format;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dfmc fmt plant.dfm
  dfmc fmt --check models/*.dfm")]
pub struct Args {
    /// The files to rewrite
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Change nothing; name each file that would change, and exit with status 1 if any would
    #[arg(long)]
    check: bool,
    #[command(flatten)]
    messages: Messages,
}

pub fn run(args: &Args) -> Result<(), Stop> {
    stop::for_each_file(&args.files, |path| format_file(path, args))
}

fn format_file(path: &Path, args: &Args) -> Result<(), Stop> {
    let refuse = |cause: &str| Stop::Usage(format!("cannot format {}: {cause}", path.display()));
    if path
        .extension()
        .is_some_and(|extension| !extension.eq_ignore_ascii_case("dfm"))
    {
        return Err(refuse(
            "it is no .dfm file; `dfmc export --to dfm` converts a tree",
        ));
    }
    let bytes = Disk
        .read(path)
        .map_err(|error| refuse(&error.to_string()))?;
    let (mut sources, mut diagnostics) = (Sources::default(), Vec::new());
    let file = import::decode(path, bytes.clone(), &mut sources, &mut diagnostics);
    let outcome = file
        .ok_or(diagnostics)
        .and_then(|file| Ok((file, format(file, &sources.file(file).text)?)));
    let (file, formatted) = match outcome {
        Ok(formatted) => formatted,
        Err(errors) => {
            args.messages
                .report(&Diagnostics::new(sources.into(), errors));
            return Err(Stop::Model);
        }
    };
    let text = &sources.file(file).text;
    if formatted == *text {
        return Ok(());
    }
    // Only an encoding that gives the old bytes back can be trusted with the new text.
    let encoding = Encoding::detect(path, &bytes);
    let encoded = encoding
        .encode(&formatted)
        .filter(|_| encoding.encode(text).is_some_and(|old| old == bytes));
    let encoded = encoded
        .ok_or_else(|| refuse("it cannot be written back in its encoding; save it as UTF-8"))?;
    if args.check {
        output::print(&format!("{} is not formatted\n", path.display()))?;
        return Err(Stop::Model);
    }
    output::write_files(&[(path, &encoded)])
}
