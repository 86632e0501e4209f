//! The checked, immutable model that analyses and exports read. It knows nothing of syntax.
//!
//! Components are expanded, so a name is a full dotted path. Names are distinct within a model.

mod common_cause;
mod flowgraph;
mod number;
mod query;
mod tree;
mod tree_common_cause;

pub use common_cause::*;
pub use flowgraph::*;
pub use number::*;
pub use query::*;
pub use tree::*;

/// One file may hold both a flowgraph and a tree; either may be empty.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub params: Params,
    pub flowgraph: Flowgraph,
    pub tree: Tree,
    pub queries: Vec<Query>,
}

/// Where and how the user declared something.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    /// Of the name in its declaration.
    pub span: crate::source::Span,
    pub doc: Option<String>,
    /// The instances that enclose it, outermost first.
    pub instances: Vec<String>,
}
