//! The time and memory that a job may use, its cancellation, and its progress.

use std::fmt;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// Why work stopped before its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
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

impl Exhausted {
    /// The value of `stopped` in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Time => "time",
            Self::Memory => "memory",
            Self::Quota => "work",
            Self::Capacity => "size",
            Self::Underflow => "underflow",
            Self::Cancelled => "cancelled",
        }
    }
}

impl fmt::Display for Exhausted {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Time => "the time limit was reached",
            Self::Memory => "the memory limit was reached",
            Self::Quota => "every method used up its fixed quota of work",
            Self::Capacity => "the problem is larger than dfmc can represent",
            Self::Underflow => "a probability is too small for a 64-bit number",
            Self::Cancelled => "the work was cancelled",
        })
    }
}

/// What a job is doing, for a progress bar.
#[derive(Clone, Debug, Default)]
pub struct Progress {
    pub stage: &'static str,
    pub done: u64,
    /// 0 where the amount of work is unknown.
    pub total: u64,
    /// The top event's probability, once it is known while implicants are still being counted.
    pub probability: Option<f64>,
}

/// Stops the calls that hold it, from any thread. Clones share one switch, which stays on.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// A switch that is off.
    pub fn new() -> Self {
        Self::default()
    }

    /// Returns at once; the calls stop at their next check.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) was called on any clone.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }
}

/// How the memory in use is measured.
#[derive(Debug)]
pub enum Gauge {
    /// The bytes that a counting allocator has given out, less those at the start.
    Counted { read: fn() -> usize, start: usize },
    /// The growth of the process's resident memory since the start.
    Resident {
        start: usize,
        started: Instant,
        /// The last reading, and the millisecond of it: one costs far more than a check may.
        bytes: AtomicUsize,
        read_at: AtomicU64,
    },
}

impl Gauge {
    pub fn resident() -> Self {
        Self::Resident {
            start: resident_bytes(),
            started: Instant::now(),
            bytes: AtomicUsize::new(0),
            read_at: AtomicU64::new(0),
        }
    }

    /// An old reading will do while it is at most `enough`, but no work is stopped on one.
    fn bytes(&self, enough: usize) -> usize {
        match self {
            Self::Counted { read, start } => read().saturating_sub(*start),
            Self::Resident {
                start,
                started,
                bytes,
                read_at,
            } => {
                let now = started.elapsed().as_millis() as u64;
                if read_at.load(Relaxed) != now || bytes.load(Relaxed) > enough {
                    read_at.store(now, Relaxed);
                    bytes.store(resident_bytes().saturating_sub(*start), Relaxed);
                }
                bytes.load(Relaxed)
            }
        }
    }
}

/// Where the system does not say, only single requests are held against the limit.
fn resident_bytes() -> usize {
    memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem)
}

#[derive(Clone, Debug)]
pub struct Budget {
    deadline: Option<Instant>,
    max_bytes: usize,
    gauge: Arc<Gauge>,
    cancel: Cancel,
    progress: Arc<Mutex<Progress>>,
}

impl Budget {
    pub fn new(timeout: Option<Duration>, max_bytes: usize) -> Self {
        Self::measured(timeout, max_bytes, Gauge::resident(), Cancel::new())
    }

    pub fn measured(
        timeout: Option<Duration>,
        max_bytes: usize,
        gauge: Gauge,
        cancel: Cancel,
    ) -> Self {
        Self {
            deadline: timeout.and_then(|timeout| Instant::now().checked_add(timeout)),
            max_bytes,
            gauge: Arc::new(gauge),
            cancel,
            progress: Arc::default(),
        }
    }

    /// Reads the clock, so inner loops call it once in some thousand turns.
    pub fn check(&self) -> Result<(), Exhausted> {
        self.reserve(0)
    }

    /// Call before allocating `bytes` at once, as when a large table grows.
    pub fn reserve(&self, bytes: usize) -> Result<(), Exhausted> {
        let fits = |room: usize| self.gauge.bytes(room) <= room;
        if self.cancel.is_cancelled() {
            Err(Exhausted::Cancelled)
        } else if !self.max_bytes.checked_sub(bytes).is_some_and(fits) {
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

    pub fn is_cancelled(&self) -> bool {
        self.cancel.is_cancelled()
    }

    /// For a signal handler to set.
    #[cfg(feature = "cli")]
    pub fn cancel_flag(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.cancel.0)
    }

    /// For the short work of listing what was proved before a cancellation.
    pub fn uncancellable(&self) -> Self {
        Self {
            cancel: Cancel::new(),
            ..self.clone()
        }
    }

    pub fn has_deadline(&self) -> bool {
        self.deadline.is_some()
    }

    pub fn max_bytes(&self) -> usize {
        self.max_bytes
    }

    pub fn used_bytes(&self) -> usize {
        self.gauge.bytes(0)
    }

    pub fn free_bytes(&self) -> usize {
        self.max_bytes.saturating_sub(self.used_bytes())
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
            *progress = Progress {
                stage,
                done,
                total,
                ..*progress
            };
        }
    }

    pub fn report_probability(&self, probability: Option<f64>) {
        if let Ok(mut progress) = self.progress.lock() {
            progress.probability = probability;
        }
    }

    pub fn progress(&self) -> Progress {
        self.progress
            .lock()
            .map(|progress| progress.clone())
            .unwrap_or_default()
    }
}
