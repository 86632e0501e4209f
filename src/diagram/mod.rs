//! Decision diagrams. They know nothing of reliability.

pub mod binary;
