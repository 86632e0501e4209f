//! Conditions on one event that ties many dynamic modules together. Given when it fails they are
//! independent, and what remains is an integral over that moment.

use std::cmp::Reverse;
use std::f64::consts::PI;

use super::evaluate::{Point, event_chance};
use super::static_part::draws;
use super::{Engine, Part, Solver};
use crate::budget::Exhausted;
use crate::engine::Options;
use crate::engine::markov::Snapshot;
use crate::engine::static_tree::Chance;
use crate::lower::tree::{Id, Kind, Net, Node, connected, owners};

/// Each costs a pass over the net, and the events with the most readers come first.
const MOST_CANDIDATES: usize = 32;
/// The integral ends when halving its step changes it by less than this share.
const TOLERANCE: f64 = 1e-9;
/// The tanh-sinh rule comes within e^-52 of both ends at this argument.
const REACH: f64 = 3.5;
const MOST_HALVINGS: u32 = 9;

/// The event without which the net's dynamic nodes fall into the smallest groups.
pub fn find(net: &Net) -> Option<Id> {
    let restrictions = net.ids().filter(|&id| net.nodes[id].kind.is_restriction());
    let restricted = connected(net.nodes.len(), restrictions, |id| {
        net.nodes[id].inputs.iter().copied()
    });
    let restricted = owners(net.nodes.len(), &restricted);
    let mut readers = vec![0; net.nodes.len()];
    net.nodes
        .iter()
        .flat_map(Node::reads)
        .for_each(|id| readers[id] += 1);
    let is_free = |&id: &Id| {
        let node = &net.nodes[id];
        let can_fail = matches!(node.kind, Kind::Timer { rate, phases: 1, .. } if rate.value > 0.0)
            || matches!(node.kind, Kind::Coin { .. });
        can_fail && node.causes().next().is_none() && restricted[id].is_none() && readers[id] > 1
    };
    let claimants = net.claimants();
    let mut candidates: Vec<Id> = net
        .ids()
        .filter(is_free)
        .filter(|&id| claimants[id].len() < 2)
        .collect();
    candidates.sort_by_key(|&id| Reverse(readers[id]));
    let cost = |id: Id| {
        let groups = groups_without(net, id);
        let reads = |group: &&Vec<Id>| {
            group
                .iter()
                .any(|&reader| net.nodes[reader].reads().any(|read| read == id))
        };
        let cost: usize = groups.iter().map(|group| group.len().pow(2)).sum();
        (groups.iter().filter(reads).count() > 1).then_some((cost, id))
    };
    candidates
        .into_iter()
        .take(MOST_CANDIDATES)
        .filter_map(cost)
        .min()
        .map(|(_, id)| id)
}

fn groups_without(net: &Net, pivot: Id) -> Vec<Vec<Id>> {
    let dynamic = net.ids().filter(|&id| net.nodes[id].kind.is_dynamic());
    connected(net.nodes.len(), dynamic, |id| {
        net.nodes[id].causes().filter(move |&cause| cause != pivot)
    })
}

pub struct Conditioned {
    pub solver: Solver,
    event: Kind,
}

impl Conditioned {
    /// `None` where the modules are still large, or have races. `solve` is given the net in which
    /// each group has its own copy of the pivot.
    pub fn new(
        net: &Net,
        pivot: Id,
        solve: impl FnOnce(&Net) -> Result<Option<Solver>, Exhausted>,
    ) -> Result<Option<Self>, Exhausted> {
        let mut copied = net.clone();
        copied.nodes[pivot].is_pivot = true;
        for group in groups_without(net, pivot) {
            let copy = copied.add(copied.nodes[pivot].clone());
            for reader in group {
                let node = &mut copied.nodes[reader];
                let reads = node.inputs.iter_mut().chain(&mut node.triggers);
                reads
                    .filter(|read| **read == pivot)
                    .for_each(|read| *read = copy);
            }
        }
        let solver = solve(&copied.slice(&net.outputs))?;
        let event = net.nodes[pivot].kind;
        let solver = solver.filter(|solver| !solver.has_choices() && solver.stopped().is_none());
        Ok(solver.map(|solver| Self { solver, event }))
    }

