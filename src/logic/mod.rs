//! Boolean and multi-valued logic. It knows nothing of reliability.

pub mod circuit;
pub mod diagram;
pub mod multi;
pub mod race;
pub mod sat;
pub mod sat_limits;
pub mod symmetry;
#[cfg(test)]
pub mod tests;
