//! What is known of a parameter whose value is uncertain.

use statrs::distribution::{Beta, Continuous, ContinuousCDF, Gamma, Normal};
use statrs::function::{beta::ln_beta, gamma::ln_gamma};

use super::{Number, Values};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spread {
    /// The mean, the error factor and, if it is not 95%, the level of that factor.
    LogNormal,
    Beta,
    /// The shape and the scale.
    Gamma,
    Uniform,
    Normal,
    /// The lowest value, and then the upper end and the weight of each bin.
    Histogram,
}

impl Spread {
    pub const ALL: [Self; 6] = [
        Self::LogNormal,
        Self::Beta,
        Self::Gamma,
        Self::Uniform,
        Self::Normal,
        Self::Histogram,
    ];

    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

/// The level of an error factor that states none.
pub const USUAL_LEVEL: f64 = 0.95;

#[derive(Clone, Debug)]
pub struct Deviate {
    pub spread: Spread,
    /// They read earlier parameters only.
    pub arguments: Vec<Number>,
}

pub fn normal_quantile(level: f64) -> f64 {
    Normal::standard().inverse_cdf(level.clamp(0.0, 1.0))
}

impl Deviate {
    pub fn mean(&self) -> Number {
        let (at, two) = (
            |place: usize| self.arguments[place].clone(),
            || Number::Constant(2.0),
        );
        match self.spread {
            Spread::LogNormal | Spread::Normal => at(0),
            Spread::Beta => at(0) / (at(0) + at(1)),
            Spread::Gamma => at(0) * at(1),
            Spread::Uniform => (at(0) + at(1)) / two(),
            Spread::Histogram => {
                let bins = (1..self.arguments.len()).step_by(2);
                let lower = |end: usize| at(end.saturating_sub(2));
                let moments = Vec::from_iter(
                    bins.clone()
                        .map(|end| at(end + 1) * (lower(end) + at(end)) / two()),
                );
                Number::mean(&Vec::from_iter(&moments))
                    / Number::mean(&Vec::from_iter(bins.map(|end| &self.arguments[end + 1])))
            }
        }
    }

    /// The value below which this share lies. NaN where the arguments allow no distribution.
    pub fn quantile(&self, values: &Values, share: f64) -> f64 {
        let at = |place: usize| self.arguments[place].value(values);
        match self.spread {
            Spread::LogNormal => {
                let level = self
                    .arguments
                    .get(2)
                    .map_or(USUAL_LEVEL, |level| level.value(values));
                let sigma = (at(1).ln() / normal_quantile(level)).abs();
                at(0) * (sigma * (normal_quantile(share) - sigma / 2.0)).exp()
            }
            Spread::Normal => at(0) + at(1) * normal_quantile(share),
            Spread::Uniform => at(0) + (at(1) - at(0)) * share,
            Spread::Beta => beta_quantile(at(0), at(1), share),
            Spread::Gamma => gamma_quantile(at(0), share) * at(1),
            Spread::Histogram => {
                let ends = (1..self.arguments.len()).step_by(2);
                let mut rest = share * ends.clone().map(|end| at(end + 1)).sum::<f64>();
                for end in ends {
                    let (lower, weight) = (at(end.saturating_sub(2)), at(end + 1));
                    if rest < weight {
                        return lower + (at(end) - lower) * rest / weight;
                    }
                    rest -= weight;
                }
                at(self.arguments.len() - 2)
            }
        }
    }
}

/// The relative error that the limiting forms of a distribution may have.
const NEARLY: f64 = 1e-7;

/// With the scale 1.
fn gamma_quantile(shape: f64, share: f64) -> f64 {
    let Ok(gamma) = Gamma::new(shape, 1.0) else {
        return f64::NAN;
    };
    match ((share.ln() + ln_gamma(shape + 1.0)) / shape).exp() {
        near_zero if near_zero < NEARLY => near_zero,
        // The tail beyond that end is below any share that a float can tell from 1.
        _ => inverted(&gamma, share, shape, [NEARLY / 2.0, 2.0 * shape + 100.0]),
    }
}

fn beta_quantile(a: f64, b: f64, share: f64) -> f64 {
    let Ok(beta) = Beta::new(a, b) else {
        return f64::NAN;
    };
    if (a + 1.0) / b < NEARLY {
        let failures = gamma_quantile(a, share);
        return failures / (failures + b);
    }
    match ((share.ln() + a.ln() + ln_beta(a, b)) / a).exp() {
        near_zero if near_zero < NEARLY / b.max(1.0) => near_zero,
        _ => inverted(&beta, share, a / (a + b), [NEARLY / 2.0 / b.max(1.0), 1.0]),
    }
}

/// By Newton's method on the logarithm, kept within `ends`. The crate's own inverses stop at an
/// absolute tolerance, or not at all, for the tiny values that failure data have.
fn inverted(
    law: &(impl ContinuousCDF<f64, f64> + Continuous<f64, f64>),
    share: f64,
    guess: f64,
    ends: [f64; 2],
) -> f64 {
    let [mut low, mut high] = ends.map(f64::ln);
    let mut at = guess.ln().clamp(low, high);
    for _ in 0..2 * f64::MANTISSA_DIGITS {
        let value = at.exp();
        let excess = law.cdf(value) - share;
        *if excess > 0.0 { &mut high } else { &mut low } = at;
        let next =
            Some(at - excess / (law.pdf(value) * value)).filter(|next| (low..=high).contains(next));
        let last = std::mem::replace(&mut at, next.unwrap_or(low.midpoint(high)));
        if (at - last).abs() < NEARLY * NEARLY.sqrt() {
            break;
        }
    }
    at.exp()
}

/// A range that a number of the model must keep, whatever values a sample gives the parameters.
#[derive(Clone, Debug)]
pub struct Demand {
    pub number: Number,
    pub least: f64,
    pub most: f64,
    /// How far rounding may take it outside.
    pub slack: f64,
}

impl Demand {
    pub fn is_met(&self, values: &Values, time: f64) -> bool {
        (self.least - self.slack..=self.most + self.slack)
            .contains(&self.number.value_at(values, time))
    }
}

#[cfg(test)]
mod tests {
    use super::{beta_quantile, gamma_quantile, normal_quantile};

    #[track_caller]
    fn assert_close(actual: f64, expected: f64) {
        assert!(
            (actual / expected - 1.0).abs() < 1e-6,
            "{actual} for {expected}"
        );
    }

    #[test]
    fn quantiles_keep_their_digits_however_small_they_are() {
        for share in [1e-9, 1e-4, 0.05, 0.5, 0.95, 1.0 - 1e-6] {
            for size in [0.05, 1.0, 30.0, 1e5, 1e7, 1e12] {
                assert_close(
                    beta_quantile(1.0, size, share),
                    -((-share).ln_1p() / size).exp_m1(),
                );
            }
            assert_close(beta_quantile(0.05, 1.0, share), share.powi(20));
            assert_close(gamma_quantile(1.0, share), -(-share).ln_1p());
            // Twice a gamma of shape 1/2 is the square of a normal.
            let half_square = normal_quantile(0.5 + share / 2.0).powi(2) / 2.0;
            assert_close(gamma_quantile(0.5, share), half_square);
            assert_close(
                beta_quantile(0.5, 1e7, share),
                -(-half_square / (1e7 - 0.25)).exp_m1(),
            );
        }
    }
}
