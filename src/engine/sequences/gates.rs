//! How gates follow one failure, as a circuit.

use rustc_hash::FxHashMap;

use super::influences::{Influences, Vertex};
use crate::logic::circuit::Circuit;
use crate::logic::diagram::Edge;
use crate::lower::tree::Kind;
use crate::lower::tree::rules::Algebra;

#[derive(Clone, Copy)]
pub enum Latch {
    /// It has failed in a step of its own.
    Struck,
    OutOfOrder,
    /// A spare gate has claimed the input at this place.
    Claimed(usize),
    Activated(usize),
}

#[derive(Clone)]
pub struct State {
    pub latches: Vec<Edge>,
    /// For each latch, whether a step has set it since this state was made.
    pub gained: Vec<Edge>,
    /// For a restriction, whether it is broken.
    pub failed: Vec<Edge>,
    /// True too where no cold event depends on it.
    pub active: Vec<Edge>,
}

impl State {
    fn set(&mut self, latch: usize, condition: Edge, circuit: &mut Circuit) {
        self.latches[latch] = circuit.any([self.latches[latch], condition]);
        self.gained[latch] = circuit.any([self.gained[latch], condition]);
    }
}

/// Picks one of those that are ready.
type Referee<'a> = dyn FnMut(&[Edge], &mut Circuit) -> Vec<Edge> + 'a;

/// Nodes that interact, numbered among themselves, each after its inputs.
pub struct Group {
    pub nodes: Vec<Vertex>,
    /// The spare gates that have a node as an input, and at which place.
    users: Vec<Vec<(usize, usize)>>,
    influenced: Vec<Vec<usize>>,
    first_latch: Vec<usize>,
    settable: Vec<bool>,
}

impl Group {
    pub fn new(net: &Influences, members: &[usize]) -> Self {
        let places: FxHashMap<usize, usize> = members.iter().copied().zip(0..).collect();
        let local = |indices: &[usize]| indices.iter().map(|index| places[index]).collect();
        let nodes = members
            .iter()
            .map(|&index| &net.vertices[index])
            .map(|node| Vertex {
                triggers: local(&node.triggers),
                activators: (node.activators.iter())
                    .map(|(gate, place)| (places[gate], *place))
                    .collect(),
                coin_of: node.coin_of,
                restrainers: local(&node.restrainers),
                rivals: local(&node.rivals),
                ..Vertex::new(node.kind, local(&node.inputs), node.height)
            });
        let mut group = Self {
            nodes: nodes.collect(),
            users: vec![Vec::new(); members.len()],
            influenced: vec![Vec::new(); members.len()],
            first_latch: Vec::new(),
            settable: Vec::new(),
        };
        for (member, node) in group.nodes.iter().enumerate() {
            for other in node.influences() {
                group.influenced[other].push(member);
            }
            group.first_latch.push(group.settable.len());
            group
                .settable
                .extend([node.is_timed() || node.can_be_due(), node.is_priority()]);
            for (place, &input) in node
                .inputs
                .iter()
                .enumerate()
                .filter(|_| node.is_spare_gate())
            {
                group.users[input].push((member, place));
                group.settable.extend([true, false]);
            }
        }
        for &(gate, place) in group.nodes.iter().flat_map(|node| &node.activators) {
            let latch = group.latch(gate, Latch::Activated(place));
            group.settable[latch] = true;
        }
        group
    }

    pub fn members(&self, wanted: impl Fn(&Vertex) -> bool) -> Vec<usize> {
        (0..self.nodes.len())
            .filter(|&member| wanted(&self.nodes[member]))
            .collect()
    }

    pub fn latch(&self, member: usize, latch: Latch) -> usize {
        self.first_latch[member]
            + match latch {
                Latch::Struck => 0,
                Latch::OutOfOrder => 1,
                Latch::Claimed(place) => 2 + 2 * place,
                Latch::Activated(place) => 3 + 2 * place,
            }
    }

    pub fn can_be_set(&self, latch: usize) -> bool {
        self.settable[latch]
    }

    /// The members on which the event can have any effect.
    pub fn reached_from(&self, event: usize) -> Vec<bool> {
        let mut reached = vec![false; self.nodes.len()];
        let mut open = vec![event];
        while let Some(member) = open.pop() {
            if !std::mem::replace(&mut reached[member], true) {
                open.extend(&self.influenced[member]);
            }
        }
        reached
    }

