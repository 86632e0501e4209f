//! The events, gates, dependencies and restrictions of a fault tree.

mod elements;
mod event_trees;
mod events;
mod formula;
mod gates;
mod links;
mod structure;

use super::drafts::Nodes;
use super::formula::{FormulaReader, Times};
use crate::check::graph;
use crate::check::meaning::{Env, Rule};
use crate::check::scope::{Item, of_kind};
use crate::ir::{Dependency, ElementId, GateKind, Law, Restriction, Tree};
use crate::syntax::ast::DeclarationKind;
pub use elements::Elements;
use elements::ids;
pub use event_trees::event_trees;
pub use formula::top_element;
pub use links::Links;
pub use structure::Ordered;

/// Adds the dependencies and restrictions to `tree`, and gives the elements whose order they read.
pub fn lower<'a>(
    env: Env<'a>,
    nodes: &mut Nodes<'a>,
    tree: &mut Tree,
) -> (Elements<'a>, Vec<Ordered>) {
    let mut elements = Elements::new(env);
    for (draft, &item) in env.known.elements.iter().enumerate() {
        let item = env.expansion.item(item);
        let (env, mut inputs, name) = (
            env.at(item.scope),
            Vec::new(),
            elements.drafts[draft].name.clone(),
        );
        elements.drafts[draft].gate = match item.kind() {
            Some(DeclarationKind::Event(event)) => {
                let mut reader = FormulaReader::new(item.scope, nodes, Some(item));
                let when = |formula: &_| reader.formula(env, formula, Times::Fixed).map(Law::When);
                elements.drafts[draft].law = events::law(env, event, when);
                elements.drafts[draft].fixed_times = reader.fixed_times;
                None
            }
            Some(DeclarationKind::Gate(gate)) => gates::gate(
                env,
                &mut elements,
                &name,
                &gate.kind,
                &gate.arguments,
                &mut inputs,
            ),
            Some(DeclarationKind::House(house)) => env.house(item, house).map(GateKind::of_house),
            _ => env.argument(item).and_then(|(caller, given)| {
                let kind;
                (kind, inputs) = gates::in_place(caller, &mut elements, &name, given.value)?;
                Some(kind)
            }),
        };
        elements.drafts[draft].inputs = inputs;
    }

    let mut ordered = Vec::new();
    for (item, written) in of_kind!(env.expansion, Dependency) {
        let env = env.at(item.scope);
        let probability =
            (written.probability.as_ref()).and_then(|chance| env.ranged(chance, Rule::Probability));
        let (dependents, _) =
            gates::distinct(env, &mut elements, "", &Vec::from_iter(&written.dependents));
        if let Some(trigger) = env.element(&written.trigger).filter(|_| item.is_real()) {
            ordered.push((trigger, written.trigger.span, "the trigger of a dependency"));
            tree.dependencies.push(Dependency {
                trigger: ElementId(trigger),
                dependents: ids(&dependents),
                probability,
                origin: item.origin(),
            });
        }
    }
    for (item, written) in of_kind!(env.expansion, Restriction) {
        let (members, _) = gates::distinct(
            env.at(item.scope),
            &mut elements,
            "",
            &Vec::from_iter(&written.members),
        );
        if item.is_real() && !members.is_empty() {
            let role = "a member of a restriction";
            ordered.extend(members.iter().map(|&(member, span)| (member, span, role)));
            tree.restrictions.push(Restriction {
                kind: written.kind,
                members: ids(&members),
                origin: item.origin(),
            });
        }
    }
    (elements, ordered)
}

/// Whether the order in which each draft fails can matter.
pub fn is_ordered(elements: &Elements, ordered: &[Ordered]) -> Vec<bool> {
    let (inputs, mut marked) = (elements.inputs(), vec![false; elements.drafts.len()]);
    let dynamic = (0..inputs.len()).filter(|&draft| {
        elements.drafts[draft]
            .gate
            .is_some_and(GateKind::is_dynamic)
    });
    graph::mark(
        dynamic.chain(ordered.iter().map(|each| each.0)),
        &mut marked,
        |draft| &inputs[draft],
    );
    marked
}

/// Checks the shape of the tree, and gives where each draft stands in the model. Those that are not
/// real come after its end.
pub fn order(elements: &Elements, nodes: &Nodes, ordered: Vec<Ordered>) -> Vec<usize> {
    let inputs = elements.inputs();
    let mut sources = inputs.clone();
    for (draft, sources) in elements.drafts.iter().zip(&mut sources) {
        if let Some(formula) = draft.when() {
            *sources = links::read_by(nodes, formula.nodes(), &mut vec![false; nodes.drafts.len()]);
        }
    }
    let mut sorted = graph::sort(&sources);
    sorted
        .order
        .sort_by_key(|&draft| !elements.drafts[draft].scope.is_real());
    structure::check(&elements.drafts, &inputs, &sorted.cycles, ordered);
    graph::positions(&sorted.order)
}

/// The house events that no expression has read, and that a phase can so set.
pub fn free_houses(env: Env, elements: &Elements) -> Vec<ElementId> {
    (0..elements.drafts.len())
        .filter(|&draft| is_free_house(env, elements, draft))
        .map(ElementId)
        .collect()
}

pub fn is_free_house(env: Env, elements: &Elements, draft: usize) -> bool {
    let is_house =
        |item: Item| item.is_real() && matches!(item.kind(), Some(DeclarationKind::House(_)));
    elements.drafts[draft].item.is_some_and(is_house)
        && !env.known.houses_read.borrow().contains(&draft)
}
