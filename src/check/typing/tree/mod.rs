//! The events, gates, dependencies and restrictions of a fault tree.

mod elements;
mod events;
mod formula;
mod gates;
mod structure;

use crate::check::graph;
use crate::check::meaning::{Env, Rule};
use crate::check::scope::of_kind;
use crate::ir::{Dependency, ElementId, GateKind, Restriction, Tree};
use crate::syntax::ast::DeclarationKind;
pub use elements::Elements;
use elements::ids;
pub use formula::top_element;
pub use structure::Ordered;

/// Adds the dependencies and restrictions to `tree`, and gives the elements whose order they read.
pub fn lower<'a>(env: Env<'a>, tree: &mut Tree) -> (Elements<'a>, Vec<Ordered>) {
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
                elements.drafts[draft].law = events::law(env, event);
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

/// Checks the shape of the tree, and gives where each draft stands in the model. Those that are not
/// real come after its end.
pub fn order(elements: &Elements, ordered: Vec<Ordered>) -> Vec<usize> {
    let inputs: Vec<Vec<_>> = (elements.drafts.iter())
        .map(|draft| draft.inputs.iter().map(|&(input, _)| input).collect())
        .collect();
    let mut sorted = graph::sort(&inputs);
    sorted
        .order
        .sort_by_key(|&draft| !elements.drafts[draft].scope.is_real());
    structure::check(&elements.drafts, &inputs, &sorted.cycles, ordered);
    graph::positions(&sorted.order)
}
