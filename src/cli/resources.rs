//! The options that limit time, memory and threads.

use std::sync::mpsc;
use std::time::Duration;

use super::guard;
use super::input::With;
use super::stop::Stop;
use crate::Limits;
use crate::budget::Budget;

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Limits")]
pub struct Resources {
    /// Stop after this many seconds, with bounds where there are any (also 500ms, 5m, 2h)
    #[arg(long, value_name = "SECONDS", value_parser = parse_duration)]
    timeout: Option<Duration>,
    /// Stop at this much memory, such as 500M or 4G; a bare number is in megabytes
    /// [default: half the machine's, at most 8G]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<usize>,
    /// Use this many threads; results do not depend on it [default: one a core, at most 8]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256))]
    threads: Option<u16>,
}

impl Resources {
    pub fn limits(&self) -> Limits {
        Limits::new()
            .with(self.timeout, Limits::time)
            .with(self.max_memory, Limits::memory)
            .with(self.threads.map(usize::from), Limits::threads)
    }

    /// Runs a whole command under one clock and one count. It runs on a worker, so none of its
    /// calls has to start a thread or wait for one, and this thread is its guard.
    pub fn run(
        &self,
        gauge: Option<fn() -> usize>,
        command: impl FnOnce(&Limits, &Budget) -> Result<(), Stop> + Send,
    ) -> Result<(), Stop> {
        let (limits, job) = self.limits().with(gauge, Limits::gauge).started()?;
        let (running, receiver) = mpsc::channel();
        let mut outcome = Ok(());
        job.workers.in_place_scope(|scope| {
            scope.spawn(|_| {
                let _running = running;
                outcome = command(&limits, &job.budget);
            });
            guard::watch(&receiver, &job.budget, self.timeout);
        });
        // The process is about to end, so the workers need not be woken to be told.
        std::mem::forget(job);
        outcome
    }
}

/// A positive number, scaled by the unit after it.
fn parse_with_unit(text: &str, scale: impl Fn(&str) -> Option<f64>) -> Option<f64> {
    let digits = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let amount =
        digits.trim().parse::<f64>().ok()? * scale(&text[digits.len()..].to_ascii_lowercase())?;
    (amount > 0.0 && amount.is_finite()).then_some(amount)
}

fn parse_duration(text: &str) -> Result<Duration, String> {
    let seconds = parse_with_unit(text, |unit| match unit {
        "ms" => Some(0.001),
        "" | "s" => Some(1.0),
        "m" | "min" => Some(60.0),
        "h" => Some(3600.0),
        _ => None,
    });
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or_else(|| "expected a time above 0, such as 30, 500ms, 5m or 2h".to_owned())
}

fn parse_size(text: &str) -> Result<usize, String> {
    let bytes = parse_with_unit(text, |unit| {
        let power = match unit {
            "b" => 0,
            "k" | "kb" | "kib" => 1,
            "" | "m" | "mb" | "mib" => 2,
            "g" | "gb" | "gib" => 3,
            "t" | "tb" | "tib" => 4,
            _ => return None,
        };
        Some(1024f64.powi(power))
    });
    bytes
        .map(|bytes| bytes as usize)
        .ok_or_else(|| "expected a size above 0, such as 500M or 4G".to_owned())
}
