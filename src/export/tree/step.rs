//! One step of a tree, as `docs/trees.md` defines it, over expressions in place of truth values.

use std::collections::{BTreeMap, BTreeSet};

use super::definitions::Definitions;
use super::shape::gate_kind;
use super::state::{Bit, State, Variables, static_gate};
use crate::export::logic::{FALSE, Logic, TRUE, all, any, at_least};
use crate::ir::{ElementId, GateKind, RestrictionKind};

pub struct Stepper<'a> {
    pub variables: &'a Variables<'a>,
    pub definitions: Definitions,
    /// The inputs read so far, by which a caller bounds its time.
    pub work: usize,
}

/// What a step may have changed.
#[derive(Default)]
pub struct Changes {
    /// The elements that may have failed, each with whether it had before.
    pub failed: BTreeMap<ElementId, Logic>,
    pub spare_gates: BTreeSet<ElementId>,
}

impl<'a> Stepper<'a> {
    pub fn new(variables: &'a Variables<'a>, definitions: Definitions) -> Self {
        Self {
            variables,
            definitions,
            work: 0,
        }
    }

    pub fn set(&mut self, state: &mut State, bit: Bit, value: Logic) -> bool {
        let value = self.definitions.name(&self.variables.name(bit), value);
        let differs = value != self.variables.get(state, bit);
        if differs {
            state.changes.insert(bit, value);
        }
        differs
    }

    /// The gates of a part take their first values, and spare gates activate their first inputs.
    pub fn begin(&mut self, state: &mut State, part: &[ElementId]) -> Changes {
        self.step(state, part.iter().map(|&id| (id, FALSE)))
    }

    /// Each of `strikes` fails where its condition holds; at most one does. Restrictions are
    /// the caller's to check.
    pub fn step(
        &mut self,
        state: &mut State,
        strikes: impl IntoIterator<Item = (ElementId, Logic)>,
    ) -> Changes {
        let variables = self.variables;
        let mut open: BTreeMap<ElementId, Logic> = strikes.into_iter().collect();
        let mut changes = Changes::default();
        while let Some((id, strike)) = open.pop_first() {
            let before = variables.failed(state, id);
            let kind = gate_kind(variables.tree, id).filter(|_| variables.shape[id].is_tracked);
            let already = before.clone() | strike;
            let by_inputs = kind.map_or(FALSE, |kind| {
                self.gate(state, id, kind, &already, &mut changes)
            });
            if self.set(state, Bit::Failed(id), already | by_inputs) {
                changes.failed.insert(id, before);
                for &reader in &variables.shape[id].readers {
                    open.entry(reader).or_insert(FALSE);
                }
            }
        }
        self.activate(state, changes.spare_gates.clone());
        changes
    }

    /// That the inputs make a gate fail, which `already` has where that holds.
    fn gate(
        &mut self,
        state: &mut State,
        id: ElementId,
        kind: GateKind,
        already: &Logic,
        changes: &mut Changes,
    ) -> Logic {
        let variables = self.variables;
        let inputs = variables.tree.element(id).inputs();
        self.work += inputs.len();
        let now: Vec<Logic> = inputs
            .iter()
            .map(|&input| variables.failed(state, input))
            .collect();
        let has_changed = |place: &usize| changes.failed.contains_key(&inputs[*place]);
        let earlier = |place: usize| {
            changes
                .failed
                .get(&inputs[place])
                .unwrap_or(&now[place])
                .clone()
        };
        let ahead = |place: usize, strict: bool| {
            if strict {
                earlier(place)
            } else {
                now[place].clone()
            }
        };
        match kind {
            GateKind::Or => any((0..now.len())
                .filter(has_changed)
                .map(|place| now[place].clone())),
            GateKind::Pand { strict } => {
                let overtakes = |place: usize| now[place].clone() & !ahead(place - 1, strict);
                let bit = Bit::OutOfOrder(id);
                let wrong = variables.get(state, bit)
                    | any((1..now.len()).filter(has_changed).map(overtakes));
                self.set(state, bit, wrong);
                all(now) & !variables.get(state, bit)
            }
            GateKind::Por { strict } => {
                now[0].clone() & !any((1..now.len()).map(|place| ahead(place, !strict)))
            }
            GateKind::Spare => {
                changes.spare_gates.insert(id);
                self.claim(state, id, &now, already)
            }
            _ => static_gate(kind, now),
        }
    }

