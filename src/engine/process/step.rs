//! One step: a node fails, gates follow, restrictions are checked and spares are activated.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::{CLAIMED, DORMANT, DUE, FAILED, FIXED, GONE, Process, Status, progress, with_progress};
use crate::budget::{Budget, Exhausted};
use crate::lower::tree::rules::{Algebra, Truth};
use crate::lower::tree::{Id, Kind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Taken,
    /// A restriction forbids it. The state is as it was.
    Blocked,
    /// Spare gates of one pool lose their inputs together. The state is as it was, and
    /// `Stepper::contest` gives the results.
    Contested,
}

pub struct Contest {
    /// None where every order of claims breaks a restriction.
    pub results: BTreeSet<Vec<Status>>,
    /// The spare gates between which there was a choice.
    pub gates: BTreeSet<Id>,
}

/// Takes steps in place, and visits only the gates that they reach.
pub struct Stepper<'a> {
    process: &'a Process<'a>,
    /// One bit for each gate that is still to be updated.
    queue: Vec<u64>,
    queued: usize,
    changes: Vec<(Id, Status)>,
    /// Spare gates that lost their inputs in this step.
    moved: Vec<Id>,
}

impl<'a> Stepper<'a> {
    pub fn new(process: &'a Process<'a>) -> Self {
        let queue = vec![0; process.net.nodes.len().div_ceil(64)];
        Self {
            process,
            queue,
            queued: 0,
            changes: Vec::new(),
            moved: Vec::new(),
        }
    }

    pub fn fail(&mut self, cells: &mut [Status], id: Id) -> Step {
        self.changes.clear();
        self.moved.clear();
        self.set(cells, id, GONE);
        let mut allowed = true;
        let mut word = id / 64;
        while self.queued > 0 {
            while self.queue[word] == 0 {
                word += 1;
            }
            let gate = word * 64 + self.queue[word].trailing_zeros() as usize;
            self.queue[word] &= self.queue[word] - 1;
            self.queued -= 1;
            allowed &= self.update(cells, gate);
        }
        let contested = self.moved.len() > 1 && {
            let mut seen = FxHashSet::default();
            let mut pools = self
                .moved
                .iter()
                .filter_map(|&gate| self.process.links.pools[gate]);
            pools.any(|pool| !seen.insert(pool))
        };
        if contested || !allowed {
            self.undo(cells);
            return if contested {
                Step::Contested
            } else {
                Step::Blocked
            };
        }
        while let Some(gate) = self.moved.pop() {
            self.activate(cells, gate);
        }
        Step::Taken
    }

    /// The cells that the last step changed, with what they held. One may be listed twice.
    pub fn changes(&self) -> &[(Id, Status)] {
        &self.changes
    }

    pub fn undo(&mut self, cells: &mut [Status]) {
        for (id, cell) in self.changes.drain(..).rev() {
            cells[id] = cell;
        }
    }

    /// The results of the step in which `id` fails, over all orders of claims.
    pub fn contest(
        &mut self,
        cells: &[Status],
        id: Id,
        budget: &Budget,
    ) -> Result<Contest, Exhausted> {
        let mut contest = Contest {
            results: BTreeSet::new(),
            gates: BTreeSet::new(),
        };
        let mut first = cells.to_vec();
        self.set(&mut first, id, GONE);
        let mut seen = FxHashSet::default();
        let mut open = vec![(first, vec![false; cells.len()])];
        while let Some((mut cells, mut done)) = open.pop() {
            budget.check()?;
            let Some(rivals) = self.update_uncontested(&mut cells, &mut done) else {
                continue;
            };
            if rivals.len() > 1 {
                contest.gates.extend(&rivals);
            }
            for &gate in &rivals {
                let mut next = (cells.clone(), done.clone());
                self.update(&mut next.0, gate);
                next.1[gate] = true;
                if seen.insert(next.clone()) {
                    open.push(next);
                }
            }
            if rivals.is_empty() {
                while let Some(gate) = self.moved.pop() {
                    self.activate(&mut cells, gate);
                }
                contest.results.insert(cells);
            }
            self.reset();
        }
        self.reset();
        Ok(contest)
    }

    /// Updates every gate whose result no order changes, and gives the spare gates that could
    /// claim next; `None` if a restriction breaks. Leaves every spare gate in `moved`.
    fn update_uncontested(&mut self, cells: &mut [Status], done: &mut [bool]) -> Option<Vec<Id>> {
        let process = self.process;
        let mut rivals = Vec::new();
        for (id, node) in process.net.nodes.iter().enumerate() {
            if matches!(node.kind, Kind::Spare) {
                self.moved.push(id);
            }
            if done[id] || node.inputs.iter().any(|&input| !done[input]) {
                continue;
            }
            let wanted_by_another = |place: usize| {
                let mut claimants = process.links.claimants[node.inputs[place]].iter();
                claimants.any(|&(other, _)| other != id && !done[other])
            };
            if self.lost_input(cells, id)
                && self.next_free(cells, id).is_some_and(wanted_by_another)
            {
                rivals.push(id);
            } else {
                done[id] = true;
                self.update(cells, id).then_some(())?;
            }
        }
        Some(rivals)
    }

