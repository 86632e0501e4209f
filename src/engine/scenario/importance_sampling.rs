//! An estimate of a rare probability, where no exact method fits.
//!
//! Say that the top event needs two failures of probability 1e-4. Plain runs would meet it once in
//! a hundred million. Drawn with probability 0.5 each, they meet it in one run of four, and each such
//! run counts as (1e-4 / 0.5)^2. The mean of these weights is right whatever the tilt; the tilt
//! decides only how fast it settles.
//!
//! A `mixture` of tilts is learnt from the runs that met the event. At first none is known, so scouts
//! raise the probabilities to powers below 1, picked at random. The estimate comes from fresh runs
//! after the learning.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::mixture::{Fitter, Mixture, Tilt};
use super::tilted::{Hit, RUNS_PER_BATCH, Runner};
use crate::budget::{Budget, Exhausted};
use crate::engine::unrolled::{Causes, Request, Wired};
use crate::engine::{Estimate, NORMAL_QUANTILE, Optimisation};
use crate::ir::{FlowgraphTarget, Model};
use crate::logic::diagram::Edge;

pub static IMPORTANCE_SAMPLING: Optimisation = Optimisation {
    name: "importance-sampling",
    summary: "Where a flowgraph's probability is only bounded, estimate it too",
};

/// Sampling ends once the interval reaches no further than this share of the estimate,
const PRECISION: f64 = 0.02;
/// or after this much work, which is some twenty seconds of one core.
const MOST_WORK: f64 = 2e10;
/// With fewer effective runs, the variance itself is too uncertain for an interval.
const FEWEST_EFFECTIVE: f64 = 50.0;
/// The batches from each tilt between two looks at the precision; its set-up costs as much as one.
/// The tasks of such a wave are the same whatever the threads, so that results repeat.
const BATCHES_PER_WAVE: usize = 4;
/// The rounds of learning, and the work of each. On examples/trip.dfm fewer left some ways unlearnt.
const ROUNDS: usize = 8;
const WORK_PER_ROUND: f64 = 2e8;
/// The first rounds each add so many tilts that know nothing yet.
const SCOUTING_ROUNDS: usize = 3;
const SCOUTS: usize = 48;
/// A tilt that hits often must not crowd out those that find something rare.
const HITS_PER_TILT: usize = 128;

/// `None` where the `bounds` are as narrow already, or too few runs met the top event.
pub fn estimate(
    model: &Model,
    target: &FlowgraphTarget,
    bounds: [f64; 2],
    budget: &Budget,
) -> Option<Estimate> {
    (bounds[1] > bounds[0] * (1.0 + 2.0 * PRECISION)).then_some(())?;
    let request = Request {
        flowgraph: &model.flowgraph,
        target,
        watched: &[],
        for_implicants: false,
    };
    let wired = &Wired::new(&request, u64::MAX, budget).ok()?;
    let distributions = &wired
        .layout
        .distributions(&model.params.values(), Causes::Own)?;
    let mass = |top, budget: &Budget| {
        Sampler::new(wired, distributions, vec![top, wired.allowed], budget).mean()
    };
    let is_constrained = wired.allowed.constant().is_none();
    let hit = mass(
        wired.top(),
        &budget.with_time_share(if is_constrained { 0.5 } else { 1.0 }),
    )?;
    let (mut value, mut error, mut runs) = (hit.mean(), hit.relative_error(), hit.runs);
    if is_constrained {
        let miss = mass(!wired.top(), budget)?;
        value /= value + miss.mean();
        (error, runs) = (
            (1.0 - value) * error.hypot(miss.relative_error()),
            runs + miss.runs,
        );
    }
    let [value, lower, upper] = [0.0, -NORMAL_QUANTILE, NORMAL_QUANTILE]
        .map(|side| (value * (1.0 + side * error)).clamp(bounds[0], bounds[1]));
    // An interval wholly outside the proved bounds has missed what matters.
    (lower < upper).then_some(Estimate {
        value,
        lower,
        upper,
        runs,
    })
}

/// Of weights, which are scaled so that their squares do not underflow.
#[derive(Default)]
struct Sums {
    runs: u64,
    /// The logarithm of the scale.
    unit: f64,
    weights: f64,
    squares: f64,
}

impl Sums {
    /// Of one weight.
    fn of(logarithm: f64) -> Self {
        Self {
            runs: 0,
            unit: logarithm,
            weights: 1.0,
            squares: 1.0,
        }
    }

    fn plus(self, other: Self) -> Self {
        let is_first = other.weights == 0.0 || self.weights > 0.0 && self.unit >= other.unit;
        let (large, small) = if is_first {
            (self, other)
        } else {
            (other, self)
        };
        let shrink = (small.unit - large.unit).min(0.0).exp();
        Self {
            runs: large.runs + small.runs,
            unit: large.unit,
            weights: large.weights + small.weights * shrink,
            squares: large.squares + small.squares * shrink * shrink,
        }
    }

    fn effective(&self) -> f64 {
        self.weights * self.weights / self.squares.max(f64::MIN_POSITIVE)
    }

    fn mean(&self) -> f64 {
        self.weights / self.runs as f64 * self.unit.exp()
    }

    fn relative_error(&self) -> f64 {
        (1.0 / self.effective() - 1.0 / self.runs as f64)
            .max(0.0)
            .sqrt()
    }
}

