//! The events, gates, dependencies and restrictions of a fault tree.

mod formula;
mod structure;

use rustc_hash::FxHashMap;

use super::checker::{Checker, of_kind};
use super::graph;
use super::numbers::Rule;
use super::scope::{ItemId, ScopeId, Sort};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::tree as codes;
use crate::ir::{self, ElementId, ElementKind, GateKind, Law, Number};
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{self, DeclarationKind, ExprKind};

/// `atleast` gets its number from its first argument.
const GATES: [(&str, GateKind); 10] = [
    ("and", GateKind::And),
    ("or", GateKind::Or),
    ("not", GateKind::Not),
    ("xor", GateKind::Xor),
    ("atleast", GateKind::AtLeast(0)),
    ("pand", GateKind::Pand { strict: false }),
    ("pand_strict", GateKind::Pand { strict: true }),
    ("por", GateKind::Por { strict: false }),
    ("por_strict", GateKind::Por { strict: true }),
    ("spare", GateKind::Spare),
];

/// An element that has neither a law nor a kind of gate has errors.
pub struct ElementDraft {
    pub item: ItemId,
    pub law: Option<Law>,
    gate: Option<GateKind>,
    pub inputs: Vec<usize>,
    input_spans: Vec<Span>,
}

#[derive(Default)]
pub struct Elements {
    pub drafts: Vec<ElementDraft>,
    pub of_item: FxHashMap<ItemId, usize>,
    /// Where each draft stands in the model; those that are not real come after its end.
    positions: Vec<usize>,
    pub tops: Vec<usize>,
    /// The gates that formulas stand for. They follow the declared elements in the model.
    pub of_formulas: Vec<ir::Element>,
    /// Each dependent with its trigger, and each part of a spare with a gate that wakes it.
    pub triggers: Vec<(usize, usize)>,
    /// Sets of elements that all bear on each other.
    pub ties: Vec<Vec<usize>>,
    /// Elements whose order of failure matters, where each is named, and what it serves as there.
    ordered: Vec<(usize, Span, &'static str)>,
}

impl Elements {
    pub fn id(&self, draft: usize) -> ElementId {
        ElementId(self.positions[draft])
    }

    fn ids(&self, drafts: &[usize]) -> Vec<ElementId> {
        drafts.iter().map(|&draft| self.id(draft)).collect()
    }
}

impl<'a> Checker<'a> {
    pub fn lower_tree(&mut self) {
        for item in self.items_where(|sort, kind| sort == Sort::Element && kind.is_some()) {
            self.elements
                .of_item
                .insert(item, self.elements.drafts.len());
            self.elements.drafts.push(ElementDraft {
                item,
                law: None,
                gate: None,
                inputs: Vec::new(),
                input_spans: Vec::new(),
            });
        }
        self.bind_element_arguments();
        for draft in 0..self.elements.drafts.len() {
            let item = self.items[self.elements.drafts[draft].item];
            match item.member.kind() {
                Some(DeclarationKind::Event(event)) => {
                    self.elements.drafts[draft].law = self.law(item.scope, event)
                }
                Some(DeclarationKind::Gate(gate)) => {
                    self.elements.drafts[draft].gate = self.gate(item.scope, draft, gate)
                }
                _ => {}
            }
        }
        let inputs: Vec<Vec<usize>> = self
            .elements
            .drafts
            .iter()
            .map(|draft| draft.inputs.clone())
            .collect();
        let mut sorted = graph::sort(&inputs);
        sorted
            .order
            .sort_by_key(|&draft| !self.is_real(self.elements.drafts[draft].item));
        self.elements.positions = graph::positions(&sorted.order);
        for (item, scope, dependency) in self.declared(of_kind!(Dependency)) {
            self.dependency(item, scope, dependency);
        }
        for (item, scope, restriction) in self.declared(of_kind!(Restriction)) {
            self.restriction(item, scope, restriction);
        }
        self.check_structure(&sorted.cycles);
    }

    fn bind_element_arguments(&mut self) {
        let parameters = self.items_where(|sort, kind| sort == Sort::Element && kind.is_none());
        let order = self.order_definitions(&parameters, |checker, parameter| {
            let argument = checker.named_argument(parameter);
            argument
                .and_then(|(caller, path)| checker.resolve(caller, path, Sort::Element))
                .into_iter()
                .collect()
        });
        for parameter in order {
            self.refuse_lag(parameter);
            let element = self
                .named_argument(parameter)
                .and_then(|(caller, path)| self.element(caller, path));
            self.elements
                .of_item
                .extend(element.map(|element| (parameter, element)));
        }
    }

