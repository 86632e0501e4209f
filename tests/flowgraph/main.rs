//! Prime implicants, probability, constraints, common causes and importance of flowgraphs.

#[path = "../support/mod.rs"]
mod support;

mod common_causes;
mod exhaustive;
mod importance;
mod inclusion_exclusion;
mod limits;
mod published;
mod questions;
mod ranking;
mod reading;
mod truncation;
