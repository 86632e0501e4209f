//! Probabilities and frequencies: at the query's times, along its sweep, and over samples.

use super::over_time;
use super::reading::At;
use super::study::{Figure, HEADLINE, Study};
use crate::budget::Exhausted;
use crate::engine::{Failure, Options, Value};
use crate::ir::{Demand, Find, FlowgraphTarget, Formula, Time, Top, Values};
use crate::lower::flowgraph::sliding;
use crate::query::Findings;
use crate::query::uncertainty::Sampler;

impl Study<'_> {
    /// Whether a slot has a probability, and whether it has a frequency.
    pub fn forms(&self, slot: usize) -> [bool; 2] {
        let (plant, outcome) = (&self.first().plant, self.outcome(slot));
        [plant.has_probability(outcome), plant.has_frequency(outcome)]
    }

    pub fn find_probability(
        &self,
        options: &Options,
        slots: &mut [Findings],
    ) -> Result<(), Failure> {
        let (times, mission) = (self.first().times(), self.first().mission());
        let swept = Vec::from_iter(
            self.values[1..]
                .iter()
                .map(|values| At::new(values, mission)),
        );
        // The solver of a dynamic tree may fit at one point and not at the next. A static tree has its
        // diagram or its bounds for all at once.
        let (together, apart) = swept.split_at(if self.first().net.is_static() {
            swept.len()
        } else {
            0
        });
        let rows = self.figures(
            &[&[At::new(&self.values[0], times)], together].concat(),
            options,
        )?;
        let (of_times, mut of_sweep) = (&rows[..times.len()], rows[times.len()..].to_vec());
        for (done, &at) in (0..).zip(apart) {
            options.budget.report("sweeping", done, apart.len() as u64);
            let Some(row) = slots[0].keep(self.figures(&[at], options), "Part of the sweep")?
            else {
                break;
            };
            of_sweep.extend(row);
        }
        let is_unavailability = self.first().laws().any(|(_, law)| law.recovers());
        for (slot, findings) in slots.iter_mut().enumerate() {
            self.record(slot, of_times, findings);
            findings.is_unavailability = is_unavailability;
            let forms = self.forms(slot);
            for (point, row) in findings.sweep.iter_mut().zip(&of_sweep) {
                [point.probability, point.frequency] =
                    [0, 1].map(|form| forms[form].then_some(row[slot][form].value));
            }
        }
        Ok(())
    }

    fn record(&self, slot: usize, rows: &[Vec<Figure>], findings: &mut Findings) {
        let (cases, terms, times) = (
            self.cases_of(slot, &self.values[0]),
            &self.outcome(slot).terms,
            self.first().times(),
        );
        let [probability, frequency] = [0, 1].map(|form| {
            let values = || rows.iter().map(|row| row[slot][form].value);
            let mut quantity = rows[rows.len() - 1][slot][form].quantity(&cases[0].0.method(terms));
            quantity.races = cases
                .iter()
                .flat_map(|(case, _)| case.races(terms, values()))
                .collect();
            let curve = times
                .iter()
                .copied()
                .zip(values())
                .filter(|_| times.len() > 1)
                .collect();
            self.forms(slot)[form].then_some((quantity, curve)).unzip()
        });
        (findings.probability, findings.curve) = (probability.0, probability.1.unwrap_or_default());
        (findings.frequency, findings.frequency_curve) =
            (frequency.0, frequency.1.unwrap_or_default());
    }

    /// For a formula that reads the tree: its probability for each horizon.
    pub fn find_curve(&self, options: &Options, slots: &mut [Findings]) -> Result<(), Failure> {
        let (Some(mut runs), Top::Formula(top)) = (self.first().runs(), &self.target.top) else {
            return Ok(());
        };
        let events = self
            .first()
            .plant
            .whens
            .iter()
            .map(|&when| self.first().plant.formula(when).clone());
        let all = Formula::And(events.chain([top.clone()]).collect());
        let target = FlowgraphTarget {
            top: all,
            start: runs.start,
            given: self.target.given.clone(),
        };
        slots.iter_mut().for_each(|findings| findings.curve.clear());
        for steps in sliding::reach(&self.model.flowgraph, &target)..=target.start.unsigned_abs() {
            runs.start = -(steps as Time);
            for values in runs
                .extended(&[self.model.params.values()], options)?
                .iter()
                .flatten()
            {
                let row = self
                    .figures(&[At::new(values, self.first().mission())], options)?
                    .remove(0);
                slots.iter_mut().zip(row).for_each(|(findings, figure)| {
                    findings.curve.push((steps.into(), figure[0].value))
                });
            }
        }
        Ok(())
    }

    pub fn sampler(&self) -> Sampler<'_> {
        let mut sampler = Sampler::new(
            self.model,
            self.query,
            self.cases.iter().flat_map(|case| case.numbers()),
        );
        if self.wants(Find::Uncertainty) {
            let formulas = self
                .first()
                .timed_laws()
                .filter(|(_, number)| number.ageing().is_none());
            sampler.demands = formulas
                .map(|(_, number)| Demand {
                    number: number.clone(),
                    least: 0.0,
                    most: 1.0,
                    slack: 0.0,
                })
                .collect();
        }
        sampler
    }

    pub fn find_uncertainty(
        &self,
        options: &Options,
        slots: &mut [Findings],
    ) -> Result<(), Failure> {
        let kinds = Vec::from_iter(
            [Find::Probability]
                .into_iter()
                .chain(self.wants(Find::Average).then_some(Find::Average)),
        );
        let mission = self.first().mission();
        // Bounds are no sample of a figure.
        let most = |value: Value| match value {
            Value::Bounds { .. } => Err(self.stopped().unwrap_or(Exhausted::Capacity)),
            value => Ok(value.ends().1),
        };
        slots[0]
            .headline()
            .map(|each| most(each.value))
            .transpose()?;
        let evaluate = |points: &[Values]| {
            let points = self.first().extended(points, options)?;
            let rows = self.figures(
                &Vec::from_iter(points.iter().map(|values| At::new(values, mission))),
                options,
            )?;
            let mut figures = Vec::with_capacity(points.len() * kinds.len() * self.slots());
            for (values, row) in points.iter().zip(rows) {
                let averages = self
                    .wants(Find::Average)
                    .then(|| over_time::average(self, values, options))
                    .transpose()?;
                for reading in row
                    .iter()
                    .map(|figure| &figure[HEADLINE])
                    .chain(averages.iter().flatten())
                {
                    figures.push(most(reading.value)?);
                }
            }
            Ok(figures)
        };
        let found =
            self.sampler()
                .run(kinds.len() * self.slots(), mission[0], &evaluate, options)?;
        for (place, uncertainty) in found.into_iter().enumerate() {
            slots[place % self.slots()]
                .uncertainty
                .push((kinds[place / self.slots()], uncertainty));
        }
        if slots
            .iter()
            .filter_map(Findings::headline)
            .any(|each| matches!(each.value, Value::Race { .. }))
        {
            slots[0].note("Where a race decides, each sample is the most that it can be.");
        }
        Ok(())
    }
}