    pub fn element(&mut self, scope: ScopeId, path: &ast::Path) -> Option<usize> {
        let item = self.resolve(scope, path, Sort::Element)?;
        self.elements.of_item.get(&item).copied()
    }

    /// The elements that resolve, each once, with where they are named.
    fn distinct<'p>(
        &mut self,
        scope: ScopeId,
        paths: impl IntoIterator<Item = &'p ast::Path>,
    ) -> (Vec<usize>, Vec<Span>) {
        let mut seen = FxHashMap::default();
        let element = |path: &ast::Path| {
            let element = self.element(scope, path)?;
            let Some(first) = seen.insert(element, path.span) else {
                return Some((element, path.span));
            };
            let message = format!(
                "`{}` is listed twice",
                self.full_name(self.elements.drafts[element].item)
            );
            let diagnostic = Diagnostic::new(&codes::REPEATED_INPUT, path.span, message)
                .related(first, "the first is here")
                .help("list it once");
            self.refuse(scope, diagnostic)
        };
        paths.into_iter().filter_map(element).unzip()
    }

    fn law(&mut self, scope: ScopeId, event: &ast::Event) -> Option<Law> {
        let name = &event.name.text;
        let (span, message, help) = match (&event.rate, &event.probability) {
            (Some(rate), None) => {
                let rate = self.ranged(scope, rate, Rule::Rate);
                let dormancy = event
                    .dormancy
                    .as_ref()
                    .map_or(Some(Number::Constant(1.0)), |share| {
                        self.ranged(scope, share, Rule::Dormancy)
                    });
                let phases = event.phases.as_ref().map_or(Some(1), |phases| {
                    self.whole(
                        scope,
                        phases,
                        "a number of phases",
                        1..=limits::PHASES.into(),
                    )
                });
                return Some(Law::Rate {
                    rate: rate?,
                    dormancy: dormancy?,
                    phases: phases? as u32,
                });
            }
            (None, Some(chance)) => {
                let chance = self.ranged(scope, chance, Rule::Probability);
                // The coin is tossed at time 0, so a dormancy is harmless but changes nothing.
                event
                    .dormancy
                    .as_ref()
                    .and_then(|share| self.ranged(scope, share, Rule::Dormancy));
                let Some(phases) = &event.phases else {
                    return chance.map(Law::Probability);
                };
                (
                    phases.span,
                    format!("`{name}` has phases but no rate"),
                    "remove `phases`, or give a `rate` in place of `prob`",
                )
            }
            (Some(_), Some(chance)) => (
                chance.span,
                format!("`{name}` has both a rate and a probability"),
                "keep one, or join two events with an `or` gate",
            ),
            (None, None) if event.phases.is_none() => {
                let dormancy = match &event.dormancy {
                    Some(share) => self.ranged(scope, share, Rule::Dormancy)?,
                    None => Number::Constant(1.0),
                };
                return Some(Law::Unstated { dormancy });
            }
            (None, None) => return self.refuse(scope, no_law(&event.name)),
        };
        self.refuse(
            scope,
            Diagnostic::new(&codes::BAD_EVENT, span, message).help(help),
        )
    }

    fn gate_kind(&mut self, scope: ScopeId, word: &ast::Name) -> Option<GateKind> {
        if let Some(&(_, kind)) = GATES.iter().find(|(name, _)| *name == word.text) {
            return Some(kind);
        }
        let names = GATES.map(|(name, _)| name);
        let diagnostic = Diagnostic::new(
            &codes::UNKNOWN_GATE,
            word.span,
            format!("there is no kind of gate `{}`", word.text),
        );
        let diagnostic = match crate::syntax::nearest(&word.text, names) {
            Some(nearest) => diagnostic.did_you_mean(word.span, nearest),
            None => diagnostic.help(format!("use one of {}", names.join(", "))),
        };
        self.refuse(scope, diagnostic)
    }

