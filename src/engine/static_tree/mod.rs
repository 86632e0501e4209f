//! Probabilities, importance and minimal sets of a circuit over independent events: a static fault
//! tree, or the static part above dynamic modules.
//!
//! Take "(a or b) and (a or c) and (d or e)", where each event has probability 0.1.
//!
//! 1. `simplify` factors it into "(a or (b and c)) and (d or e)".
//! 2. `modules` finds the parts that share no event with the rest, such as "d or e". Each is
//!    solved alone, and is one event to the part above it.
//! 3. `race` builds each module's decision diagram, under whichever `order` of its events
//!    finishes first. Where that is not quick, `arrange` seeks orders with a narrow `frontier`.
//! 4. `diagram` weighs them from the bottom up: 0.109 times 0.19 gives 0.02071. The diagrams hold
//!    no numbers, so other probabilities cost only this step.
//! 5. `sets` reads off the minimal cut sets {a, d}, {a, e}, {b, c, d} and {b, c, e}.
//!
//! Where a diagram does not fit the limits, `bounds` encloses the probability and `search` finds
//! some of the sets.

mod arrange;
mod bounds;
mod bracket;
mod chance;
mod context;
mod diagram;
mod evaluator;
mod frontier;
mod gates;
mod modules;
mod order;
mod program;
mod race;
mod search;
mod sets;
mod share;
mod shrink;
mod simplify;
mod switches;
#[cfg(test)]
mod tests;

pub use bounds::bounds;
pub use chance::{Chance, Cofactors};
pub use diagram::TreeDiagram;
pub use evaluator::Evaluator;
pub use gates::circuit_of;
pub use search::probable_sets;
pub use sets::{item_weights, lister};
pub use simplify::simplified;
pub use switches::{CUT_SET_QUOTA, ORDER_RACE, ORDER_SEARCH, SIMPLIFY, STATIC_MODULES};
