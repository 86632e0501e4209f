//! The order of work that keeps the state small: draw as late as possible, compute as early as
//! possible, and finish one part of the model before the next.
//!
//! Work is done in frames, each of which evaluates every gate once. A gate's state at time `t`
//! is evaluated in frame `t + delay`.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::goal::Goal;
use crate::lower::flowgraph::{GateId, Kind, Network, Wire, bits};

/// How many gates compete to be finished next, and how much of each one's inputs is looked at.
/// Both only bound the work of ordering, which is their product for each gate.
const CANDIDATES: usize = 48;
const LOOKAHEAD: usize = 128;
/// The most ways in which one state may branch between two cuts, unless in a single draw. Twin
/// transitions are found by comparing each with this many before it.
pub const MOST_BRANCHES: usize = 32;
/// What it costs to keep a state, in transitions: about one each to hash, store and visit it.
const STATE_COST: f64 = 3.0;

/// A gate's state as evaluated so many frames ago.
pub type Signal = (GateId, usize);

pub struct Schedule {
    pub delays: Vec<i64>,
    /// The gates of one frame.
    pub order: Vec<GateId>,
    pub positions: Vec<usize>,
    /// For each position, whether equal states are merged just before it.
    pub cuts: Vec<bool>,
    /// The bits carried from one frame to the next.
    pub state_bits: f64,
}

impl Schedule {
    pub fn new(network: &Network, goal: &Goal, draws_late: bool) -> Self {
        let count = network.gates.len();
        let delays = if draws_late {
            delays(network, goal)
        } else {
            vec![0; count]
        };
        let mut schedule = Self {
            delays,
            order: Vec::new(),
            positions: vec![0; count],
            cuts: Vec::new(),
            state_bits: 0.0,
        };
        schedule.order = Ordering::new(network, &schedule).finish(goal);
        for (position, &gate) in schedule.order.iter().enumerate() {
            schedule.positions[gate] = position;
        }
        let live_bits = schedule.live_bits(network);
        schedule.state_bits = live_bits[0];
        schedule.cuts = schedule.cheapest_cuts(network, &live_bits);
        schedule
    }

    pub fn signal(&self, reader: GateId, wire: Wire) -> Signal {
        let age = self.delays[reader] + i64::from(wire.lag) - self.delays[wire.gate];
        (wire.gate, age as usize)
    }

    /// The bits that are still to be read, before each position and at the end.
    fn live_bits(&self, network: &Network) -> Vec<f64> {
        let mut last_read: Vec<(usize, usize)> = self
            .positions
            .iter()
            .map(|&position| (0, position))
            .collect();
        for (reader, gate) in network.gates.iter().enumerate() {
            for &wire in &gate.inputs {
                let (input, age) = self.signal(reader, wire);
                last_read[input] = last_read[input].max((age, self.positions[reader]));
            }
        }
        let mut live = vec![0.0; self.order.len() + 1];
        for (gate, &(age, position)) in last_read.iter().enumerate() {
            let bits = f64::from(bits(network.gates[gate].size));
            live[0] += bits * age as f64;
            live[self.positions[gate] + 1] += bits;
            live[position + 1] -= bits;
        }
        for position in 1..live.len() {
            live[position] += live[position - 1];
        }
        live
    }

