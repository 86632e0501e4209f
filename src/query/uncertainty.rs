//! How figures vary with the uncertain parameters, by Latin hypercube sampling.
//!
//! With 4 samples, the distribution of each parameter is cut into 4 strata of equal probability. Each
//! sample takes a random point of one stratum, and each parameter deals its strata out in an order of
//! its own. So every part of each range is met once, and the parameters are independent.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rayon::prelude::*;

use super::Uncertainty;
use crate::engine::{Failure, Options};
use crate::ir::{Demand, Find, Model, Number, ParamId, Query, Values};
use crate::words;

pub const TITLE: &str = "The uncertainty";
/// Samples that are evaluated together: enough to repay preparing a flowgraph, and few enough to
/// share 1,000 among threads. It is fixed, so that the threads change no digit.
const BATCH: usize = 500;
const BINS: usize = 30;
/// Strata are pooled into at most so many groups, to tell how a figure's mean moves with a parameter.
const MOST_GROUPS: usize = 50;

/// For each of some points, all its figures.
pub type Evaluate<'a> = &'a (dyn Fn(&[Values]) -> Result<Vec<f64>, Failure> + Sync);

pub struct Sampler<'a> {
    model: &'a Model,
    query: &'a Query,
    /// Those that the question reads, ascending.
    pub uncertain: Vec<ParamId>,
    /// Besides those of the model.
    pub demands: Vec<Demand>,
}

