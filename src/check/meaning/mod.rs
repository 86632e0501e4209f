//! What `resolve` hands on: the meaning of each name, and so of numbers, types and expressions.

mod env;
mod expression;
mod laws;
mod lists;
mod numbers;
mod proofs;
mod range;
mod rules;
mod states;

pub use env::{DeclaredNode, Demand, DraftId, Env, Meaning, Meanings, Signal, too_far_back};
pub use expression::{Place, Typer, Value, integer_text};
pub use numbers::sum;
pub use rules::Rule;
pub use states::States;
