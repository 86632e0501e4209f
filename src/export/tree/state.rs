//! The state of a tree as Boolean variables, and expressions over them.

use std::collections::BTreeMap;

use super::shape::Shape;
use crate::export::logic::{Expressions, FALSE, Logic, TRUE, any, word};
use crate::export::names::identifiers;
use crate::lower::tree::rules::Algebra;
use crate::lower::tree::{Id, Kind};

/// Each starts false.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Bit {
    /// For a gate that is not tracked: a dependency has made it fail.
    Failed(Id),
    /// The inputs of this `pand` have failed out of order.
    OutOfOrder(Id),
    /// This spare gate has claimed the input at that place, which still works.
    Uses(Id, usize),
    /// A spare gate has activated this input.
    Woken(Id),
    /// The coin of this `prob` event or dependency came up.
    Coin(Id),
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
    pub shape: Shape<'a>,
    words: Vec<String>,
}

impl<'a> Variables<'a> {
    pub fn new(shape: Shape<'a>) -> Self {
        let words = identifiers(shape.tree.iter().map(|(_, each)| each.name.as_str()));
        Self { shape, words }
    }

    pub fn word(&self, id: Id) -> &str {
        &self.words[id]
    }

    /// A gate that is a function of the state.
    fn is_derived(&self, id: Id) -> bool {
        !self.shape.is_tracked[id] && self.shape.law(id).is_none()
    }

    pub fn name(&self, bit: Bit) -> String {
        match bit {
            Bit::Failed(id) if self.is_derived(id) => format!("forced_{}", self.word(id)),
            Bit::Failed(id) => format!("f_{}", self.word(id)),
            Bit::OutOfOrder(id) => format!("out_of_order_{}", self.word(id)),
            Bit::Uses(id, place) => format!("uses{}_{}", place + 1, self.word(id)),
            Bit::Woken(id) => format!("active_{}", self.word(id)),
            Bit::Coin(id) => match self.shape.dependency(id) {
                Some((place, _)) => format!("acts_{}", place + 1),
                None => format!("coin_{}", self.word(id)),
            },
        }
    }

    /// Whether a settled state must remember it. A coin is remembered where what it makes due
    /// may have to wait.
    pub fn is_kept(&self, bit: Bit) -> bool {
        let shape = &self.shape;
        let (nodes, links) = (&shape.net.nodes, &shape.links);
        match bit {
            Bit::Failed(id) => !self.is_derived(id) || shape.has_triggers(id),
            Bit::OutOfOrder(id) => matches!(nodes[id].kind, Kind::Pand { .. }),
            Bit::Uses(id, place) => {
                nodes[id].kind == Kind::Spare && !links.is_primary[nodes[id].inputs[place]]
            }
            // An event that works is in use for as long as its gate has not been forced.
            Bit::Woken(id) => links.claimants[id].iter().any(|&(gate, place)| {
                !links.units[gate][place].is_empty()
                    && (shape.law(id).is_none() || shape.has_triggers(gate))
            }),
            Bit::Coin(id) if shape.dependency(id).is_some() => {
                links.dependents[id].iter().any(|&id| links.restricted[id])
            }
            Bit::Coin(id) => links.restricted[id] && shape.chance(id).is_some(),
        }
    }

    /// The variables of one element.
    pub fn bits(&self, id: Id) -> impl Iterator<Item = Bit> {
        let own = [Bit::Failed, Bit::OutOfOrder, Bit::Woken, Bit::Coin].map(|bit| bit(id));
        let places = 1..self.shape.net.nodes[id].inputs.len();
        own.into_iter()
            .chain(places.map(move |place| Bit::Uses(id, place)))
            .chain(self.shape.coins_above(id).map(Bit::Coin))
            .filter(|&bit| self.is_kept(bit))
    }

    /// What a variable means, where its name does not say.
    pub fn meaning(&self, bit: Bit) -> Option<String> {
        let name = |id: Id| &self.shape.tree.elements[id].name;
        let input = |id: Id, place: usize| self.shape.net.nodes[id].inputs.get(place).copied();
        match bit {
            Bit::Failed(id) if name(id) != self.word(id) => Some(name(id).clone()),
            Bit::Uses(id, place) => Some(format!("{} uses {}", name(id), name(input(id, place)?))),
            Bit::Coin(id) => Some(format!(
                "the coin of a dependency on {}",
                name(input(id, 0)?)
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

    pub fn failed(&self, state: &State, id: Id) -> Logic {
        self.get(state, Bit::Failed(id))
    }

    /// That one of its spare gates activates it now.
    pub fn is_in_use(&self, state: &State, id: Id) -> Logic {
        any(self.shape.links.claimants[id].iter().map(|&(gate, place)| {
            let uses = if place == 0 {
                !self.failed(state, id)
            } else {
                self.get(state, Bit::Uses(gate, place))
            };
            Expressions.activates(self.is_active(state, gate), self.failed(state, gate), uses)
        }))
    }

    pub fn is_active(&self, state: &State, id: Id) -> Logic {
        let nodes = &self.shape.net.nodes;
        if nodes[id].activators.is_empty() {
            return TRUE;
        }
        any(nodes[id].activators.iter().map(|&(gate, place)| {
            let woken = Bit::Woken(nodes[gate].inputs[place]);
            match place {
                _ if self.is_kept(woken) => self.get(state, woken),
                // An event, which only matters while it works.
                0 => self.is_active(state, gate),
                _ => self.is_active(state, gate) & self.get(state, Bit::Uses(gate, place)),
            }
        }))
    }

    /// For each element, that it has failed; and the definitions of the derived gates among them.
    pub fn failures(&self) -> (Vec<Logic>, Vec<(Id, Logic)>) {
        let state = State::symbolic();
        let (mut failures, mut derived) = (Vec::<Logic>::new(), Vec::new());
        for id in self.shape.elements() {
            let mut failed = self.failed(&state, id);
            if self.is_derived(id) {
                let node = &self.shape.net.nodes[id];
                let input = |place: usize| failures[node.inputs[place]].clone();
                let definition =
                    failed | Expressions.inputs_fail(node.kind, node.inputs.len(), input);
                failed = Logic::Word(format!("f_{}", self.word(id)), definition.inlined_size());
                derived.push((id, definition));
            }
            failures.push(failed);
        }
        (failures, derived)
    }
}
