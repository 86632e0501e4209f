//! The figures that are means over time: `average`, `failure_frequency` and `steady_state`.

use super::knots::{self, INSTANT, knots};
use super::mistakes;
use super::reading::{At, Reading};
use super::study::{HEADLINE, Study};
use crate::engine::quadrature::{Integral, integrate};
use crate::engine::{Failure, Options, Value};
use crate::ir::{Find, Law, Values};
use crate::query::Findings;

/// The estimate of the error is brought below this share. The true error is far smaller.
pub const TOLERANCE: f64 = 1e-8;
/// How many of the longest period of tests a common period may take.
const MOST_CYCLES: u32 = 10_000;

impl Study<'_> {
    pub fn find_mean(
        &self,
        find: Find,
        options: &Options,
        slots: &mut [Findings],
    ) -> Result<(), Failure> {
        for (point, values) in self.values.iter().enumerate() {
            let (readings, method) = match find {
                Find::Average => (average(self, values, options)?, "integral over time"),
                Find::SteadyState => steady_state(self, values, options)?,
                _ => (
                    failure_frequency(self, values, options)?,
                    "rise of the unavailability, and its restorations",
                ),
            };
            for (findings, reading) in slots.iter_mut().zip(readings) {
                match point.checked_sub(1) {
                    None => findings.means.push((find, reading.quantity(method))),
                    Some(swept) => findings.sweep[swept].means.push((find, reading.value)),
                }
            }
        }
        if find == Find::FailureFrequency
            && headlines(self, At::new(&self.values[0], &[0.0]), options)?[0][0]
                .value
                .ends()
                .1
                > 0.0
        {
            slots[0].note("The top event may hold at time 0. The failure frequency counts only the failures after that.");
        }
        Ok(())
    }
}

fn headlines(study: &Study, at: At, options: &Options) -> Result<Vec<Vec<Reading>>, Failure> {
    let rows = study.figures(&[at], options)?.into_iter();
    Ok(rows
        .map(|row| row.into_iter().map(|figure| figure[HEADLINE]).collect())
        .collect())
}

/// For each slot, from 0 to the mission time.
pub fn average(study: &Study, values: &Values, options: &Options) -> Result<Vec<Reading>, Failure> {
    mean(study, At::new(values, study.first().mission()), options)
}

/// From 0 to the one time of `at`.
fn mean(study: &Study, at: At, options: &Options) -> Result<Vec<Reading>, Failure> {
    let end = at.times[0];
    if end == 0.0 {
        return Ok(headlines(study, at, options)?.remove(0));
    }
    // The kind of each value, and its relative error, are the worst at any time.
    let worst = std::cell::RefCell::new(vec![(Value::Exact(0.0), 0f64); study.slots()]);
    let integrand = |times: &[f64]| {
        let rows = headlines(study, At { times, ..at }, options)?;
        for row in &rows {
            for ((kind, error), reading) in worst.borrow_mut().iter_mut().zip(row) {
                *kind = kind.between(reading.value, 0.0, 0.0);
                *error = error.max(reading.error / reading.value.ends().1);
            }
        }
        Ok::<_, Failure>(Vec::from_iter(rows.iter().map(|row| {
            Vec::from_iter(
                row.iter()
                    .flat_map(|reading| <[f64; 2]>::from(reading.value.ends())),
            )
        })))
    };
    let integrals = integrate(
        &knots(study.first(), at.values, end, at.is_settled)?,
        TOLERANCE,
        &options.budget,
        integrand,
    )?;
    let reading = |(ends, (kind, error)): (&[Integral], (Value, f64))| {
        let (least, most) = (ends[0].value / end, ends[1].value / end);
        // The order that is worst may differ from time to time, so the ends of a race are only bounds.
        let kind = if least < most {
            Value::Bounds {
                lower: least,
                upper: most,
            }
        } else {
            kind
        };
        Reading {
            value: kind.between(kind, least, most),
            error: ends[1].error / end + error * most,
            is_estimate: true,
            ..Reading::ZERO
        }
    };
    Ok(integrals
        .chunks(2)
        .zip(worst.into_inner())
        .map(reading)
        .collect())
}

