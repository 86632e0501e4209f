//! Tilted distributions, and how a mixture of them is fitted to the runs that met an event.
//!
//! A plant can fail in many ways, each of which needs a few deviations at once. One tilt for all
//! would make every deviation fairly likely and no combination so. So each tilt of the mixture learns
//! one family of ways, by expectation and maximisation, and leaves all else as it is.
//!
//! It learns from cores: runs that met the event, less the deviations that they can do without. A
//! core's probability is known exactly and no core is ever forgotten, so a way to fail that was found
//! once cannot be lost again to the noise in the runs' weights.

use std::collections::BTreeSet;
use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::tilted::{Deviation, Hit};
use crate::engine::unrolled::Layout;

/// Each fit adds up to so many tilts, where the last mixture did worst. On examples/trip.dfm, half
/// as many gave a wider interval for the same work.
const NEW_TILTS: usize = 32;
/// A fit goes on from the last, so a few turns each are enough.
const TURNS: usize = 5;
/// A fit looks at so many cores, picked by their probability to this power. The power is below 1
/// because a family of many small cores is the slowest to be found in full.
const SAMPLE: usize = 3000;
const FLATNESS: f64 = 0.5;
/// This share of what a tilt has seen of a node is spread evenly over its times.
const EVEN_SHARE: f64 = 0.3;
/// This share of the untilted distribution stays in every tilt, so that no run is ruled out.
const PLAIN_SHARE: f64 = 0.1;

/// A probability for each deviation.
#[derive(Clone)]
pub struct Tilt {
    pub chances: Vec<f64>,
    /// The logarithm of the probability of a run with no deviation, and what each adds to it.
    base: f64,
    added: Vec<f64>,
}

impl Tilt {
    pub fn logarithm(&self, hit: &Hit) -> f64 {
        self.base
            + hit
                .deviations
                .iter()
                .map(|&index| self.added[index as usize])
                .sum::<f64>()
    }
}

/// Tilts that are each used equally often, laid out to weigh a run in all of them at once.
pub struct Mixture {
    bases: Vec<f64>,
    /// For each deviation, what it adds in each tilt.
    added: Vec<f64>,
}

impl Mixture {
    pub fn new(tilts: &[Tilt]) -> Self {
        let deviations = 0..tilts.first().map_or(0, |tilt| tilt.added.len());
        let each = |index: usize| tilts.iter().map(move |tilt| tilt.added[index]);
        Self {
            bases: tilts.iter().map(|tilt| tilt.base).collect(),
            added: deviations.flat_map(each).collect(),
        }
    }

    /// Of the run's probability.
    pub fn logarithm(&self, hit: &Hit) -> f64 {
        let (largest, shares) = self.shares(hit);
        largest + (shares.iter().sum::<f64>() / shares.len() as f64).ln()
    }

    /// The logarithm of the run's highest probability, and each tilt's as a share of that.
    fn shares(&self, hit: &Hit) -> (f64, Vec<f64>) {
        let mut each = self.bases.clone();
        for &index in &hit.deviations {
            let added = &self.added[index as usize * each.len()..];
            (each.iter_mut().zip(added)).for_each(|(own, added)| *own += added);
        }
        let largest = each.iter().copied().fold(f64::MIN, f64::max);
        each.iter_mut()
            .for_each(|own| *own = (*own - largest).exp());
        (largest, each)
    }
}

pub struct Fitter {
    stated: Vec<f64>,
    /// The deviations of each variable, which lie side by side.
    variables: Vec<Vec<usize>>,
    /// Those of one node and value, at any time.
    sources: Vec<Vec<usize>>,
    /// Those whose probabilities are of one size.
    kinds: Vec<Vec<usize>>,
    cores: BTreeSet<Hit>,
    learnt: Vec<Tilt>,
}

fn groups<Key: Hash + Eq>(keys: impl Iterator<Item = Key>) -> Vec<Vec<usize>> {
    let (mut groups, mut numbers) = (Vec::<Vec<usize>>::new(), FxHashMap::default());
    for (index, key) in keys.enumerate() {
        let group = *numbers.entry(key).or_insert(groups.len());
        groups.resize(groups.len().max(group + 1), Vec::new());
        groups[group].push(index);
    }
    groups
}

/// How often each deviation was seen, in so many runs.
#[derive(Clone)]
struct Sightings {
    counts: Vec<f64>,
    runs: f64,
}

impl Sightings {
    fn add(&mut self, hit: &Hit, weight: f64) {
        hit.deviations
            .iter()
            .for_each(|&index| self.counts[index as usize] += weight);
        self.runs += weight;
    }
}

impl Fitter {
    pub fn new(deviations: &[Deviation], layout: &Layout, distributions: &[Vec<f64>]) -> Self {
        let stated = Vec::from_iter(
            deviations
                .iter()
                .map(|each| distributions[each.variable][each.value]),
        );
        let laid = || {
            deviations
                .iter()
                .map(|each| (&layout.variables[each.variable], each.value))
        };
        Self {
            variables: groups(deviations.iter().map(|each| each.variable)),
            sources: groups(laid().map(|(variable, value)| (variable.source, value))),
            kinds: groups(stated.iter().map(|chance| chance.log2().round() as i32)),
            cores: BTreeSet::new(),
            stated,
            learnt: Vec::new(),
        }
    }

