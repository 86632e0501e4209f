//! The mean time until the top event first holds.

use super::case::Case;
use super::dynamic_tree::{name_races, range};
use super::knots::{distinct, knots};
use super::over_time;
use super::reading::At;
use super::study::Study;
use crate::budget::Exhausted;
use crate::engine::dynamic_tree::{Estimate, Solver};
use crate::engine::markov::Demand;
use crate::engine::{Failure, Options, Quantity, Value, quadrature};
use crate::ir::{Tree, Values};
use crate::lower::tree::Net;
use crate::query::Findings;

/// The integral ends when halving its step changes it by less than this share.
const TOLERANCE: f64 = 1e-9;
const FIRST_STEP: f64 = 0.5;
/// Where the integrand starts: at e^-59 of the shortest time scale.
const FIRST_ARGUMENT: f64 = -4.0;
const FINEST_STEP: f64 = 1e-4;

/// What is left of the integral is dropped where the time, times the reliability, falls below this
/// share of its peak.
const NEGLIGIBLE: f64 = 1e-14;

impl Study<'_> {
    /// Each phase has its own, as a mean of them would say nothing.
    pub fn find_mttf(&self, options: &Options, slots: &mut [Findings]) -> Result<(), Failure> {
        let points = Vec::from_iter(self.points().into_iter().map(|point| point.values()));
        for (place, case) in self.cases.iter().enumerate() {
            let (findings, mut base) = (&mut slots[self.first_slot(place)], None);
            for (point, values) in points.iter().enumerate() {
                options
                    .budget
                    .report("sweeping", point as u64, points.len() as u64 - 1);
                let options = &options.with_time_share(if point == 0 && points.len() > 1 {
                    0.5
                } else {
                    1.0
                });
                let found = match case.timed_laws().next() {
                    Some(_) => of_wear(case, values, options),
                    None => {
                        let earlier = base
                            .as_ref()
                            .or(case.dynamic_trees().first().and_then(|tree| tree.solver()));
                        let found = mttf(
                            &case.forest().tree,
                            &case.net_at(0, At::new(values, &[0.0]), 0.0),
                            earlier,
                            options,
                        );
                        found.map_err(Failure::from).map(|found| {
                            findings.stopped = findings.stopped.or(found.stopped);
                            base.get_or_insert(found.solver);
                            found.quantity
                        })
                    }
                };
                match (
                    findings.keep(
                        found,
                        if point == 0 {
                            "The MTTF"
                        } else {
                            "Part of the sweep"
                        },
                    )?,
                    point,
                ) {
                    (None, _) => break,
                    (found, 0) => findings.mttf = found,
                    (Some(found), _) => findings.sweep[point - 1].mttf = Some(found.value),
                }
            }
            if findings.mttf.is_some() && !case.net.is_monotone() {
                findings.note("The top event can hold and then cease to. The MTTF is the mean time until it first holds.");
            }
        }
        Ok(())
    }
}

/// With laws of time, none of which lets an event come back.
fn of_wear(case: &Case, values: &Values, options: &Options) -> Result<Quantity, Failure> {
    let reliability = |at: At| {
        Ok::<_, Failure>(Vec::from_iter(
            case.outputs(&[at], options)?
                .iter()
                .map(|row| row[0].working.to_vec()),
        ))
    };
    let mut quantity = Quantity::exact(f64::INFINITY, "integral of the reliability");
    let in_the_end = reliability(At {
        values,
        times: &[0.0],
        is_settled: true,
    })?
    .remove(0);
    if in_the_end[0] > 0.0 {
        return Ok(quantity);
    }
    // Times that double, from a negligible one until the reliability is spent.
    let (mut times, mut peak) = (vec![NEGLIGIBLE.powi(2)], 0f64);
    let side = usize::from(in_the_end[1] == 0.0);
    while let Some(&time) = times.last().filter(|time| time.is_finite()) {
        let area = time * reliability(At::new(values, &[time]))?[0][side];
        peak = peak.max(area);
        if area <= NEGLIGIBLE * peak {
            break;
        }
        times.push(2.0 * time);
    }
    let end = Some(times[times.len() - 1])
        .filter(|end| end.is_finite())
        .ok_or(Exhausted::Capacity)?;
    times.retain(|&time| time > NEGLIGIBLE * peak);
    times.extend(knots(case, values, end, false)?);
    let integrand = |times: &[f64]| reliability(At::new(values, times));
    let integrals = quadrature::integrate(
        &distinct(times),
        over_time::TOLERANCE,
        &options.budget,
        integrand,
    )?;
    let (lower, upper) = (
        integrals[0].value,
        if side == 1 {
            integrals[1].value
        } else {
            f64::INFINITY
        },
    );
    quantity.value = if lower < upper {
        Value::Bounds { lower, upper }
    } else {
        Value::Exact(upper)
    };
    (quantity.error_bound, quantity.error_is_estimate) = (Some(integrals[0].error), true);
    Ok(quantity)
}

struct Mttf {
    quantity: Quantity,
    solver: Solver,
    stopped: Option<Exhausted>,
}