fn steady_state(
    study: &Study,
    values: &Values,
    options: &Options,
) -> Result<(Vec<Reading>, &'static str), Failure> {
    let periods = Vec::from_iter(
        knots::tests(study.first(), values)
            .iter()
            .map(|tests| tests.period),
    );
    let Some(longest) = periods.iter().copied().reduce(f64::max) else {
        return Ok((
            mean(
                study,
                At {
                    values,
                    times: &[0.0],
                    is_settled: true,
                },
                options,
            )?,
            "limit of each law",
        ));
    };
    let is_common = |cycle: &f64| {
        periods
            .iter()
            .all(|period| (cycle / period - (cycle / period).round()).abs() <= 1e-9)
    };
    let cycle = (1..=MOST_CYCLES)
        .map(|count| f64::from(count) * longest)
        .find(is_common)
        .ok_or_else(|| mistakes::no_common_period(study.query))?;
    Ok((
        mean(
            study,
            At {
                values,
                times: &[cycle],
                is_settled: true,
            },
            options,
        )?,
        "mean over one common period of the tests",
    ))
}

/// Without negations, each failure of the top event either lasts to the end or is undone when an event
/// is restored. So their mean number is the rise of the unavailability plus the restorations: an
/// event's Birnbaum measure times its flow of repairs, and the drop at each test that repairs at once.
fn failure_frequency(
    study: &Study,
    values: &Values,
    options: &Options,
) -> Result<Vec<Reading>, Failure> {
    let (first, end) = (study.first(), study.first().mission()[0]);
    let knots = knots(first, values, end, false)?;
    let at_once = knots::tests(first, values)
        .into_iter()
        .filter(|tests| tests.repair.is_infinite());
    let tests = knots::distinct(
        at_once
            .flat_map(|tests| knots::instants(&tests, end, false))
            .filter(|&time| time > 0.0)
            .collect(),
    );
    let around = tests
        .iter()
        .flat_map(|test| [test * (1.0 - INSTANT / 8.0), test * (1.0 + INSTANT / 8.0)]);
    let times = Vec::from_iter([0.0].into_iter().chain(around).chain([end]));
    // Each pair of times spans a stretch without such a test.
    let rows = headlines(study, At::new(values, &times), options)?;
    let flow = |times: &[f64]| {
        let mut rows = vec![vec![0.0; study.slots()]; times.len()];
        for slot in 0..study.slots() {
            for (case, fraction) in study.cases_of(slot, values) {
                let repaired: Vec<_> = case
                    .timed_laws()
                    .filter_map(|(event, number)| Some((event, number.ageing_at(values)?)))
                    .collect();
                for ((row, &time), effects) in rows.iter_mut().zip(times).zip(case.effects(
                    0,
                    At::new(values, times),
                    &Law::recovers,
                    options,
                )?) {
                    let flows = repaired.iter().filter_map(|(event, (ageing, arguments))| {
                        Some(
                            effects.of_events.get(event)?.birnbaum
                                * ageing.restoration(arguments, time),
                        )
                    });
                    row[slot] += fraction * flows.sum::<f64>();
                }
            }
        }
        Ok::<_, Failure>(rows)
    };
    let restorations = match first.laws().any(|(_, law)| law.recovers()) {
        true => integrate(&knots, TOLERANCE, &options.budget, flow)?,
        false => vec![Integral::default(); study.slots()],
    };
    let reading = |(slot, restored): (usize, Integral)| {
        let (mut count, mut error) = (restored.value, restored.error);
        for stretch in rows.chunks(2) {
            let (Value::Exact(from), Value::Exact(to)) =
                (stretch[0][slot].value, stretch[1][slot].value)
            else {
                return Err(study
                    .stopped()
                    .map_or_else(|| mistakes::race_in_frequency(study.query), Failure::from));
            };
            (count, error) = (
                count + to - from,
                error + stretch[0][slot].error + stretch[1][slot].error,
            );
        }
        Ok(Reading {
            value: Value::Exact(count.max(0.0) / end),
            error: error / end,
            is_estimate: true,
            ..Reading::ZERO
        })
    };
    restorations.into_iter().enumerate().map(reading).collect()
}
