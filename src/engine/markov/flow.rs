//! Solves a chain's equations: by uniformisation as far as that is quick, and then by collocation.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::collocation::integrate;
use super::equations::{Equations, Reading};
use super::uniformisation::{Series, TRUNCATION, values_at};
use crate::budget::{Budget, Exhausted};

/// Uniformisation takes about the fastest rate times the time in steps. Past this it is too slow.
const STIFF: f64 = 20_000.0;
/// The share of the fastest time scale over which no best choice is expected to change.
const INSTANT: f64 = 1e-5;

pub(super) struct Flow {
    pub equations: Equations,
    series: Mutex<Series>,
}

impl From<Equations> for Flow {
    fn from(equations: Equations) -> Self {
        let series = Mutex::default();
        Self { equations, series }
    }
}

impl Flow {
    /// For ascending `times`.
    pub fn at(&self, times: &[f64], budget: &Budget) -> Result<Vec<Reading>, Exhausted> {
        let (equations, mut series) = (&self.equations, self.series());
        let mut readings = Vec::new();
        for &time in times
            .iter()
            .take_while(|&&time| equations.fastest * time <= STIFF)
        {
            let Some(values) = series.at(equations, equations.fastest * time, budget)? else {
                break;
            };
            readings.push(Reading {
                values,
                relative_error: TRUNCATION,
                estimated: false,
            });
        }
        let end = equations.end();
        let rest: Vec<f64> = times[readings.len()..]
            .iter()
            .map(|time| time.min(end))
            .collect();
        if let Some(&first) = rest.first() {
            let has_choices = equations.rules.iter().any(|rule| rule.is_choice());
            let start =
                first.min(1.0 / equations.fastest) * if has_choices { INSTANT } else { 1.0 };
            let values = values_at(equations, equations.fastest * start, budget)?;
            let mut observe = |values: &[f64]| series.note_choices(equations, values);
            readings.extend(integrate(
                equations,
                values,
                start,
                &rest,
                &mut observe,
                budget,
            )?);
        }
        Ok(readings)
    }

    /// The nodes whose options have been seen to differ.
    pub fn deciding_choices(&self) -> Vec<usize> {
        self.series().deciding.iter().copied().collect()
    }

    fn series(&self) -> MutexGuard<'_, Series> {
        self.series.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
