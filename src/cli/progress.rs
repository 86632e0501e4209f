//! A progress bar on a terminal, for work that takes over a second.

use std::io::IsTerminal;
use std::sync::Mutex;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, ProgressBar, ProgressStyle};

use crate::budget::Budget;

static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

/// Runs `job`, and shows the progress that it reports to `budget`.
pub fn showing<T>(budget: &Budget, job: impl FnOnce() -> T) -> T {
    if !std::io::stderr().is_terminal() {
        return job();
    }
    let started = Instant::now();
    let (running, ended) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let mut pause = Duration::from_secs(1);
            while ended.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                pause = Duration::from_millis(100);
                draw(budget, started);
            }
            clear();
        });
        let _running = running;
        job()
    })
}

fn draw(budget: &Budget, started: Instant) {
    let Ok(mut slot) = BAR.lock() else { return };
    let bar = slot.get_or_insert_with(ProgressBar::new_spinner);
    let progress = budget.progress();
    let template = if progress.total == 0 {
        "{spinner} {wide_msg}"
    } else {
        "[{bar:24}] {percent:>3}% {wide_msg}"
    };
    if let Ok(style) = ProgressStyle::with_template(template) {
        bar.set_style(style.progress_chars("=> "));
    }
    bar.update(|state| {
        state.set_len(progress.total.max(1));
        state.set_pos(progress.done);
    });
    let stage = if progress.stage.is_empty() {
        "working"
    } else {
        progress.stage
    };
    let known = progress.probability.map_or(String::new(), |probability| {
        format!("probability {probability:.4e}; --no-count skips the count; ")
    });
    bar.set_message(format!(
        "{known}{stage} ({} s, {})",
        started.elapsed().as_secs(),
        HumanBytes(budget.used_bytes() as u64)
    ));
}

pub fn clear() {
    if let Some(bar) = BAR.lock().ok().and_then(|mut slot| slot.take()) {
        bar.finish_and_clear();
    }
}
