//! The ranges that numbers must lie in.

use crate::check::wording::figure;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{Demand, Number};
use crate::source::Span;
use crate::syntax::ast::Range;

/// How far a distribution's sum may be from 1, and its terms from 0 to 1.
pub const SUM_TOLERANCE: f64 = 1e-9;
/// How far the rounding of a few operations moves a number near 1.
const ROUNDING: f64 = 1e-14;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rule {
    Finite,
    Probability,
    /// A term of a distribution.
    Weight,
    SumIsOne,
    SumAtMostOne,
    SumIsPositive,
    Rate,
    Dormancy,
    /// What the number is, and where a reader has said that it must lie.
    Within(&'static str, Range),
}

impl Rule {
    pub fn allows(self, value: f64) -> bool {
        let is_share = |tolerance: f64| (-tolerance..=1.0 + tolerance).contains(&value);
        match self {
            Self::Finite => value.is_finite(),
            Self::Probability => is_share(ROUNDING),
            Self::Weight => is_share(SUM_TOLERANCE),
            Self::SumIsOne => (value - 1.0).abs() <= SUM_TOLERANCE + ROUNDING,
            Self::SumAtMostOne => value <= 1.0 + SUM_TOLERANCE + ROUNDING,
            Self::SumIsPositive => value > 0.0,
            Self::Rate => value.is_finite() && value >= 0.0,
            Self::Dormancy => is_share(0.0),
            Self::Within(_, range) => range.allows(value),
        }
    }

    /// What it demands of `number` in a sample.
    pub fn demand(self, number: Number) -> Demand {
        let (least, most) = match self {
            Self::Finite => (f64::MIN, f64::MAX),
            Self::Probability
            | Self::Weight
            | Self::Dormancy
            | Self::Within(_, Range::Probability | Range::AboveZeroBelowOne) => (0.0, 1.0),
            Self::SumIsOne => (1.0, 1.0),
            Self::SumAtMostOne => (f64::MIN, 1.0),
            Self::Rate | Self::Within(_, Range::NotNegative) => (0.0, f64::MAX),
            Self::SumIsPositive | Self::Within(_, Range::Positive) => (f64::MIN_POSITIVE, f64::MAX),
            Self::Within(_, Range::AtLeastOne) => (1.0, f64::MAX),
        };
        let is_sum = matches!(self, Self::Weight | Self::SumIsOne | Self::SumAtMostOne);
        Demand {
            number,
            least,
            most,
            slack: if is_sum {
                SUM_TOLERANCE + ROUNDING
            } else {
                0.0
            },
        }
    }

    pub fn violation(self, span: Span, value: f64) -> Diagnostic {
        let value = figure(value);
        let (code, message, help) = match self {
            Self::Within(what, range) => (
                &codes::OUT_OF_RANGE,
                format!("{what} must be {}, but is {value}", range.words()),
                "change it, or the parameters that it reads",
            ),
            Self::Finite => (
                &codes::OUT_OF_RANGE,
                format!("this number is {value}"),
                "look for a division by zero or an impossible power",
            ),
            Self::Probability | Self::Weight => (
                &codes::BAD_PROBABILITY,
                format!("this probability is {value}, not between 0 and 1"),
                "give a number from 0 to 1",
            ),
            Self::SumIsOne => (
                &codes::BAD_SUM,
                format!("these probabilities add up to {value}, not 1"),
                "change them, or write the last as 1 minus the others",
            ),
            Self::SumAtMostOne => (
                &codes::BAD_SUM,
                format!("these probabilities add up to {value}, more than 1"),
                "a node enters one mode at most, so lower them",
            ),
            Self::SumIsPositive => (
                &codes::BAD_SUM,
                "these factors are all 0".to_owned(),
                "make at least one of them positive",
            ),
            Self::Rate => (
                &codes::OUT_OF_RANGE,
                format!("this rate is {value}"),
                "give a number of 0 or more",
            ),
            Self::Dormancy => (
                &codes::OUT_OF_RANGE,
                format!("this dormancy is {value}, not between 0 and 1"),
                "it is the share of the rate that applies while unused: 0 for cold, 1 for hot",
            ),
        };
        Diagnostic::new(code, span, message).help(help)
    }
}
