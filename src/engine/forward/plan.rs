//! What each frame does, worked out from the last frame backwards, so that a gate is evaluated
//! and remembered only where something later reads it. Frames that do the same share a plan.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::goal::Goal;
use super::monitor::Monitor;
use super::race::Meter;
use super::schedule::{MOST_BRANCHES, Schedule, Signal};
use super::states::intern;
use crate::budget::Exhausted;
use crate::ir::{NodeId, Time};
use crate::lower::flowgraph::{GateId, LawId, Network};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    Evaluate,
    /// Draws an initial state.
    Initialise(LawId),
    /// Ends the scenario unless the gate is true.
    Require,
    /// Tells the monitor the gate's state; the number is that of its layer.
    Watch(usize),
    Observe,
}

/// A point between stages, where equal states are merged.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct CutPlan {
    /// How many gates of the frame lie before it.
    pub position: usize,
    /// Ascending.
    pub signals: Vec<Signal>,
    /// Whether an initial state is still to be drawn.
    pub is_early: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct StagePlan {
    pub from: usize,
    pub to: usize,
    pub steps: Vec<(GateId, Action)>,
    /// Then the signals of `to` are one frame older.
    pub ends_frame: bool,
}

#[derive(Default)]
pub struct Plan {
    pub cuts: Vec<CutPlan>,
    pub stages: Vec<StagePlan>,
    /// The stages of each kind of frame.
    kinds: Vec<Vec<usize>>,
    /// The kind of each frame, up to the last.
    frames: Vec<usize>,
    last_frame: i64,
    pub first_cut: usize,
    pub last_cut: usize,
}

impl Plan {
    pub fn frame_count(&self) -> usize {
        self.frames.len()
    }

    pub fn stages_of(&self, index: usize) -> &[usize] {
        &self.kinds[self.frames[index]]
    }

    /// The number, which is a time plus a delay, of the frame at `index`.
    pub fn frame(&self, index: usize) -> i64 {
        self.last_frame - (self.frames.len() - 1 - index) as i64
    }

    /// The nodes that some frame draws from `any`, ascending.
    pub fn unweighted_nodes(&self, network: &Network) -> Vec<NodeId> {
        let unweighted = |&(gate, action): &(GateId, Action)| {
            let law = match action {
                Action::Initialise(law) => law,
                _ => network.gates[gate]
                    .law()
                    .filter(|_| action == Action::Evaluate)?,
            };
            network.gates[gate]
                .node
                .filter(|_| !network.laws[law].has_probabilities())
        };
        let steps = self.stages.iter().flat_map(|stage| &stage.steps);
        steps
            .filter_map(unweighted)
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect()
    }
}

struct Planner<'a> {
    network: &'a Network,
    schedule: &'a Schedule,
    start: Time,
    /// For each gate, what is done with its state in which frames.
    duties: Vec<Vec<(Action, RangeInclusive<i64>)>>,
    plan: Plan,
    cut_ids: FxHashMap<CutPlan, usize>,
    stage_ids: FxHashMap<StagePlan, usize>,
}

