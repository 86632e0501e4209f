//! The state of a tree as Boolean variables, and expressions over them.

use std::collections::BTreeMap;

use super::shape::{Shape, gate_kind};
use crate::export::logic::{FALSE, Logic, TRUE, all, any, at_least, odd, word};
use crate::export::names::identifiers;
use crate::ir::{ElementId, ElementKind, GateKind, Law, Tree};

/// Each starts false.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Bit {
    /// For a gate that is not tracked: a dependency has made it fail.
    Failed(ElementId),
    /// The inputs of this `pand` have failed out of order.
    OutOfOrder(ElementId),
    /// This spare gate has claimed the input at that place, which still works.
    Uses(ElementId, usize),
    /// A spare gate has activated this input.
    Woken(ElementId),
    /// The coin of this `prob` event came up.
    Coin(ElementId),
    /// The coin of this dependency came up.
    Acts(usize),
}

/// A state, or a set of them, as what has changed from the variables or from all false.
#[derive(Clone, Default)]
pub struct State {
    pub is_symbolic: bool,
    pub changes: BTreeMap<Bit, Logic>,
}

impl State {
    pub fn symbolic() -> Self {
        Self {
            is_symbolic: true,
            ..Self::default()
        }
    }
}

pub struct Variables<'a> {
    pub tree: &'a Tree,
    pub shape: Shape,
    words: Vec<String>,
}

impl<'a> Variables<'a> {
    pub fn new(tree: &'a Tree, top: ElementId) -> Self {
        let words = identifiers(tree.elements.iter().map(|element| element.name.as_str()));
        Self {
            tree,
            shape: Shape::new(tree, top),
            words,
        }
    }

    pub fn word(&self, id: ElementId) -> &str {
        &self.words[id.0]
    }

