//! `dfmc export`.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use super::input::ModelArgs;
use super::output;
use super::stop::Stop;
use crate::{Language, Limits};

const LANGUAGES: [(&str, Language, &str); 7] = [
    (
        "prism",
        Language::Prism,
        "A Markov chain for PRISM or Storm, and its properties",
    ),
    (
        "nusmv",
        Language::Nusmv,
        "A model and specifications for NuSMV",
    ),
    (
        "prolog",
        Language::Prolog,
        "A logic program for SWI-Prolog (flowgraphs)",
    ),
    ("dot", Language::Dot, "A picture for Graphviz"),
    ("galileo", Language::Galileo, "A Galileo file (trees)"),
    (
        "open-psa",
        Language::OpenPsa,
        "Open-PSA XML (static trees and event trees; a flowgraph's implicants)",
    ),
    ("dfm", Language::Dfm, "dfmc's own language"),
];

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dfmc export plant.dfm --to prism -o plant.pm     Also writes plant.props
  dfmc export plant.dfm --to dot | dot -Tsvg > plant.svg
  dfmc export tree.dft --to dfm -o tree.dfm")]
pub struct Args {
    #[command(flatten)]
    pub model: ModelArgs,
    /// The language to write
    #[arg(long, value_name = "TARGET", value_parser = language_parser())]
    pub to: Language,
    /// Write to this file, not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

fn language_parser() -> impl TypedValueParser<Value = Language> {
    let values = LANGUAGES.map(|(name, _, help)| PossibleValue::new(name).help(help));
    PossibleValuesParser::new(values).try_map(|name| {
        let found = LANGUAGES.iter().find(|each| each.0 == name);
        found.map(|each| each.1).ok_or("unknown language")
    })
}

pub fn run(args: &Args, limits: &Limits) -> Result<(), Stop> {
    let model = args.model.load(&args.model.overrides(), limits)?;
    let exported = args.model.reporting(model.export(args.to, limits))?;
    args.model.messages.report(&exported.warnings);

    let path = args
        .output
        .as_deref()
        .filter(|path| path.as_os_str() != "-");
    if let Some(path) = path {
        output::check_destination(path, &model)?;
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
            output::check_destination(&properties_path, &model)?;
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
