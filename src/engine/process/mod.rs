//! The random process of a net, as `docs/reference/trees.md` defines it, and ways to shrink its state space.
//!
//! A state has one status for each node. In `or(spare(a, b), spare(c, d))`, say that `a` fails. The
//! `step` moves the first gate on to `b`, and wakes `b`. If the two gates are alike, `symmetry` makes
//! that the same state as when `c` fails. When `b` fails too, so does the top, and `forget` merges all
//! that `c` and `d` may be. Where one trigger fails several events, `orders` tries only the orders
//! that can differ. The `successors` of a state are its steps, with all of these applied.

mod forget;
mod orders;
mod step;
mod successors;
mod symmetry;

pub use step::{Step, Stepper};
pub use successors::{Expansion, Generator, Race};

use crate::lower::tree::{Amount, Id, Kind, Links, Net};

/// The state of one node: the flags below, and above them its progress.
pub type Status = u32;

pub const FAILED: Status = 1;
/// Neither its inputs nor time will change it; a trigger still may.
pub const FIXED: Status = 2;
pub const DUE: Status = 4;
/// Kept only for an input of several spare gates.
const CLAIMED: Status = 8;
pub const DORMANT: Status = 16;
/// One stage of an event, one place along a spare gate, or one failed input of a strict `pand`.
pub const PROGRESS: Status = 32;
/// The whole cell of a node that has failed for good.
pub const GONE: Status = FAILED | FIXED;

fn progress(cell: Status) -> usize {
    (cell / PROGRESS) as usize
}

fn with_progress(cell: Status, progress: usize) -> Status {
    cell % PROGRESS + progress as Status * PROGRESS
}

/// A net, with its edges in both directions.
pub struct Process<'a> {
    pub net: &'a Net,
    pub links: Links,
    pub timers: Vec<Id>,
    pub coins: Vec<Id>,
}

impl<'a> Process<'a> {
    pub fn new(net: &'a Net) -> Self {
        let of_kind = |wanted: fn(Kind) -> bool| net.of_kind(wanted).collect();
        Self {
            net,
            links: Links::new(net),
            timers: of_kind(|kind| matches!(kind, Kind::Timer { .. })),
            coins: of_kind(|kind| matches!(kind, Kind::Coin { .. })),
        }
    }

    /// The state before any coin is tossed.
    pub fn start(&self) -> Vec<Status> {
        let mut cells = vec![0; self.net.nodes.len()];
        for (id, node) in self.net.nodes.iter().enumerate() {
            if !node.activators.is_empty() {
                cells[id] |= DORMANT;
            }
            if self.is_shared(id) && self.links.is_primary[id] {
                cells[id] |= CLAIMED;
            }
            if node.kind.never_wears() {
                cells[id] |= FIXED;
            }
        }
        Stepper::new(self).update_all(&mut cells);
        cells
    }

    /// The rate at which the present stage of an event ends, and whether that stage is its last.
    pub fn stage(&self, cells: &[Status], timer: Id) -> Option<(Amount, bool)> {
        let cell = cells[timer];
        let Kind::Timer {
            rate,
            dormant_rate,
            phases,
        } = self.net.nodes[timer].kind
        else {
            return None;
        };
        let rate = if cell & DORMANT == 0 {
            rate
        } else {
            dormant_rate
        };
        (cell & FIXED == 0 && rate.value > 0.0)
            .then_some((rate, progress(cell) + 1 == phases as usize))
    }

    /// If the node is a coin that is to be tossed now, its two next cells with their probabilities.
    pub fn toss(&self, cells: &[Status], coin: Id) -> Option<[(Amount, Status); 2]> {
        let (node, cell) = (&self.net.nodes[coin], cells[coin]);
        let Kind::Coin { up, down } = node.kind else {
            return None;
        };
        let ready = cell & FIXED == 0 && node.inputs.iter().all(|&input| cells[input] == GONE);
        ready.then_some([(up, cell | FIXED | DUE), (down, cell | FIXED)])
    }

    fn is_shared(&self, id: Id) -> bool {
        self.links.claimants[id].len() > 1
    }

    /// How many bits the node's cell can fill.
    fn width(&self, id: Id) -> u32 {
        let node = &self.net.nodes[id];
        let most_progress = match node.kind {
            Kind::Timer { phases, .. } => phases as usize - 1,
            Kind::Spare | Kind::Pand { strict: true } => node.inputs.len() - 1,
            _ => 0,
        };
        let mut widest = with_progress(GONE, most_progress);
        let flags = [
            (
                DUE,
                !node.triggers.is_empty() || matches!(node.kind, Kind::Coin { .. }),
            ),
            (CLAIMED, self.is_shared(id)),
            (DORMANT, !node.activators.is_empty()),
        ];
        for (flag, possible) in flags {
            widest |= if possible { flag } else { 0 };
        }
        Status::BITS - widest.leading_zeros()
    }
}
