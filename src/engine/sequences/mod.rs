//! Minimal cut sequences, and minimal tie sets with sequences, after Duroeulx et al. 2019.
//! `docs/reference/sequences.md` defines them.
//!
//! Take `or(pand(a, b), c)`.
//!
//! 1. `modules` sees that `c` and the priority gate share nothing, so each is solved alone.
//! 2. `structure` writes the gate as a circuit over "a has failed", "b has failed" and "a is earlier
//!    than b". `steps` and `gates` do that for any dynamic part, by following each failure.
//! 3. `primes` proposes the least that might keep the gate working: nothing at all. The `oracle`, a
//!    SAT solver, objects with the scenario "a, then b". Every tie set must rule that out, by "a
//!    works", "b works" or "b before a". Each is proposed in turn, and meets no objection.
//! 4. `solve` joins each to "c works", which gives three tie sets. A `family` counts such products
//!    without listing them.
//!
//! Two kinds of module need no solver: `priority` builds cut sequences from those of independent
//! inputs, and `order_free` finds spare gates that are as good as static. Last, `ranking` picks the
//! most probable cut sequences of a family, and `weigh` gives their probabilities.

mod fact;
mod family;
mod find;
mod gates;
mod influences;
mod modules;
mod oracle;
mod order_free;
mod own_failure;
mod primes;
mod priority;
mod ranking;
mod search;
mod solve;
mod steps;
mod structure;
mod switches;
mod weigh;

pub use find::find;
pub use switches::{DIAGRAMS, MODULES, ORDER_FREE, PRIORITIES, PRUNING, TWINS};
pub use weigh::can_weigh;