    fn gate(&mut self, scope: ScopeId, draft: usize, gate: &ast::Gate) -> Option<GateKind> {
        let mut kind = self.gate_kind(scope, &gate.kind);
        let mut arguments = gate.arguments.as_slice();
        if let (Some(GateKind::AtLeast(_)), [needed, inputs @ ..]) = (kind, arguments) {
            arguments = inputs;
            kind = self
                .whole(
                    scope,
                    needed,
                    "the number of inputs needed",
                    1..=inputs.len().max(1) as i64,
                )
                .map(|needed| GateKind::AtLeast(needed as usize));
        }
        let mut paths = Vec::with_capacity(arguments.len());
        for argument in arguments {
            match &argument.kind {
                ExprKind::Name(path) => paths.push(path),
                ExprKind::Error => {}
                _ if kind.is_none() => {}
                _ => {
                    let diagnostic = Diagnostic::new(
                        &codes::BAD_ARITY,
                        argument.span,
                        "a number cannot be an input of a gate",
                    )
                    .help(
                        "name an event or a gate; only `atleast` takes a number, before its inputs",
                    );
                    self.report(scope, diagnostic);
                }
            }
        }
        let (inputs, spans) = self.distinct(scope, paths);
        let is_whole = inputs.len() == arguments.len();
        let draft = &mut self.elements.drafts[draft];
        (draft.inputs, draft.input_spans) = (inputs, spans);
        let (wanted, help) = match (kind?, arguments.len()) {
            (GateKind::Not, 0 | 2..) => (
                "one input",
                "to negate several, join them with another gate first",
            ),
            (GateKind::And | GateKind::Or, _) | (_, 1..) => return kind.filter(|_| is_whole),
            (_, 0) => ("at least one input", "list its inputs between the brackets"),
        };
        let message = format!(
            "`{}` takes {wanted}, but is given {}",
            gate.kind.text,
            arguments.len()
        );
        self.refuse(
            scope,
            Diagnostic::new(&codes::BAD_ARITY, gate.kind.span, message).help(help),
        )
    }

    fn dependency(
        &mut self,
        item: ItemId,
        scope: ScopeId,
        written: &ast::Dependency,
    ) -> Option<()> {
        let probability = written
            .probability
            .as_ref()
            .and_then(|chance| self.ranged(scope, chance, Rule::Probability));
        let (dependents, _) = self.distinct(scope, &written.dependents);
        let trigger = self
            .element(scope, &written.trigger)
            .filter(|_| self.is_real(item))?;
        self.elements
            .ordered
            .push((trigger, written.trigger.span, "the trigger of a dependency"));
        self.elements
            .triggers
            .extend(dependents.iter().map(|&dependent| (dependent, trigger)));
        self.model.tree.dependencies.push(ir::Dependency {
            trigger: self.elements.id(trigger),
            dependents: self.elements.ids(&dependents),
            probability,
            origin: self.origin(item),
        });
        Some(())
    }

    fn restriction(
        &mut self,
        item: ItemId,
        scope: ScopeId,
        written: &ast::Restriction,
    ) -> Option<()> {
        let (members, spans) = self.distinct(scope, &written.members);
        self.is_real(item).then_some(())?;
        self.elements.ordered.extend(
            members
                .iter()
                .zip(spans)
                .map(|(&member, span)| (member, span, "a member of a restriction")),
        );
        self.model.tree.restrictions.push(ir::Restriction {
            kind: written.kind,
            members: self.elements.ids(&members),
            origin: self.origin(item),
        });
        self.elements.ties.push(members);
        Some(())
    }

    /// The elements of a model without errors, in their final order.
    pub fn take_elements(&mut self) -> Vec<ir::Element> {
        let mut drafts: Vec<_> = std::mem::take(&mut self.elements.drafts)
            .into_iter()
            .zip(&self.elements.positions)
            .collect();
        drafts.sort_by_key(|&(_, position)| position);
        let element = |(draft, _): (ElementDraft, _)| {
            self.is_real(draft.item).then_some(())?;
            let kind = match draft.law {
                Some(law) => ElementKind::Event(law),
                None => ElementKind::Gate {
                    kind: draft.gate?,
                    inputs: self.elements.ids(&draft.inputs),
                },
            };
            Some(ir::Element {
                name: self.full_name(draft.item),
                kind,
                origin: self.origin(draft.item),
            })
        };
        let mut elements: Vec<_> = drafts.into_iter().filter_map(element).collect();
        elements.append(&mut self.elements.of_formulas);
        elements
    }
}

fn no_law(event: &ast::Name) -> Diagnostic {
    let message = format!("`{}` has neither a rate nor a probability", event.text);
    Diagnostic::new(&codes::BAD_EVENT, event.span, message)
        .help("give one, as in `rate 1e-4` or `prob 0.01`")
}