    pub(super) fn update_all(&mut self, cells: &mut [Status]) {
        for id in self.process.net.ids() {
            self.update(cells, id);
        }
        let spare_gates = self.process.net.of_kind(|kind| kind == Kind::Spare);
        for gate in spare_gates.rev() {
            self.activate(cells, gate);
        }
        self.reset();
    }

    fn reset(&mut self) {
        self.queue.fill(0);
        self.queued = 0;
        self.changes.clear();
        self.moved.clear();
    }

    fn write(&mut self, cells: &mut [Status], id: Id, cell: Status) {
        self.changes
            .push((id, std::mem::replace(&mut cells[id], cell)));
    }

    fn set(&mut self, cells: &mut [Status], id: Id, cell: Status) {
        let (process, old) = (self.process, cells[id]);
        if old == cell {
            return;
        }
        self.write(cells, id, cell);
        if (old ^ cell) & FAILED != 0 || cell == GONE {
            for &parent in &process.links.parents[id] {
                let (word, bit) = (&mut self.queue[parent / 64], 1 << (parent % 64));
                self.queued += usize::from(*word & bit == 0);
                *word |= bit;
            }
        }
        if cell == GONE {
            for &dependent in &process.links.dependents[id] {
                if cells[dependent] != GONE {
                    self.write(cells, dependent, cells[dependent] | DUE);
                }
            }
        }
    }

    /// False if the node is a restriction and is broken. A second call changes nothing.
    fn update(&mut self, cells: &mut [Status], id: Id) -> bool {
        let (node, cell) = (&self.process.net.nodes[id], cells[id]);
        if cell & FIXED != 0 {
            return true;
        }
        let (kind, count) = (node.kind, node.inputs.len());
        let failed = |place: usize| cells[node.inputs[place]] & FAILED != 0;
        let is_gone = |place: usize| cells[node.inputs[place]] == GONE;
        // A gate that is still in order has lost its first inputs, and a strict `pand` counts them.
        let before = |place: usize| place < progress(cell);
        let next = match kind {
            Kind::Timer { .. } | Kind::Coin { .. } | Kind::Unstated { .. } => cell,
            Kind::Sequence | Kind::Mutex => return !Truth.inputs_fail(kind, count, failed),
            Kind::Spare if self.lost_input(cells, id) => self.claim(cells, id),
            Kind::Spare => cell,
            Kind::Pand { .. } | Kind::Por { .. }
                if Truth.out_of_order(kind, 1..count, before, failed) =>
            {
                with_progress(cell, 0) | FIXED
            }
            _ if !Truth.inputs_fail(kind, count, failed) => match kind {
                Kind::Pand { strict: true } => {
                    with_progress(cell, (0..count).filter(|&place| failed(place)).count())
                }
                _ => cell & !FAILED,
            },
            _ if !kind.is_negation() && Truth.inputs_fail(kind, count, is_gone) => GONE,
            // It rests on a negation, and may work again.
            _ => cell | FAILED,
        };
        self.set(cells, id, next);
        true
    }

    fn lost_input(&self, cells: &[Status], id: Id) -> bool {
        let node = &self.process.net.nodes[id];
        matches!(node.kind, Kind::Spare)
            && cells[id] != GONE
            && cells[node.inputs[progress(cells[id])]] == GONE
    }

    fn next_free(&self, cells: &[Status], gate: Id) -> Option<usize> {
        let inputs = &self.process.net.nodes[gate].inputs;
        (progress(cells[gate]) + 1..inputs.len()).find(|&place| {
            let spare = cells[inputs[place]];
            let is_lost = Truth.is_lost(spare & FAILED != 0, [spare & CLAIMED != 0]);
            Truth.look_at(true, is_lost).claims
        })
    }

    /// The gate's next cell.
    fn claim(&mut self, cells: &mut [Status], gate: Id) -> Status {
        self.moved.push(gate);
        let Some(place) = self.next_free(cells, gate) else {
            return GONE;
        };
        let input = self.process.net.nodes[gate].inputs[place];
        if self.process.is_shared(input) {
            self.write(cells, input, cells[input] | CLAIMED);
        }
        with_progress(cells[gate], place)
    }

    fn activate(&mut self, cells: &mut [Status], gate: Id) {
        let process = self.process;
        if !Truth.activates(cells[gate] & DORMANT == 0, cells[gate] & FAILED != 0, true) {
            return;
        }
        for &id in &process.links.units[gate][progress(cells[gate])] {
            if cells[id] & DORMANT != 0 {
                self.write(cells, id, cells[id] & !DORMANT);
                if matches!(process.net.nodes[id].kind, Kind::Spare) {
                    self.moved.push(id);
                }
            }
        }
    }
}
