//! The options that name a model and change its queries.

use std::path::PathBuf;

use super::messages::Messages;
use super::stop::Stop;
use crate::{Error, Limits, Model, Overrides, Source, check, limits};

/// Passes an option to a builder once for each time that it was given.
pub trait With: Sized {
    fn with<T>(self, values: impl IntoIterator<Item = T>, set: impl Fn(Self, T) -> Self) -> Self {
        values.into_iter().fold(self, set)
    }
}

impl With for Limits {}
impl With for crate::Options {}
impl With for Overrides {}
impl With for Source {}

#[derive(clap::Args)]
pub struct Parameters {
    /// Give a parameter or a house event another value; may be repeated
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = parse_assignment)]
    values: Vec<(String, f64)>,
}

impl Parameters {
    pub fn overrides(&self) -> Overrides {
        Overrides::new().with(&self.values, |overrides, (name, value)| {
            overrides.set(name, *value)
        })
    }
}

// The model and query that a command works on. As a doc comment, this would replace its summary.
#[derive(clap::Args)]
pub struct ModelArgs {
    /// A .dfm, Galileo (.dft) or Open-PSA (.xml) file
    pub file: PathBuf,
    /// Further files of the same Open-PSA model
    #[arg(value_name = "MORE")]
    pub companions: Vec<PathBuf>,
    /// Use this query alone
    #[arg(long, value_name = "NAME")]
    pub query: Option<String>,
    /// Ask about this event, gate or formula, in place of the query's top event
    #[arg(long, value_name = "FORMULA")]
    pub top: Option<String>,
    /// The first step of a flowgraph, such as -6
    #[arg(long, value_name = "STEP", allow_negative_numbers = true)]
    pub start: Option<i32>,
    /// The mission time of a tree, or a range FROM:TO:STEP; repeat it for more times
    #[arg(long, value_name = "TIME", allow_negative_numbers = true, value_parser = parse_times)]
    pub time: Vec<Times>,
    #[command(flatten)]
    pub parameters: Parameters,
    /// A condition on a flowgraph's scenarios, such as 'V(-2) = open'; may be repeated
    #[arg(long, value_name = "FORMULA")]
    pub given: Vec<String>,
    #[command(flatten)]
    pub messages: Messages,
}

#[derive(Clone)]
pub struct Times(pub Vec<f64>);

impl ModelArgs {
    pub fn overrides(&self) -> Overrides {
        (self.parameters.overrides())
            .with(&self.query, Overrides::query)
            .with(&self.top, Overrides::top)
            .with(self.start, Overrides::start)
            .with(
                (!self.time.is_empty())
                    .then(|| self.time.iter().flat_map(|times| times.0.iter().copied())),
                Overrides::times,
            )
            .with(&self.given, Overrides::given)
    }

    /// Compiles the model and reports its diagnostics.
    pub fn load(&self, overrides: &Overrides, limits: &Limits) -> Result<Model, Stop> {
        let source = Source::file(&self.file).with(&self.companions, Source::with_companion);
        let model = self.reporting(crate::compile(&source, overrides, limits))?;
        self.messages.report(model.warnings());
        Ok(model)
    }

    pub fn reporting<T>(&self, outcome: Result<T, Error>) -> Result<T, Stop> {
        outcome.map_err(|error| Stop::of(error, &self.messages))
    }
}

pub fn parse_number(text: &str) -> Result<f64, String> {
    crate::import::parse_number(text)
        .ok_or_else(|| format!("`{text}` is not a number such as 0.01 or 1e-5"))
}

fn parse_assignment(text: &str) -> Result<(String, f64), String> {
    let (name, value) = text
        .rsplit_once('=')
        .ok_or("expected NAME=VALUE, such as q=0.01")?;
    let value = value
        .trim()
        .parse::<bool>()
        .map(f64::from)
        .or_else(|_| parse_number(value))?;
    Ok((name.trim().to_owned(), value))
}

fn parse_times(text: &str) -> Result<Times, String> {
    match text
        .split(':')
        .map(parse_number)
        .collect::<Result<Vec<f64>, String>>()?[..]
    {
        [time] => Ok(Times(vec![time])),
        [from, to, step] => time_range(from, to, step).map(Times),
        _ => Err("expected one time, or FROM:TO:STEP such as 0:1000:100".into()),
    }
}

fn time_range(from: f64, to: f64, step: f64) -> Result<Vec<f64>, String> {
    if step <= 0.0 || to < from {
        return Err("a range needs FROM at most TO, and a STEP above 0".into());
    }
    let steps = ((to - from) / step - 1e-9).ceil();
    if steps >= limits::SWEEP_POINTS as f64 {
        return Err(format!(
            "the range has more than the limit of {} times",
            limits::SWEEP_POINTS
        ));
    }
    Ok(check::decimal_range(from, to, step))
}