    /// The `reached` members that can be due, in sets that affect nothing in common, so that no
    /// order between two sets matters. Each comes with what it affects.
    pub fn contests(&self, reached: &[bool]) -> Vec<(Vec<usize>, Vec<bool>)> {
        let mut contests: Vec<(Vec<usize>, Vec<bool>)> = Vec::new();
        for member in self
            .members(Vertex::can_be_due)
            .into_iter()
            .filter(|&member| reached[member])
        {
            let (mut members, mut affected) = (vec![member], self.reached_from(member));
            contests.retain_mut(|(others, theirs)| {
                let overlaps = affected
                    .iter()
                    .zip(&*theirs)
                    .any(|(&ours, &theirs)| ours && theirs);
                if overlaps {
                    members.append(others);
                    affected
                        .iter_mut()
                        .zip(&*theirs)
                        .for_each(|(ours, &theirs)| *ours |= theirs);
                }
                !overlaps
            });
            contests.push((members, affected));
        }
        contests
    }

    /// Before anything is updated: each spare gate has its first input, and no more.
    pub fn blank(&self) -> State {
        let mut state = self.with_latches(vec![Edge::FALSE; self.settable.len()]);
        for gate in self.members(Vertex::is_spare_gate) {
            state.latches[self.latch(gate, Latch::Claimed(0))] = Edge::TRUE;
        }
        state
    }

    fn with_latches(&self, latches: Vec<Edge>) -> State {
        State {
            gained: vec![Edge::FALSE; latches.len()],
            latches,
            failed: vec![Edge::FALSE; self.nodes.len()],
            active: vec![Edge::TRUE; self.nodes.len()],
        }
    }

    pub fn state(&self, latches: Vec<Edge>, circuit: &mut Circuit) -> State {
        let mut state = self.with_latches(latches);
        for member in 0..self.nodes.len() {
            state.failed[member] = self.has_failed(&state, member, circuit);
        }
        self.wake(&mut state, &vec![false; self.nodes.len()], circuit);
        state
    }

    /// For a spare gate, an input that another gate has claimed is as good as failed.
    fn lost_inputs(&self, state: &State, member: usize, circuit: &mut Circuit) -> Vec<Edge> {
        let node = &self.nodes[member];
        let lost = |(place, &input): (usize, &usize)| {
            let may_be_taken = node.is_spare_gate() && place > 0;
            let rivals = self.users[input]
                .iter()
                .filter(|(gate, _)| may_be_taken && *gate != member);
            let taken =
                rivals.map(|&(gate, at)| state.latches[self.latch(gate, Latch::Claimed(at))]);
            circuit.is_lost(state.failed[input], taken)
        };
        node.inputs.iter().enumerate().map(lost).collect()
    }

    fn has_failed(&self, state: &State, member: usize, circuit: &mut Circuit) -> Edge {
        let inputs = self.lost_inputs(state, member, circuit);
        let plain =
            circuit.inputs_fail(self.nodes[member].kind, inputs.len(), |place| inputs[place]);
        let latch = |latch| state.latches[self.latch(member, latch)];
        let in_order = circuit.all([plain, !latch(Latch::OutOfOrder)]);
        circuit.any([in_order, latch(Latch::Struck)])
    }

    /// Updates the `affected` members, inputs first. A spare gate claims if it `has_turn`.
    pub fn update(
        &self,
        state: &mut State,
        before: &[Edge],
        affected: &[bool],
        has_turn: impl Fn(usize) -> Edge,
        circuit: &mut Circuit,
    ) {
        for (member, node) in self
            .nodes
            .iter()
            .enumerate()
            .filter(|&(member, _)| affected[member])
        {
            let now = self.lost_inputs(state, member, circuit);
            match node.kind {
                Kind::Pand { .. } | Kind::Por { .. } => {
                    let earlier = |place: usize| before[node.inputs[place]];
                    let is_wrong =
                        circuit.out_of_order(node.kind, 1..now.len(), earlier, |place| now[place]);
                    state.set(self.latch(member, Latch::OutOfOrder), is_wrong, circuit);
                }
                Kind::Spare => {
                    let struck = state.latches[self.latch(member, Latch::Struck)];
                    let mut seeks = circuit.all([has_turn(member), !struck, now[0]]);
                    for (place, &is_lost) in now.iter().enumerate().skip(1) {
                        let look = circuit.look_at(seeks, is_lost);
                        state.set(
                            self.latch(member, Latch::Claimed(place)),
                            look.claims,
                            circuit,
                        );
                        seeks = look.seeks_on;
                    }
                }
                _ => {}
            }
            state.failed[member] = self.has_failed(state, member, circuit);
        }
    }