fn mttf(
    tree: &Tree,
    net: &Net,
    earlier: Option<&Solver>,
    options: &Options,
) -> Result<Mttf, Exhausted> {
    if !net.is_monotone() {
        return solve(tree, net, Solver::whole(net, earlier, options)?, options);
    }
    let solver = Solver::new(
        net,
        Demand {
            times: &[],
            complete: true,
        },
        earlier,
        options,
    )?;
    let mut result = solve(tree, net, solver, options)?;
    // Where the choices that are best differ from time to time, no one run can make them all, and
    // the integrals are only bounds.
    if let (Value::Bounds { .. }, None) = (result.quantity.value, result.stopped) {
        let whole = Solver::whole(net, Some(&result.solver), options);
        match whole.and_then(|whole| whole.stopped().map_or(Ok(whole), Err)) {
            Ok(whole) => return solve(tree, net, whole, options),
            Err(exhausted) => result.stopped = Some(exhausted),
        }
    }
    Ok(result)
}

fn solve(tree: &Tree, net: &Net, solver: Solver, options: &Options) -> Result<Mttf, Exhausted> {
    let stopped = solver.stopped();
    let mut quantity = Quantity::exact(0.0, "integral of the reliability");
    let (mut lower, mut upper, mut only_bounds) = (0.0, f64::INFINITY, stopped.is_some());
    if let Some((chain, net)) = solver.only_chain() {
        let ([least, most], races) = chain.mttf();
        lower = least;
        quantity = Quantity {
            value: range(least, most, 0.0),
            races: name_races(tree, races.into_iter().map(|race| (race, net))),
            ..Quantity::exact(0.0, solver.method())
        };
    } else if solver.missing_diagram().is_none() {
        let least = integrate(&solver, net, |estimate| estimate.most.working, options)?;
        let mut most = least;
        if solver.has_choices() && stopped.is_none() {
            most = integrate(&solver, net, |estimate| estimate.least.working, options)?;
            only_bounds = !(least.by_series && most.by_series);
            upper = most.mean * (1.0 + most.relative_error);
        }
        lower = least.mean * (1.0 - least.relative_error);
        let relative_error = least.relative_error.max(most.relative_error);
        let finite = [most.mean, least.mean]
            .into_iter()
            .find(|mean| mean.is_finite());
        quantity.value = range(least.mean, most.mean, relative_error);
        quantity.races = name_races(tree, solver.deciding_races());
        quantity.error_bound = finite
            .filter(|_| !only_bounds)
            .map(|mean| mean * relative_error);
        quantity.error_is_estimate = true;
    }
    if only_bounds {
        quantity.value = Value::Bounds { lower, upper };
    }
    if !matches!(quantity.value, Value::Race { .. }) {
        quantity.races.clear();
    }
    Ok(Mttf {
        quantity,
        solver,
        stopped,
    })
}

#[derive(Clone, Copy)]
struct Integral {
    mean: f64,
    relative_error: f64,
    /// Uniformisation gave every value, which proves that fixed choices are best at all times.
    by_series: bool,
}

/// Over `x`, where the time is `exp(x - exp(-x))`, the trapezoid rule doubles its digits as its
/// step halves.
fn integrate(
    solver: &Solver,
    net: &Net,
    reliability: fn(&Estimate) -> f64,
    options: &Options,
) -> Result<Integral, Exhausted> {
    let mut integral = Integral {
        mean: 0.0,
        relative_error: 0.0,
        by_series: true,
    };
    if reliability(&solver.at(&[f64::INFINITY], options)?[0]) > 0.0 {
        return Ok(Integral {
            mean: f64::INFINITY,
            ..integral
        });
    } else if net.total_rate() == 0.0 {
        return Ok(integral);
    }
    let (scale, horizon) = (1.0 / net.total_rate(), solver.horizon());
    // The sum of the integrand over `arguments`, and the reliability at the last.
    let mut sum_over = |arguments: &[f64]| -> Result<(f64, f64), Exhausted> {
        let times: Vec<f64> = arguments
            .iter()
            .map(|x| (scale * (x - (-x).exp()).exp()).min(f64::MAX))
            .collect();
        let (mut sum, mut last) = (0.0, 0.0);
        for ((x, time), estimate) in arguments
            .iter()
            .zip(&times)
            .zip(solver.at(&times, options)?)
        {
            last = if *time < f64::MAX {
                reliability(&estimate)
            } else {
                0.0
            };
            sum += last * time * (1.0 + (-x).exp());
            integral.relative_error = integral.relative_error.max(estimate.relative_error);
            integral.by_series &= !estimate.estimated;
        }
        Ok((sum, last))
    };
    let arguments = |first: f64, count: usize, step: f64| -> Vec<f64> {
        (0..count)
            .map(|place| FIRST_ARGUMENT + (first + place as f64) * step)
            .collect()
    };
    let (mut step, mut count, mut sum) = (FIRST_STEP, 0, 0.0);
    loop {
        let (more, reliability) = sum_over(&arguments(count as f64, 2, step))?;
        (sum, count) = (sum + more, count + 2);
        // That is the most that the rest of the integral can be.
        if reliability * horizon <= 1e-4 * TOLERANCE * sum * step {
            break;
        }
    }
    loop {
        let coarse = sum * step;
        sum += sum_over(&arguments(0.5, count - 1, step))?.0;
        (step, count) = (step / 2.0, 2 * count - 1);
        let (mean, change) = (sum * step, (sum * step - coarse).abs());
        if change <= TOLERANCE * mean || step < FINEST_STEP {
            let relative_error = integral.relative_error + change / mean.max(f64::MIN_POSITIVE);
            return Ok(Integral {
                mean,
                relative_error,
                ..integral
            });
        }
    }
}
