//! Analyses stop by themselves, and give bounds. The guard ends any work that overruns all the same.

use std::sync::Mutex;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use signal_hook::consts::SIGINT;
use signal_hook::flag;

use super::progress;
use super::stop::Stop;
use crate::budget::{Budget, Exhausted};

const MIB: usize = 1 << 20;
/// Time enough to free some gigabytes and to list what was proved.
const GRACE: Duration = Duration::from_secs(2);

/// The guard holds the lock while it ends the process, so no output starts meanwhile.
static IS_ON: Mutex<bool> = Mutex::new(true);

/// Returns once the sender of `running` is dropped, unless it ends the process first.
pub fn watch(running: &Receiver<()>, budget: &Budget, timeout: Option<Duration>) {
    let (started, max_bytes) = (Instant::now(), budget.max_bytes());
    let most_time = timeout.map(|timeout| timeout.saturating_add((timeout / 10).max(GRACE)));
    let most_bytes = max_bytes
        .saturating_add(max_bytes / 4)
        .saturating_add(32 * MIB);
    let mut interrupted = None;
    while running.recv_timeout(Duration::from_millis(20)) == Err(RecvTimeoutError::Timeout) {
        let Ok(is_on) = IS_ON.lock() else {
            return;
        };
        if budget.is_cancelled() {
            interrupted.get_or_insert_with(Instant::now);
        }
        let exhausted = if !*is_on {
            return;
        } else if budget.used_bytes() > most_bytes {
            Exhausted::Memory
        } else if most_time.is_some_and(|most| started.elapsed() > most) {
            Exhausted::Time
        } else if interrupted.is_some_and(|since| since.elapsed() > GRACE) {
            Exhausted::Cancelled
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
}

/// Called before results are written, so that the guard never cuts them short.
pub fn end() {
    if let Ok(mut is_on) = IS_ON.lock() {
        *is_on = false;
    }
}

/// From now on an interrupt cancels the job, which then gives what it has. A second ends the process.
pub fn cancel_on_interrupt(budget: &Budget) {
    let status = Stop::Interrupted.report().into();
    // Without the handlers, an interrupt still ends the process.
    drop(
        flag::register_conditional_shutdown(SIGINT, status, budget.cancel_flag())
            .and_then(|_| flag::register(SIGINT, budget.cancel_flag())),
    );
}