impl<'a> Sampler<'a> {
    pub fn new<'n>(
        model: &'a Model,
        query: &'a Query,
        numbers: impl IntoIterator<Item = &'n Number>,
    ) -> Self {
        Self {
            model,
            query,
            uncertain: model.params.uncertain_in(numbers),
            demands: Vec::new(),
        }
    }

    pub fn note(&self) -> Option<String> {
        let (count, is_asked) = (
            words::counted(self.uncertain.len(), "uncertain parameter"),
            self.query.finds.contains(&Find::Uncertainty),
        );
        match (self.uncertain.is_empty(), is_asked) {
            (true, false) => None,
            (true, true) => Some(
                "No uncertain parameter bears on this query, so all its samples are the same."
                    .to_owned(),
            ),
            (false, false) => Some(format!(
                "The figures use the mean of {count}, and are not their own means. `--find uncertainty` gives those."
            )),
            (false, true) if !self.query.sweep.is_empty() => Some(format!(
                "All figures but the uncertainty use the mean of {count}. The points of the sweep are not sampled."
            )),
            (false, true) => Some(format!(
                "All figures but the uncertainty use the mean of {count}."
            )),
        }
    }

    /// One result for each of the `width` figures. Demands that read the time are checked at `time`.
    pub fn run(
        &self,
        width: usize,
        time: f64,
        evaluate: Evaluate,
        options: &Options,
    ) -> Result<Vec<Uncertainty>, Failure> {
        let (count, budget) = (self.query.sampling.samples, &options.budget);
        budget.reserve(
            count * (self.uncertain.len() * size_of::<u32>() + 2 * width * size_of::<f64>()),
        )?;
        let mut random = Pcg64::seed_from_u64(self.query.sampling.seed);
        let seeds = Vec::from_iter(self.uncertain.iter().map(|_| random.random::<u64>()));
        let dealt = |&seed: &u64| {
            let mut strata = Vec::from_iter(0..count as u32);
            strata.shuffle(&mut Pcg64::seed_from_u64(seed));
            strata
        };
        let strata: Vec<Vec<u32>> = seeds.par_iter().map(dealt).collect();
        let (first_seed, limits) = (random.random::<u64>(), Limits::new(self));
        let batch = |first: usize| {
            budget.check()?;
            budget.report("sampling", first as u64, count as u64);
            let mut random = Pcg64::seed_from_u64(first_seed.wrapping_add(first as u64));
            let draw = |sample: usize| {
                // Never 0 or 1, where a quantile may be infinite.
                let share = |place: usize| {
                    (f64::from(strata[place][sample]) + random.random_range(1e-9..1.0 - 1e-9))
                        / count as f64
                };
                self.values(share, &limits, time)
            };
            let (points, clipped): (Vec<Values>, Vec<bool>) =
                (first..count.min(first + BATCH)).map(draw).unzip();
            Ok((
                evaluate(&points)?,
                clipped.into_iter().filter(|&each| each).count(),
            ))
        };
        let batches: Vec<Result<_, Failure>> = (0..count.div_ceil(BATCH))
            .into_par_iter()
            .map(|number| batch(number * BATCH))
            .collect();
        let (figures, clipped): (Vec<Vec<f64>>, Vec<usize>) =
            batches.into_iter().collect::<Result<_, _>>()?;
        let (figures, clipped) = (figures.concat(), clipped.into_iter().sum());
        let column = |place: usize| figures.iter().skip(place).step_by(width).copied().collect();
        let mut found: Vec<Uncertainty> = (0..width)
            .into_par_iter()
            .map(|place| self.summary(column(place), clipped))
            .collect();
        let scaled = figures
            .iter()
            .zip(found.iter().cycle())
            .map(|(&figure, each)| {
                if each.is_logarithmic {
                    figure.ln()
                } else {
                    figure
                }
            });
        let deviations = standardised(scaled.collect(), width);
        let shares: Vec<Vec<f64>> = strata
            .par_iter()
            .map(|strata| shares(strata, &deviations))
            .collect();
        for (place, each) in found.iter_mut().enumerate() {
            let mut ranked = Vec::from_iter(
                self.uncertain
                    .iter()
                    .zip(&shares)
                    .map(|(id, shares)| (id, shares[place])),
            );
            ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
            each.shares = ranked
                .into_iter()
                .take(options.limit)
                .map(|(id, share)| (self.model.params.0[id.0].name.clone(), share))
                .collect();
        }
        Ok(found)
    }

    /// Those of one sample, and whether they break a demand. `share` is asked once for each uncertain
    /// parameter, by its place.
    fn values(
        &self,
        mut share: impl FnMut(usize) -> f64,
        limits: &Limits,
        time: f64,
    ) -> (Values, bool) {
        let params = &self.model.params.0;
        let (mut values, mut place, mut is_clipped) =
            (Values(Vec::with_capacity(params.len())), 0, false);
        for (index, param) in params.iter().enumerate() {
            let value = match &param.deviate {
                Some(deviate) if self.uncertain.get(place) == Some(&ParamId(index)) => {
                    place += 1;
                    deviate.quantile(&values, share(place - 1))
                }
                _ => param.definition.value(&values),
            };
            let [least, most] = limits.of_params[index];
            let kept = if least <= most {
                value.max(least).min(most)
            } else {
                value
            };
            is_clipped |= kept != value;
            values.0.push(kept);
        }
        is_clipped |= limits
            .others
            .iter()
            .any(|demand| !demand.is_met(&values, time));
        (values, is_clipped)
    }

    fn summary(&self, mut figures: Vec<f64>, clipped: usize) -> Uncertainty {
        figures.sort_unstable_by(f64::total_cmp);
        let (samples, count) = (figures.len(), figures.len() as f64);
        let mean = (figures.iter().sum::<f64>() / count).clamp(figures[0], figures[samples - 1]);
        let variance = figures
            .iter()
            .map(|figure| (figure - mean).powi(2))
            .sum::<f64>()
            / (count - 1.0);
        let percentile = |share: f64| {
            let place = (share * count - 0.5).clamp(0.0, count - 1.0);
            let (below, above) = (
                figures[place.floor() as usize],
                figures[place.ceil() as usize],
            );
            below + (above - below) * place.fract()
        };
        let is_logarithmic = figures[0] > 0.0 && figures[samples - 1] > 10.0 * figures[0];
        Uncertainty {
            samples,
            seed: self.query.sampling.seed,
            clipped,
            mean,
            standard_error: (variance / count).sqrt(),
            percentiles: [0.05, 0.5, 0.95].map(percentile),
            is_logarithmic,
            histogram: histogram(&figures, is_logarithmic),
            shares: Vec::new(),
            parameter_count: self.uncertain.len(),
        }
    }
}

