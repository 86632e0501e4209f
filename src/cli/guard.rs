//! Analyses stop by themselves, and give bounds. The guard ends any work that overruns all the same.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::progress;
use super::stop::Stop;
use crate::budget::{Budget, Exhausted};

const MIB: usize = 1 << 20;

/// The guard holds the lock while it ends the process, so no output starts meanwhile.
static IS_ON: Mutex<bool> = Mutex::new(true);

pub fn start(budget: Budget, timeout: Option<Duration>, max_bytes: usize) {
    let started = Instant::now();
    let most_time =
        timeout.map(|timeout| timeout.saturating_add((timeout / 10).max(Duration::from_secs(2))));
    let most_bytes = max_bytes
        .saturating_add(max_bytes / 4)
        .saturating_add(32 * MIB);
    let watch = move || {
        loop {
            std::thread::sleep(Duration::from_millis(20));
            let Ok(is_on) = IS_ON.lock() else {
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
            progress::clear();
            let stop = Stop::Limit {
                exhausted,
                partial: false,
            };
            std::process::exit(stop.report().into());
        }
    };
    // Without the guard, the analyses' own checks still hold.
    drop(std::thread::Builder::new().stack_size(MIB / 4).spawn(watch));
}

/// Called before results are written, so that the guard never cuts them short.
pub fn end() {
    if let Ok(mut is_on) = IS_ON.lock() {
        *is_on = false;
    }
}
