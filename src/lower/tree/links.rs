//! The edges of a net from their other ends, and who competes for which spare.

use super::net::{Id, Kind, Net, connected, owners};

/// Each list has an entry for each node.
pub struct Links {
    pub parents: Vec<Vec<Id>>,
    /// The nodes that have it as a trigger.
    pub dependents: Vec<Vec<Id>>,
    /// The spare gates that have it as an input, each with its place there.
    pub claimants: Vec<Vec<(Id, usize)>>,
    /// Whether it is the first input of a spare gate, and so counts as claimed from the start.
    pub is_primary: Vec<bool>,
    /// For each place of a spare gate, the nodes that it activates there.
    pub units: Vec<Vec<Vec<Id>>>,
    /// Spare gates that compete for spares, however indirectly, have the same pool.
    pub pools: Vec<Option<usize>>,
    /// Whether it is a restriction or below one.
    pub restricted: Vec<bool>,
}

impl Links {
    pub fn new(net: &Net) -> Self {
        let count = net.nodes.len();
        let (parents, claimants) = (net.parents(), net.claimants());
        let mut units: Vec<Vec<Vec<Id>>> = vec![Vec::new(); count];
        let mut restricted = vec![false; count];
        for (id, node) in net.nodes.iter().enumerate().rev() {
            if node.kind == Kind::Spare {
                units[id] = vec![Vec::new(); node.inputs.len()];
            }
            for &(gate, place) in &node.activators {
                units[gate][place].push(id);
            }
            restricted[id] =
                node.kind.is_restriction() || parents[id].iter().any(|&parent| restricted[parent]);
        }
        let is_first = |gates: &Vec<(Id, usize)>| gates.iter().any(|&(_, place)| place == 0);
        let is_primary: Vec<bool> = claimants.iter().map(is_first).collect();
        let is_contested = |&input: &Id| claimants[input].len() > 1 && !is_primary[input];
        let rivals = net.ids().filter(is_contested).flat_map(|id| &claimants[id]);
        let pools = connected(count, rivals.map(|&(gate, _)| gate), |gate| {
            let spares = net.nodes[gate].inputs.iter().copied().filter(is_contested);
            spares.map(|spare| claimants[spare][0].0)
        });
        Self {
            parents,
            dependents: net.dependents(),
            pools: owners(count, &pools),
            claimants,
            is_primary,
            units,
            restricted,
        }
    }
}