    pub fn law(&self, id: ElementId) -> Option<&'a Law> {
        match &self.tree.element(id).kind {
            ElementKind::Event(law) => Some(law),
            ElementKind::Gate { .. } => None,
        }
    }

    /// A gate that is a function of the state.
    fn is_derived(&self, id: ElementId) -> bool {
        !self.shape[id].is_tracked && self.law(id).is_none()
    }

    pub fn name(&self, bit: Bit) -> String {
        match bit {
            Bit::Failed(id) if self.is_derived(id) => format!("forced_{}", self.word(id)),
            Bit::Failed(id) => format!("f_{}", self.word(id)),
            Bit::OutOfOrder(id) => format!("out_of_order_{}", self.word(id)),
            Bit::Uses(id, place) => format!("uses{}_{}", place + 1, self.word(id)),
            Bit::Woken(id) => format!("active_{}", self.word(id)),
            Bit::Coin(id) => format!("coin_{}", self.word(id)),
            Bit::Acts(dependency) => format!("acts_{}", dependency + 1),
        }
    }

    /// Whether a settled state must remember it. A coin is remembered where what it makes due
    /// may have to wait.
    pub fn is_kept(&self, bit: Bit) -> bool {
        let shape = &self.shape;
        match bit {
            Bit::Failed(id) => !self.is_derived(id) || !shape[id].forced_by.is_empty(),
            Bit::OutOfOrder(id) => matches!(gate_kind(self.tree, id), Some(GateKind::Pand { .. })),
            Bit::Uses(id, place) => {
                gate_kind(self.tree, id) == Some(GateKind::Spare)
                    && !shape[self.tree.element(id).inputs()[place]].is_primary
            }
            // An event that works is in use for as long as its gate has not been forced.
            Bit::Woken(id) => {
                let outlasts_use = |&(user, _): &(ElementId, usize)| {
                    self.law(id).is_none() || !shape[user].forced_by.is_empty()
                };
                shape[id].sleeps && shape[id].users.iter().any(outlasts_use)
            }
            Bit::Coin(id) => {
                shape[id].is_blockable && matches!(self.law(id), Some(Law::Probability(_)))
            }
            Bit::Acts(index) => {
                let dependency = &self.tree.dependencies[index];
                dependency.probability.is_some()
                    && dependency
                        .dependents
                        .iter()
                        .any(|&id| shape[id].is_blockable)
            }
        }
    }

    /// The variables of one element.
    pub fn bits(&self, id: ElementId) -> impl Iterator<Item = Bit> {
        let uses = (1..self.tree.element(id).inputs().len()).map(move |place| Bit::Uses(id, place));
        let acts = self.shape[id]
            .triggers
            .iter()
            .map(|&dependency| Bit::Acts(dependency));
        let own = [
            Bit::Failed(id),
            Bit::OutOfOrder(id),
            Bit::Woken(id),
            Bit::Coin(id),
        ];
        own.into_iter()
            .chain(uses)
            .chain(acts)
            .filter(|&bit| self.is_kept(bit))
    }

    /// What a variable means, where its name does not say.
    pub fn meaning(&self, bit: Bit) -> Option<String> {
        let name = |id| &self.tree.element(id).name;
        match bit {
            Bit::Failed(id) if name(id) != self.word(id) => Some(name(id).clone()),
            Bit::Uses(id, place) => Some(format!(
                "{} uses {}",
                name(id),
                name(self.tree.element(id).inputs()[place])
            )),
            Bit::Acts(at) => Some(format!(
                "the coin of a dependency on {}",
                name(self.tree.dependencies[at].trigger)
            )),
            _ => None,
        }
    }

    pub fn get(&self, state: &State, bit: Bit) -> Logic {
        match state.changes.get(&bit) {
            Some(logic) => logic.clone(),
            None if state.is_symbolic && self.is_kept(bit) => word(self.name(bit)),
            None => FALSE,
        }
    }

    pub fn failed(&self, state: &State, id: ElementId) -> Logic {
        self.get(state, Bit::Failed(id))
    }

    /// That one of its spare gates is active and uses it now.
    pub fn is_in_use(&self, state: &State, id: ElementId) -> Logic {
        any(self.shape[id].users.iter().map(|&(user, place)| {
            let uses = if place == 0 {
                !self.failed(state, id)
            } else {
                self.get(state, Bit::Uses(user, place))
            };
            self.is_active(state, user) & !self.failed(state, user) & uses
        }))
    }

    pub fn is_active(&self, state: &State, id: ElementId) -> Logic {
        if !self.shape[id].sleeps {
            return TRUE;
        }
        any(self.shape[id].wakers.iter().flat_map(|&waker| {
            if self.is_kept(Bit::Woken(waker)) {
                return vec![self.get(state, Bit::Woken(waker))];
            }
            // An event, which only matters while it works.
            let by = |&(user, place): &(ElementId, usize)| {
                let uses = if place == 0 {
                    TRUE
                } else {
                    self.get(state, Bit::Uses(user, place))
                };
                self.is_active(state, user) & uses
            };
            self.shape[waker].users.iter().map(by).collect()
        }))
    }

    /// For each element, that it has failed; and the definitions of the derived gates among them.
    pub fn failures(&self) -> (Vec<Logic>, Vec<(ElementId, Logic)>) {
        let state = State::symbolic();
        let (mut failures, mut derived) = (Vec::<Logic>::new(), Vec::new());
        for (id, element) in self.tree.iter() {
            let mut failed = self.failed(&state, id);
            if let Some(kind) = gate_kind(self.tree, id).filter(|_| self.is_derived(id)) {
                let inputs = element
                    .inputs()
                    .iter()
                    .map(|input| failures[input.0].clone());
                let definition = failed | static_gate(kind, inputs);
                failed = Logic::Word(format!("f_{}", self.word(id)), definition.inlined_size());
                derived.push((id, definition));
            }
            failures.push(failed);
        }
        (failures, derived)
    }
}

pub fn static_gate(kind: GateKind, inputs: impl IntoIterator<Item = Logic>) -> Logic {
    match kind {
        GateKind::And => all(inputs),
        GateKind::Or => any(inputs),
        GateKind::Not => !any(inputs),
        GateKind::Xor => odd(inputs),
        GateKind::AtLeast(count) => at_least(count, inputs),
        GateKind::Pand { .. } | GateKind::Por { .. } | GateKind::Spare => {
            unreachable!("a dynamic gate is no function of its inputs")
        }
    }
}
