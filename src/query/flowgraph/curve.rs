//! The top event's probability for each horizon up to the query's own.

use super::chances::is_by;
use super::question::Question;
use crate::budget::Exhausted;
use crate::engine::forward::{self, Chances, Marginals, Repeated, Setting, Solution, Weight};
use crate::engine::{Failure, Value, wide};
use crate::ir::{FlowgraphTarget, Formula, Time};
use crate::lower::flowgraph::sliding::{self, HIT, MISS, Sliding};
use crate::query::Findings;

/// A pass must remember each step that the fixed times reach back. Past a byte of those, solving
/// each horizon by itself is the safer way.
const MOST_REACH: u32 = 8;

impl Question<'_> {
    /// A horizon at which the constraints have probability 0 has no point.
    pub fn find_curve(&self, findings: &mut Findings) -> Result<(), Failure> {
        let (flowgraph, start) = (&self.model.flowgraph, self.target.start);
        let (reach, points) = (
            sliding::reach(flowgraph, self.target),
            &[self.model.params.values()],
        );
        let setting = Setting {
            flowgraph,
            target: self.target,
            points,
        };
        if reach <= MOST_REACH
            && let Some(masses) =
                self.verdicts(setting, is_by(findings, &[wide::BY_ELIMINATION]))?
        {
            for (steps, masses) in (0..).zip(&masses[0]).skip(reach as usize) {
                let kept = masses[HIT].plus(masses[MISS]);
                findings.curve.extend(
                    (!kept.is_zero())
                        .then(|| (f64::from(steps), Value::Exact(masses[HIT].over(kept)))),
                );
            }
            return Ok(());
        }
        for steps in reach..=start.unsigned_abs() {
            let target = &FlowgraphTarget {
                start: -(steps as Time),
                ..self.target.clone()
            };
            if let Solution::Found {
                points, stopped, ..
            } = forward::probability(Setting { target, ..setting }, self.options, true)?
                && let Chances::Known { top, .. } = points[0]
            {
                findings.curve.push((f64::from(steps), top));
                findings.stopped = findings.stopped.or(stopped);
            }
        }
        Ok(())
    }

    /// The masses of the verdict at each step, from one pass. Elimination carries the top event from
    /// part to part, and would have to carry it for all steps at once, which is seldom the cheaper way.
    fn verdicts(&self, own: Setting, is_eliminated: bool) -> Result<Option<Marginals>, Exhausted> {
        let Some(Sliding { flowgraph, verdict }) = &Sliding::new(own.flowgraph, own.target) else {
            return Ok(None);
        };
        let target = &FlowgraphTarget {
            top: Formula::And(Vec::new()),
            start: own.target.start,
            given: Vec::new(),
        };
        let sliding = Setting {
            flowgraph,
            target,
            ..own
        };
        if !is_eliminated {
            return forward::marginals(sliding, &[*verdict], self.options).map(Some);
        }
        // The horizons are half as long as the query's on average.
        let runs = target.start.unsigned_abs() as usize / 2;
        Repeated::new(own, self.options)?.marginals(sliding, *verdict, runs)
    }
}
