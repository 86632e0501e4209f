//! Recursion may be as deep as a model is large, so it never runs on the caller's stack.

use std::cell::Cell;
use std::ops::Deref;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::system;
use crate::budget::Exhausted;

/// Over 250 bytes for each of the most items that a model may have. Only what is touched is real.
const STACK_BYTES: usize = 512 << 20;

thread_local! {
    static IS_DEEP: Cell<bool> = const { Cell::new(false) };
}

pub fn workers(threads: usize, address_space: usize) -> Result<ThreadPool, Exhausted> {
    // Stacks count against `ulimit -v`, so together they take an eighth of it at most.
    let stack_bytes = STACK_BYTES.min(address_space / 8 / threads);
    ThreadPoolBuilder::new()
        .num_threads(threads)
        .stack_size(stack_bytes)
        .start_handler(|_| IS_DEEP.set(true))
        .build()
        .map_err(|_| Exhausted::Memory)
}

/// Runs `job` on a deep stack: this one if it is a worker's, else a new one.
pub fn on_deep_stack<T: Send>(job: impl FnOnce() -> T + Send) -> Result<T, Exhausted> {
    Ok(if IS_DEEP.get() {
        job()
    } else {
        workers(1, system::address_space())?.install(job)
    })
}

/// A value that is dropped on a deep stack.
pub struct Deep<T: Default + Send>(pub T);

impl<T: Default + Send> Deref for Deep<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: Default + Send> Drop for Deep<T> {
    fn drop(&mut self) {
        if on_deep_stack(|| self.0 = T::default()).is_err() {
            // With no thread to be had, a leak is better than an overflow.
            std::mem::forget(std::mem::take(&mut self.0));
        }
    }
}
