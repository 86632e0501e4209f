//! Combines the modules' outcomes into the probability of the top event.

use super::Solver;
use super::static_part::{Leaf, draws};
use crate::budget::Exhausted;
use crate::engine::Options;
use crate::engine::markov::{Snapshot, poisson_weights};
use crate::engine::static_tree::{Chance, Cofactors, bounds, simplified};
use crate::ir::ElementId;
use crate::lower::tree::Kind;

/// The top event at one time.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    /// The least over all races or, where a limit stopped the work, a lower bound on that.
    pub least: Chance,
    pub most: Chance,
    pub relative_error: f64,
    /// Whether `relative_error` is an estimate, and no bound.
    pub estimated: bool,
}

/// That an event that is always active has failed by itself.
pub fn event_chance(kind: Kind, time: f64) -> Chance {
    let (mean, phases) = match kind {
        Kind::Coin { up, down } => {
            return Chance {
                failed: up.value,
                working: down.value,
            };
        }
        Kind::Timer { rate, phases, .. } if rate.value > 0.0 => {
            (rate.value * time, phases as usize)
        }
        _ => (0.0, 1),
    };
    if phases == 1 || mean > 10.0 * phases as f64 + 1000.0 {
        return Chance {
            failed: -(-mean).exp_m1(),
            working: (-mean).exp(),
        };
    }
    let (first, weights) = poisson_weights(mean);
    let (fewer, enough) = weights.split_at(phases.saturating_sub(first).min(weights.len()));
    let sum = |weights: &[f64]| {
        weights
            .iter()
            .fold(0.0, |sum, weight| sum + weight)
            .min(1.0)
    };
    Chance {
        failed: sum(enough),
        working: sum(fewer),
    }
}

fn chance_of(failed: f64) -> Chance {
    let failed = failed.clamp(0.0, 1.0);
    Chance {
        failed,
        working: 1.0 - failed,
    }
}

/// The state of the static part's leaves at one time, with races settled one way.
pub struct Point {
    pub time: f64,
    /// For each module.
    pub draws: Vec<Vec<Chance>>,
    /// Of the event that is conditioned on, if there is one.
    pub pivot_failed: bool,
}

impl Solver {
    /// For ascending times, or for the one time infinity.
    pub fn at(&self, times: &[f64], options: &Options) -> Result<Vec<Estimate>, Exhausted> {
        let snapshots = self.snapshots(times, options)?;
        let is_cut_short = self.chains().any(|(chain, _)| chain.stopped.is_some());
        let is_monotone = self.split.net.is_monotone();
        let mut sides: Vec<fn(&Snapshot) -> &Vec<f64>> = vec![|snapshot| &snapshot.least];
        if is_cut_short && is_monotone {
            sides.push(|snapshot| &snapshot.worst);
        } else if self.has_choices() {
            sides.push(|snapshot| &snapshot.most);
        }
        let mut points = Vec::new();
        for (&time, snapshots) in times.iter().zip(&snapshots) {
            points.extend(sides.iter().map(|&side| self.point(time, snapshots, side)));
        }
        let ranges = self.ranges(&points, options)?;
        let estimate = |(snapshots, ranges): (&Vec<Snapshot>, &[[Chance; 2]])| {
            let (mut least, mut most) = (ranges[0][0], ranges[ranges.len() - 1][1]);
            let of_parts = || self.parts.iter().map(|part| &snapshots[part.engine]);
            if is_cut_short && !is_monotone {
                let unexplored: f64 = of_parts().map(|snapshot| snapshot.unexplored).sum();
                (least, most) = (
                    chance_of(least.failed - unexplored),
                    chance_of(most.failed + unexplored),
                );
            }
            // The top event is a sum of products with one factor from each module.
            let error = |snapshot: &Snapshot| {
                snapshot.relative_error
                    + if is_cut_short {
                        0.0
                    } else {
                        snapshot.relative_gap()
                    }
            };
            let relative_error = of_parts().map(error).fold(0.0, |sum, error| sum + error);
            Estimate {
                least,
                most,
                relative_error,
                estimated: of_parts().any(|snapshot| snapshot.estimated),
            }
        };
        Ok(snapshots
            .iter()
            .zip(ranges.chunks(sides.len()))
            .map(estimate)
            .collect())
    }

