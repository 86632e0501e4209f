//! Single scenarios of a flowgraph: one that is stated, one that an implicant describes, or many
//! drawn at random. A scenario gives a state to every place of an unrolling.
//!
//! `sampling` goes through the places in order, and draws or looks up each. A `timeline` starts
//! from facts instead, such as "the pump has failed at -1", from the start -3. A SAT solver has the
//! scenarios that agree as its `solutions`. That the pump has failed at 0 is forced, since it holds
//! in all of them. Its state at -2 is open, and `completion` fills in what is open in the most
//! probable way.

mod completion;
mod importance_sampling;
mod mixture;
mod sampling;
mod solutions;
mod tilted;
mod timeline;

pub use importance_sampling::{IMPORTANCE_SAMPLING, estimate};
pub use sampling::Sampler;
pub use sampling::{Sampled, sample};
pub use solutions::contradictory;
pub use timeline::{Basis, Departure, Timeline, timeline};
