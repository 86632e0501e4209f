//! Parts of a network that can be exchanged without changing it.

use std::cmp::Reverse;

use super::goal::Goal;
use super::race::Meter;
use super::schedule::Schedule;
use crate::budget::Exhausted;
use crate::ir::{Outcome, Time};
use crate::logic::symmetry::{Family, Graph, Numbering};
use crate::lower::flowgraph::{GateId, Kind, Network};

/// A visit to an edge hashes, and so costs as much as this many of the meter's units.
const WORK_PER_VISIT: usize = 10;

/// All that must agree between two gates, their tables aside.
#[derive(Default, PartialEq, Eq, Hash)]
struct Role {
    delay: i64,
    /// A probe is like no other gate.
    probe: Option<GateId>,
    required: Vec<(Time, Time)>,
    is_observed: bool,
}

/// Inner families come before those that contain them.
pub fn families(
    network: &Network,
    goal: &Goal,
    schedule: &Schedule,
    meter: &mut Meter,
) -> Result<Vec<Family>, Exhausted> {
    let role = |&delay| Role {
        delay,
        ..Role::default()
    };
    let mut roles: Vec<Role> = schedule.delays.iter().map(role).collect();
    for gate in goal.probes() {
        roles[gate].probe = Some(gate);
    }
    for &gate in &goal.observed {
        roles[gate].is_observed = true;
    }
    for (gate, times) in &goal.required {
        roles[*gate].required.push((*times.start(), *times.end()));
    }
    let mut graph = Graph::new(network.gates.iter().zip(roles).map(|(gate, role)| {
        let member = match gate.kind {
            Kind::Failure { member, .. } => Some(member),
            _ => None,
        };
        (gate.size, gate.init, gate.law(), member, role)
    }));
    // A row is a joint between its gate and what it reads, so the order of rows and columns is lost.
    let (mut rows, mut labels) = (Numbering::default(), Numbering::default());
    let has_row = labels.of(None);
    for (id, gate) in network.gates.iter().enumerate() {
        let Kind::Table(table) = &gate.kind else {
            for wire in &gate.inputs {
                graph.add_edge(id, labels.of(Some((wire.lag, None))), wire.gate);
            }
            continue;
        };
        let listed = table
            .rows
            .iter()
            .map(|row| (false, &row.tests[..], row.outcome));
        for (is_else, tests, outcome) in
            listed.chain(table.otherwise.map(|outcome| (true, &[][..], outcome)))
        {
            let (state, copied) = match outcome {
                Outcome::State(state) => (Some(state), None),
                Outcome::Column(column) => (None, Some((column, None))),
            };
            let row = graph.add_joint(rows.of((is_else, state)));
            graph.add_edge(id, has_row, row);
            for (column, states) in tests
                .iter()
                .map(|(column, states)| (*column, Some(states)))
                .chain(copied)
            {
                let wire = gate.inputs[column];
                graph.add_edge(row, labels.of(Some((wire.lag, states))), wire.gate);
            }
        }
    }
    let found = graph.symmetries(|visits| meter.spend(visits * WORK_PER_VISIT))?;
    let arranged = |family| arranged(family, network, schedule);
    Ok(found.families.into_iter().map(arranged).collect())
}

/// States are kept with a family's blocks ascending, and a block's last gate counts most. Any order
/// is sound, but one that a step seldom upsets leaves fewer states within a frame. So failures, which
/// last, count most, and the block that has failed most takes its turn first. On examples/eccs4.dfm
/// other orders had up to 1.8 times the states.
fn arranged(mut family: Family, network: &Network, schedule: &Schedule) -> Family {
    let position = |&gate: &GateId| schedule.positions[gate];
    family.sort_by_cached_key(|block| {
        let draws = (block.iter()).filter(|&&gate| network.gates[gate].law().is_some());
        Reverse(draws.map(position).min())
    });
    let mut places = Vec::from_iter(0..family[0].len());
    places.sort_by_key(|&place| {
        let gate = family[family.len() - 1][place];
        let is_failure = matches!(network.gates[gate].kind, Kind::Failure { .. });
        (is_failure, Reverse(position(&gate)))
    });
    let ordered = |block: &Vec<GateId>| places.iter().map(|&place| block[place]).collect();
    family.iter().map(ordered).collect()
}

/// A rank for each gate that keeps the gates of a block together, in their order there.
pub fn ranks(families: &[Family], gates: usize) -> Vec<usize> {
    let mut ranks = vec![usize::MAX; gates];
    let outer_first = families.iter().rev().flatten().flatten().copied();
    for (rank, gate) in outer_first.chain(0..gates).enumerate() {
        ranks[gate] = ranks[gate].min(rank);
    }
    ranks
}
