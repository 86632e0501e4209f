//! The time and memory that a job may use, and its progress.

use std::alloc::System;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

#[global_allocator]
static ALLOCATOR: cap::Cap<System> = cap::Cap::new(System, usize::MAX);

/// Bytes on the heap now, over all threads.
pub fn allocated() -> usize {
    ALLOCATOR.allocated()
}

/// Why work stopped before its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exhausted {
    /// The caller's time limit.
    Time,
    /// The caller's memory limit.
    Memory,
    /// A count of steps that was allowed for one attempt. More time would not change it.
    Quota,
    /// A size that the program cannot represent, however much memory there is.
    Capacity,
    /// A probability too small for a 64-bit float, which a result would have to be divided by.
    Underflow,
    /// The caller asked for it.
    Cancelled,
}

/// What a job is doing, for a progress bar.
#[derive(Clone, Debug, Default)]
pub struct Progress {
    pub stage: &'static str,
    pub done: u64,
    /// 0 where the amount of work is unknown.
    pub total: u64,
}

#[derive(Clone, Debug)]
pub struct Budget {
    deadline: Option<Instant>,
    max_bytes: usize,
    progress: Arc<Mutex<Progress>>,
}

impl Budget {
    pub fn new(timeout: Option<Duration>, max_bytes: usize) -> Self {
        let deadline = timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        Self {
            deadline,
            max_bytes,
            progress: Arc::default(),
        }
    }

    /// Reads the clock, so inner loops call it once in some thousand turns.
    pub fn check(&self) -> Result<(), Exhausted> {
        self.reserve(0)
    }

    /// Call before allocating `bytes` at once, as when a large table grows.
    pub fn reserve(&self, bytes: usize) -> Result<(), Exhausted> {
        if allocated().saturating_add(bytes) > self.max_bytes {
            Err(Exhausted::Memory)
        } else if self
            .deadline
            .is_some_and(|deadline| Instant::now() > deadline)
        {
            Err(Exhausted::Time)
        } else {
            Ok(())
        }
    }

    pub fn has_deadline(&self) -> bool {
        self.deadline.is_some()
    }

    pub fn free_bytes(&self) -> usize {
        self.max_bytes.saturating_sub(allocated())
    }

    /// A budget with a fraction of the time that is left, which keeps the rest for bounds.
    pub fn with_time_share(&self, fraction: f64) -> Self {
        let now = Instant::now();
        let deadline = self
            .deadline
            .map(|end| now + end.saturating_duration_since(now).mul_f64(fraction));
        Self {
            deadline,
            ..self.clone()
        }
    }

    pub fn report(&self, stage: &'static str, done: u64, total: u64) {
        if let Ok(mut progress) = self.progress.lock() {
            *progress = Progress { stage, done, total };
        }
    }

    pub fn progress(&self) -> Progress {
        self.progress
            .lock()
            .map(|progress| progress.clone())
            .unwrap_or_default()
    }
}
