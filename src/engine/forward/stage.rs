//! Finds where a stage's draws lead from one state.

use rustc_hash::FxHashMap;

use super::monitor::{Monitor, Next};
use super::packing::{Field, Packing, joined};
use super::plan::{Action, StagePlan};
use super::schedule::{MOST_BRANCHES, Schedule, Signal};
use super::states::{FIRST, HIT, MISS, is_same};
use super::terms::{ONE, TermId, Terms};
use crate::lower::flowgraph::{Code, Gate, GateId, Kind, LawId, Network};

/// The register that holds the monitor's state on entry.
const MONITOR: usize = 0;

enum Operation<'a> {
    Evaluate(&'a Gate, Vec<usize>),
    Draw(LawId),
    Require,
    /// The layer, and the registers of the monitor's old state and of the probe.
    Watch(&'a [[Next; 2]], usize, usize),
    Observe(GateId),
}

/// A stage as operations on registers, each of which is written in one place.
pub struct Program<'a> {
    network: &'a Network,
    loads: Vec<(Field, usize)>,
    operations: Vec<(Operation<'a>, usize)>,
    carried: Vec<(Field, Field)>,
    stores: Vec<(usize, Field)>,
    register_count: usize,
    /// A measure of the work of one transition.
    pub effort: usize,
}

/// The transitions from some states, before their targets have numbers.
#[derive(Default)]
pub struct Successors {
    /// A key for each transition.
    pub keys: Vec<u64>,
    /// `HIT`, `MISS`, or `FIRST` for the state with that key.
    pub transitions: Vec<(usize, TermId)>,
    pub paths: usize,
}

impl<'a> Program<'a> {
    pub fn new(
        stage: &StagePlan,
        [from, to]: [&Packing; 2],
        network: &'a Network,
        schedule: &Schedule,
        monitor: &'a Monitor,
    ) -> Self {
        let mut registers: FxHashMap<Signal, usize> = FxHashMap::default();
        let (mut loads, mut operations) = (vec![(from.monitor, MONITOR)], Vec::new());
        let (mut register_count, mut monitor_register) = (MONITOR + 1, MONITOR);
        let mut effort = 60 + 4 * to.words + to.effort();
        for &(id, action) in &stage.steps {
            let mut register = |signal: Signal| {
                *registers.entry(signal).or_insert_with(|| {
                    loads.extend(from.field(signal).map(|field| (field, register_count)));
                    register_count += 1;
                    register_count - 1
                })
            };
            let gate = &network.gates[id];
            let own = register((id, 0));
            operations.push(match action {
                Action::Evaluate => {
                    effort += if let Kind::Table(decisions) = &gate.kind {
                        decisions.effort()
                    } else {
                        2
                    };
                    let inputs = gate
                        .inputs
                        .iter()
                        .map(|&wire| register(schedule.signal(id, wire)));
                    (Operation::Evaluate(gate, inputs.collect()), own)
                }
                Action::Initialise(law) => (Operation::Draw(law), own),
                Action::Require => (Operation::Require, own),
                Action::Observe => (Operation::Observe(id), own),
                Action::Watch(layer) => {
                    let old = std::mem::replace(&mut monitor_register, register_count);
                    register_count += 1;
                    (
                        Operation::Watch(&monitor.layers[layer], old, own),
                        monitor_register,
                    )
                }
            });
        }
        let (mut carried, mut stores) = (Vec::new(), vec![(monitor_register, to.monitor)]);
        for ((gate, age), field) in to.fields() {
            let signal = (gate, age - usize::from(stage.ends_frame));
            match from.field(signal) {
                Some(source) => carried.push((source, field)),
                None => stores.push((registers[&signal], field)),
            }
        }
        effort += 2 * operations.len();
        Self {
            network,
            loads,
            operations,
            carried: joined(carried),
            stores,
            register_count,
            effort,
        }
    }
}

pub struct Explorer<'a> {
    program: &'a Program<'a>,
    to: &'a Packing,
    terms: &'a mut Terms,
    pub found: Successors,
    registers: Vec<Code>,
    carried: Vec<u64>,
    /// Where the transitions of the present state begin.
    first: usize,
}

impl<'a> Explorer<'a> {
    pub fn new(program: &'a Program<'a>, to: &'a Packing, terms: &'a mut Terms) -> Self {
        let (registers, carried) = (vec![0; program.register_count], vec![0; to.words]);
        Self {
            program,
            to,
            terms,
            found: Successors::default(),
            registers,
            carried,
            first: 0,
        }
    }

    /// Adds the state's transitions to `found`, and counts them.
    pub fn explore(&mut self, key: &[u64]) -> usize {
        for &(field, register) in &self.program.loads {
            self.registers[register] = field.get(key) as Code;
        }
        self.carried.fill(0);
        for (source, target) in &self.program.carried {
            target.put(&mut self.carried, source.get(key));
        }
        self.first = self.found.transitions.len();
        self.run(0, ONE);
        self.found.transitions.len() - self.first
    }

    fn run(&mut self, from: usize, mut term: TermId) {
        let program = self.program;
        for (index, &(ref operation, own)) in program.operations.iter().enumerate().skip(from) {
            let registers = &mut self.registers;
            let outcome = match *operation {
                Operation::Evaluate(gate, ref inputs) => {
                    gate.evaluate(|column| registers[inputs[column]])
                }
                Operation::Draw(law) => Err(law),
                Operation::Require if registers[own] == 0 => return self.found.paths += 1,
                Operation::Require => continue,
                Operation::Observe(gate) => {
                    term = self.terms.seen(term, gate, registers[own]);
                    continue;
                }
                Operation::Watch(layer, old, probe) => {
                    match layer[usize::from(registers[old])][usize::from(registers[probe])] {
                        Next::State(state) => Ok(state),
                        Next::Hit => return self.arrive(HIT, term),
                        Next::Miss => return self.arrive(MISS, term),
                        Next::Forbidden => return self.found.paths += 1,
                    }
                }
            };
            match outcome.map_err(|law| (law, &program.network.laws[law].outcomes[..])) {
                Ok(state) | Err((_, &[state])) => registers[own] = state,
                Err((law, outcomes)) => {
                    for (outcome, &state) in outcomes.iter().enumerate() {
                        self.registers[own] = state;
                        let term = self.terms.drawn(term, law, outcome);
                        self.run(index + 1, term);
                    }
                    return;
                }
            }
        }
        self.arrive(FIRST, term);
    }

    fn arrive(&mut self, target: usize, term: TermId) {
        let Successors {
            keys,
            transitions,
            paths,
        } = &mut self.found;
        let (words, end) = (self.to.words, keys.len());
        *paths += 1;
        // Too short for a call to `memcpy` to pay.
        self.carried.iter().for_each(|&word| keys.push(word));
        let (earlier, key) = keys.split_at_mut(end);
        if target == FIRST {
            for &(register, field) in &self.program.stores {
                field.put(key, self.registers[register].into());
            }
            self.to.canonicalise(key);
        }
        let recent = self
            .first
            .max(transitions.len().saturating_sub(MOST_BRANCHES))
            ..transitions.len();
        let is_twin = |&index: &usize| {
            is_same(key, &earlier[index * words..]) && transitions[index].0 == target
        };
        match recent.into_iter().find(is_twin) {
            Some(twin) => {
                transitions[twin].1 = self.terms.sum(transitions[twin].1, term);
                keys.truncate(end);
            }
            None => transitions.push((target, term)),
        }
    }
}