    /// Lets the `reached` spare gates activate what they use, and finds what is active.
    pub fn wake(&self, state: &mut State, reached: &[bool], circuit: &mut Circuit) {
        for (member, node) in self.nodes.iter().enumerate().rev() {
            if !node.activators.is_empty() {
                let latch =
                    |&(gate, place): &_| state.latches[self.latch(gate, Latch::Activated(place))];
                state.active[member] = circuit.any(node.activators.iter().map(latch));
            }
            for (place, &input) in node.inputs.iter().enumerate() {
                let activated = self.latch(member, Latch::Activated(place));
                if node.is_spare_gate() && reached[member] && self.can_be_set(activated) {
                    let latch = |latch| state.latches[self.latch(member, latch)];
                    let uses = circuit.and(latch(Latch::Claimed(place)), !state.failed[input]);
                    let wakes = circuit.activates(state.active[member], latch(Latch::Struck), uses);
                    state.set(activated, wakes, circuit);
                }
            }
        }
    }

    /// The struck members, and the gates and restrictions above them.
    fn above(&self, struck: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let mut above = vec![false; self.nodes.len()];
        for member in struck {
            above[member] = true;
        }
        for (member, node) in self.nodes.iter().enumerate() {
            above[member] |= node.inputs.iter().any(|&input| above[input]);
        }
        above
    }

    /// Whether two gates that share spares can lose their inputs when this member fails.
    pub fn starts_race(&self, member: usize) -> bool {
        let above = self.above([member]);
        let has_rival = |(gate, _): &&(usize, usize)| !self.nodes[*gate].rivals.is_empty();
        let at_stake = (0..above.len()).filter(|&input| above[input]).map(|input| {
            let users = || self.users[input].iter().filter(has_rival);
            // Only a first input can be in use twice.
            users()
                .filter(|(_, place)| *place == 0)
                .count()
                .max(users().count().min(1))
        });
        at_stake.sum::<usize>() > 1
    }

    /// The spare gates whose order of claiming may matter in this step.
    pub fn racers(&self, strikes: &[(usize, Edge)]) -> Vec<usize> {
        let struck = || strikes.iter().map(|&(member, _)| member);
        let (above, is_race) = (
            self.above(struck()),
            struck().any(|each| self.starts_race(each)),
        );
        let mut racers = self.members(|node| is_race && !node.rivals.is_empty());
        racers.retain(|&gate| above[gate]);
        racers
    }

    /// Fails the member whose bit holds, if any. Says whether the restrictions are kept.
    pub fn strike(
        &self,
        state: &mut State,
        strikes: &[(usize, Edge)],
        referee: &mut Referee,
        circuit: &mut Circuit,
    ) -> Edge {
        let before = state.failed.clone();
        for &(member, bit) in strikes {
            state.set(self.latch(member, Latch::Struck), bit, circuit);
        }
        let affected = self.above(strikes.iter().map(|&(member, _)| member));
        let racers = self.racers(strikes);
        let above: Vec<Vec<bool>> = racers.iter().map(|&gate| self.above([gate])).collect();
        let mut done = vec![Edge::FALSE; racers.len()];
        for _ in &racers {
            let is_ready = |(place, &gate): (usize, &usize)| {
                let below = (0..place).filter(|&lower| above[lower][gate]);
                circuit.all(below.map(|lower| done[lower]).chain([!done[place]]))
            };
            let ready: Vec<Edge> = racers.iter().enumerate().map(is_ready).collect();
            let turns = referee(&ready, circuit);
            // Gates above a racer that still waits are wrong here, so only the claims are kept.
            let mut trial = state.clone();
            let has_turn = |gate| {
                racers
                    .binary_search(&gate)
                    .map_or(Edge::TRUE, |place| turns[place])
            };
            self.update(&mut trial, &before, &affected, has_turn, circuit);
            for (place, &gate) in racers.iter().enumerate() {
                done[place] = circuit.any([done[place], turns[place]]);
                for input in 1..self.nodes[gate].inputs.len() {
                    let latch = self.latch(gate, Latch::Claimed(input));
                    (state.latches[latch], state.gained[latch]) =
                        (trial.latches[latch], trial.gained[latch]);
                }
            }
        }
        let has_turn = |gate| Edge::of(racers.binary_search(&gate).is_err());
        self.update(state, &before, &affected, has_turn, circuit);
        let restrictions = self.members(|node| node.kind.is_restriction());
        let tested = restrictions.into_iter().filter(|&member| affected[member]);
        circuit.all(tested.map(|member| !state.failed[member]))
    }
}