    /// For the events that only the static part sees and that nothing triggers, what one pass over its
    /// diagram tells of them, with races settled for failure.
    pub fn free_events(
        &self,
        time: f64,
        options: &Options,
    ) -> Result<Vec<(ElementId, Chance, Cofactors)>, Exhausted> {
        let diagram = self.diagram.as_ref().map_err(|&exhausted| exhausted)?;
        let point = self.point(time, &self.snapshots(&[time], options)?[0], |snapshot| {
            &snapshot.most
        });
        let chances = self.chances(&point);
        let leaves = self
            .static_part
            .leaves
            .iter()
            .zip(&chances)
            .zip(diagram.cofactors(0, &chances));
        let free = leaves.filter_map(|((leaf, &own), cofactors)| {
            let &Leaf::Own(id) = leaf else {
                return None;
            };
            let node = &self.split.net.nodes[id];
            (node.is_event() && node.triggers.is_empty()).then_some((node.element, own, cofactors))
        });
        Ok(free.collect())
    }

    /// From any moment, the mean time until nothing more can happen is at most this.
    pub fn horizon(&self) -> f64 {
        let of_engines: Vec<f64> = self
            .engines
            .all
            .iter()
            .map(|engine| engine.horizon())
            .collect();
        let static_part = self
            .split
            .net
            .ids()
            .filter(|&id| self.split.owner[id].is_none());
        let timers = static_part.map(|id| match self.split.net.nodes[id].kind {
            Kind::Timer { rate, phases, .. } if rate.value > 0.0 => f64::from(phases) / rate.value,
            _ => 0.0,
        });
        timers
            .chain(self.parts.iter().map(|part| of_engines[part.engine]))
            .sum()
    }

    /// For each time, one for each engine.
    pub(super) fn snapshots(
        &self,
        times: &[f64],
        options: &Options,
    ) -> Result<Vec<Vec<Snapshot>>, Exhausted> {
        let mut all = vec![Vec::new(); times.len()];
        for engine in &self.engines.all {
            for (of_time, snapshot) in all.iter_mut().zip(engine.at(times, options)?) {
                of_time.push(snapshot);
            }
        }
        Ok(all)
    }

    /// The lower and upper bound at each point, which are equal if the static part has its diagram.
    fn ranges(&self, points: &[Point], options: &Options) -> Result<Vec<[Chance; 2]>, Exhausted> {
        if self.diagram.is_err() {
            let circuit = simplified(self.static_part.circuit.clone(), options);
            let bounds = bounds(
                &circuit,
                0,
                points.len(),
                &|at| self.chances(&points[at]),
                options,
            )?;
            let ranges = bounds
                .into_iter()
                .map(|(lower, upper)| [chance_of(lower), chance_of(upper)]);
            return Ok(ranges.collect());
        }
        let exact = |point: &Point| {
            options.budget.check()?;
            Ok([self.exactly(point)?; 2])
        };
        points.iter().map(exact).collect()
    }

    pub(super) fn exactly(&self, point: &Point) -> Result<Chance, Exhausted> {
        let diagram = self.diagram.as_ref().map_err(|&exhausted| exhausted)?;
        Ok(diagram.probabilities(&self.chances(point))[0])
    }

    fn point(&self, time: f64, snapshots: &[Snapshot], side: fn(&Snapshot) -> &Vec<f64>) -> Point {
        let draws = self
            .parts
            .iter()
            .map(|part| draws(side(&snapshots[part.engine])))
            .collect();
        Point {
            time,
            draws,
            pivot_failed: false,
        }
    }

    fn chances(&self, point: &Point) -> Vec<Chance> {
        let nodes = &self.split.net.nodes;
        let chance = |leaf: &Leaf| match *leaf {
            Leaf::Own(id) if nodes[id].is_pivot => chance_of(point.pivot_failed.into()),
            Leaf::Own(id) => event_chance(nodes[id].kind, point.time),
            Leaf::Draw { module, outcome } => point.draws[module][outcome],
        };
        self.static_part.leaves.iter().map(chance).collect()
    }
}
