//! What one call may use.

use std::num::NonZero;
use std::sync::Arc;
use std::time::Duration;

use rayon::ThreadPool;

use super::error::Error;
use super::{stack, system};
use crate::budget::{Budget, Cancel, Gauge};

/// A default should leave a large machine to its other users.
const MOST_DEFAULT_BYTES: u64 = 8 << 30;
const MOST_DEFAULT_THREADS: usize = 8;
const MOST_THREADS: usize = 256;

/// The time, memory and threads of a call, and the switch that cancels it.
///
/// Each call starts its own clock and its own count, so one value may serve many calls.
/// An analysis that reaches a limit still gives what it has proved; see [`Analysis::stopped`].
/// Compiling is bounded by the limits on input instead, and is cancelled only between files.
///
/// [`Analysis::stopped`]: crate::Analysis::stopped
///
/// ```
/// use dfmc::{Cancel, Error, Exhausted, Limits, Overrides, Source};
/// use std::time::Duration;
///
/// let cancel = Cancel::new();
/// let limits = Limits::new().time(Duration::from_secs(30)).memory(1 << 30).cancel(&cancel);
///
/// std::thread::spawn(move || cancel.cancel()).join().unwrap();
/// let outcome = dfmc::compile(&Source::file("examples/pump.dfm"), &Overrides::new(), &limits);
/// assert!(matches!(outcome, Err(Error::Stopped(Exhausted::Cancelled))));
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Limits {
    time: Option<Duration>,
    memory: Option<usize>,
    threads: Option<usize>,
    cancel: Cancel,
    gauge: Option<fn() -> usize>,
    /// Set where several calls share one clock and one count, as those of a command do.
    shared: Option<Arc<Job>>,
}

#[derive(Debug)]
pub(crate) struct Job {
    pub budget: Budget,
    pub workers: ThreadPool,
}

impl Limits {
    /// No limit on time; half the machine's memory, at most 8 GiB; a thread a core, at most 8.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops after this long. A part of it is kept back for bounds.
    pub fn time(mut self, time: Duration) -> Self {
        self.time = Some(time);
        self
    }

    /// Stops before the memory in use grows by this many bytes.
    ///
    /// Without a [`gauge`](Self::gauge), what is measured is the growth of the whole process's
    /// resident memory since the call began. So what other threads take meanwhile counts too, and
    /// memory that the allocator reuses does not. Either way the engines look between steps, and
    /// may overshoot by what one step takes.
    pub fn memory(mut self, bytes: usize) -> Self {
        self.memory = Some(bytes);
        self
    }

    /// Uses this many threads, from 1 to 256. Results do not depend on it.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads);
        self
    }

    /// Lets another thread stop the call.
    pub fn cancel(mut self, cancel: &Cancel) -> Self {
        self.cancel = cancel.clone();
        self
    }

    /// Measures memory with `gauge`, which gives the bytes now on the heap and must be quick.
    /// It is for programs whose global allocator counts.
    pub fn gauge(mut self, gauge: fn() -> usize) -> Self {
        self.gauge = Some(gauge);
        self
    }

    fn max_bytes(&self, address_space: usize) -> usize {
        let default = || {
            // Where the system does not say, assume a small machine.
            let total = system::total_memory().unwrap_or(MOST_DEFAULT_BYTES);
            usize::try_from((total / 2).min(MOST_DEFAULT_BYTES)).unwrap_or(usize::MAX)
        };
        // Stacks and the allocator's reserves count against `ulimit -v`, so leave them room.
        (self.memory.unwrap_or_else(default)).min(address_space / 2)
    }

    /// Starts the clock and the count now, for all later calls.
    pub(crate) fn started(mut self) -> Result<(Self, Arc<Job>), Error> {
        let job = Arc::clone(self.shared.insert(self.job()?));
        Ok((self, job))
    }

    /// Runs `work` on deep stacks, with a budget of these limits.
    pub(crate) fn run<T: Send, E: From<Error> + Send>(
        &self,
        work: impl FnOnce(&Budget) -> Result<T, E> + Send,
    ) -> Result<T, E> {
        let job = self.job()?;
        job.workers.install(|| work(&job.budget))
    }

    fn job(&self) -> Result<Arc<Job>, Error> {
        if let Some(job) = &self.shared {
            return Ok(Arc::clone(job));
        }
        let threads = self.threads.unwrap_or_else(|| {
            let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
            cores.min(MOST_DEFAULT_THREADS)
        });
        if !(1..=MOST_THREADS).contains(&threads) {
            return Err(Error::Usage(format!(
                "the number of threads must be from 1 to {MOST_THREADS}, but is {threads}"
            )));
        }
        let gauge = self
            .gauge
            .map_or_else(Gauge::resident, |read| Gauge::Counted {
                read,
                start: read(),
            });
        let address_space = system::address_space();
        let max_bytes = self.max_bytes(address_space);
        Ok(Arc::new(Job {
            budget: Budget::measured(self.time, max_bytes, gauge, self.cancel.clone()),
            workers: stack::workers(threads, address_space)?,
        }))
    }
}