struct Sampler<'a> {
    runner: Runner<'a>,
    fitter: Fitter,
    budget: &'a Budget,
    tilts: Vec<Tilt>,
    tasks: u64,
    work: f64,
}

impl<'a> Sampler<'a> {
    fn new(
        wired: &'a Wired<'a>,
        distributions: &[Vec<f64>],
        event: Vec<Edge>,
        budget: &'a Budget,
    ) -> Self {
        let runner = Runner::new(wired, distributions, event);
        let fitter = Fitter::new(&runner.deviations, &wired.layout, distributions);
        Self {
            runner,
            fitter,
            budget,
            tilts: Vec::new(),
            tasks: 0,
            work: 0.0,
        }
    }

    /// So many batches from each tilt, as cost this `work` in all.
    fn batches(&self, work: f64) -> usize {
        (work
            / self
                .tilts
                .iter()
                .map(|tilt| self.runner.work(&tilt.chances))
                .sum::<f64>())
        .ceil() as usize
    }

    /// What is to `keep` of each tilt's hits, of which there are up to `enough`. `None` at a limit.
    fn wave<T: Send>(
        &mut self,
        batches: usize,
        enough: usize,
        keep: impl Fn(Vec<Hit>) -> T + Sync,
    ) -> Option<Vec<T>> {
        self.budget
            .report("importance sampling", self.work as u64, MOST_WORK as u64);
        self.budget
            .check()
            .ok()
            .filter(|()| self.work < MOST_WORK)?;
        // Only a limit that lasts may skip a task. Memory may be free again by the check below.
        let may_run = || matches!(self.budget.check(), Ok(()) | Err(Exhausted::Memory));
        let tasks = self.tilts.par_iter().enumerate().filter(|_| may_run());
        let weighing = |hit: &Hit| self.tilts.len() * (hit.deviations.len() / 2 + 10);
        let run = |(task, tilt): (usize, &Tilt)| {
            let seed = self.tasks + task as u64;
            let hits = self.runner.batches(&tilt.chances, seed, batches, enough);
            let running = batches as f64 * self.runner.work(&tilt.chances);
            let work = running + hits.iter().map(weighing).sum::<usize>() as f64;
            (work, keep(hits))
        };
        let (works, kept): (Vec<f64>, Vec<T>) = tasks.map(run).unzip();
        // A wave that was cut short would not count each tilt equally.
        may_run().then_some(())?;
        self.work += works.iter().sum::<f64>();
        self.tasks += self.tilts.len() as u64;
        Some(kept)
    }

    fn learn(&mut self) -> Option<()> {
        let (stated, mut random) = (self.fitter.tempered(1.0), Pcg64Mcg::seed_from_u64(0));
        for round in 0..ROUNDS {
            // Raising one kind of deviation can hide the ways of another, as when upsets trip a plant in time.
            let mut power = || match random.next_u32() % 8 {
                step @ 0..4 => f64::from(step + 2) / 8.0,
                _ => 1.0,
            };
            // A fit holds some four copies of the mixture, with two numbers for each deviation.
            let numbers = 8 * (self.tilts.len() + SCOUTS) * stated.chances.len();
            self.budget
                .reserve(
                    numbers * size_of::<f64>() + self.runner.bytes() * rayon::current_num_threads(),
                )
                .ok()?;
            let scouts = if round < SCOUTING_ROUNDS { SCOUTS } else { 0 };
            self.tilts
                .extend((0..scouts).map(|_| self.fitter.tempered_by_kind(&mut power)));
            let hits = self.wave(self.batches(WORK_PER_ROUND), HITS_PER_TILT, |hits| hits)?;
            let mut hits = Vec::from_iter(hits.into_iter().flatten());
            let batches = hits
                .par_chunks_mut(RUNS_PER_BATCH)
                .filter(|_| self.budget.check().is_ok());
            let passes = batches.map(|batch| self.runner.shrink(batch, &stated.chances));
            self.work += passes.sum::<usize>() as f64 * self.runner.work(&[]);
            self.budget.check().ok()?;
            self.tilts = self.fitter.fit(hits);
        }
        (self.tilts.len() > 1).then_some(())
    }

    fn mean(mut self) -> Option<Sums> {
        self.learn()?;
        let (mut sums, stated) = (Sums::default(), self.fitter.tempered(1.0));
        let is_precise = |sums: &Sums| {
            sums.effective() >= FEWEST_EFFECTIVE
                && NORMAL_QUANTILE * sums.relative_error() <= PRECISION
        };
        let mixture = Mixture::new(&self.tilts);
        let weigh = |hits: Vec<Hit>| {
            let none = Sums {
                runs: (BATCHES_PER_WAVE * RUNS_PER_BATCH) as u64,
                ..Sums::default()
            };
            let weight = |hit| Sums::of(stated.logarithm(hit) - mixture.logarithm(hit));
            hits.iter().map(weight).fold(none, Sums::plus)
        };
        while !is_precise(&sums)
            && let Some(each) = self.wave(BATCHES_PER_WAVE, usize::MAX, weigh)
        {
            sums = each.into_iter().fold(sums, Sums::plus);
        }
        (sums.effective() >= FEWEST_EFFECTIVE).then_some(sums)
    }
}
