//! Merges states that differ only in what can no longer influence an output.
//!
//! Such a node is set to `GONE`. That causes no step, as steps follow changes and not states.

use super::{CLAIMED, DORMANT, DUE, FAILED, FIXED, GONE, Process, Status, progress};
use crate::lower::tree::{Id, Kind};

pub struct Forgetter<'a> {
    process: &'a Process<'a>,
    /// Whether any node can become unable to fail.
    has_safe_states: bool,
    never_fails: Vec<bool>,
    /// Whether a node keeps its cell: it is needed, or gone already.
    is_kept: Vec<bool>,
    climbed: Vec<bool>,
    /// The nodes that are needed, in the first `found` places. One place is to spare.
    needed: Vec<Id>,
    found: usize,
}

impl<'a> Forgetter<'a> {
    pub fn new(process: &'a Process<'a>) -> Self {
        let none = vec![false; process.net.nodes.len()];
        let has_safe_states = process.net.has(|kind| {
            kind.never_wears()
                || matches!(
                    kind,
                    Kind::Coin { .. } | Kind::Pand { .. } | Kind::Por { .. }
                )
        });
        Self {
            process,
            has_safe_states,
            never_fails: none.clone(),
            is_kept: none.clone(),
            needed: vec![0; none.len() + 1],
            climbed: none,
            found: 0,
        }
    }

    pub fn forget(&mut self, cells: &mut [Status]) {
        if self.has_safe_states {
            self.find_safe(cells);
        }
        (self.is_kept.iter_mut().zip(&*cells)).for_each(|(is_kept, &cell)| *is_kept = cell == GONE);
        self.found = 0;
        self.climbed.fill(false);
        for &output in &self.process.net.outputs {
            self.need(output);
        }
        let mut done = 0;
        while done < self.found {
            self.need_causes(cells, self.needed[done]);
            done += 1;
        }
        for (cell, &is_kept) in cells.iter_mut().zip(&self.is_kept) {
            *cell = if is_kept { *cell } else { GONE };
        }
    }

    fn find_safe(&mut self, cells: &mut [Status]) {
        let nodes = &self.process.net.nodes;
        let never = &mut self.never_fails;
        for (id, node) in nodes.iter().enumerate() {
            never[id] = false;
            if cells[id] == GONE {
                continue;
            }
            let safe_inputs = || node.inputs.iter().filter(|&&input| never[input]).count();
            let inputs_cannot = cells[id] & FIXED != 0
                || match node.kind {
                    Kind::AtLeast(count) => node.inputs.len() - safe_inputs() < count,
                    Kind::Pand { .. } | Kind::Coin { .. } => safe_inputs() > 0,
                    Kind::Por { .. } => never[node.inputs[0]],
                    Kind::Spare => never[node.inputs[progress(cells[id])]],
                    _ => false,
                };
            if !inputs_cannot {
                continue;
            }
            // A spare gate keeps its place, as it may yet activate that input.
            if !matches!(node.kind, Kind::Spare) {
                cells[id] = cells[id] & (DUE | CLAIMED) | FIXED;
            }
            let is_spent = |&trigger: &Id| {
                cells[trigger] == GONE
                    || trigger < id && never[trigger]
                    || cells[trigger] == FIXED && nodes[trigger].triggers.is_empty()
            };
            never[id] = cells[id] & DUE == 0 && node.triggers.iter().all(is_spent);
        }
    }

    /// Has no branch, since the processor could not foresee it.
    fn need(&mut self, id: Id) {
        self.needed[self.found] = id;
        self.found += usize::from(!std::mem::replace(&mut self.is_kept[id], true));
    }

    fn need_causes(&mut self, cells: &[Status], id: Id) {
        let process = self.process;
        let (node, cell) = (&process.net.nodes[id], cells[id]);
        if cell & DORMANT != 0 {
            for &(gate, place) in &node.activators {
                if progress(cells[gate]) <= place {
                    self.need(gate);
                }
            }
        }
        if !self.never_fails[id] {
            if cell & DUE == 0 {
                for &trigger in &node.triggers {
                    self.need(trigger);
                }
            }
            if process.links.restricted[id] && node.starts_steps() {
                self.need_restrictions(cells, id);
            }
        }
        if matches!(node.kind, Kind::Spare) {
            self.need_spares(cells, id);
        } else if cell & FIXED == 0 {
            for &input in &node.inputs {
                self.need(input);
            }
        }
    }

    fn need_spares(&mut self, cells: &[Status], gate: Id) {
        let process = self.process;
        let inputs = &process.net.nodes[gate].inputs[progress(cells[gate])..];
        self.need(inputs[0]);
        if self.never_fails[inputs[0]] {
            return;
        }
        for &input in inputs[1..]
            .iter()
            .filter(|&&input| cells[input] & (FAILED | CLAIMED) == 0)
        {
            self.need(input);
            for &(rival, place) in &process.links.claimants[input] {
                if progress(cells[rival]) < place {
                    self.need(rival);
                }
            }
        }
    }

    /// Those that could block a step that changes `id`.
    fn need_restrictions(&mut self, cells: &[Status], id: Id) {
        let process = self.process;
        if std::mem::replace(&mut self.climbed[id], true) {
            return;
        }
        for &parent in &process.links.parents[id] {
            if process.net.nodes[parent].can_block(id) {
                self.need(parent);
            } else if process.links.restricted[parent] && cells[parent] & FIXED == 0 {
                self.need_restrictions(cells, parent);
            }
        }
    }
}
