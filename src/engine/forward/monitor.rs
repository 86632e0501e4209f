//! An automaton that reads the probes as they are evaluated, and remembers only what is still
//! open of the top event and of the constraints with fixed times.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::goal::{Goal, Outline};
use super::race::Meter;
use super::schedule::Schedule;
use super::states::intern;
use crate::budget::Exhausted;
use crate::ir::{Time, When};
use crate::logic::diagram::{Edge, Functions};
use crate::lower::flowgraph::{Code, GateId};

/// A formula whose diagram takes more steps than this has too many open cases to carry.
/// It allows some forty steps for each time of the longest horizon.
const MOST_STEPS: u64 = 1 << 22;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Next {
    State(Code),
    Hit,
    Miss,
    Forbidden,
}

#[derive(Default)]
pub struct Monitor {
    /// For each state, what follows when the probe is false and when it is true.
    pub layers: Vec<Vec<[Next; 2]>>,
    /// For each frame, the probes to read, each with its layer.
    pub watches: FxHashMap<i64, Vec<(GateId, usize)>>,
    /// What each state means after the last frame.
    pub verdicts: Vec<Next>,
    pub most_states: usize,
}

/// A frame and a position in it.
type Moment = (i64, usize);

struct Translator<'a> {
    schedule: &'a Schedule,
    /// Ascending; each is one variable.
    moments: Vec<Moment>,
    functions: Functions,
}

fn moment(schedule: &Schedule, gate: GateId, when: When, instant: Time) -> Moment {
    (
        i64::from(when.resolve(instant)) + schedule.delays[gate],
        schedule.positions[gate],
    )
}

impl Translator<'_> {
    /// The function, and the first variable that it may read.
    fn function(&mut self, outline: &Outline, instant: Time) -> Result<(usize, Edge), Exhausted> {
        match outline {
            Outline::Probe(gate, when) => {
                let wanted = moment(self.schedule, *gate, *when, instant);
                let variable = self.moments.partition_point(|&moment| moment < wanted);
                Ok((variable, self.functions.variable(variable as u32)?))
            }
            Outline::Not(inner) => self
                .function(inner, instant)
                .map(|(first, edge)| (first, !edge)),
            Outline::And(parts) => self.join(parts.iter().map(|part| (part, instant)), false),
            Outline::Or(parts) => self.join(parts.iter().map(|part| (part, instant)), true),
        }
    }

    fn join<'o>(
        &mut self,
        parts: impl Iterator<Item = (&'o Outline, Time)>,
        is_or: bool,
    ) -> Result<(usize, Edge), Exhausted> {
        let mut parts = parts
            .map(|(part, instant)| self.function(part, instant))
            .collect::<Result<Vec<_>, _>>()?;
        // From the last variable up, a long chain takes linear time.
        parts.sort_unstable();
        let mut all = Edge::TRUE;
        for &(_, part) in parts.iter().rev() {
            all = self.functions.and(all, part.negated_if(is_or))?;
        }
        Ok((
            parts.first().map_or(usize::MAX, |part| part.0),
            all.negated_if(is_or),
        ))
    }
}

fn verdict([top, conditions]: [Edge; 2]) -> Option<Next> {
    match (top.constant(), conditions.constant()?) {
        (_, false) => Some(Next::Forbidden),
        (top, true) => top.map(|holds| if holds { Next::Hit } else { Next::Miss }),
    }
}

impl Monitor {
    pub fn new(goal: &Goal, schedule: &Schedule, meter: &mut Meter) -> Result<Self, Exhausted> {
        let conditions = || {
            goal.conditions.iter().flat_map(|(outline, instants)| {
                instants.clone().map(move |instant| (outline, instant))
            })
        };
        let mut moments = BTreeSet::new();
        for (outline, instant) in conditions().chain([(&goal.top, 0)]) {
            outline.for_each_probe(&mut |gate, when| {
                _ = moments.insert(moment(schedule, gate, when, instant))
            });
        }
        let mut translator = Translator {
            schedule,
            moments: moments.into_iter().collect(),
            functions: Functions::new(meter.budget),
        };
        translator.functions.set_quota(MOST_STEPS);
        let functions = translator
            .function(&goal.top, 0)
            .and_then(|top| Ok([top.1, translator.join(conditions(), false)?.1]));
        let mut states = vec![functions?];

        // A scenario may leave the chain early only when nothing else has to be checked or observed.
        let last_required = goal
            .required
            .iter()
            .map(|(gate, times)| i64::from(*times.end()) + schedule.delays[*gate])
            .max();
        let mut monitor = Self {
            most_states: 1,
            ..Self::default()
        };
        let mut layer_ids = FxHashMap::default();
        for (variable, &(frame, position)) in translator.moments.iter().enumerate() {
            let may_settle = goal.observed.is_empty() && last_required < Some(frame);
            let (mut next_states, mut ids) = (Vec::new(), FxHashMap::default());
            let mut layer = Vec::with_capacity(states.len());
            for state in &states {
                let [top, conditions] = match translator.functions.cofactors(*state) {
                    (first, children) if first as usize == variable => children,
                    _ => state.map(|edge| [edge; 2]),
                };
                layer.push([0, 1].map(|value| {
                    let state = [top[value], conditions[value]];
                    let settled =
                        verdict(state).filter(|&verdict| may_settle || verdict == Next::Forbidden);
                    settled.unwrap_or_else(|| {
                        Next::State(intern(&mut next_states, &mut ids, state) as Code)
                    })
                }));
            }
            meter.spend(100 * layer.len())?;
            if next_states.len() > usize::from(Code::MAX) {
                return Err(Exhausted::Capacity);
            }
            let layer = intern(&mut monitor.layers, &mut layer_ids, layer);
            monitor
                .watches
                .entry(frame)
                .or_default()
                .push((schedule.order[position], layer));
            monitor.most_states = monitor.most_states.max(next_states.len());
            states = next_states;
        }
        monitor.verdicts = states.into_iter().filter_map(verdict).collect();
        Ok(monitor)
    }
}
