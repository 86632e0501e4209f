//! A compiler and exact analyser for dynamic flowgraphs and dynamic fault trees.
//!
//! The supported interface is the `dfmc` command line and its JSON output.
#![warn(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod budget;
mod check;
mod cli;
mod diagnostic;
mod engine;
mod export;
#[cfg(fuzzing)]
pub mod fuzzing;
mod import;
mod ir;
mod limits;
mod logic;
mod lower;
mod lsp;
mod query;
mod report;
mod source;
mod syntax;

/// Runs the `dfmc` command line on the process's arguments.
pub fn main() -> std::process::ExitCode {
    cli::main(None)
}

/// The same, in a program whose allocator counts: `gauge` gives the bytes now on the heap.
pub fn main_with_gauge(gauge: fn() -> usize) -> std::process::ExitCode {
    cli::main(Some(gauge))
}
