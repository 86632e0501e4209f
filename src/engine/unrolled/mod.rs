//! A flowgraph's top event and constraints as decision diagrams over every draw and failure.
//!
//! Take a pump that may fail at each step, a demand drawn afresh at each, and the top event "there
//! is a demand at 0, and the pump had failed by -2", from the start -5. Its `layout` has two
//! variables: the demand at 0, and whether the pump fails in the three steps up to -2, which nothing
//! tells apart. The top event is `wired` as a circuit over them, here a single `and`, and the
//! circuit is turned into a diagram. With 0.5 for the demand and 0.1 a step for the pump, one walk
//! over the diagram gives 0.5 * (1 - 0.9^3). The prime implicants are read from the same diagram.
//!
//! A diagram's size hangs on the order of its variables, so `build` races several orders, and
//! `reorder` improves the winner where the implicants prove hard.

mod build;
mod diagram;
mod layout;
mod order;
mod reorder;
mod wired;

pub use build::{GARBAGE_COLLECTION, VARIABLE_ORDERS};
pub use diagram::{METHOD, Unrolled};
pub use layout::{Causes, Layout, Source};
pub use reorder::{LAZY_SIFTING, SIFTING};
pub use wired::{NodeAt, Request, View, Wired};