    /// Merging often spares transitions and merging seldom spares states.
    fn cheapest_cuts(&self, network: &Network, live_bits: &[f64]) -> Vec<bool> {
        let count = self.order.len();
        let gate = |position: usize| &network.gates[self.order[position]];
        let branches = |position: usize| {
            gate(position)
                .law()
                .map_or(1, |law| network.laws[law].outcomes.len())
        };
        let mut places: Vec<usize> = (0..count)
            .filter(|&position| position == 0 || branches(position) > 1)
            .collect();
        places.push(count);
        // For each place, the least cost of the rest of the frame, and the next cut.
        let mut best = vec![(0.0, places.len()); places.len()];
        for from in (0..places.len() - 1).rev() {
            let position = places[from];
            let follows_draw = position > 0 && gate(position - 1).law().is_some();
            // Most bits are tied to others, so a few say nothing and the rest count for half.
            let extra_bits = (live_bits[position] - live_bits[0] - 4.0).clamp(0.0, 40.0);
            let states = (extra_bits / 2.0).exp2() * if follows_draw { 2.0 } else { 1.0 };
            let (mut most, mut usual) = (1, 1.0);
            best[from].0 = f64::INFINITY;
            for to in from + 1..places.len() {
                let ways = branches(places[to - 1]);
                most *= ways;
                if most > MOST_BRANCHES && to > from + 1 {
                    break;
                }
                // What has failed draws no more.
                let is_failure = matches!(gate(places[to - 1]).kind, Kind::Failure { .. });
                usual *= if is_failure {
                    (ways as f64 + 1.0) / 2.0
                } else {
                    ways as f64
                };
                let cost = states * (usual + STATE_COST) + best[to].0;
                if cost <= best[from].0 {
                    best[from] = (cost, to);
                }
            }
        }
        let mut cuts = vec![false; count + 1];
        let mut place = 0;
        while place < places.len() {
            cuts[places[place]] = true;
            place = best[place].1;
        }
        cuts
    }
}

/// Lowers `distances` along `wires`, from the given gates and distances.
fn spread<'a>(
    distances: &mut [Option<i64>],
    sources: Vec<(i64, GateId)>,
    wires: impl Fn(GateId) -> &'a [Wire],
) {
    let mut queue: BinaryHeap<_> = sources.into_iter().map(Reverse).collect();
    while let Some(Reverse((distance, gate))) = queue.pop() {
        if distances[gate].is_none_or(|known| distance < known) {
            distances[gate] = Some(distance);
            queue.extend(
                wires(gate)
                    .iter()
                    .map(|wire| Reverse((distance + i64::from(wire.lag), wire.gate))),
            );
        }
    }
}

fn delays(network: &Network, goal: &Goal) -> Vec<i64> {
    let gates = &network.gates;
    let readers = network.readers();
    let inputs = |gate: GateId| &gates[gate].inputs[..];
    let mut latest = vec![None; gates.len()];
    spread(
        &mut latest,
        goal.checked().into_iter().map(|gate| (0, gate)).collect(),
        inputs,
    );
    // Gates that are only observed: first those that hold state, which pull their draws along.
    let holds_state = |gate: GateId| gates[gate].init.is_some() && gates[gate].law().is_none();
    let choices: [&dyn Fn(GateId) -> bool; 3] =
        [&holds_state, &|gate| readers[gate].is_empty(), &|_| true];
    for is_chosen in choices {
        let sources = (0..gates.len()).filter(|&gate| latest[gate].is_none() && is_chosen(gate));
        let sources = sources.map(|gate| (0, gate)).collect();
        spread(&mut latest, sources, inputs);
    }
    // Negated, the earliest frames are shortest paths too.
    let mut earliest = vec![None; gates.len()];
    for only_draws in [true, false] {
        let sources = (0..gates.len()).filter(|&gate| {
            if only_draws {
                gates[gate].law().is_some()
            } else {
                earliest[gate].is_none()
            }
        });
        let sources = sources
            .map(|gate| (-latest[gate].unwrap_or(0), gate))
            .collect();
        spread(&mut earliest, sources, |gate| &readers[gate][..]);
    }
    earliest
        .into_iter()
        .map(|negated| -negated.unwrap_or(0))
        .collect()
}

struct Ordering<'a> {
    network: &'a Network,
    /// The inputs and the readers of each gate within one frame.
    inputs: Vec<Vec<GateId>>,
    readers: Vec<Vec<GateId>>,
    /// Whether a later frame reads the gate.
    is_carried: Vec<bool>,
    missing_inputs: Vec<usize>,
    is_placed: Vec<bool>,
    order: Vec<GateId>,
}

