//! Visits every state of a small net, to see whether the order of failures matters to its root.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::budget::Exhausted;
use crate::engine::Options;
use crate::engine::process::{Generator, Process};
use crate::engine::switches::{DONT_CARE, SYMMETRY};
use crate::lower::tree::Net;

/// A set of events, with a bit for each.
pub type Events = u64;

/// States that are expanded between two looks at the quota.
const BATCH: usize = 256;

pub fn members(events: Events) -> impl Iterator<Item = usize> {
    let rests = std::iter::successors(Some(events), |rest| Some(rest & rest.wrapping_sub(1)));
    (rests.take_while(|&rest| rest != 0)).map(|rest| rest.trailing_zeros() as usize)
}

fn is_subset(part: Events, whole: Events) -> bool {
    part & !whole == 0
}

/// Of a root that has failed exactly when all the events of a cut have, whatever their order and
/// the races, and that the events of each cut can fail from any state.
pub struct Survey {
    pub cuts: Vec<Events>,
    /// For each event, the least sets of others whose failure lets it fail.
    pub enablers: Vec<Vec<Events>>,
    /// The orders that the cuts need, unless one is needed in a cut but not in every scenario.
    pub orders: Option<Vec<(usize, usize)>>,
}

struct State {
    failed: Events,
    /// Whether the root has failed, if the state is settled.
    outcome: Option<bool>,
    next: Vec<u32>,
}

/// The outputs are the root and then the events. Its steps come off `quota`, and it gives `None`
/// where that runs out or the order matters.
pub fn survey(
    net: &Net,
    quota: &mut usize,
    options: &Options,
) -> Result<Option<Survey>, Exhausted> {
    let Some(states) = states(net, quota, options)? else {
        return Ok(None);
    };
    let failing = states.iter().filter(|state| state.outcome == Some(true));
    let cuts = least(failing.map(|state| state.failed).collect());
    // A test of one state against 64 cuts costs about as much as a step.
    *quota = quota.saturating_sub(states.len() * cuts.len() / 64);
    let survives_a_cut = |state: &State| {
        state.outcome == Some(false) && cuts.iter().any(|&cut| is_subset(cut, state.failed))
    };
    if *quota == 0 || states.iter().any(survives_a_cut) {
        return Ok(None);
    }
    for cuts in cuts.chunks(64) {
        options.budget.check()?;
        if !stay_open(&states, cuts) {
            return Ok(None);
        }
    }
    let count = net.outputs.len() - 1;
    let mut before: Vec<Vec<Events>> = vec![Vec::new(); count];
    for (failed, event) in failures(&states, 0..states.len() as u32) {
        before[event].push(failed);
    }
    let orders = lasting_orders(&states, &cuts, &before);
    Ok(Some(Survey {
        enablers: before.into_iter().map(least).collect(),
        cuts,
        orders,
    }))
}

/// The first is the start.
fn states(
    net: &Net,
    quota: &mut usize,
    options: &Options,
) -> Result<Option<Vec<State>>, Exhausted> {
    let process = Process::new(net);
    // Every event is an output, so these would find next to nothing.
    let plain = Options {
        disabled: [&options.disabled[..], &[&DONT_CARE, &SYMMETRY]].concat(),
        ..options.clone()
    };
    let generator = Generator::new(&process, &plain);
    let mut packed = generator.start(&options.budget)?;
    let mut places = FxHashMap::from_iter([(packed.clone(), 0)]);
    let mut states = Vec::new();
    while states.len() < places.len() {
        let open = packed[states.len() * generator.words..].chunks(generator.words);
        for expansion in generator.expand(open.take(BATCH), &options.budget)? {
            let mut outputs = generator.outcome(&packed[states.len() * generator.words..]);
            let outcome = outputs.next().filter(|_| expansion.settled);
            let bits = outputs.zip(0..).map(|(is, bit)| Events::from(is) << bit);
            let failed = bits.sum();
            let place = |state: &[u64]| {
                places.get(state).copied().unwrap_or_else(|| {
                    let place = places.len() as u32;
                    places.insert(state.to_vec(), place);
                    packed.extend(state);
                    place
                })
            };
            let next = Vec::from_iter(expansion.states.chunks(generator.words).map(place));
            *quota = quota.saturating_sub(next.len());
            states.push(State {
                failed,
                outcome,
                next,
            });
        }
        if *quota == 0 {
            return Ok(None);
        }
    }
    Ok(Some(states))
}

/// Those that hold no other.
fn least(mut sets: Vec<Events>) -> Vec<Events> {
    sets.sort_unstable();
    let mut least: Vec<Events> = Vec::new();
    for set in sets {
        if !least.iter().any(|&smaller| is_subset(smaller, set)) {
            least.push(set);
        }
    }
    least
}

/// The states that failures of the `allowed` events lead to.
fn reached(states: &[State], allowed: Events) -> FxHashSet<u32> {
    let (mut seen, mut open) = (FxHashSet::default(), vec![0]);
    while let Some(place) = open.pop() {
        let state = &states[place as usize];
        if is_subset(state.failed, allowed) && seen.insert(place) {
            open.extend(&state.next);
        }
    }
    seen
}

/// Each failure in one of these states, with the events that had failed before it.
fn failures(
    states: &[State],
    places: impl IntoIterator<Item = u32>,
) -> impl Iterator<Item = (Events, usize)> {
    places.into_iter().flat_map(move |place| {
        let State { failed, next, .. } = &states[place as usize];
        let new = (next.iter()).fold(0, |all, &next| all | states[next as usize].failed);
        members(new & !failed).map(|event| (*failed, event))
    })
}

/// Whether, from every state, the events of each of up to 64 cuts can fail the root.
fn stay_open(states: &[State], cuts: &[Events]) -> bool {
    let all = u64::MAX >> (64 - cuts.len());
    let mut cuts_with = [0u64; Events::BITS as usize];
    for (place, &cut) in cuts.iter().enumerate() {
        members(cut).for_each(|event| cuts_with[event] |= 1 << place);
    }
    // No state comes twice, so it is enough that each has a step for each cut.
    states.iter().all(|state| {
        let own = |&next: &u32| {
            let event = members(states[next as usize].failed & !state.failed).next();
            event.map_or(all, |event| cuts_with[event])
        };
        state.outcome == Some(true) || state.next.iter().map(own).fold(0, |a, b| a | b) == all
    })
}

/// `before` has, for each event, the sets of others that can have failed when it does.
fn lasting_orders(
    states: &[State],
    cuts: &[Events],
    before: &[Vec<Events>],
) -> Option<Vec<(usize, usize)>> {
    let may_precede = Vec::from_iter((before.iter()).map(|sets| sets.iter().fold(0, |a, b| a | b)));
    let mut orders = Vec::new();
    for &cut in cuts {
        let mut within_cut = vec![0; before.len()];
        for (failed, event) in failures(states, reached(states, cut)) {
            within_cut[event] |= failed;
        }
        for first in members(cut) {
            if within_cut[first] != may_precede[first] & cut {
                return None;
            }
            let later = members(cut & !within_cut[first] & !(1 << first));
            orders.extend(later.map(|then| (first, then)));
        }
    }
    orders.sort_unstable();
    orders.dedup();
    Some(orders)
}