    /// `change` is given each deviation's index, its entry of `chances`, and their sum over its variable.
    fn tilt(&self, mut chances: Vec<f64>, change: impl Fn(usize, f64, f64) -> f64) -> Tilt {
        let (mut base, mut added) = (0.0, vec![0.0; chances.len()]);
        for own in &self.variables {
            let sum = |chances: &[f64]| own.iter().map(|&index| chances[index]).sum::<f64>();
            let before = sum(&chances);
            own.iter()
                .for_each(|&index| chances[index] = change(index, chances[index], before));
            let usual = f64::ln_1p(-sum(&chances));
            own.iter()
                .for_each(|&index| added[index] = chances[index].ln() - usual);
            base += usual;
        }
        Tilt {
            chances,
            base,
            added,
        }
    }

    /// The true distributions, raised to the power and scaled to add up to 1.
    pub fn tempered(&self, power: f64) -> Tilt {
        self.tempered_by_kind(|| power)
    }

    /// The same with a power for each kind.
    pub fn tempered_by_kind(&self, mut power: impl FnMut() -> f64) -> Tilt {
        let mut odds = self.tilt(self.stated.clone(), |_, chance, _| chance).added;
        for kind in &self.kinds {
            let power = power();
            kind.iter()
                .for_each(|&index| odds[index] = (odds[index] * power).exp());
        }
        self.tilt(odds, |_, odds, sum| odds / (1.0 + sum))
    }

    /// Raises the deviations of `background` by their share of the cores.
    fn raised(&self, seen: &Sightings, background: &Tilt) -> Tilt {
        let mut chances = background.chances.clone();
        for source in &self.sources {
            let mean =
                source.iter().map(|&index| seen.counts[index]).sum::<f64>() / source.len() as f64;
            for &index in source {
                let count = (1.0 - EVEN_SHARE) * seen.counts[index] + EVEN_SHARE * mean;
                chances[index] += (1.0 - chances[index]) * count / seen.runs.max(f64::MIN_POSITIVE);
            }
        }
        self.tilt(chances, |index, chance, sum| {
            (1.0 - PLAIN_SHARE) * chance / sum.max(1.0) + PLAIN_SHARE * background.chances[index]
        })
    }

    /// Takes in new `cores`, and gives the mixture for all so far.
    pub fn fit(&mut self, cores: Vec<Hit>) -> Vec<Tilt> {
        self.cores.extend(cores);
        let (stated, all) = (self.tempered(1.0), std::mem::take(&mut self.cores));
        let flattened = |core: &Hit| FLATNESS * stated.logarithm(core);
        let sample = picked(
            Vec::from_iter(all.iter().map(|core| (core, flattened(core)))),
            SAMPLE,
        );
        let nothing = Sightings {
            counts: vec![0.0; self.stated.len()],
            runs: 0.0,
        };

        // A core adds to the variance the square of its probability, over that in the mixture.
        let known = Mixture::new(&[&self.learnt[..], std::slice::from_ref(&stated)].concat());
        let variance = |&(core, weight): &(_, f64)| {
            (
                core,
                weight.ln() + stated.logarithm(core) - known.logarithm(core),
            )
        };
        for (core, _) in picked(sample.iter().map(variance).collect(), NEW_TILTS) {
            let mut seen = nothing.clone();
            seen.add(core, 1.0);
            self.learnt.push(self.raised(&seen, &stated));
        }
        for _ in 0..TURNS {
            let mut seen = vec![nothing.clone(); self.learnt.len()];
            let mixture = Mixture::new(&self.learnt);
            for &(core, weight) in &sample {
                let (_, shares) = mixture.shares(core);
                let whole: f64 = shares.iter().sum();
                seen.iter_mut()
                    .zip(shares)
                    .for_each(|(seen, share)| seen.add(core, weight * share / whole));
            }
            self.learnt = seen.iter().map(|seen| self.raised(seen, &stated)).collect();
        }

        // A quarter of the runs come from a broad tilt, which finds the like of known ways in other
        // parts. The true distribution among them bounds every weight.
        let mut broad = nothing;
        sample
            .iter()
            .for_each(|&(core, weight)| broad.add(core, weight));
        for kind in &self.kinds {
            let mean =
                kind.iter().map(|&index| broad.counts[index]).sum::<f64>() / kind.len() as f64;
            kind.iter().for_each(|&index| broad.counts[index] = mean);
        }
        let others =
            std::iter::repeat_n(self.raised(&broad, &stated), self.learnt.len().div_ceil(3));
        let mixture = self
            .learnt
            .iter()
            .cloned()
            .chain(others)
            .chain([stated.clone()])
            .collect();
        self.cores = all;
        mixture
    }
}

/// Systematic resampling: so many picks in proportion to the weights, which are given as logarithms.
/// Each core that is picked comes once, with its number of picks.
fn picked(weighed: Vec<(&Hit, f64)>, picks: usize) -> Vec<(&Hit, f64)> {
    let largest = weighed.iter().map(|pair| pair.1).fold(f64::MIN, f64::max);
    let stride = weighed
        .iter()
        .map(|pair| (pair.1 - largest).exp())
        .sum::<f64>()
        / picks as f64;
    let mut passed = 0.5;
    let pick = |(core, weight): (_, f64)| {
        passed += (weight - largest).exp() / stride;
        let own = passed.floor();
        passed -= own;
        (own > 0.0).then_some((core, own))
    };
    weighed.into_iter().filter_map(pick).collect()
}
