//! What a flowgraph means: its nodes as gates, and those gates laid out over time.
//!
//! A gate has one state at each step, which it draws or looks up from other gates. A node becomes
//! one gate, and may bring helper gates, which belong to no node and which no result shows. Take
//!
//! ```text
//! failure a = 0.1 per step;   failure b = 0.1 per step;   ccf both { a, b } beta 0.2;
//! ```
//!
//! with a node `alarm`, at first false, that says whether `a` had failed a step earlier. Its
//! [`Network`] is
//!
//! ```text
//! gate    reads                 up to the start   after it
//! cause   nothing               0                 draws 1 with probability 0.02
//! a       a a step ago, cause   ok                stays failed, is struck, or fails with 0.08
//! alarm   a a step ago          false             looks its state up in a table
//! ```
//!
//! `b` has no gate until something asks for it. The forward pass runs these gates step after
//! step. The other methods take an [`Unrolling`], which has a place for each gate and time that a
//! question reads: for `alarm(0)` from the start -2, those are `a(-2)`, `cause(-1)`, `a(-1)` and
//! `alarm(0)`.

mod builder;
mod decisions;
mod definitions;
mod draft;
mod equation;
mod failures;
mod folding;
mod law;
mod listing;
mod network;
pub mod sliding;
mod unrolling;

pub use builder::Builder;
pub use decisions::{Code, Decisions, Residue, Row};
pub use draft::Test;
pub use failures::{CommonFailure, Failures};
pub use law::Law;
pub use network::{Gate, GateId, Kind, LawId, Network, Wire, bits};
pub use unrolling::{Claim, Unrolling};
