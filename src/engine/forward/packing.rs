//! How the state at a cut is packed into words, and brought to its canonical form.

use std::collections::BTreeMap;

use smallvec::SmallVec;

use super::merging::Rule;
use super::plan::CutPlan;
use super::schedule::{Schedule, Signal};
use crate::logic::symmetry::Family;
use crate::lower::flowgraph::{Code, GateId, Network, bits};

#[derive(Clone, Copy, Debug)]
pub struct Field {
    word: u32,
    shift: u32,
    mask: u64,
}

impl Field {
    fn new(word: u32, shift: u32, width: u32) -> Self {
        let mask = u64::MAX.checked_shr(u64::BITS - width).unwrap_or(0);
        Self {
            word,
            shift: shift % u64::BITS,
            mask,
        }
    }

    fn width(self) -> u32 {
        self.mask.count_ones()
    }

    #[inline]
    pub fn get(self, key: &[u64]) -> u64 {
        key[self.word as usize] >> self.shift & self.mask
    }

    /// The field must be clear.
    #[inline]
    pub fn put(self, key: &mut [u64], value: u64) {
        key[self.word as usize] |= value << self.shift;
    }

    #[inline]
    fn replace(self, key: &mut [u64], value: u64) {
        key[self.word as usize] &= !(self.mask << self.shift);
        self.put(key, value);
    }

    fn joined(self, next: Self) -> Option<Self> {
        (self.word == next.word && self.shift + self.width() == next.shift)
            .then(|| Self::new(self.word, self.shift, self.width() + next.width()))
    }
}

/// Pairs of equally wide fields, with those that are neighbours on both sides made one.
pub fn joined(pairs: impl IntoIterator<Item = (Field, Field)>) -> Vec<(Field, Field)> {
    let mut runs: Vec<(Field, Field)> = Vec::new();
    for pair in pairs.into_iter().filter(|pair| pair.0.mask != 0) {
        match runs
            .last()
            .and_then(|last| last.0.joined(pair.0).zip(last.1.joined(pair.1)))
        {
            Some(run) => drop(runs.splice(runs.len() - 1.., [run])),
            None => runs.push(pair),
        }
    }
    runs
}

/// Some bits of one word of a key.
#[derive(Clone, Copy, Default, PartialEq)]
struct Pattern {
    word: usize,
    mask: u64,
    bits: u64,
}

impl Pattern {
    #[inline]
    fn matches(&self, key: &[u64]) -> bool {
        key[self.word] & self.mask == self.bits
    }
}

/// Where the condition matches, the filling is written.
#[derive(PartialEq)]
struct Rewrite {
    /// The condition's first word, which every transition tests against every rewrite.
    first: Pattern,
    rest: Vec<Pattern>,
    filling: Vec<Pattern>,
}

/// Where each field of a block goes in the one word by which blocks are sorted.
type Block = Vec<(Field, Field)>;

pub struct Packing {
    pub words: usize,
    pub monitor: Field,
    fields: BTreeMap<Signal, Field>,
    rewrites: Vec<Rewrite>,
    sorted: Vec<Vec<Block>>,
}

impl Packing {
    /// Gates go in the order of their `ranks`, so that a block can be moved in one piece.
    pub fn new(cut: &CutPlan, network: &Network, ranks: &[usize], monitor_states: usize) -> Self {
        let (mut word, mut used) = (0, 0);
        let mut next = |size: usize| {
            let width = bits(size);
            if used + width > u64::BITS {
                (word, used) = (word + 1, 0);
            }
            used += width;
            Field::new(word, used - width, width)
        };
        let monitor = next(monitor_states);
        let mut signals = cut.signals.clone();
        signals.sort_unstable_by_key(|&(gate, age)| (ranks[gate], age));
        let fields = signals
            .into_iter()
            .map(|signal| (signal, next(network.gates[signal.0].size)))
            .collect();
        Self {
            words: word as usize + 1,
            monitor,
            fields,
            rewrites: Vec::new(),
            sorted: Vec::new(),
        }
    }

