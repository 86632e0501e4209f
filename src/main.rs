use std::alloc::System;

/// Counts the bytes on the heap, which makes `--max-memory` exact.
#[global_allocator]
static ALLOCATOR: cap::Cap<System> = cap::Cap::new(System, usize::MAX);

fn main() -> std::process::ExitCode {
    dfmc::main_with_gauge(|| ALLOCATOR.allocated())
}
