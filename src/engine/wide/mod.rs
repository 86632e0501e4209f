//! Two exact methods for flowgraphs with many parts that each have a memory.
//!
//! Both take the question as `cells`, whose joint probability is a product of small tables, and
//! both sum that product with dense arrays. `elimination` goes part by part, and suits a short
//! horizon with few shared signals. The `dense` pass goes step by step, and suits some twenty bits
//! of state that are nearly all reachable. Unlike the forward pass and the diagram, each knows its
//! cost before it starts, so the `planner` can tell when one is worth running.

mod cells;
mod chains;
mod dense;
mod effort;
mod elimination;
mod method;
mod planner;
mod request;
mod stock;
mod tensor;

pub use dense::METHOD as BY_DENSE_PASS;
pub use elimination::METHOD as BY_ELIMINATION;
pub use method::Masses;
pub use planner::{DENSE_PASS, ELIMINATION, Planner};
pub use request::{Confinement, Request, Watch};