pub fn plan(
    network: &Network,
    goal: &Goal,
    schedule: &Schedule,
    monitor: &Monitor,
    meter: &mut Meter,
) -> Result<Plan, Exhausted> {
    let start = i64::from(goal.start);
    let mut duties = vec![Vec::new(); network.gates.len()];
    let mut assign = |gate: GateId, action: Action, times: &RangeInclusive<Time>| {
        let frame = |time: &Time| i64::from(*time) + schedule.delays[gate];
        duties[gate].push((action, frame(times.start())..=frame(times.end())));
    };
    goal.required
        .iter()
        .for_each(|(gate, times)| assign(*gate, Action::Require, times));
    goal.observed
        .iter()
        .for_each(|&gate| assign(gate, Action::Observe, &(goal.start..=0)));
    let ranges = || duties.iter().flatten().map(|(_, frames)| frames);
    let busy = || {
        ranges()
            .flat_map(|frames| [*frames.start(), *frames.end()])
            .chain(monitor.watches.keys().copied())
    };
    let (first_busy, last_frame) = (busy().min().unwrap_or(1), busy().max().unwrap_or(0));
    // Between two of these frames, only the monitor's work changes.
    let mut changes: Vec<i64> = ranges()
        .flat_map(|frames| [*frames.start(), *frames.end() + 1])
        .collect();
    changes.extend(schedule.delays.iter().map(|delay| start + delay + 1));
    changes.sort_unstable();

    let plan = Plan {
        last_frame,
        ..Plan::default()
    };
    let mut planner = Planner {
        network,
        schedule,
        start: goal.start,
        duties,
        plan,
        cut_ids: FxHashMap::default(),
        stage_ids: FxHashMap::default(),
    };
    let mut cut = planner.cut(CutPlan::default());
    planner.plan.last_cut = cut;
    let mut known = FxHashMap::default();
    let mut frame = last_frame;
    while frame >= first_busy || !planner.plan.cuts[cut].signals.is_empty() {
        let watches = monitor.watches.get(&frame).map_or(&[][..], Vec::as_slice);
        let setting = (
            cut,
            changes.partition_point(|&change| change <= frame),
            watches,
        );
        let mut work = 20;
        let (kind, before) = *known.entry(setting).or_insert_with(|| {
            let (stages, before) = planner.frame(frame, cut, watches);
            work +=
                50 * (network.gates.len() + stages.len() * planner.plan.cuts[before].signals.len());
            planner.plan.kinds.push(stages);
            (planner.plan.kinds.len() - 1, before)
        });
        meter.spend(work)?;
        planner.plan.frames.push(kind);
        (cut, frame) = (before, frame - 1);
    }
    planner.plan.frames.reverse();
    Ok(Plan {
        first_cut: cut,
        ..planner.plan
    })
}

impl Planner<'_> {
    fn cut(&mut self, cut: CutPlan) -> usize {
        intern(&mut self.plan.cuts, &mut self.cut_ids, cut)
    }

    /// The stages that lead to the cut `after`, and the cut that they start from.
    fn frame(
        &mut self,
        frame: i64,
        after: usize,
        watches: &[(GateId, usize)],
    ) -> (Vec<usize>, usize) {
        let (network, schedule) = (self.network, self.schedule);
        let mut is_early = self.plan.cuts[after].is_early;
        let mut live: BTreeSet<Signal> = self.plan.cuts[after]
            .signals
            .iter()
            .map(|&(gate, age)| (gate, age - 1))
            .collect();
        let layers: FxHashMap<GateId, usize> = watches.iter().copied().collect();
        let (mut stages, mut steps, mut to, mut branches) = (Vec::new(), Vec::new(), after, 1);
        for (position, &id) in schedule.order.iter().enumerate().rev() {
            let gate = &network.gates[id];
            let later_steps = steps.len();
            steps.extend(layers.get(&id).map(|&layer| (id, Action::Watch(layer))));
            let duties = self.duties[id]
                .iter()
                .filter(|(_, frames)| frames.contains(&frame));
            steps.extend(duties.map(|&(action, _)| (id, action)));
            if live.remove(&(id, 0)) || steps.len() > later_steps {
                let init = gate.init_at(frame - schedule.delays[id], self.start);
                steps.push((id, init.map_or(Action::Evaluate, Action::Initialise)));
                branches *= init
                    .or(gate.law())
                    .map_or(1, |law| network.laws[law].outcomes.len());
                is_early |= init.is_some();
                if init.is_none() {
                    live.extend(gate.inputs.iter().map(|&wire| schedule.signal(id, wire)));
                }
            }
            if position == 0
                || !steps.is_empty() && (schedule.cuts[position] || branches > MOST_BRANCHES)
            {
                let from = self.cut(CutPlan {
                    position,
                    signals: live.iter().copied().collect(),
                    is_early,
                });
                let steps = std::mem::take(&mut steps).into_iter().rev().collect();
                let stage = StagePlan {
                    from,
                    to,
                    steps,
                    ends_frame: stages.is_empty(),
                };
                stages.push(intern(&mut self.plan.stages, &mut self.stage_ids, stage));
                (to, branches) = (from, 1);
            }
        }
        stages.reverse();
        (stages, to)
    }
}
