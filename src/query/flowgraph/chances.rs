//! The top event's probability without implicants, from whichever engine gets there first.

use super::question::Question;
use super::{constraints, faults};
use crate::diagnostic::codes::flowgraph_analysis::CONTRADICTION;
use crate::engine::forward::{Chances, Setting, Solution, Wide};
use crate::engine::{Failure, Options, Quantity, Value};
use crate::engine::{forward, scenario, wide};
use crate::query::Findings;
use crate::query::sweep::Point;

/// Of the time that the diagram left, the rest goes to the search for implicants.
const SALVAGE_TIME_SHARE: f64 = 0.5;

impl Question<'_> {
    /// The probability, or bounds on it, where the diagram did not fit the limits.
    pub fn salvage_probability(&self, findings: &mut Findings) -> Result<(), Failure> {
        if !self.options.uses(&forward::FORWARD_PASS) {
            return Ok(());
        }
        let budget = self.options.budget.with_time_share(SALVAGE_TIME_SHARE);
        match self.find_probability(
            &Options {
                budget,
                ..self.options.clone()
            },
            false,
            findings,
        ) {
            Err(Failure::Model(fault))
                if self.needs_probabilities() || *fault.code == CONTRADICTION =>
            {
                Err(Failure::Model(fault))
            }
            _ => Ok(()),
        }
    }

    /// Leaves out the diagram where `with_diagram` is false.
    pub fn find_probability(
        &self,
        options: &Options,
        with_diagram: bool,
        findings: &mut Findings,
    ) -> Result<(), Failure> {
        let solution =
            self.with_setting(|setting| forward::probability(setting, options, with_diagram))?;
        self.record(solution, findings)?;
        if let Some(Quantity {
            value: Value::Bounds { lower, upper },
            ..
        }) = findings.probability
            && options.uses(&scenario::IMPORTANCE_SAMPLING)
        {
            findings.estimate =
                scenario::estimate(self.model, self.target, [lower, upper], &options.budget);
        }
        Ok(())
    }

    /// Finds the probability if that takes little more than `work`. Any fault is left for later.
    pub fn try_probability(&self, work: usize, options: &Options, findings: &mut Findings) {
        let mut found = Findings::default();
        if let Some(solution) =
            self.with_setting(|setting| forward::probability_within(setting, options, work))
            && self.record(solution, &mut found).is_ok()
        {
            *findings = found;
        }
    }

    fn with_setting<T>(&self, solve: impl FnOnce(Setting) -> T) -> T {
        let points = &Vec::from_iter(self.points().into_iter().map(Point::values));
        solve(Setting {
            flowgraph: &self.model.flowgraph,
            target: self.target,
            points,
        })
    }

    fn record(&self, solution: Solution, findings: &mut Findings) -> Result<(), Failure> {
        let (model, query, sweep) = (self.model, self.query, self.points());
        let (points, method, stopped) = match solution {
            Solution::Found {
                points,
                method,
                stopped,
            } => (points, method, stopped),
            Solution::Unweighted(nodes) => {
                return Err(faults::no_probabilities(&model.flowgraph, query, &nodes).into());
            }
        };
        for (point, chances) in sweep.into_iter().zip(points) {
            match chances {
                Chances::Contradictory => {
                    return Err(self.contradiction());
                }
                Chances::Improbable => {
                    return Err(constraints::improbable(&self.constraints(), &point.named()).into());
                }
                Chances::Known {
                    top,
                    constraints,
                    certainty,
                } if !point.is_swept() => {
                    findings.probability = Some(Quantity {
                        value: top,
                        ..Quantity::exact(0.0, method)
                    });
                    findings
                        .warnings
                        .extend(certainty.map(|holds| faults::certain_top(self, holds)));
                    if let Some(kept) = constraints.filter(|_| !self.constraints().is_empty()) {
                        record_constraint_probability(kept, findings);
                    }
                }
                Chances::Known { top, .. } => findings.sweep.push(point.row(Some(top))),
            }
        }
        findings.stopped = findings.stopped.or(stopped);
        Ok(())
    }
}

/// Whether the probability was found by one of these methods.
pub fn is_by(findings: &Findings, methods: &[&str]) -> bool {
    (findings.probability.iter()).any(|quantity| methods.contains(&quantity.method.as_str()))
}

pub fn is_wide(findings: &Findings) -> bool {
    is_by(findings, &[wide::BY_ELIMINATION, wide::BY_DENSE_PASS])
}

pub fn record_constraint_probability(probability: Wide, findings: &mut Findings) {
    if findings.constraint_probability.is_some() {
        return;
    }
    findings.constraint_probability = Some(probability.rounded().min(1.0));
    if probability.rounded() < f64::MIN_POSITIVE && !probability.is_zero() {
        // A logarithm just under a whole number would show as 10.000.
        let power = (probability.log10() + 1e-5).floor();
        let digits = 10f64.powf(probability.log10() - power);
        findings.notes.push(format!("The constraints' own probability is {digits:.4}e{power}, too small to be given as a number."));
    }
}
