//! The checked, immutable model that analyses and exports read. It knows nothing of syntax.
//!
//! Components are expanded, so a name is a full dotted path. Names are distinct within a model.

mod ageing;
mod common_cause;
mod deviate;
mod equation;
mod event_tree;
mod flowgraph;
mod formula;
mod function;
mod number;
mod query;
mod tree;
mod tree_common_cause;

pub use ageing::*;
pub use common_cause::*;
pub use deviate::*;
pub use equation::*;
pub use event_tree::*;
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
    pub event_trees: Vec<EventTree>,
    /// Of the numbers that read an uncertain parameter.
    pub demands: Vec<Demand>,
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
            let (given, top) = match &mut query.target {
                Target::Flowgraph(FlowgraphTarget { given, top, .. })
                | Target::Plant(PlantTarget {
                    given,
                    top: Top::Formula(top),
                    ..
                }) => (given, Some(top)),
                Target::Plant(target) => (&mut target.given, None),
                Target::Tree(_) => continue,
            };
            formulas.extend(given.iter_mut().map(|each| &mut each.formula).chain(top));
        }
        formulas
            .into_iter()
            .for_each(|formula| formula.for_each_node_mut(visit));
    }

    /// Those outside the elements and the nodes themselves.
    pub fn for_each_element_id(&mut self, visit: &mut impl FnMut(&mut ElementId)) {
        self.tree.for_each_outer_id(visit);
        for tree in &mut self.event_trees {
            tree.columns.iter_mut().flatten().for_each(&mut *visit);
            let conditions = tree
                .paths
                .iter_mut()
                .flat_map(|path| path.conditions.iter_mut().flatten());
            conditions.for_each(|(element, _)| visit(element));
        }
        for query in &mut self.queries {
            if let Target::Tree(TreeTarget { top, .. })
            | Target::Plant(PlantTarget {
                top: Top::Element(top),
                ..
            }) = &mut query.target
            {
                visit(top);
            }
            query
                .phases
                .iter_mut()
                .flat_map(|phase| &mut phase.houses)
                .for_each(|(house, _)| visit(house));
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
