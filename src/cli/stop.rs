//! How a command ends: its exit status, and the advice that goes with it.

use std::path::{Path, PathBuf};

use super::messages::{self, Messages};
use crate::{Error, Exhausted};

/// Why a command did not succeed. Each has its exit status.
#[derive(Debug)]
pub enum Stop {
    /// The errors have been reported.
    Model,
    Usage(String),
    /// `partial` where bounds or a part of the results have been written.
    Limit {
        exhausted: Exhausted,
        partial: bool,
    },
    Interrupted,
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::of(error, &Messages::default())
    }
}

impl Stop {
    /// Reports a model's errors at once, in the form that was asked for.
    pub fn of(error: Error, messages: &Messages) -> Self {
        match error {
            Error::Model(diagnostics) => {
                messages.report(&diagnostics);
                Self::Model
            }
            Error::Stopped(exhausted) => Self::Limit {
                exhausted,
                partial: false,
            },
            Error::Usage(_) | Error::Unreadable(..) => Self::Usage(error.to_string()),
        }
    }

    /// The end of a command that has written its results.
    pub fn after_results(stopped: Option<Exhausted>) -> Result<(), Self> {
        stopped.map_or(Ok(()), |exhausted| {
            Err(Self::Limit {
                exhausted,
                partial: true,
            })
        })
    }

    /// Says why on standard error, and gives the exit status.
    pub fn report(&self) -> u8 {
        match self {
            Self::Model => 1,
            Self::Usage(message) => {
                messages::write(&format!("error: {message}\n"));
                2
            }
            Self::Limit { exhausted, partial } => {
                messages::write(&advice(*exhausted, *partial));
                // Nothing but an interrupt cancels a command.
                if *exhausted == Exhausted::Cancelled {
                    Self::Interrupted.report()
                } else {
                    3
                }
            }
            Self::Interrupted => 130,
        }
    }
}

fn advice(exhausted: Exhausted, partial: bool) -> String {
    const ASK_LESS: &str = "ask for less, with `--find probability`, `--find implicants \
        --no-count`, --max-length or a later --start; or estimate the probability with `dfmc simulate --runs N`";
    let help = match exhausted {
        Exhausted::Time => format!("help: raise --timeout; or {ASK_LESS}\n"),
        Exhausted::Memory => format!("help: raise --max-memory; or {ASK_LESS}\n"),
        Exhausted::Quota | Exhausted::Capacity => {
            format!("help: more time or memory would not change this; {ASK_LESS}\n")
        }
        Exhausted::Underflow => "help: more time or memory would not change this; use a later \
            --start or fewer conditions, or ask for `--find probability` alone\n"
            .to_owned(),
        Exhausted::Cancelled => String::new(),
    };
    let result = if partial {
        "; the output says what is missing or only bounded"
    } else {
        ""
    };
    format!("error: {exhausted}{result}\n{help}")
}

/// Goes on after a file that fails, and ends with the gravest status.
pub fn for_each_file(
    files: &[PathBuf],
    mut job: impl FnMut(&Path) -> Result<(), Stop>,
) -> Result<(), Stop> {
    let mut outcome = Ok(());
    for file in files {
        match job(file) {
            Ok(()) => {}
            Err(Stop::Model) => outcome = outcome.and(Err(Stop::Model)),
            Err(Stop::Interrupted) => return Err(Stop::Interrupted),
            Err(stop) => {
                if let Err(earlier) = std::mem::replace(&mut outcome, Err(stop)) {
                    earlier.report();
                }
            }
        }
    }
    outcome
}
