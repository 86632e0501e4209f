//! What a model means, derived once for the analyses, the simulator and the exports.

pub mod flowgraph;
pub mod plant;
pub mod tree;