impl<'a> Ordering<'a> {
    fn new(network: &'a Network, schedule: &Schedule) -> Self {
        let count = network.gates.len();
        let (mut inputs, mut readers) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        let mut is_carried = vec![false; count];
        for (reader, gate) in network.gates.iter().enumerate() {
            for &wire in &gate.inputs {
                if schedule.signal(reader, wire).1 == 0 {
                    inputs[reader].push(wire.gate);
                    readers[wire.gate].push(reader);
                } else {
                    is_carried[wire.gate] = true;
                }
            }
        }
        let missing_inputs = inputs.iter().map(Vec::len).collect();
        Self {
            network,
            inputs,
            readers,
            is_carried,
            missing_inputs,
            is_placed: vec![false; count],
            order: Vec::new(),
        }
    }

    fn draws(&self, gate: GateId) -> bool {
        self.network.gates[gate].law().is_some()
    }

    fn finish(mut self, goal: &Goal) -> Vec<GateId> {
        let count = self.inputs.len();
        let (mut is_seen, mut by_demand) = (vec![false; count], Vec::new());
        for gate in goal.checked().into_iter().chain(0..count) {
            self.list_inputs_first(gate, &mut is_seen, &mut by_demand);
        }
        for &gate in &by_demand {
            if !self.draws(gate) && self.inputs[gate].is_empty() {
                self.place(gate);
            }
        }
        let is_target = |&gate: &GateId| {
            self.readers[gate].is_empty() || self.is_carried[gate] && !self.draws(gate)
        };
        let mut targets = by_demand
            .into_iter()
            .filter(is_target)
            .collect::<Vec<_>>()
            .into_iter();
        let mut candidates: Vec<GateId> = Vec::new();
        loop {
            candidates.retain(|&gate| !self.is_placed[gate]);
            let room = CANDIDATES - candidates.len();
            candidates.extend(
                targets
                    .by_ref()
                    .filter(|&gate| !self.is_placed[gate])
                    .take(room),
            );
            match candidates
                .iter()
                .min_by_key(|&&gate| self.missing_draws(gate))
            {
                Some(&gate) => self.demand(gate),
                None => return self.order,
            }
        }
    }

    fn list_inputs_first(&self, gate: GateId, is_seen: &mut [bool], list: &mut Vec<GateId>) {
        if !std::mem::replace(&mut is_seen[gate], true) {
            self.inputs[gate]
                .iter()
                .for_each(|&input| self.list_inputs_first(input, is_seen, list));
            list.push(gate);
        }
    }

    fn missing_draws(&self, gate: GateId) -> usize {
        let (mut missing, mut next) = (vec![gate], 0);
        while let Some(&gate) = missing.get(next) {
            next += 1;
            for &input in &self.inputs[gate] {
                if missing.len() > LOOKAHEAD {
                    return usize::MAX;
                } else if !self.is_placed[input] && !missing.contains(&input) {
                    missing.push(input);
                }
            }
        }
        missing.into_iter().filter(|&gate| self.draws(gate)).count()
    }

    fn demand(&mut self, gate: GateId) {
        if !self.is_placed[gate] {
            self.inputs[gate]
                .clone()
                .into_iter()
                .for_each(|input| self.demand(input));
            self.place(gate);
        }
    }

    /// Places the gate, and every table that then has all its inputs.
    fn place(&mut self, gate: GateId) {
        let mut ready = VecDeque::from([gate]);
        while let Some(gate) = ready.pop_front() {
            if std::mem::replace(&mut self.is_placed[gate], true) {
                continue;
            }
            self.order.push(gate);
            for &reader in &self.readers[gate] {
                self.missing_inputs[reader] -= 1;
                if self.missing_inputs[reader] == 0 && !self.draws(reader) {
                    ready.push_back(reader);
                }
            }
        }
    }
}
