//! The elements of a tree while they are being made.
//!
//! Until `into_ordered`, every `ElementId` in the checker is that of a draft.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::check::meaning::{DraftId, Env};
use crate::check::scope::{Item, Lookup, Namespace, Scope, ScopeId};
use crate::check::typing::Declared;
use crate::check::typing::formula::FixedTime;
use crate::ir::{self, ElementId, ElementKind, Formula, GateKind, Law, Origin};
use crate::source::Span;

/// An element that has neither a law nor a kind of gate has errors.
pub struct ElementDraft<'a> {
    /// `None` for a gate that is written in place.
    pub item: Option<Item<'a>>,
    pub scope: Scope<'a>,
    pub name: String,
    pub span: Span,
    pub law: Option<Law>,
    pub gate: Option<GateKind>,
    /// With where each is named.
    pub inputs: Vec<(DraftId, Span)>,
    /// Those of its `when` formula.
    pub fixed_times: Vec<FixedTime<'a>>,
}

impl ElementDraft<'_> {
    pub fn when(&self) -> Option<&Formula> {
        match &self.law {
            Some(Law::When(formula)) if self.scope.is_real() => Some(formula),
            _ => None,
        }
    }
}

pub struct Elements<'a> {
    pub drafts: Vec<ElementDraft<'a>>,
    file: Scope<'a>,
    made_names: FxHashSet<String>,
    made_gates: FxHashMap<(ScopeId, GateKind, Vec<DraftId>), DraftId>,
}

pub fn ids(drafts: &[(DraftId, Span)]) -> Vec<ElementId> {
    drafts.iter().map(|&(draft, _)| ElementId(draft)).collect()
}

impl<'a> Elements<'a> {
    pub fn new(env: Env<'a>) -> Self {
        let draft = |&item| {
            let item = env.expansion.item(item);
            ElementDraft {
                item: Some(item),
                scope: item.scope,
                name: item.full_name(),
                span: item.span(),
                law: None,
                gate: None,
                inputs: Vec::new(),
                fixed_times: Vec::new(),
            }
        };
        Self {
            drafts: env.known.elements.iter().map(draft).collect(),
            file: env.expansion.file(),
            made_names: FxHashSet::default(),
            made_gates: FxHashMap::default(),
        }
    }

    /// An element that no declaration names. It is called by `text`, unless that name is taken.
    pub fn add(&mut self, env: Env, text: &str, span: Span) -> DraftId {
        let mut name = text.split_whitespace().collect::<Vec<_>>().join(" ");
        let is_declared = |name: &str| {
            !matches!(self.file.own(Namespace::Value, name), Lookup::Missing)
                || env.expansion.dotted_names.contains(name)
        };
        let (stem, mut count) = (name.clone(), self.made_names.len());
        while is_declared(&name) || !self.made_names.insert(name.clone()) {
            count += 1;
            name = format!("{stem} #{count}");
        }
        let scope = self.file.expansion.scope(env.id);
        self.drafts.push(ElementDraft {
            item: None,
            scope,
            name,
            span,
            law: None,
            gate: None,
            inputs: Vec::new(),
            fixed_times: Vec::new(),
        });
        self.drafts.len() - 1
    }

    /// Static gates of one kind over the same inputs are one.
    pub fn add_gate(
        &mut self,
        env: Env,
        text: &str,
        span: Span,
        kind: GateKind,
        inputs: Vec<(DraftId, Span)>,
    ) -> DraftId {
        let key = (env.id, kind, inputs.iter().map(|input| input.0).collect());
        if let Some(&known) = self.made_gates.get(&key).filter(|_| !kind.is_dynamic()) {
            return known;
        }
        let gate = self.add(env, text, span);
        (self.drafts[gate].gate, self.drafts[gate].inputs) = (Some(kind), inputs);
        self.made_gates.insert(key, gate);
        gate
    }

    pub fn inputs(&self) -> Vec<Vec<DraftId>> {
        let inputs = |draft: &ElementDraft| draft.inputs.iter().map(|&(input, _)| input).collect();
        self.drafts.iter().map(inputs).collect()
    }

    pub fn for_each_node_id(&mut self, visit: &mut impl FnMut(&mut ir::NodeId)) {
        for draft in self.drafts.iter_mut().filter(|draft| draft.scope.is_real()) {
            if let Some(Law::When(formula)) = &mut draft.law {
                formula.for_each_node_mut(visit);
            }
        }
    }

    /// Those that are real and have no errors, at their `positions`.
    pub fn into_ordered(self, positions: &[usize]) -> Vec<Declared<'a, ir::Element>> {
        let mut drafts: Vec<_> = self.drafts.into_iter().zip(positions).collect();
        // Drafts are large, and this moves each once.
        drafts.sort_by_cached_key(|&(_, position)| position);
        let element = |(draft, _): (ElementDraft<'a>, _)| {
            let inputs = draft
                .inputs
                .iter()
                .map(|&(input, _)| ElementId(positions[input]))
                .collect();
            let kind = match draft.law {
                Some(law) => ElementKind::Event(law),
                None => ElementKind::Gate {
                    kind: draft.gate?,
                    inputs,
                },
            };
            let origin = draft.item.map_or(
                Origin {
                    span: draft.span,
                    ..Origin::default()
                },
                Item::origin,
            );
            (draft.item.is_some() || draft.scope.is_real()).then_some((
                draft.item,
                ir::Element {
                    name: draft.name,
                    kind,
                    origin,
                },
            ))
        };
        drafts.into_iter().filter_map(element).collect()
    }
}
