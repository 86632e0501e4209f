//! Finds which of the nodes that are due need to be tried first, by a partial order reduction.
//!
//! Only some nodes can tell two orders apart. Each has a bit, and where there are more of them
//! than bits they share one, which costs only a reduction.

use super::Process;
use crate::lower::tree::{Id, Kind};

type Witnesses = u128;

/// A choice that is made after a toss can use its result, so a toss is a witness of any choice.
const TOSS: Witnesses = 1 << 127;

pub struct Orders {
    /// The witnesses of the step in which a node fails.
    direct: Vec<Witnesses>,
    /// Those of all the steps that may follow from it too.
    eventual: Vec<Witnesses>,
}

impl Orders {
    pub fn new(process: &Process) -> Self {
        let nodes = &process.net.nodes;
        let mut direct = vec![0; nodes.len()];
        let mut next_bit = process
            .links
            .pools
            .iter()
            .flatten()
            .max()
            .map_or(0, |last| last + 1);
        for (id, node) in nodes.iter().enumerate().rev() {
            // Such a gate ends on its first working input, and what it passed over has failed.
            let is_plain_spare = matches!(node.kind, Kind::Spare)
                && node.triggers.is_empty()
                && node.inputs.iter().all(|&input| nodes[input].is_event());
            let bit = process.links.pools[id].or_else(|| {
                (node.kind.is_dynamic() && !is_plain_spare).then(|| {
                    next_bit += 1;
                    next_bit - 1
                })
            });
            let own = bit.map_or(0, |bit| 1 << (bit % 127));
            direct[id] = process.links.parents[id]
                .iter()
                .fold(own, |all, &parent| all | direct[parent]);
        }
        let mut eventual = direct.clone();
        for &coin in process
            .coins
            .iter()
            .filter(|&&coin| !nodes[coin].is_event())
        {
            eventual[coin] |= TOSS;
        }
        let mut open: Vec<Id> = process.net.ids().collect();
        while let Some(id) = open.pop() {
            for cause in nodes[id].reads() {
                if eventual[id] & !eventual[cause] != 0 {
                    eventual[cause] |= eventual[id];
                    open.push(cause);
                }
            }
        }
        Self { direct, eventual }
    }

    /// Whether its step commutes with every other, and is never blocked or contested.
    pub fn is_harmless(&self, id: Id) -> bool {
        self.direct[id] == 0
    }

    /// The fewest of `able` that cover all orders: no other node of `due`, and nothing that
    /// follows from one, shares a witness with them.
    pub fn first_moves(&self, due: &[Id], able: &[Id]) -> Vec<Id> {
        let mut best = able.to_vec();
        for &seed in able {
            if best.len() == 1 {
                break;
            }
            let mut witnesses = self.direct[seed] | TOSS;
            let joins = |id: Id, witnesses| id == seed || self.eventual[id] & witnesses != 0;
            loop {
                let joined = due.iter().filter(|&&id| joins(id, witnesses));
                let more = joined.fold(witnesses, |all, &id| all | self.direct[id]);
                if std::mem::replace(&mut witnesses, more) == more {
                    break;
                }
            }
            let moves = able.iter().copied().filter(|&id| joins(id, witnesses));
            if moves.clone().count() < best.len() {
                best = moves.collect();
            }
        }
        best
    }
}
