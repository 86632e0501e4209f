//! Limits on time, memory and threads, and the guard that enforces them.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::Stop;
use crate::budget::{Budget, Cancel, Exhausted, Gauge};

const MIB: usize = 1 << 20;
const STACK_BYTES: usize = 512 * MIB;
const MOST_DEFAULT_BYTES: u64 = 8 << 30;
const MOST_DEFAULT_THREADS: usize = 8;

/// The guard holds the lock while it ends the process, so no output starts meanwhile.
static GUARD_IS_ON: Mutex<bool> = Mutex::new(true);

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
    /// Runs `job` on threads with deep stacks, under the limits.
    pub fn run(
        &self,
        gauge: Option<fn() -> usize>,
        job: impl FnOnce(&Budget) -> Result<(), Stop> + Send,
    ) -> Result<(), Stop> {
        let cores = || {
            std::thread::available_parallelism()
                .map_or(1, |cores| cores.get().min(MOST_DEFAULT_THREADS))
        };
        let threads = self.threads.map_or_else(cores, usize::from);
        // Stacks and the allocator's reserves count against `ulimit -v`, so leave them room.
        let address_space =
            number_after("/proc/self/limits", "Max address space").unwrap_or(u64::MAX);
        let stack_bytes = at_most(STACK_BYTES, address_space / 8 / threads as u64);
        let max_bytes = at_most(
            self.max_memory.unwrap_or_else(default_max_bytes),
            address_space / 2,
        );
        let gauge = gauge.map_or_else(Gauge::resident, |read| Gauge::Counted { read, start: 0 });
        let budget = Budget::measured(self.timeout, max_bytes, gauge, Cancel::new());
        start_guard(budget.clone(), self.timeout, max_bytes);
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .stack_size(stack_bytes)
            .build();
        pool.map_err(|_| Exhausted::Memory)?
            .install(|| job(&budget))
    }
}

fn at_most(bytes: usize, most: u64) -> usize {
    usize::try_from(most).map_or(bytes, |most| bytes.min(most))
}

fn default_max_bytes() -> usize {
    let machine = number_after("/proc/meminfo", "MemTotal:").map(|kibibytes| kibibytes << 10);
    let container = number_after("/sys/fs/cgroup/memory.max", "")
        .or_else(|| number_after("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""));
    // Where the system does not say, assume a small machine.
    let total = machine
        .into_iter()
        .chain(container)
        .min()
        .unwrap_or(MOST_DEFAULT_BYTES);
    at_most(usize::MAX, (total / 2).min(MOST_DEFAULT_BYTES))
}

fn number_after(path: &str, label: &str) -> Option<u64> {
    let text = std::fs::read_to_string(path).ok()?;
    let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
    rest.split_whitespace().next()?.parse().ok()
}

/// Analyses stop by themselves, and give bounds. This ends any work that overruns all the same.
fn start_guard(budget: Budget, timeout: Option<Duration>, max_bytes: usize) {
    let started = Instant::now();
    let most_time =
        timeout.map(|timeout| timeout.saturating_add((timeout / 10).max(Duration::from_secs(2))));
    let most_bytes = max_bytes
        .saturating_add(max_bytes / 4)
        .saturating_add(32 * MIB);
    let watch = move || {
        loop {
            std::thread::sleep(Duration::from_millis(20));
            let Ok(is_on) = GUARD_IS_ON.lock() else {
                return;
            };
            let exhausted = if !*is_on {
                return;
            } else if budget.used_bytes() > most_bytes {
                Exhausted::Memory
            } else if most_time.is_some_and(|most| started.elapsed() > most) {
                Exhausted::Time
            } else {
                continue;
            };
            super::progress::clear();
            std::process::exit(Stop::from(exhausted).report().into());
        }
    };
    // Without the guard, the analyses' own checks still hold.
    drop(std::thread::Builder::new().stack_size(MIB / 4).spawn(watch));
}

/// Called before results are written, so that the guard never cuts them short.
pub fn end_guard() {
    if let Ok(mut is_on) = GUARD_IS_ON.lock() {
        *is_on = false;
    }
}

pub fn advice(exhausted: Exhausted, partial: bool) -> String {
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
