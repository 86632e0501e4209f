//! Binary decision diagrams with complement edges, and zero-suppressed families of sets.
//!
//! [`Functions`] and [`Families`] build; [`Diagram`] and [`Family`] are the frozen results.

mod families;
mod family;
pub(super) mod functions;
mod narrow;
mod ranking;
pub(super) mod table;
#[cfg(test)]
mod tests;
pub mod weights;

pub use families::Families;
pub use family::Family;
pub use functions::{Diagram, Functions};
pub use narrow::{Bracket, Narrow, Near};
pub use table::Edge;
pub use weights::{Conditional, Weight};
