//! The public interface, which `lib.rs` exports. It offers results, and never an engine.

pub mod analysis;
pub mod answer;
mod compiled;
pub mod diagnostics;
pub mod error;
pub mod input;
pub mod limits;
pub mod model;
pub mod overrides;
pub mod simulation;
mod stack;
#[allow(
    clippy::disallowed_methods,
    reason = "the library's one door to the disk"
)]
pub mod system;
