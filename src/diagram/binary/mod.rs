//! Binary decision diagrams with complement edges, and zero-suppressed families of sets.
//!
//! [`Functions`] and [`Families`] build; [`Diagram`] and [`Family`] are the frozen results.

mod families;
mod family;
mod functions;
pub mod multi;
mod narrow;
mod ranking;
mod table;
#[cfg(test)]
mod tests;
mod weights;

pub use families::Families;
pub use family::Family;
pub use functions::{Diagram, Functions};
pub use narrow::{Bracket, Narrow, Near};
pub use table::Edge;
pub use weights::{Conditional, Weight};
