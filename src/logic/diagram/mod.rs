//! Binary decision diagrams with complement edges, and zero-suppressed families of sets.
//!
//! A diagram asks for one variable after another, in a fixed order, and never stores the same
//! question twice. "a or (b and c)" has three nodes:
//!
//! ```text
//! a? -- yes --> true
//!  `--- no ---> b? -- yes --> c? -- yes --> true      (every other answer leads to false)
//! ```
//!
//! Its probability is one pass from the bottom: P(a) + P(not a) P(b) P(c). A family of sets is
//! stored in the same way, with a path to true for each set: here {a} and {b, c}.
//!
//! [`Functions`] and [`Families`] build; [`Diagram`] and [`Family`] are the frozen results.

mod approximate;
mod families;
mod family;
pub mod flat;
pub(super) mod functions;
mod ranking;
pub(super) mod table;
#[cfg(test)]
mod tests;
mod unions;
pub mod weights;

pub use approximate::{Bracket, Brackets, WithinAllowance};
pub use families::Families;
pub use family::Family;
pub use functions::{Diagram, Functions, SharedDiagram};
pub use table::Edge;
pub use weights::{Conditional, Weight};