    /// An input to the left of the one in use has failed or is claimed, and stays so. The gate
    /// can therefore look for a free one from the start.
    fn claim(
        &mut self,
        state: &mut State,
        gate: ElementId,
        now: &[Logic],
        already: &Logic,
    ) -> Logic {
        let variables = self.variables;
        let inputs = variables.tree.element(gate).inputs();
        let spares: Vec<usize> = (1..inputs.len())
            .filter(|&place| !variables.shape[inputs[place]].is_primary)
            .collect();
        let keeps = |state: &State, place: usize| {
            variables.get(state, Bit::Uses(gate, place)) & !now[place].clone()
        };
        let mut seeks = all([!already.clone(), now[0].clone()]
            .into_iter()
            .chain(spares.iter().map(|&place| !keeps(state, place))));
        let hint = format!("seeks_{}", variables.word(gate));
        for place in spares {
            seeks = self.definitions.name(&hint, seeks);
            let rivals = variables.shape[inputs[place]]
                .users
                .iter()
                .filter(|(user, _)| *user != gate);
            self.work += variables.shape[inputs[place]].users.len();
            let claims =
                rivals.map(|&(rival, its_place)| variables.get(state, Bit::Uses(rival, its_place)));
            let is_gone = now[place].clone() | any(claims);
            let uses = keeps(state, place) | (seeks.clone() & !is_gone.clone());
            self.set(state, Bit::Uses(gate, place), uses);
            seeks = seeks & is_gone;
        }
        seeks
    }

    /// From the top down, since a gate activates nothing until it is active.
    fn activate(&mut self, state: &mut State, mut gates: BTreeSet<ElementId>) {
        let variables = self.variables;
        while let Some(gate) = gates.pop_last() {
            for &input in variables.tree.element(gate).inputs() {
                let bit = Bit::Woken(input);
                if variables.is_kept(bit) {
                    let woken = variables.get(state, bit) | variables.is_in_use(state, input);
                    if self.set(state, bit, woken) {
                        gates.extend(&variables.shape[input].nested);
                    }
                }
            }
        }
    }

    /// That the restrictions still hold after `changes`.
    pub fn keeps_restrictions(&mut self, state: &State, changes: &Changes) -> Logic {
        let variables = self.variables;
        let touched = changes
            .failed
            .keys()
            .flat_map(|&id| &variables.shape[id].restrictions);
        all(touched.collect::<BTreeSet<_>>().into_iter().map(|&index| {
            let restriction = &variables.tree.restrictions[index];
            let members = &restriction.members;
            self.work += members.len();
            let failed = |place: usize| variables.failed(state, members[place]);
            match restriction.kind {
                RestrictionKind::Mutex => !at_least(2, (0..members.len()).map(failed)),
                RestrictionKind::Sequence => {
                    let changed = (1..members.len())
                        .filter(|&place| changes.failed.contains_key(&members[place]));
                    all(changed.map(|place| failed(place - 1) | !failed(place)))
                }
            }
        }))
    }

    /// That no restriction keeps `id` from failing now.
    pub fn may_fail(&mut self, state: &State, id: ElementId) -> Logic {
        if !self.variables.shape[id].is_blockable {
            return TRUE;
        }
        let mut after = state.clone();
        self.work += after.changes.len();
        let changes = self.step(&mut after, [(id, TRUE)]);
        let allowed = self.keeps_restrictions(&after, &changes);
        self.definitions
            .name(&format!("may_fail_{}", self.variables.word(id)), allowed)
    }

    /// That its coin came up or a dependency acts on it, whether or not it has failed since.
    pub fn is_due(&self, state: &State, id: ElementId) -> Logic {
        let variables = self.variables;
        let forces = variables.shape[id].forced_by.iter().map(|&index| {
            let dependency = &variables.tree.dependencies[index];
            let acts = dependency
                .probability
                .as_ref()
                .map_or(TRUE, |_| variables.get(state, Bit::Acts(index)));
            variables.failed(state, dependency.trigger) & acts
        });
        variables.get(state, Bit::Coin(id)) | any(forces)
    }
}
