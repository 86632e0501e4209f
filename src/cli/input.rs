//! Reading and compiling a model, and reporting its diagnostics.

use std::cell::RefCell;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use super::{Stop, output};
use crate::check::{self, Compilation, CompileError, Overrides};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::render::{self, Renderer};
use crate::ir::{Model, Time};
use crate::limits;
use crate::source::{Files, Sources};

pub struct Disk;

impl Files for Disk {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let file = std::fs::File::open(path)?;
        let size = file.metadata()?.len();
        let most = limits::FILE_BYTES as u64;
        let mut bytes = Vec::new();
        // A device or a pipe states no size, so reading is bounded too.
        if size <= most {
            bytes.reserve(size as usize);
            file.take(most + 1).read_to_end(&mut bytes)?;
        }
        if size > most || bytes.len() > limits::FILE_BYTES {
            return Err(io::Error::other(format!(
                "it is larger than the limit of {} MiB",
                most >> 20
            )));
        }
        Ok(bytes)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.to_owned())
    }
}

/// The disk, with the SHA-256 of the very bytes that were read from each file.
#[derive(Default)]
pub struct HashedDisk(pub RefCell<Vec<(String, String)>>);

impl Files for HashedDisk {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let bytes = Disk.read(path)?;
        let hash = Sha256::digest(&bytes)
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect();
        let entry = (path.display().to_string(), hash);
        if !self.0.borrow().contains(&entry) {
            self.0.borrow_mut().push(entry);
        }
        Ok(bytes)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        Disk.identity(path)
    }
}

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
pub enum MessageFormat {
    /// With the source lines
    #[default]
    Human,
    /// One a line, as file:line:column: error[CODE]: text
    Short,
    Json,
}

#[derive(clap::Args, Default)]
pub struct Messages {
    /// How to show errors and warnings
    #[arg(long, value_name = "FORMAT", default_value = "human")]
    pub message_format: MessageFormat,
}

impl Messages {
    /// Writes diagnostics to standard error.
    pub fn report(&self, diagnostics: &[Diagnostic], sources: &Sources) {
        if diagnostics.is_empty() {
            return;
        }
        let renderer = Renderer::new(sources);
        output::message(&match self.message_format {
            MessageFormat::Human => renderer.human(diagnostics, wants_colour()),
            MessageFormat::Short => renderer.short(diagnostics),
            MessageFormat::Json => render::json_document(renderer.json(diagnostics)),
        });
    }
}

fn wants_colour() -> bool {
    io::stderr().is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|value| value != "dumb")
}

#[derive(clap::Args)]
pub struct Parameters {
    /// Give a parameter another value; may be repeated
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = parse_assignment)]
    pub values: Vec<(String, f64)>,
}

/// The model and query that a command works on.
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
    /// The first step of a flowgraph, such as -6
    #[arg(long, value_name = "STEP", allow_negative_numbers = true)]
    pub start: Option<Time>,
    /// The mission time of a tree, or a range of times FROM:TO:STEP
    #[arg(long, value_name = "TIME", allow_negative_numbers = true, value_parser = parse_times)]
    pub time: Option<Times>,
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

pub struct Loaded {
    pub model: Model,
    pub sources: Sources,
    /// Already reported.
    pub warnings: Vec<Diagnostic>,
}

impl ModelArgs {
    pub fn overrides(&self) -> Overrides {
        Overrides {
            params: self.parameters.values.clone(),
            query: self.query.clone(),
            start: self.start,
            times: self.time.clone().map(|times| times.0),
            given: self.given.clone(),
            companions: self.companions.clone(),
            ..Overrides::default()
        }
    }

    pub fn require_query(&self, model: &Model) -> Result<(), Stop> {
        if model.queries.is_empty() {
            return Err(Stop::Usage(format!(
                "{} has no query; add one, such as `query q {{ top: X(0) = low; start: -3; }}` or `query q {{ top: g; time: 1000; }}`",
                self.file.display()
            )));
        }
        Ok(())
    }

    /// Compiles the model and reports its diagnostics.
    pub fn load(&self, files: &dyn Files, overrides: &Overrides) -> Result<Loaded, Stop> {
        let compilation = compile(&self.file, files, overrides)?;
        self.messages
            .report(&compilation.diagnostics, &compilation.sources);
        let model = compilation.model.ok_or(Stop::Model)?;
        Ok(Loaded {
            model,
            sources: compilation.sources,
            warnings: compilation.diagnostics,
        })
    }
}

pub fn compile(path: &Path, files: &dyn Files, overrides: &Overrides) -> Result<Compilation, Stop> {
    check::compile(path, files, overrides).map_err(|error| match error {
        CompileError::Unreadable(error) => {
            Stop::Usage(format!("cannot read {}: {error}", path.display()))
        }
        CompileError::Usage(message) => Stop::Usage(message),
    })
}

pub fn parse_number(text: &str) -> Result<f64, String> {
    crate::import::parse_number(text)
        .ok_or_else(|| format!("`{text}` is not a number such as 0.01 or 1e-5"))
}

fn parse_assignment(text: &str) -> Result<(String, f64), String> {
    let (name, value) = text
        .rsplit_once('=')
        .ok_or("expected NAME=VALUE, such as q=0.01")?;
    Ok((name.trim().to_owned(), parse_number(value)?))
}

fn parse_times(text: &str) -> Result<Times, String> {
    match text
        .split(':')
        .map(parse_number)
        .collect::<Result<Vec<f64>, String>>()?[..]
    {
        [first, ..] if first < 0.0 => Err("a time cannot be negative".into()),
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
