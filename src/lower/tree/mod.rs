//! What a fault tree means. `docs/reference/trees.md` says the same in words.
//!
//! The analyses, the simulator and the exports all start from a [`Net`], in which every way that
//! one element can influence another is an edge, and all step it by the [`rules`]. Take
//!
//! ```text
//! gate cooling = spare(pump, reserve);
//! gate reserve = or(standby, switch);
//! fdep mains -> pump prob 0.9;
//! ```
//!
//! `cooling` has the *inputs* `pump` and `reserve`. The dependency becomes a coin that is tossed
//! when `mains` fails, and that coin is a *trigger* of `pump`. `standby` is in the unit of the second
//! input of `cooling`, so it starts dormant and has the *activator* (`cooling`, place 1).

mod amount;
mod graph;
mod links;
mod net;
pub mod rules;
pub mod simplify;

pub use amount::{Amount, Setting, Symbol};
pub use graph::{coins, event, graph, lower, lower_whole, spares_woken_by};
pub use links::Links;
pub use net::{Id, Kind, Net, Node, connected, owners};