/// The demands on what the sampled parameters move.
struct Limits<'a> {
    /// The least and the most that each may be. Any other number is clipped where it is used.
    of_params: Vec<[f64; 2]>,
    others: Vec<&'a Demand>,
}

impl<'a> Limits<'a> {
    fn new(sampler: &'a Sampler) -> Self {
        let params = &sampler.model.params.0;
        let mut moves: Vec<bool> = Vec::new();
        for (index, param) in params.iter().enumerate() {
            moves.push(
                sampler.uncertain.binary_search(&ParamId(index)).is_ok()
                    || param.definition.params().any(|id| moves[id.0]),
            );
        }
        let mut limits = Self {
            of_params: vec![[f64::MIN, f64::MAX]; params.len()],
            others: Vec::new(),
        };
        for demand in sampler.model.demands.iter().chain(&sampler.demands) {
            match demand.number {
                _ if !demand.number.params().any(|id| moves[id.0]) => {}
                Number::Param(id) => {
                    let [least, most] = &mut limits.of_params[id.0];
                    (*least, *most) = (least.max(demand.least), most.min(demand.most));
                }
                _ => limits.others.push(demand),
            }
        }
        limits
    }
}

/// With each of the `width` columns less its mean, and scaled so that its squares add up to 1, unless
/// it is constant.
fn standardised(mut rows: Vec<f64>, width: usize) -> Vec<f64> {
    for place in 0..width {
        let first = rows[place];
        let column = rows[place..].iter().step_by(width);
        let mean =
            first + column.clone().map(|figure| figure - first).sum::<f64>() / column.len() as f64;
        let length = column
            .map(|figure| (figure - mean).powi(2))
            .sum::<f64>()
            .sqrt();
        for figure in rows[place..].iter_mut().step_by(width) {
            *figure = if length > 0.0 {
                (*figure - mean) / length
            } else {
                0.0
            };
        }
    }
    rows
}

/// For each figure, the share of its variance that lies between the groups of one parameter's strata,
/// less what chance alone puts there (Kelley's epsilon squared).
fn shares(strata: &[u32], deviations: &[f64]) -> Vec<f64> {
    let (count, width) = (strata.len(), deviations.len() / strata.len());
    let groups = count.isqrt().min(MOST_GROUPS);
    let (mut sums, mut sizes) = (vec![0.0; groups * width], vec![0.0; groups]);
    for (&stratum, row) in strata.iter().zip(deviations.chunks(width)) {
        let group = stratum as usize * groups / count;
        sizes[group] += 1.0;
        sums[group * width..]
            .iter_mut()
            .zip(row)
            .for_each(|(sum, figure)| *sum += figure);
    }
    let share = |place: usize| {
        let between: f64 = (0..groups)
            .map(|group| sums[group * width + place].powi(2) / sizes[group])
            .sum();
        let by_chance = (1.0 - between) * (groups - 1) as f64 / (count - groups) as f64;
        (between - by_chance).clamp(0.0, 1.0)
    };
    (0..width).map(share).collect()
}

/// Of ascending figures.
fn histogram(figures: &[f64], is_logarithmic: bool) -> Vec<([f64; 2], usize)> {
    let (least, most) = (figures[0], figures[figures.len() - 1]);
    let bins = if least < most { BINS } else { 1 };
    let end = |bin: usize| match bin as f64 / bins as f64 {
        _ if bin == bins => most,
        share if is_logarithmic => (least.ln() + (most.ln() - least.ln()) * share).exp(),
        share => least + (most - least) * share,
    };
    let up_to = |bin: usize| {
        if bin == 0 {
            0
        } else {
            figures.partition_point(|&figure| figure <= end(bin))
        }
    };
    (0..bins)
        .map(|bin| {
            (
                [end(bin), end(bin + 1)],
                up_to(bin + 1).saturating_sub(up_to(bin)),
            )
        })
        .collect()
}
