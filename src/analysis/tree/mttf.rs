//! The mean time until the top event first holds.

use super::chain::Demand;
use super::figures::{name_races, range};
use super::net::Net;
use super::solver::Solver;
use crate::analysis::{Options, Quantity, Value};
use crate::budget::Exhausted;
use crate::ir::Tree;

/// The integral ends when halving its step changes it by less than this share.
const TOLERANCE: f64 = 1e-9;
const FIRST_STEP: f64 = 0.5;
/// Where the integrand starts: at e^-59 of the shortest time scale.
const FIRST_ARGUMENT: f64 = -4.0;
const FINEST_STEP: f64 = 1e-4;

pub struct Mttf {
    pub quantity: Quantity,
    pub solver: Solver,
}

pub fn mttf(
    tree: &Tree,
    net: &Net,
    earlier: Option<&Solver>,
    options: &Options,
) -> Result<Mttf, Exhausted> {
    let mut solver = if net.is_monotone() {
        Solver::new(
            net,
            Demand {
                times: &[],
                complete: true,
            },
            earlier,
            options,
        )?
    } else {
        Solver::whole(net, earlier, options)?
    };
    // The choices that are best for each time need not be open to one run together.
    if solver.has_choices() && solver.only_chain().is_none() {
        solver = Solver::whole(net, Some(&solver), options)?;
    }
    let (least, mut quantity) = match solver.only_chain() {
        Some((chain, net)) => {
            let ([least, most], races) = chain.mttf();
            let mut quantity = Quantity {
                value: range(least, most, 0.0),
                ..Quantity::exact(0.0, solver.method())
            };
            if let Value::Race { .. } = quantity.value {
                quantity.races = name_races(tree, races.into_iter().map(|race| (race, net)));
            }
            (least, quantity)
        }
        None => {
            let (mean, error) = integrate(&solver, net, options)?;
            let quantity = Quantity::exact(mean, "integral of the reliability");
            (
                mean,
                Quantity {
                    error_bound: mean.is_finite().then_some(error),
                    ..quantity
                },
            )
        }
    };
    if solver.stopped().is_some() {
        let lower = least - quantity.error_bound.take().unwrap_or(0.0);
        quantity.value = Value::Bounds {
            lower,
            upper: f64::INFINITY,
        };
        quantity.races.clear();
    }
    Ok(Mttf { quantity, solver })
}

/// The integral of the reliability, with an estimate of its error. Over `x`, where the time is
/// `exp(x - exp(-x))`, the trapezoid rule doubles its digits as its step halves.
fn integrate(solver: &Solver, net: &Net, options: &Options) -> Result<(f64, f64), Exhausted> {
    if let Some(exhausted) = solver.missing_diagram() {
        return Err(exhausted);
    } else if solver.at(&[f64::INFINITY], options)?[0].most.working > 0.0 {
        return Ok((f64::INFINITY, 0.0));
    } else if net.total_rate() == 0.0 {
        return Ok((0.0, 0.0));
    }
    let (scale, horizon) = (1.0 / net.total_rate(), solver.horizon());
    let mut relative_error: f64 = 0.0;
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
                estimate.most.working
            } else {
                0.0
            };
            sum += last * time * (1.0 + (-x).exp());
            relative_error = relative_error.max(estimate.relative_error);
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
            return Ok((mean, change + mean * relative_error));
        }
    }
}
