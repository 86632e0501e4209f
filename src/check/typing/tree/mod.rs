//! The events, gates, dependencies and restrictions of a fault tree.

mod elements;
mod events;
mod formula;
mod gates;
mod structure;

use crate::check::graph;
use crate::check::meaning::{Env, Rule};
use crate::check::scope::of_kind;
use crate::ir::{Dependency, Restriction, Tree};
use crate::syntax::ast::DeclarationKind;
use elements::ElementDraft;
pub use elements::Elements;
pub use formula::top_element;

/// Adds the dependencies and restrictions to `tree`.
pub fn lower<'a>(env: Env<'a>, tree: &mut Tree) -> Elements<'a> {
    let draft = |&item| {
        let item = env.expansion.item(item);
        let (env, mut inputs) = (env.at(item.scope), Vec::new());
        let (law, gate) = match item.kind() {
            Some(DeclarationKind::Event(event)) => (events::law(env, event), None),
            Some(DeclarationKind::Gate(gate)) => (None, gates::gate(env, gate, &mut inputs)),
            _ => (None, None),
        };
        ElementDraft {
            item,
            law,
            gate,
            inputs,
        }
    };
    let drafts: Vec<_> = env.known.elements.iter().map(draft).collect();
    let inputs: Vec<Vec<_>> = (drafts.iter())
        .map(|draft| draft.inputs.iter().map(|&(input, _)| input).collect())
        .collect();
    let mut sorted = graph::sort(&inputs);
    sorted
        .order
        .sort_by_key(|&draft| !drafts[draft].item.is_real());
    let elements = Elements {
        positions: graph::positions(&sorted.order),
        declared: drafts.iter().filter(|draft| draft.item.is_real()).count(),
        drafts,
        of_formulas: Vec::new(),
    };

    let mut ordered = Vec::new();
    for (item, written) in of_kind!(env.expansion, Dependency) {
        let env = env.at(item.scope);
        let probability =
            (written.probability.as_ref()).and_then(|chance| env.ranged(chance, Rule::Probability));
        let dependents = gates::distinct(env, &written.dependents);
        if let Some(trigger) = env.element(&written.trigger).filter(|_| item.is_real()) {
            ordered.push((trigger, written.trigger.span, "the trigger of a dependency"));
            tree.dependencies.push(Dependency {
                trigger: elements.id(trigger),
                dependents: elements.ids(&dependents),
                probability,
                origin: item.origin(),
            });
        }
    }
    for (item, written) in of_kind!(env.expansion, Restriction) {
        let members = gates::distinct(env.at(item.scope), &written.members);
        if item.is_real() {
            let role = "a member of a restriction";
            ordered.extend(members.iter().map(|&(member, span)| (member, span, role)));
            tree.restrictions.push(Restriction {
                kind: written.kind,
                members: elements.ids(&members),
                origin: item.origin(),
            });
        }
    }
    structure::check(&elements.drafts, &inputs, &sorted.cycles, ordered);
    elements
}
