//! One life of a component that is repaired, tested or wears out. It follows what happens to the
//! component, and shares no formula with the analysis.

use rand::RngExt;
use rand_pcg::Pcg64;
use statrs::distribution::{ContinuousCDF, Normal};

use crate::ir::{Ageing, Arguments, Number, Tests, Values};

/// After so many time constants, e^-50 is left of how a repaired component began.
const MEMORY: f64 = 50.0;

pub enum Life {
    Ageing(Ageing, Arguments),
    /// A formula gives no process, only the probability of being down at the end.
    Chance(f64),
}

#[derive(Clone, Copy, PartialEq)]
enum Condition {
    Working,
    FailedInSecret,
    InRepair,
}

impl Life {
    pub fn new(law: &Number, values: &Values, mission: f64) -> Self {
        match law.ageing_at(values) {
            Some((ageing, arguments)) => Self::Ageing(ageing, arguments),
            None => Self::Chance(law.value_at(values, mission)),
        }
    }

    pub fn is_down_at(&self, mission: f64, random: &mut Pcg64) -> bool {
        let (ageing, arguments) = match self {
            Self::Chance(chance) => return random.random::<f64>() < *chance,
            Self::Ageing(ageing, arguments) => (ageing, &arguments[..]),
        };
        match (ageing, arguments) {
            (Ageing::Repaired, &[down, rate, repair]) => {
                let (mut is_down, mut left) = (
                    random.random::<f64>() < down,
                    mission.min(MEMORY / (rate + repair)),
                );
                loop {
                    left -= wait(if is_down { repair } else { rate }, random);
                    if left <= 0.0 {
                        return is_down;
                    }
                    is_down = !is_down;
                }
            }
            (Ageing::Weibull, &[scale, shape, shift]) => {
                shift + scale * wait(1.0, random).powf(1.0 / shape) < mission
            }
            (Ageing::LogNormal, &[mu, sigma, share]) => {
                let level = -(-wait(share, random)).exp_m1();
                (mu + sigma * Normal::standard().inverse_cdf(level)).exp() < mission
            }
            _ => Tests::of(arguments)
                .is_some_and(|tests| is_down_between_tests(&tests, mission, random)),
        }
    }
}

/// Infinite at the rate 0.
fn wait(rate: f64, random: &mut Pcg64) -> f64 {
    if rate > 0.0 {
        -(-random.random::<f64>()).ln_1p() / rate
    } else {
        f64::INFINITY
    }
}

fn is_down_between_tests(tests: &Tests, mission: f64, random: &mut Pcg64) -> bool {
    let mut condition = untested(tests, Condition::Working, tests.first.min(mission), random);
    let starts = (0u64..).map(|count| tests.first + count as f64 * tests.period);
    for start in starts.take_while(|&start| start < mission * (1.0 - 4.0 * f64::EPSILON)) {
        let left = tests.period.min(mission - start);
        if condition == Condition::InRepair {
            condition = untested(tests, condition, left, random);
            continue;
        }
        let length = tests.duration.min(left);
        let has_failed = condition != Condition::Working
            || random.random::<f64>() < tests.breaks
            || wait(tests.rate_in_test, random) < length;
        if mission - start <= tests.duration {
            return has_failed || !tests.works_in_test;
        }
        let found = match has_failed {
            true if random.random::<f64>() < tests.finds => Condition::InRepair,
            true => Condition::FailedInSecret,
            false => Condition::Working,
        };
        condition = untested(tests, found, left - length, random);
    }
    condition != Condition::Working
}

/// After a stretch with no test.
fn untested(
    tests: &Tests,
    mut condition: Condition,
    mut left: f64,
    random: &mut Pcg64,
) -> Condition {
    if condition == Condition::InRepair {
        left -= wait(tests.repair, random);
        if left >= 0.0 {
            condition = if random.random::<f64>() < tests.botches {
                Condition::FailedInSecret
            } else {
                Condition::Working
            };
        }
    }
    match condition {
        Condition::Working if wait(tests.rate, random) < left => Condition::FailedInSecret,
        _ => condition,
    }
}
