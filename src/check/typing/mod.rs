//! The third pass: checks each declaration against the meanings of its names, and lowers it.

mod common_cause;
pub mod distribution;
mod drafts;
mod equation;
mod formula;
mod loops;
mod nodes;
mod query;
mod sweep;
pub mod table;
mod tree;

use super::meaning::{Env, Rule};
use super::overrides::Question;
use super::scope::{Item, of_kind};
use crate::ir::{self, Model};
pub use sweep::decimal_range;
use table::SoundTable;

/// A part of the model and its declaration, unless the checker made it up.
pub type Declared<'a, T> = (Option<Item<'a>>, T);

pub struct Typed<'a> {
    /// Without its parameters, nodes and elements. Its numbering holds only if there is no error.
    pub rest: Model,
    /// In the model's order. Those of components with no instance come last.
    pub nodes: Vec<Declared<'a, ir::Node>>,
    pub elements: Vec<Declared<'a, ir::Element>>,
    pub tables: Vec<SoundTable<'a>>,
    /// The queries that the options leave out.
    pub other_queries: Vec<ir::Query>,
    /// Whether an expression reads a house event, and so may have lost a branch.
    pub has_switched_expressions: bool,
    /// Why an option does not fit the model.
    pub misuse: Option<String>,
}

pub fn check<'a>(env: Env<'a>, question: &'a Question<'a>) -> Typed<'a> {
    for (item, demand) in of_kind!(env.expansion, Require) {
        let (env, what) = (env.at(item.scope), demand.what);
        match demand.range {
            Some(range) => drop(env.ranged(&demand.value, Rule::Within(what, range))),
            None => drop(env.fixed(&demand.value, what)),
        }
    }
    let mut rest = Model::default();
    let mut nodes = nodes::lower(env);
    let tables = table::lower(env, &mut nodes);
    let (mut elements, ordered) = tree::lower(env, &mut nodes, &mut rest.tree);
    rest.event_trees = tree::event_trees(env, &mut elements);
    common_cause::lower(env, &mut nodes, &mut elements, &ordered, &mut rest);
    let constraints = formula::constraints(env, &mut nodes);
    rest.demands = sweep::demands(env);
    let mut parts = query::Parts {
        has_links: tree::Links::exist(&elements, &nodes),
        nodes: &mut nodes,
        elements: &mut elements,
        constraints: &constraints,
        event_trees: &rest.event_trees,
    };
    let mut queries = query::lower(env, question, &mut parts);
    rest.tree.houses = tree::free_houses(env, &elements);
    rest.flowgraph.constraints = constraints.all;
    rest.queries = queries.chosen;

    let count = rest.queries.len();
    rest.queries.append(&mut queries.others);
    let mut is_read = vec![false; nodes.drafts.len()];
    rest.for_each_node_id(&mut |id| is_read[id.0] = true);
    elements.for_each_node_id(&mut |id| is_read[id.0] = true);
    let of_nodes = loops::order(&mut nodes.drafts, is_read);
    let of_elements = tree::order(&elements, &nodes, ordered);
    elements.for_each_node_id(&mut |id| id.0 = of_nodes[id.0]);
    rest.for_each_node_id(&mut |id| id.0 = of_nodes[id.0]);
    rest.for_each_element_id(&mut |id| id.0 = of_elements[id.0]);
    for draft in &mut nodes.drafts {
        if let ir::Role::Link(element) = &mut draft.role {
            element.0 = of_elements[element.0];
        }
    }
    Typed {
        other_queries: rest.queries.split_off(count),
        rest,
        nodes: nodes.into_ordered(&of_nodes),
        elements: elements.into_ordered(&of_elements),
        tables,
        has_switched_expressions: !env.known.houses_read.borrow().is_empty(),
        misuse: queries.misuse,
    }
}

impl Typed<'_> {
    pub fn into_model(self) -> Model {
        let mut model = self.rest;
        model.flowgraph.nodes = self
            .nodes
            .into_iter()
            .filter(is_real)
            .map(|(_, node)| node)
            .collect();
        model.tree.elements = self
            .elements
            .into_iter()
            .filter(is_real)
            .map(|(_, element)| element)
            .collect();
        model
    }
}

/// Whether it joins the model.
pub fn is_real<T>((item, _): &Declared<T>) -> bool {
    item.is_none_or(Item::is_real)
}
