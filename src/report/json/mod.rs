//! Results for programs. `docs/reference/output.md` lists the keys; a released key never changes.

mod analysis;
mod layout;
mod shared;
mod simulation;

pub use analysis::analysis;
pub use simulation::simulation;
