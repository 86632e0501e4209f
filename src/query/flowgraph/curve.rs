//! The top event's probability for each horizon up to the query's own.

use super::question::Question;
use crate::engine::forward::{self, Chances, Setting, Solution, Weight};
use crate::engine::{Failure, Value};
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
        if let Some(Sliding { flowgraph, verdict }) =
            &Sliding::new(flowgraph, self.target).filter(|_| reach <= MOST_REACH)
        {
            let target = &FlowgraphTarget {
                top: Formula::And(Vec::new()),
                start,
                given: Vec::new(),
            };
            let masses = forward::marginals(
                Setting {
                    flowgraph,
                    target,
                    points,
                },
                &[*verdict],
                self.options,
            )?;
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
            } = forward::probability(
                Setting {
                    flowgraph,
                    target,
                    points,
                },
                self.options,
                true,
            )? && let Chances::Known { top, .. } = points[0]
            {
                findings.curve.push((f64::from(steps), top));
                findings.stopped = findings.stopped.or(stopped);
            }
        }
        Ok(())
    }
}
