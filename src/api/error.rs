//! Why a call gave no result.

use std::path::PathBuf;
use std::{fmt, io};

use super::diagnostics::Diagnostics;
use crate::budget::Exhausted;

/// Why a call gave no result.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The model has errors, or its question has no answer. Any warnings are here too.
    Model(Diagnostics),
    /// An override or an option does not fit the model, as when it names no parameter.
    /// The message may call it by the name of its flag on the command line.
    Usage(String),
    /// The main file cannot be read. A missing import is an error in the model.
    Unreadable(PathBuf, io::Error),
    /// The work stopped before anything was proved.
    Stopped(Exhausted),
}

impl From<Exhausted> for Error {
    fn from(exhausted: Exhausted) -> Self {
        Self::Stopped(exhausted)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Model(diagnostics) => formatter.write_str(diagnostics.short().trim_end()),
            Self::Usage(message) => formatter.write_str(message),
            Self::Unreadable(path, cause) => {
                write!(formatter, "cannot read {}: {cause}", path.display())
            }
            Self::Stopped(exhausted) => exhausted.fmt(formatter),
        }
    }
}

impl std::error::Error for Error {}
