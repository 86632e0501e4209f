//! What `resolve` hands on: the meaning of each name, and so of numbers, types and signals.

mod define;
mod env;
mod numbers;
mod rules;
mod states;

pub use define::{define, define_params};
pub use env::{DeclaredNode, Demand, DraftId, Env, Meaning, Meanings, Signal, too_far_back};
pub use numbers::sum;
pub use rules::Rule;
pub use states::States;
