//! Runs from tilted distributions, some hundreds at a time, one in each bit of the circuit's wires.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::engine::unrolled::Wired;
use crate::logic::diagram::Edge;

/// One cache line for each wire.
const WORDS: usize = 8;
pub const RUNS_PER_BATCH: usize = WORDS * 64;

type Lanes = [u64; WORDS];

/// A value other than its variable's most probable one.
pub struct Deviation {
    pub variable: usize,
    pub value: usize,
}

/// A run in which the event occurred.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Hit {
    /// Indices of its deviations.
    pub deviations: Vec<u32>,
}

pub struct Runner<'a> {
    wired: &'a Wired<'a>,
    /// In the order of their variables.
    pub deviations: Vec<Deviation>,
    /// For each variable: its most probable value, and its first input.
    usual: Vec<usize>,
    firsts: Vec<usize>,
    /// The gates that the event reads, with their arguments.
    gates: Vec<(usize, [Edge; 2])>,
    /// The event is that all of these hold.
    event: Vec<Edge>,
}

impl<'a> Runner<'a> {
    pub fn new(wired: &'a Wired<'a>, distributions: &[Vec<f64>], event: Vec<Edge>) -> Self {
        let likeliest = |chances: &Vec<f64>| {
            (0..chances.len())
                .max_by(|&a, &b| chances[a].total_cmp(&chances[b]))
                .unwrap_or(0)
        };
        let (usual, mut deviations) = (
            Vec::from_iter(distributions.iter().map(likeliest)),
            Vec::new(),
        );
        for (variable, chances) in distributions.iter().enumerate() {
            let values = (0..chances.len())
                .filter(|&value| value != usual[variable] && chances[value] > 0.0);
            deviations.extend(values.map(|value| Deviation { variable, value }));
        }
        let mut firsts = vec![0; usual.len()];
        (wired.bits.iter().enumerate().rev())
            .for_each(|(input, bit)| firsts[bit.0 as usize] = input);
        let is_read = wired.circuit.needed(event.iter().copied());
        let gates = wired.circuit.gates().filter(|(node, _)| is_read[*node]);
        let gates = gates.map(|(node, gate)| match *gate.arguments {
            [one, other] => (node, [one, other]),
            _ => unreachable!("the gates of a wired question have two arguments"),
        });
        Self {
            wired,
            deviations,
            usual,
            firsts,
            gates: gates.collect(),
            event,
        }
    }

    /// The measured work of a batch, in about nanoseconds.
    pub fn work(&self, chances: &[f64]) -> f64 {
        4.0 * self.gates.len() as f64
            + 20.0 * (chances.len() as f64 + RUNS_PER_BATCH as f64 * chances.iter().sum::<f64>())
    }

    /// The runs in which the event occurs, given those that have each deviation.
    fn evaluate(&self, drawn: &[Lanes], wires: &mut [Lanes]) -> Lanes {
        let inputs = self.wired.circuit.inputs();
        let input = |variable: usize, value: usize| {
            Some(inputs[self.firsts[variable] + value.checked_sub(1)?].index())
        };
        for (variable, &usual) in self.usual.iter().enumerate() {
            input(variable, usual)
                .into_iter()
                .for_each(|node| wires[node] = [!0; WORDS]);
        }
        for (&Deviation { variable, value }, lanes) in self.deviations.iter().zip(drawn) {
            input(variable, value)
                .into_iter()
                .for_each(|node| wires[node] = *lanes);
            if let Some(node) = input(variable, self.usual[variable]) {
                wires[node] = std::array::from_fn(|word| wires[node][word] & !lanes[word]);
            }
        }
        for &(node, arguments) in &self.gates {
            wires[node] = all(wires, &arguments);
        }
        all(wires, &self.event)
    }

    /// What one thread takes.
    pub fn bytes(&self) -> usize {
        (self.deviations.len() + self.wired.circuit.nodes()) * size_of::<Lanes>()
    }

    fn blank(&self) -> [Vec<Lanes>; 2] {
        [self.deviations.len(), self.wired.circuit.nodes()].map(|count| vec![[0; WORDS]; count])
    }

