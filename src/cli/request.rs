//! A command's options for a caller other than a terminal, so that they mean the same there.

use std::ffi::OsString;

use clap::Parser;

use super::{Cli, Command, analyze};
use crate::{Error, Format, Language, Limits, Options, Overrides, Simulate};

pub struct Request {
    pub overrides: Overrides,
    pub limits: Limits,
    pub job: Job,
    /// As the HTML page records them.
    pub recorded: Vec<String>,
}

pub enum Job {
    Analyse(Options),
    Simulate(Simulate),
    Export(Language),
}

impl Request {
    /// The first of `arguments` names the program.
    pub fn parse(arguments: &[OsString]) -> Result<Self, Error> {
        let cli = Cli::try_parse_from(arguments).map_err(|error| {
            let text = error.to_string();
            let fault = text.split("\n\n").next().unwrap_or_default();
            Error::Usage(fault.trim_start_matches("error: ").to_owned())
        })?;
        let (overrides, limits, job) = match cli.command {
            Command::Analyze(args) => (
                args.overrides(),
                args.resources.limits(),
                Job::Analyse(args.options(Format::Json)),
            ),
            Command::Simulate(args) => (
                args.overrides(),
                args.resources.limits(),
                Job::Simulate(args.what()),
            ),
            Command::Export(args) => (args.model.overrides(), Limits::new(), Job::Export(args.to)),
            _ => return Err(Error::Usage("the command works on no model".to_owned())),
        };
        Ok(Self {
            overrides,
            limits,
            job,
            recorded: analyze::recorded_options(arguments),
        })
    }
}
