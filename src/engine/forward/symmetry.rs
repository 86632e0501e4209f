//! Parts of a network that can be exchanged without changing it.
//!
//! Hashed colours only suggest an exchange. Each is then checked gate by gate and row by row.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, Hash};

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::goal::Goal;
use super::race::Meter;
use super::schedule::Schedule;
use crate::budget::Exhausted;
use crate::ir::{Outcome, State, Time};
use crate::lower::flowgraph::{Decisions, Gate, GateId, Kind, Network, Wire};

/// The search stops after this much work. Any families found by then are still sound.
const MOST_WORK: usize = 20_000_000;

/// Blocks of gates, in matching order, of which any two can be exchanged.
pub type Family = Vec<Vec<GateId>>;

/// All that must agree between two gates, their inputs aside.
#[derive(Clone, Default, PartialEq, Hash)]
struct Role {
    delay: i64,
    /// A probe is like no other gate.
    probe: Option<GateId>,
    required: Vec<(Time, Time)>,
    is_observed: bool,
}

struct Search<'a, 'b> {
    network: &'a Network,
    roles: Vec<Role>,
    meter: &'a mut Meter<'b>,
    work: usize,
}

/// Inner families come before those that contain them.
pub fn families(
    network: &Network,
    goal: &Goal,
    schedule: &Schedule,
    meter: &mut Meter,
) -> Result<Vec<Family>, Exhausted> {
    let mut roles: Vec<Role> = schedule
        .delays
        .iter()
        .map(|&delay| Role {
            delay,
            ..Role::default()
        })
        .collect();
    goal.probes()
        .into_iter()
        .for_each(|gate| roles[gate].probe = Some(gate));
    goal.observed
        .iter()
        .for_each(|&gate| roles[gate].is_observed = true);
    goal.required
        .iter()
        .for_each(|(gate, times)| roles[*gate].required.push((*times.start(), *times.end())));
    let colours = network
        .gates
        .iter()
        .zip(&roles)
        .map(|(gate, role)| hash((outside(gate), role)))
        .collect();
    let mut search = Search {
        network,
        roles,
        meter,
        work: 0,
    };
    let [colours] = search.refine([colours])?;

    let mut classes: BTreeMap<u64, Vec<GateId>> = BTreeMap::new();
    colours
        .iter()
        .enumerate()
        .for_each(|(gate, &colour)| classes.entry(colour).or_default().push(gate));
    let mut classes: Vec<Vec<GateId>> = classes
        .into_values()
        .filter(|class| class.len() > 1)
        .collect();
    classes.sort_by_key(|class| (class.len(), class[0]));

    let mut families: Vec<Family> = Vec::new();
    // For each gate, its families and its block in each.
    let mut homes: Vec<Vec<(usize, usize)>> = vec![Vec::new(); colours.len()];
    for class in &classes {
        for (index, &first) in class.iter().enumerate() {
            let mut exchanges = Vec::new();
            for &second in &class[index + 1..] {
                search.work += 1;
                if search.work > MOST_WORK {
                    break;
                }
                let is_apart =
                    |a: &(usize, usize)| homes[second].iter().any(|b| a.0 == b.0 && a.1 != b.1);
                if !homes[first].iter().any(is_apart) {
                    exchanges.extend(search.exchange(&colours, first, second)?);
                }
            }
            exchanges.sort_by_key(|pairs| pairs.len());
            for family in exchanges.chunk_by(|a, b| a.len() == b.len()).map(family) {
                for (block, gates) in family.iter().enumerate() {
                    gates
                        .iter()
                        .for_each(|&gate| homes[gate].push((families.len(), block)));
                }
                families.push(family);
            }
        }
    }
    families.sort_by_key(|family| family[0].len());
    Ok(families)
}

/// Joins exchanges of one block with several others. Those that fit no such pattern are left out.
fn family(exchanges: &[BTreeMap<GateId, GateId>]) -> Family {
    let first = &exchanges[0];
    let shared_with = |other: &BTreeMap<GateId, GateId>| -> Vec<GateId> {
        first
            .keys()
            .copied()
            .filter(|gate| other.contains_key(gate))
            .collect()
    };
    let is_half = |block: &Vec<GateId>| {
        block.len() * 2 == first.len()
            && block
                .iter()
                .all(|gate| block.binary_search(&first[gate]).is_err())
    };
    let lower_half = || {
        first
            .iter()
            .filter(|(gate, image)| gate < image)
            .map(|(&gate, _)| gate)
            .collect()
    };
    let block = exchanges[1..]
        .iter()
        .map(shared_with)
        .find(is_half)
        .unwrap_or_else(lower_half);
    let mut used: FxHashSet<GateId> = block.iter().copied().collect();
    let mut family = vec![block];
    for exchange in exchanges {
        let image: Option<Vec<GateId>> = family[0]
            .iter()
            .map(|gate| exchange.get(gate).copied())
            .collect();
        if let Some(image) = image.filter(|image| image.iter().all(|gate| !used.contains(gate))) {
            used.extend(&image);
            family.push(image);
        }
    }
    family
}