    /// `chances` has the probability of each deviation. It stops early at `enough` hits.
    pub fn batches(&self, chances: &[f64], seed: u64, count: usize, enough: usize) -> Vec<Hit> {
        let (mut random, mut hits) = (Pcg64Mcg::seed_from_u64(seed), Vec::new());
        // Each deviation is drawn among the runs that no earlier one of its variable has taken.
        let (mut left, mut coins) = (vec![1.0; self.usual.len()], Vec::new());
        for (deviation, chance) in self.deviations.iter().zip(chances) {
            coins.push(Coin::new((chance / left[deviation.variable]).min(1.0)));
            left[deviation.variable] -= chance;
        }
        let [mut drawn, mut wires] = self.blank();
        for _ in 0..count {
            if hits.len() == enough {
                break;
            }
            let mut taken = [0; WORDS];
            for (index, deviation) in self.deviations.iter().enumerate() {
                if index == 0 || self.deviations[index - 1].variable != deviation.variable {
                    taken = [0; WORDS];
                }
                let lanes = coins[index].tossed(&mut random);
                drawn[index] = std::array::from_fn(|word| lanes[word] & !taken[word]);
                taken = std::array::from_fn(|word| lanes[word] | taken[word]);
            }
            hits.extend(hits_among(self.evaluate(&drawn, &mut wires), &drawn));
            hits.truncate(enough);
        }
        hits
    }

    /// Takes from each of a batch of hits the deviations that it can do without, the least probable
    /// first, and gives the number of passes over the circuit that this took.
    pub fn shrink(&self, hits: &mut [Hit], chances: &[f64]) -> usize {
        let [mut drawn, mut wires] = self.blank();
        let flip = |drawn: &mut [Lanes], index: u32, run: usize| {
            drawn[index as usize][run / 64] ^= 1 << (run % 64)
        };
        let mut untried = Vec::from_iter(
            hits.iter_mut()
                .map(|hit| std::mem::take(&mut hit.deviations)),
        );
        for (run, own) in untried.iter_mut().enumerate() {
            own.sort_by(|&a, &b| chances[a as usize].total_cmp(&chances[b as usize]));
            own.iter().for_each(|&index| flip(&mut drawn, index, run));
        }
        let passes = untried.iter().map(Vec::len).max().unwrap_or(0);
        for pass in 0..passes {
            let tried = || {
                untried
                    .iter()
                    .enumerate()
                    .filter_map(|(run, own)| Some((run, *own.get(pass)?)))
            };
            tried().for_each(|(run, index)| flip(&mut drawn, index, run));
            let still = self.evaluate(&drawn, &mut wires);
            for (run, index) in tried().filter(|(run, _)| still[run / 64] >> (run % 64) & 1 == 0) {
                flip(&mut drawn, index, run);
                hits[run].deviations.push(index);
            }
        }
        passes
    }
}

#[inline]
fn all(wires: &[Lanes], edges: &[Edge]) -> Lanes {
    edges.iter().fold([!0; WORDS], |so_far, edge| {
        let (lanes, flip) = (&wires[edge.index()], if edge.is_negated() { !0 } else { 0 });
        std::array::from_fn(|word| so_far[word] & (lanes[word] ^ flip))
    })
}

/// The runs whose bits are set, in their order.
fn hits_among(runs: Lanes, drawn: &[Lanes]) -> impl Iterator<Item = Hit> {
    let mut deviations = vec![Vec::new(); RUNS_PER_BATCH];
    for (index, lanes) in (0..).zip(drawn) {
        for word in 0..WORDS {
            let mut bits = lanes[word] & runs[word];
            while bits != 0 {
                deviations[word * 64 + bits.trailing_zeros() as usize].push(index);
                bits &= bits - 1;
            }
        }
    }
    let all = deviations.into_iter().enumerate();
    all.filter(move |(run, _)| runs[run / 64] >> (run % 64) & 1 == 1)
        .map(|(_, deviations)| Hit { deviations })
}

/// Sets each bit of a batch with one probability p, by drawing the gaps between those that are set.
struct Coin {
    /// 1 / ln(1 - p).
    scale: f64,
    /// The probability that no bit is set. Most deviations are rare, and then need no logarithm.
    none: f64,
}

impl Coin {
    fn new(chance: f64) -> Self {
        let logarithm = f64::ln_1p(-chance);
        Self {
            scale: 1.0 / logarithm,
            none: (logarithm * RUNS_PER_BATCH as f64).exp(),
        }
    }

    fn tossed(&self, random: &mut Pcg64Mcg) -> Lanes {
        let (mut lanes, mut next) = ([0; WORDS], 0usize);
        loop {
            let uniform = ((random.next_u64() >> 11) as f64 + 0.5) / (1u64 << 53) as f64;
            if uniform < self.none {
                return lanes;
            }
            next = next.saturating_add((uniform.ln() * self.scale) as usize);
            if next >= RUNS_PER_BATCH {
                return lanes;
            }
            lanes[next / 64] |= 1 << (next % 64);
            next += 1;
        }
    }
}
