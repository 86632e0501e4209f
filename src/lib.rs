//! A compiler and exact analyser for dynamic flowgraphs and dynamic fault trees.
//!
//! [`compile`] turns a [`Source`] into a [`Model`], which you can [analyse](Model::analyse),
//! [simulate](Model::simulate) and [export](Model::export).
//!
//! ```
//! use dfmc::{Format, Limits, Options, Overrides, SetKind, Source, Value};
//!
//! let source = Source::text("pumps.dfm", "
//!     param q = 0.1;
//!     event a prob q;
//!     event b prob 0.5;
//!     gate no_flow = and(a, b);
//!     query loss { top: no_flow; find: probability, cut_sets; }
//! ");
//! let limits = Limits::new();
//! let model = dfmc::compile(&source, &Overrides::new().set("q", 0.25), &limits)?;
//! let analysis = model.analyse(&Options::new(), &limits)?;
//!
//! let answer = &analysis.answers()[0];
//! assert_eq!(answer.probability(), Some(Value::Exact(0.125)));
//! assert_eq!(answer.sets(SetKind::CutSets).map(|sets| sets.listed.len()), Some(1));
//! assert!(analysis.render(Format::Json)?.contains(r#""name": "loss""#));
//! # Ok::<(), dfmc::Error>(())
//! ```
//!
//! Apart from `main`, nothing here prints, writes a file, handles a signal or ends the process,
//! and the crate installs no allocator. Each call works on threads of its own under the
//! [`Limits`] that it is given, so any thread may call, whatever its stack.
//!
//! The default features `cli` and `lsp` add the command line and the language server.
#![warn(missing_docs, clippy::unwrap_used, clippy::expect_used, clippy::panic)]
#![warn(clippy::disallowed_methods, clippy::print_stdout, clippy::print_stderr)]
#![cfg_attr(
    not(feature = "lsp"),
    allow(
        dead_code,
        unused_imports,
        reason = "the formatter and the index serve the shells"
    )
)]

mod api;
mod budget;
mod check;
#[cfg(feature = "cli")]
#[allow(clippy::disallowed_methods, reason = "a shell owns its process")]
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
#[cfg(feature = "lsp")]
#[allow(clippy::disallowed_methods, reason = "a shell owns its process")]
mod lsp;
#[cfg(feature = "python")]
mod python;
mod query;
mod report;
mod source;
mod syntax;
mod words;

pub use api::analysis::{Analysis, Format, Options};
pub use api::answer::{Answer, Measure, SetList};
pub use api::diagnostics::Diagnostics;
pub use api::error::Error;
pub use api::input::Source;
pub use api::limits::Limits;
pub use api::model::{Export, Model, check, compile};
pub use api::overrides::Overrides;
pub use api::simulation::Simulation;
pub use budget::{Cancel, Exhausted};
pub use diagnostic::Severity;
pub use diagnostic::placed::{Diagnostic, Fix, Place, Related};
pub use engine::{Literal, Set, SetKind, Value};
pub use export::Format as Language;
pub use query::simulation::Simulate;
pub use query::{Consequence, Estimate, Part, SweepPoint, Uncertainty};

/// Runs the `dfmc` command line on the process's arguments.
///
/// `--max-memory` is held against the growth of resident memory, as [`Limits::memory`] explains.
#[cfg(feature = "cli")]
pub fn main() -> std::process::ExitCode {
    cli::main(None)
}

/// Runs the command line in a program whose allocator counts; see [`Limits::gauge`].
#[cfg(feature = "cli")]
pub fn main_with_gauge(gauge: fn() -> usize) -> std::process::ExitCode {
    cli::main(Some(gauge))
}

#[cfg(doctest)]
#[doc = include_str!("../docs/reference/library.md")]
struct Manual;
