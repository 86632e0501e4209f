//! The forward pass: the distribution of a flowgraph's state, pushed through time.
//!
//! Take a pump that fails with probability 0.1 a step, and a tank that is dry one step after the
//! pump has failed. All that one step must tell the next is the pair of their states:
//!
//! ```text
//! step   ok, wet   failed, wet   failed, dry
//!  -3    1
//!  -2    0.9       0.1
//!  -1    0.81      0.09          0.1
//!   0    0.729     0.081         0.19          so P(dry at 0) = 0.19
//! ```
//!
//! Each row follows from the one above, so the cost is the horizon times the number of states.
//! The rest of this folder keeps that number small. The `goal` says which gates are read and when,
//! and a `monitor` remembers what is still open of a top event over several times. The `schedule`
//! orders the gates of one step, a frame, so that each draw is made late and forgotten early, and
//! the `plan` cuts frames into stages. The `chain` carries mass through the stages, over states
//! that `merging` and `symmetry` have made as few as they can. Wide models with short horizons suit
//! the unrolled diagram or the `planned` methods better, so they all `race`.

mod answers;
mod bounds;
mod chain;
mod diagram;
mod goal;
mod marginals;
mod merging;
mod monitor;
mod packing;
mod plan;
mod planned;
mod prepared;
mod probability;
mod race;
mod schedule;
mod stage;
mod states;
mod switches;
mod symmetry;
mod terms;
mod weight;

pub use answers::{Chances, Marginals, Solution};
pub use goal::Setting;
pub use marginals::marginals;
pub use planned::{Condition, Repeated};
pub use probability::{probability, probability_within};
pub use race::is_left_to_plans;
pub use switches::*;
pub use weight::{Weight, Wide};