    pub fn at(&self, time: f64, options: &Options) -> Result<Snapshot, Exhausted> {
        let snapshots = self.solver.snapshots(&[time], options)?.remove(0);
        let own = event_chance(self.event, time);
        let given = |failed: bool| {
            let masked = |part: &Part| {
                let outcomes = self.solver.engines.all[part.engine].outcomes().iter();
                let keeps = outcomes
                    .map(|outcome| pivot_port(part).is_none_or(|port| outcome[port] == failed));
                let masses = snapshots[part.engine].least.iter().zip(keeps);
                draws(
                    &masses
                        .map(|(mass, keeps)| mass * f64::from(keeps))
                        .collect::<Vec<_>>(),
                )
            };
            let draws = self.solver.parts.iter().map(masked).collect();
            self.solver.exactly(&Point {
                time,
                draws,
                pivot_failed: failed,
            })
        };
        let spared = scaled(given(false)?, own.working);
        let (struck, change) = match self.event {
            Kind::Timer { rate, .. } if time.is_finite() => {
                self.integral(rate.value, time, &snapshots, spared, options)?
            }
            // Which ends are possible together does not depend on the moment.
            _ => (scaled(given(true)?, own.failed), 0.0),
        };
        let errors = self
            .solver
            .parts
            .iter()
            .map(|part| snapshots[part.engine].relative_error);
        Ok(Snapshot {
            relative_error: change + 2.0 * errors.sum::<f64>(),
            estimated: matches!(self.event, Kind::Timer { .. })
                || snapshots.iter().any(|each| each.estimated),
            ..Snapshot::certain(vec![spared[0] + struck[0], spared[1] + struck[1]])
        })
    }

    /// The probabilities that the event fails by `time` and the top event then has failed, and
    /// works; and their last relative change. `rest` is what they will be added to.
    fn integral(
        &self,
        rate: f64,
        time: f64,
        snapshots: &[Snapshot],
        rest: [f64; 2],
        options: &Options,
    ) -> Result<([f64; 2], f64), Exhausted> {
        let end = time.min(600.0 / rate);
        let (mut total, mut change) = ([0.0; 2], 0.0);
        for halvings in 1..=MOST_HALVINGS {
            let step = 0.5f64.powi(halvings as i32);
            let last = (REACH / step) as i32;
            let is_new = |place: &i32| halvings == 1 || place % 2 != 0;
            let (mut moments, mut weights) = (Vec::new(), Vec::new());
            for argument in (-last..=last)
                .filter(is_new)
                .map(|place| f64::from(place) * step)
            {
                let odds = (PI * argument.sinh()).exp();
                let (before, after) = (end * (odds / (1.0 + odds)), end / (1.0 + odds));
                moments.push((before, time - end + after));
                let density = rate * (-rate * before).exp();
                weights.push(step * density * before / (1.0 + odds) * PI * argument.cosh());
            }
            let coarse = total;
            total = total.map(|sum| sum / 2.0);
            for (point, weight) in self
                .points(time, &moments, snapshots, options)?
                .iter()
                .zip(weights)
            {
                let term = scaled(self.solver.exactly(point)?, weight);
                total = [total[0] + term[0], total[1] + term[1]];
            }
            let moved = |side: usize, floor: f64| {
                (total[side] - coarse[side]).abs() / (total[side] + rest[side]).max(floor)
            };
            change = moved(0, f64::MIN_POSITIVE).max(moved(1, 1e-12));
            if halvings > 1 && change <= TOLERANCE {
                break;
            }
        }
        Ok((total, change))
    }

    fn points(
        &self,
        time: f64,
        moments: &[(f64, f64)],
        snapshots: &[Snapshot],
        options: &Options,
    ) -> Result<Vec<Point>, Exhausted> {
        let empty = |_| Point {
            time,
            draws: Vec::new(),
            pivot_failed: true,
        };
        let mut points: Vec<Point> = moments.iter().map(empty).collect();
        for part in &self.solver.parts {
            let outcomes = match (&*self.solver.engines.all[part.engine], pivot_port(part)) {
                (Engine::Chain(chain), Some(port)) => {
                    chain.given_failure(port, moments, &options.budget)?
                }
                _ => vec![snapshots[part.engine].least.clone(); moments.len()],
            };
            for (point, outcomes) in points.iter_mut().zip(outcomes) {
                point.draws.push(draws(&outcomes));
            }
        }
        Ok(points)
    }
}

fn pivot_port(part: &Part) -> Option<usize> {
    part.net
        .outputs
        .iter()
        .position(|&output| part.net.nodes[output].is_pivot)
}

fn scaled(chance: Chance, factor: f64) -> [f64; 2] {
    [chance.failed * factor, chance.working * factor]
}
