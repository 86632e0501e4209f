//! Parts of a network that can be exchanged without changing it.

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
    Ok(graph
        .symmetries(|visits| meter.spend(visits * WORK_PER_VISIT))?
        .families)
}
