//! The shapes that give a tree no meaning: cycles, ill-formed spares and what cannot be put in order.

use rustc_hash::FxHashMap;

use super::elements::ElementDraft;
use super::events::no_law;
use crate::check::meaning::DraftId;
use crate::check::{graph, wording};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::tree as codes;
use crate::ir::{GateKind, Law};
use crate::source::Span;
use crate::syntax::ast::{self, Attribute, DeclarationKind};

/// An element whose order of failure matters, where it is named, and what it serves as there.
pub type Ordered = (DraftId, Span, &'static str);

pub fn check(
    drafts: &[ElementDraft],
    inputs: &[Vec<DraftId>],
    cycles: &[Vec<DraftId>],
    ordered: Vec<Ordered>,
) {
    let shape = Shape { drafts, inputs };
    cycles.iter().for_each(|cycle| shape.report_cycle(cycle));
    shape.check_ordered_parts(ordered);
    let spare_gates = shape.gates_where(|kind| kind == GateKind::Spare);
    shape.check_primaries(&spare_gates);
    shape.check_dormancies(&spare_gates);
    if cycles.is_empty() {
        shape.check_subtrees(&spare_gates);
    }
}

struct Shape<'a> {
    drafts: &'a [ElementDraft<'a>],
    inputs: &'a [Vec<DraftId>],
}

