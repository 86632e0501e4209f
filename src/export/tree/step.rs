//! One step of a tree: its rules applied to expressions over the variables of an export.

use std::collections::{BTreeMap, BTreeSet};

use super::definitions::Definitions;
use super::state::{Bit, State, Variables};
use crate::export::logic::{Expressions, FALSE, Logic, TRUE, all, any};
use crate::lower::tree::rules::Algebra;
use crate::lower::tree::{Id, Kind, Node};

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
    pub failed: BTreeMap<Id, Logic>,
    pub spare_gates: BTreeSet<Id>,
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
    pub fn begin(&mut self, state: &mut State, part: &[Id]) -> Changes {
        self.step(state, part.iter().map(|&id| (id, FALSE)))
    }

    /// Each of `strikes` fails where its condition holds; at most one does. Restrictions are
    /// the caller's to check.
    pub fn step(
        &mut self,
        state: &mut State,
        strikes: impl IntoIterator<Item = (Id, Logic)>,
    ) -> Changes {
        let variables = self.variables;
        let mut open: BTreeMap<Id, Logic> = strikes.into_iter().collect();
        let mut changes = Changes::default();
        while let Some((id, strike)) = open.pop_first() {
            let before = variables.failed(state, id);
            let already = before.clone() | strike;
            let by_inputs = if variables.shape.is_tracked[id] {
                self.gate(state, id, &already, &mut changes)
            } else {
                FALSE
            };
            if self.set(state, Bit::Failed(id), already | by_inputs) {
                changes.failed.insert(id, before);
                let shape = &variables.shape;
                for &parent in &shape.links.parents[id] {
                    if shape.is_tracked[parent] && shape.elements().contains(&parent) {
                        open.entry(parent).or_insert(FALSE);
                    }
                }
            }
        }
        self.activate(state, changes.spare_gates.clone());
        changes
    }

    /// That the inputs make a gate fail, which `already` has where that holds.
    fn gate(&mut self, state: &mut State, id: Id, already: &Logic, changes: &mut Changes) -> Logic {
        let variables = self.variables;
        let Node { kind, inputs, .. } = &variables.shape.net.nodes[id];
        let (kind, count) = (*kind, inputs.len());
        self.work += count;
        let failed: Vec<Logic> = (inputs.iter())
            .map(|&input| variables.failed(state, input))
            .collect();
        if kind == Kind::Spare {
            changes.spare_gates.insert(id);
            return self.claim(state, id, &failed, already);
        }
        let now = |place: usize| failed[place].clone();
        let change = |place: usize| changes.failed.get(&inputs[place]);
        let before = |place: usize| change(place).unwrap_or(&failed[place]).clone();
        let changed = (1..count).filter(|&place| change(place).is_some());
        let out_of_order = match kind {
            Kind::Pand { .. } => {
                let bit = Bit::OutOfOrder(id);
                let overtakes = Expressions.out_of_order(kind, changed, before, now);
                self.set(state, bit, variables.get(state, bit) | overtakes);
                variables.get(state, bit)
            }
            // A `por` needs no variable. Unless it has failed, it is as though the first input fails
            // in this step, and the others that had failed did so in an earlier one.
            Kind::Por { .. } => {
                let earlier = |place| if place == 0 { FALSE } else { before(place) };
                let later = |place| if place == 0 { TRUE } else { now(place) };
                Expressions.out_of_order(kind, 1..count, earlier, earlier)
                    | Expressions.out_of_order(kind, changed, earlier, later)
            }
            _ => FALSE,
        };
        // An `or` that has not failed has no failed input from before.
        let is_news = |place| kind != Kind::AtLeast(1) || change(place).is_some();
        let news = |place| if is_news(place) { now(place) } else { FALSE };
        Expressions.inputs_fail(kind, count, news) & !out_of_order
    }

    /// An input to the left of the one in use has failed or is claimed, and stays so. The gate
    /// can therefore look for a free one from the start.
    fn claim(&mut self, state: &mut State, gate: Id, now: &[Logic], already: &Logic) -> Logic {
        let variables = self.variables;
        let (inputs, links) = (
            &variables.shape.net.nodes[gate].inputs,
            &variables.shape.links,
        );
        let spares = (1..inputs.len()).filter(|&place| !links.is_primary[inputs[place]]);
        let keeps = |state: &State, place: usize| {
            variables.get(state, Bit::Uses(gate, place)) & !now[place].clone()
        };
        let mut seeks = all([!already.clone(), now[0].clone()]
            .into_iter()
            .chain(spares.clone().map(|place| !keeps(state, place))));
        let hint = format!("seeks_{}", variables.word(gate));
        for place in spares {
            let claimants = &links.claimants[inputs[place]];
            self.work += claimants.len();
            let rivals = claimants.iter().filter(|(rival, _)| *rival != gate);
            let claims = rivals.map(|&(rival, at)| variables.get(state, Bit::Uses(rival, at)));
            let is_lost = Expressions.is_lost(now[place].clone(), claims);
            let look = Expressions.look_at(self.definitions.name(&hint, seeks), is_lost);
            let uses = keeps(state, place) | look.claims;
            self.set(state, Bit::Uses(gate, place), uses);
            seeks = look.seeks_on;
        }
        seeks
    }

    /// From the top down, since a gate activates nothing until it is active.
    fn activate(&mut self, state: &mut State, mut gates: BTreeSet<Id>) {
        let variables = self.variables;
        let (nodes, links) = (&variables.shape.net.nodes, &variables.shape.links);
        while let Some(gate) = gates.pop_last() {
            for (&input, unit) in nodes[gate].inputs.iter().zip(&links.units[gate]) {
                let bit = Bit::Woken(input);
                if variables.is_kept(bit) {
                    let woken = variables.get(state, bit) | variables.is_in_use(state, input);
                    if self.set(state, bit, woken) {
                        gates.extend(unit.iter().filter(|&&id| nodes[id].kind == Kind::Spare));
                    }
                }
            }
        }
    }

    /// That the restrictions still hold after `changes`.
    pub fn keeps_restrictions(&mut self, state: &State, changes: &Changes) -> Logic {
        let variables = self.variables;
        let (nodes, links) = (&variables.shape.net.nodes, &variables.shape.links);
        let parents = changes.failed.keys().flat_map(|&id| &links.parents[id]);
        let touched: BTreeSet<&Id> = parents
            .filter(|&&parent| nodes[parent].kind.is_restriction())
            .collect();
        !any(touched.into_iter().map(|&restriction| {
            let Node { kind, inputs, .. } = &nodes[restriction];
            self.work += inputs.len();
            let failed = |place: usize| variables.failed(state, inputs[place]);
            if *kind == Kind::Mutex {
                return Expressions.inputs_fail(*kind, inputs.len(), failed);
            }
            let changed = (1..inputs.len()).filter(|&at| changes.failed.contains_key(&inputs[at]));
            Expressions.out_of_order(*kind, changed, failed, failed)
        }))
    }

    /// That no restriction keeps `id` from failing now.
    pub fn may_fail(&mut self, state: &State, id: Id) -> Logic {
        if !self.variables.shape.links.restricted[id] {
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
    pub fn is_due(&self, state: &State, id: Id) -> Logic {
        let variables = self.variables;
        let forces = variables.shape.net.nodes[id]
            .triggers
            .iter()
            .map(|&trigger| match variables.shape.dependency(trigger) {
                Some((_, dependency)) => {
                    variables.failed(state, dependency.trigger.0)
                        & variables.get(state, Bit::Coin(trigger))
                }
                None => variables.failed(state, trigger),
            });
        variables.get(state, Bit::Coin(id)) | any(forces)
    }
}
