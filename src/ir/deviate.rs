//! What is known of a parameter whose value is uncertain.

use statrs::distribution::{Beta, ContinuousCDF, Gamma, Normal};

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
            Spread::Beta => {
                Beta::new(at(0), at(1)).map_or(f64::NAN, |beta| beta.inverse_cdf(share))
            }
            Spread::Gamma => {
                Gamma::new(at(0), 1.0).map_or(f64::NAN, |gamma| gamma.inverse_cdf(share) * at(1))
            }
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