fn hash(value: impl Hash) -> u64 {
    // Sums of these stand for multisets, so the hash must be far from linear.
    let mixed = FxBuildHasher.hash_one(value);
    let mixed = (mixed ^ mixed >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mixed ^ mixed >> 29
}

fn outside(gate: &Gate) -> impl Hash + PartialEq + use<> {
    let member = match gate.kind {
        Kind::Failure { member, .. } => Some(member),
        _ => None,
    };
    (gate.size, gate.init, gate.law(), member)
}

/// The rows, and `else` as one without tests, marked as such.
fn rows(decisions: &Decisions) -> impl Iterator<Item = (bool, &[(usize, Vec<State>)], Outcome)> {
    let rows = decisions
        .rows
        .iter()
        .map(|row| (false, &row.tests[..], row.outcome));
    rows.chain(decisions.otherwise.map(|outcome| (true, &[][..], outcome)))
}

impl Search<'_, '_> {
    /// Recolours, all in step, until no class splits.
    fn refine<const N: usize>(
        &mut self,
        mut colourings: [Vec<u64>; N],
    ) -> Result<[Vec<u64>; N], Exhausted> {
        let bulk: usize = self.network.gates.iter().map(Gate::bulk).sum();
        let mut classes = 0;
        loop {
            let now = colourings[0].iter().collect::<FxHashSet<_>>().len();
            if now <= classes || self.work > MOST_WORK {
                return Ok(colourings);
            }
            classes = now;
            colourings = colourings.map(|colours| self.recolour(&colours));
            self.work += N * bulk;
            self.meter.spend(N * bulk * 10)?;
        }
    }

    /// Mixes into each colour the rows that the gate has and those that it appears in.
    fn recolour(&self, colours: &[u64]) -> Vec<u64> {
        let mut next: Vec<u64> = colours.iter().map(hash).collect();
        let mut parts: Vec<(GateId, u64)> = Vec::new();
        for (id, gate) in self.network.gates.iter().enumerate() {
            let part = |wire: Wire, states: Option<&[State]>| {
                (wire.gate, hash((colours[wire.gate], wire.lag, states)))
            };
            let mut mix = |parts: &mut Vec<(GateId, u64)>, tag: u64| {
                let sum = parts.iter().fold(tag, |sum, part| sum.wrapping_add(part.1));
                let row = hash((colours[id], sum));
                next[id] = next[id].wrapping_add(row);
                parts.drain(..).for_each(|(input, part)| {
                    next[input] = next[input].wrapping_add(hash((row, part)))
                });
            };
            let Kind::Table(decisions) = &gate.kind else {
                parts.extend(gate.inputs.iter().map(|&wire| part(wire, None)));
                mix(&mut parts, 0);
                continue;
            };
            for (is_else, tests, outcome) in rows(decisions) {
                parts.extend(
                    tests
                        .iter()
                        .map(|(column, states)| part(gate.inputs[*column], Some(states))),
                );
                let state = match outcome {
                    Outcome::State(state) => Some(state),
                    Outcome::Column(column) => {
                        parts.push(part(gate.inputs[column], None));
                        None
                    }
                };
                mix(&mut parts, hash((is_else, state)));
            }
        }
        next
    }

    /// A symmetry that is its own inverse and exchanges the two gates: the images of those that move.
    fn exchange(
        &mut self,
        colours: &[u64],
        first: GateId,
        second: GateId,
    ) -> Result<Option<BTreeMap<GateId, GateId>>, Exhausted> {
        let marked = |one: GateId, other: GateId| {
            let mut colours = colours.to_vec();
            (colours[one], colours[other]) = (1, 2);
            colours
        };
        let [before, after] = self.refine([marked(first, second), marked(second, first)])?;
        let moved = || (0..colours.len()).filter(|&gate| before[gate] != after[gate]);
        let mut images: FxHashMap<u64, Vec<GateId>> = FxHashMap::default();
        moved()
            .rev()
            .for_each(|gate| images.entry(after[gate]).or_default().push(gate));
        let exchange: Option<BTreeMap<_, _>> = moved()
            .map(|gate| Some((gate, images.get_mut(&before[gate])?.pop()?)))
            .collect();
        Ok(exchange.filter(|exchange| !exchange.is_empty() && self.is_symmetry(exchange)))
    }

    fn is_symmetry(&self, exchange: &BTreeMap<GateId, GateId>) -> bool {
        let image = |gate: GateId| exchange.get(&gate).copied().unwrap_or(gate);
        self.network.gates.iter().enumerate().all(|(id, gate)| {
            let other = &self.network.gates[image(id)];
            let is_untouched =
                image(id) == id && gate.inputs.iter().all(|wire| image(wire.gate) == wire.gate);
            is_untouched
                || image(image(id)) == id
                    && self.roles[id] == self.roles[image(id)]
                    && outside(gate) == outside(other)
                    && inside(gate, &image) == inside(other, &|gate| gate)
        })
    }
}

/// How a gate reads its inputs, once renamed, in a form that ignores the order of rows and columns.
fn inside<'a>(gate: &'a Gate, rename: &dyn Fn(GateId) -> GateId) -> impl PartialEq + use<'a> {
    let wire = |column: usize| Wire {
        gate: rename(gate.inputs[column].gate),
        ..gate.inputs[column]
    };
    let Kind::Table(decisions) = &gate.kind else {
        return Err((0..gate.inputs.len()).map(wire).collect::<Vec<_>>());
    };
    let row = |(is_else, tests, outcome): (bool, &'a [(usize, Vec<State>)], Outcome)| {
        let mut tests: Vec<_> = tests
            .iter()
            .map(|(column, states)| (wire(*column), states))
            .collect();
        tests.sort_unstable();
        let gives = match outcome {
            Outcome::State(state) => (Some(state), None),
            Outcome::Column(column) => (None, Some(wire(column))),
        };
        (is_else, tests, gives)
    };
    let mut rows: Vec<_> = rows(decisions).map(row).collect();
    rows.sort_unstable();
    Ok(rows)
}