impl Shape<'_> {
    fn gates_where(&self, wanted: impl Fn(GateKind) -> bool) -> Vec<usize> {
        let drafts = &self.drafts;
        (0..drafts.len())
            .filter(|&gate| drafts[gate].gate.is_some_and(&wanted) && drafts[gate].scope.is_real())
            .collect()
    }

    fn inputs(&self, gate: usize) -> impl Iterator<Item = (usize, Span)> {
        self.drafts[gate].inputs.iter().copied()
    }

    fn event(&self, element: usize) -> Option<&ast::Event> {
        match self.drafts[element].item?.kind()? {
            DeclarationKind::Event(event) => Some(event),
            _ => None,
        }
    }

    fn element_name(&self, element: usize) -> String {
        self.drafts[element].name.clone()
    }

    fn report_at(&self, element: usize, diagnostic: Diagnostic) {
        self.drafts[element].scope.report(diagnostic);
    }

    /// `root` and what lies below it, leaving out and adding to what is `marked`.
    fn below(&self, root: usize, marked: &mut [bool]) -> Vec<usize> {
        graph::mark([root], marked, |element| &self.inputs[element])
    }

    fn report_cycle(&self, cycle: &[usize]) {
        let names: Vec<_> = cycle.iter().map(|&gate| self.element_name(gate)).collect();
        if let Some(&event) = cycle
            .iter()
            .find(|&&each| self.drafts[each].when().is_some())
        {
            let message = format!(
                "an event depends on itself through the flowgraph: {}",
                wording::round_trip(&names)
            );
            let help = "a node reads an element as it is after the run, so let it read the nodes of the `when` formula instead";
            return self.report_at(
                event,
                Diagnostic::new(&codes::CYCLE, self.drafts[event].span, message).help(help),
            );
        }
        let Some((_, span)) = self
            .inputs(cycle[0])
            .find(|&(input, _)| input == cycle[1 % cycle.len()])
        else {
            return;
        };
        let diagnostic = Diagnostic::new(
            &codes::CYCLE,
            span,
            format!("a gate is its own input: {}", wording::round_trip(&names)),
        )
        .help("remove one of these inputs; for failures that cause each other, use a dependency");
        self.report_at(cycle[0], diagnostic);
    }

    fn check_ordered_parts(&self, mut ordered: Vec<Ordered>) {
        for gate in self.gates_where(GateKind::is_dynamic) {
            ordered.extend(
                self.inputs(gate)
                    .map(|(input, span)| (input, span, "an input of a dynamic gate")),
            );
        }
        let mut seen = vec![false; self.drafts.len()];
        for (root, span, role) in ordered {
            for element in self.below(root, &mut seen) {
                let draft = &self.drafts[element];
                if let Some(feature) = draft.law.as_ref().and_then(Law::feature) {
                    let message = format!(
                        "`{}` has {feature}, so it cannot be part of {role}",
                        draft.name
                    );
                    let diagnostic = Diagnostic::new(&codes::LAW_IN_DYNAMIC_PART, draft.span, message)
                        .related(span, format!("this is {role}"))
                        .help("use it above or beside the dynamic parts of the tree, or give it a constant rate");
                    self.report_at(element, diagnostic);
                } else if matches!(draft.gate, Some(GateKind::Not | GateKind::Xor)) {
                    let message = format!(
                        "`{}` can stop being failed, so it cannot be part of {role}",
                        self.element_name(element)
                    );
                    let diagnostic =
                        Diagnostic::new(&codes::NEGATION_IN_DYNAMIC_PART, draft.span, message)
                            .related(span, format!("this is {role}"))
                            .help("use `not` and `xor` only above the dynamic parts of a tree");
                    self.report_at(element, diagnostic);
                }
            }
        }
    }

    fn check_primaries(&self, spare_gates: &[usize]) {
        let mut primaries = FxHashMap::default();
        for &gate in spare_gates {
            let Some((primary, span)) = self.inputs(gate).next() else {
                continue;
            };
            if let Some((other, first)) = primaries.insert(primary, (gate, span)) {
                let [primary, other, this] =
                    [primary, other, gate].map(|element| self.element_name(element));
                let diagnostic = Diagnostic::new(
                    &codes::BAD_SPARE,
                    span,
                    format!("`{primary}` is the primary of both `{other}` and `{this}`"),
                )
                .related(first, format!("`{other}` starts on it here"))
                .help(
                    "a unit serves one gate at a time, so give each gate a first input of its own",
                );
                self.report_at(gate, diagnostic);
            }
        }
    }

    /// Each input of a spare gate is claimed and woken as a whole, down to the next spare gates.
    fn check_subtrees(&self, spare_gates: &[usize]) {
        let mut owners: Vec<Option<(usize, Span)>> = vec![None; self.drafts.len()];
        for &gate in spare_gates {
            for (root, span) in self.inputs(gate) {
                let mut pending = vec![root];
                while let Some(element) = pending.pop() {
                    let draft = &self.drafts[element];
                    match owners[element] {
                        None => {
                            owners[element] = Some((root, span));
                            pending.extend(
                                self.inputs[element]
                                    .iter()
                                    .filter(|_| draft.gate != Some(GateKind::Spare)),
                            );
                        }
                        Some((owner, _)) if owner == root => {}
                        Some((owner, first)) => {
                            let [root, owner, element] =
                                [root, owner, element].map(|element| self.element_name(element));
                            let message = format!(
                                "`{root}` and `{owner}` are inputs of spare gates, and both hold `{element}`"
                            );
                            let diagnostic = Diagnostic::new(&codes::BAD_SPARE, span, message)
                                .related(first, "the other is here")
                                .help(format!("each is claimed as a whole; take `{element}` out of them, and let it fail them through a dependency"));
                            self.report_at(gate, diagnostic);
                        }
                    }
                }
            }
        }
    }

    fn check_dormancies(&self, spare_gates: &[usize]) {
        let mut seen = vec![false; self.drafts.len()];
        for &gate in spare_gates {
            for (spare, span) in self.inputs(gate).skip(1) {
                for element in self.below(spare, &mut seen) {
                    let states_neither = |event: &&ast::Event| {
                        event
                            .get(Attribute::Prob)
                            .or(event.get(Attribute::Dormancy))
                            .is_none()
                            && self.drafts[element]
                                .law
                                .as_ref()
                                .and_then(Law::feature)
                                .is_none()
                    };
                    let Some(ast::Event { name, .. }) = self.event(element).filter(states_neither)
                    else {
                        continue;
                    };
                    let role = if element == spare {
                        "a spare"
                    } else {
                        "part of a spare"
                    };
                    let diagnostic = Diagnostic::new(&codes::NO_DORMANCY, name.span, format!("`{}` is {role}, but states no dormancy", name.text))
                        .related(span, "the spare is named here")
                        .help("add `dormancy 0` for a cold spare, `dormancy 1` for a hot one, or a share between");
                    self.report_at(element, diagnostic);
                }
            }
        }
        // Outside a spare, a dormancy alone is most likely an event whose rate was forgotten.
        for element in (0..seen.len()).filter(|&element| !seen[element]) {
            if let Some(event) = self.event(element)
                && let [(Attribute::Dormancy, _)] = event.attributes[..]
                && self.drafts[element].scope.is_real()
            {
                self.report_at(element, no_law(&event.name));
            }
        }
    }
}
