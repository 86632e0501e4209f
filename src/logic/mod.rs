//! Boolean and multi-valued logic. It knows nothing of reliability.

pub mod diagram;
pub mod multi;
pub mod sat_limits;