    pub fn field(&self, signal: Signal) -> Option<Field> {
        self.fields.get(&signal).copied()
    }

    /// As they lie in a key.
    pub fn fields(&self) -> Vec<(Signal, Field)> {
        let mut fields = Vec::from_iter(self.fields.clone());
        fields.sort_by_key(|(_, field)| (field.word, field.shift));
        fields
    }

    fn history(&self, gate: GateId) -> impl Iterator<Item = (usize, Field)> {
        self.fields
            .range((gate, 0)..(gate + 1, 0))
            .map(|(&(_, age), &field)| (age, field))
    }

    /// A signal that the cut does not keep is never read, so a rule may take it to be as it needs.
    pub fn add_rule(&mut self, rule: &Rule) {
        let patterns = |states: &[(GateId, Code)]| {
            let mut patterns: Vec<Pattern> = Vec::new();
            for &(gate, code) in states {
                for (_, Field { word, shift, mask }) in self.history(gate) {
                    let (word, mask, bits) =
                        (word as usize, mask << shift, u64::from(code) << shift);
                    match patterns.iter_mut().find(|same| same.word == word) {
                        Some(same) => (same.mask, same.bits) = (same.mask | mask, same.bits | bits),
                        None => patterns.push(Pattern { word, mask, bits }),
                    }
                }
            }
            patterns
        };
        let mut condition = patterns(&rule.constant).into_iter();
        let rewrite = Rewrite {
            first: condition.next().unwrap_or_default(),
            rest: condition.collect(),
            filling: patterns(&rule.filled),
        };
        if !rewrite.filling.is_empty() && !self.rewrites.contains(&rewrite) {
            self.rewrites.push(rewrite);
        }
    }

    /// Within a frame, only blocks that have come equally far can be exchanged.
    pub fn add_family(&mut self, family: &Family, cut: &CutPlan, schedule: &Schedule) {
        let mut by_progress: BTreeMap<Vec<(bool, Vec<usize>)>, Vec<Block>> = BTreeMap::new();
        for gates in family {
            let progress = |&gate: &GateId| {
                (
                    schedule.positions[gate] < cut.position,
                    self.history(gate).map(|(age, _)| age).collect(),
                )
            };
            let fields = || {
                gates
                    .iter()
                    .flat_map(|&gate| self.history(gate))
                    .map(|(_, field)| field)
            };
            if (1..=u64::BITS).contains(&fields().map(Field::width).sum()) {
                let mut used = 0;
                let block = joined(fields().map(|field| {
                    used += field.width();
                    (field, Field::new(0, used - field.width(), field.width()))
                }));
                by_progress
                    .entry(gates.iter().map(progress).collect())
                    .or_default()
                    .push(block);
            }
        }
        self.sorted
            .extend(by_progress.into_values().filter(|blocks| blocks.len() > 1));
    }

    /// A measure of the work of `canonicalise`.
    pub fn effort(&self) -> usize {
        self.rewrites.len() + 2 * self.sorted.iter().flatten().map(Vec::len).sum::<usize>()
    }

    /// Changes the key to one with the same future.
    #[inline]
    pub fn canonicalise(&self, key: &mut [u64]) {
        for rewrite in &self.rewrites {
            if rewrite.first.matches(key) && rewrite.rest.iter().all(|each| each.matches(key)) {
                rewrite
                    .filling
                    .iter()
                    .for_each(|each| key[each.word] = key[each.word] & !each.mask | each.bits);
            }
        }
        for blocks in &self.sorted {
            let gather = |block: &Block| {
                block
                    .iter()
                    .fold(0, |all, (field, place)| all | field.get(key) << place.shift)
            };
            let mut states: SmallVec<[u64; 16]> = blocks.iter().map(gather).collect();
            if !states.is_sorted() {
                states.sort_unstable();
                for (block, state) in blocks.iter().zip(states) {
                    block
                        .iter()
                        .for_each(|(field, place)| field.replace(key, place.get(&[state])));
                }
            }
        }
    }
}
