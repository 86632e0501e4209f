//! The checked, immutable model that analyses and exports read. It knows nothing of syntax.
//!
//! Components are expanded, so a name is a full dotted path. Names are distinct within a model.

mod common_cause;
mod equation;
mod flowgraph;
mod formula;
mod function;
mod number;
mod query;
mod tree;
mod tree_common_cause;

pub use common_cause::*;
pub use equation::*;
pub use flowgraph::*;
pub use formula::*;
pub use function::*;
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

impl Model {
    /// Those outside the nodes themselves.
    pub fn for_each_node_id(&mut self, visit: &mut impl FnMut(&mut NodeId)) {
        let Flowgraph {
            constraints,
            common_causes,
            groups_with_modes,
            ..
        } = &mut self.flowgraph;
        common_causes
            .iter_mut()
            .chain(groups_with_modes)
            .flat_map(|group| &mut group.members)
            .for_each(&mut *visit);
        let mut formulas: Vec<&mut Formula> = constraints
            .iter_mut()
            .map(|each| &mut each.formula)
            .collect();
        for query in &mut self.queries {
            if let Target::Flowgraph(target) = &mut query.target {
                formulas.extend(
                    target
                        .given
                        .iter_mut()
                        .map(|each| &mut each.formula)
                        .chain([&mut target.top]),
                );
            }
        }
        formulas
            .into_iter()
            .for_each(|formula| formula.for_each_node_mut(visit));
    }

    /// Those outside the elements and the nodes themselves.
    pub fn for_each_element_id(&mut self, visit: &mut impl FnMut(&mut ElementId)) {
        let Tree {
            dependencies,
            restrictions,
            common_causes,
            ..
        } = &mut self.tree;
        for dependency in dependencies {
            dependency
                .dependents
                .iter_mut()
                .chain([&mut dependency.trigger])
                .for_each(&mut *visit);
        }
        restrictions
            .iter_mut()
            .flat_map(|each| &mut each.members)
            .for_each(&mut *visit);
        common_causes
            .iter_mut()
            .flat_map(|each| &mut each.members)
            .for_each(&mut *visit);
        for query in &mut self.queries {
            if let Target::Tree(target) = &mut query.target {
                visit(&mut target.top);
            }
        }
    }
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
