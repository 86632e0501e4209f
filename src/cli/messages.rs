//! What goes to standard error.

use std::io::{self, IsTerminal, Write};

use crate::Diagnostics;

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
    pub fn report(&self, diagnostics: &Diagnostics) {
        if diagnostics.is_empty() {
            return;
        }
        write(&match self.message_format {
            MessageFormat::Human => diagnostics.human(wants_colour()),
            MessageFormat::Short => diagnostics.short(),
            MessageFormat::Json => diagnostics.json(),
        });
    }
}

/// If this fails, there is nowhere left to say so.
pub fn write(text: &str) {
    drop(io::stderr().lock().write_all(text.as_bytes()));
}

fn wants_colour() -> bool {
    io::stderr().is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|value| value != "dumb")
}
