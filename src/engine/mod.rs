//! The methods, one to a folder.

pub mod dynamic_tree;
pub mod forward;
pub mod implicants;
pub mod listing;
pub mod markov;
mod options;
pub mod process;
pub mod quadrature;
mod results;
pub mod scenario;
pub mod sequences;
pub mod static_tree;
pub mod switches;
pub mod tree_runs;
pub mod unrolled;
pub mod wide;
mod wiring;

pub use options::*;
pub use results::*;
