//! What `expand` hands on: the model's scopes, and the look-up of a name in one.

mod expansion;
mod names;
mod outline;

pub(super) use expansion::of_kind;
pub use expansion::{Binding, Expansion, Frame, Given, Item, ItemId, Scope, ScopeId};
pub use names::only_match;
pub use outline::{BodyId, FILE_BODY, Lookup, Member, Namespace, Outline, Sort};
