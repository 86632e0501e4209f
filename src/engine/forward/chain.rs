//! The Markov chain of a plan. A state's transitions are found when mass first reaches it, and
//! after that a stage is a sparse product.

use super::monitor::Next;
use super::packing::Packing;
use super::prepared::Prepared;
use super::race::Meter;
use super::stage::{Explorer, Program};
use super::states::{FIRST, States, reserve};
use super::terms::{TermId, Terms};
use super::weight::Weight;
use crate::budget::Exhausted;
use crate::ir::Values;
use crate::lower::flowgraph::{Code, GateId};

/// Keys are numbered in batches, so that the cache misses overlap.
const BATCH_WORDS: usize = 4096;
const UNEXPLORED: (u32, u32) = (u32::MAX, 0);

struct Cut {
    packing: Packing,
    states: States,
}

#[derive(Default)]
struct Stage {
    terms: Terms,
    /// For each state, the range of its transitions.
    ranges: Vec<(u32, u32)>,
    explored: usize,
    transitions: Vec<(u32, TermId)>,
}

impl Stage {
    fn transitions(&self, state: usize) -> &[(u32, TermId)] {
        let (start, end) = self.ranges[state];
        &self.transitions[start as usize..end as usize]
    }
}

/// The numbers of one point of a sweep.
pub struct Weights<W> {
    laws: Vec<Vec<f64>>,
    terms: Vec<Vec<W>>,
}

pub struct Chain<'a> {
    pub prepared: &'a Prepared<'a>,
    cuts: Vec<Option<Cut>>,
    stages: Vec<Stage>,
    /// How many states have been numbered since the chain was last emptied.
    pub size: usize,
}

impl<'a> Chain<'a> {
    pub fn new(prepared: &'a Prepared<'a>) -> Self {
        let plan = &prepared.plan;
        let cuts = plan.cuts.iter().map(|_| None).collect();
        Self {
            prepared,
            cuts,
            stages: plan.stages.iter().map(|_| Stage::default()).collect(),
            size: 0,
        }
    }

    pub fn weights<W: Weight>(&self, values: &Values) -> Weights<W> {
        Weights {
            laws: self.prepared.question.network.probabilities(values),
            terms: vec![Vec::new(); self.stages.len()],
        }
    }

    fn cut(&mut self, id: usize) -> &mut Cut {
        self.cuts[id].get_or_insert_with(|| {
            let packing = self.prepared.packing(id);
            Cut {
                states: States::new(packing.words),
                packing,
            }
        })
    }

    /// The distribution before the first frame.
    pub fn initial<W: Weight>(&mut self) -> Vec<W> {
        let states = &mut self.cut(self.prepared.plan.first_cut).states;
        let id = states.id(&[0]) as usize;
        let mut mass = vec![W::IMPOSSIBLE; states.end()];
        mass[id] = W::of(1.0);
        mass
    }

    /// What a state comes to, if mass is in it after the last frame.
    pub fn verdict(&mut self, state: usize) -> Next {
        let Prepared { plan, monitor, .. } = self.prepared;
        let cut = self.cut(plan.last_cut);
        let verdict = monitor
            .verdicts
            .get(cut.packing.monitor.get(cut.states.key(state)) as usize);
        verdict.copied().unwrap_or(Next::Forbidden)
    }

    /// The distribution after the stage.
    pub fn advance<W: Weight>(
        &mut self,
        id: usize,
        mass: &[W],
        weights: &mut Weights<W>,
        meter: &mut Meter,
    ) -> Result<Vec<W>, Exhausted> {
        self.explore(id, mass, meter)?;
        let end = self.cut(self.prepared.plan.stages[id].to).states.end();
        let (stage, values) = (&self.stages[id], &mut weights.terms[id]);
        stage.terms.evaluate(&weights.laws, values);
        let mut next = Vec::new();
        reserve(&mut next, end, meter.budget)?;
        next.extend(&mass[..FIRST]);
        next.resize(end, W::IMPOSSIBLE);
        let mut work = 100 + mass.len() + end;
        for (state, mass) in occupied(mass) {
            let (mass, transitions) = (mass.flushed(), stage.transitions(state));
            for &(target, term) in transitions {
                next[target as usize] =
                    next[target as usize].plus(mass.times(values[term as usize]));
            }
            work += 2 * transitions.len();
        }
        meter.repeat(work)?;
        Ok(next)
    }

    fn explore<W: Weight>(
        &mut self,
        id: usize,
        mass: &[W],
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        let prepared = self.prepared;
        let plan = &prepared.plan.stages[id];
        let known = self.cut(plan.from).states.end();
        self.cut(plan.to);
        let Stage {
            terms,
            ranges,
            explored,
            transitions,
        } = &mut self.stages[id];
        if *explored + FIRST == known {
            return Ok(());
        }
        reserve(ranges, known - ranges.len(), meter.budget)?;
        ranges.resize(known, UNEXPLORED);
        let (mut program, mut state) = (None, FIRST);
        loop {
            let is_due = |ranges: &[(u32, u32)], state: usize| {
                mass[state].is_possible() && ranges[state] == UNEXPLORED
            };
            state = (state..mass.len())
                .find(|&state| is_due(ranges, state))
                .unwrap_or(mass.len());
            let (true, Some(from), Some(to)) = (
                state < mass.len(),
                &self.cuts[plan.from],
                &self.cuts[plan.to],
            ) else {
                return Ok(());
            };
            let question = prepared.question;
            let program = program.get_or_insert_with(|| {
                Program::new(
                    plan,
                    [&from.packing, &to.packing],
                    &question.network,
                    &question.schedule,
                    &prepared.monitor,
                )
            });
            let mut explorer = Explorer::new(program, &to.packing, terms);
            while state < mass.len() && explorer.found.keys.len() < BATCH_WORDS {
                if is_due(ranges, state) {
                    let start = transitions.len() + explorer.found.transitions.len();
                    ranges[state] = (
                        start as u32,
                        (start + explorer.explore(from.states.key(state))) as u32,
                    );
                    *explored += 1;
                }
                state += 1;
            }
            let found = explorer.found;
            reserve(transitions, found.transitions.len(), meter.budget)?;
            if let Some(Cut { packing, states }) = &mut self.cuts[plan.to] {
                states.reserve(found.transitions.len(), meter.budget)?;
                let before = states.end();
                transitions.extend(
                    found
                        .transitions
                        .iter()
                        .zip(found.keys.chunks_exact(packing.words))
                        .map(|(&(target, term), key)| {
                            (
                                if target == FIRST {
                                    states.id(key)
                                } else {
                                    target as u32
                                },
                                term,
                            )
                        }),
                );
                self.size += states.end() - before;
            }
            meter.spend(found.paths * program.effort)?;
        }
    }

    /// For a stage that `mass` has been through: calls `visit` with the mass of each observed
    /// state, and gives the probability of keeping the constraints from each state before it.
    /// `ahead` is that probability after it, or `None` where no constraint is left.
    pub fn observe<W: Weight>(
        &self,
        id: usize,
        mass: &[W],
        ahead: Option<&[W]>,
        weights: &Weights<W>,
        meter: &mut Meter,
        visit: impl FnMut(GateId, Code, W),
    ) -> Result<Vec<W>, Exhausted> {
        let (stage, values) = (&self.stages[id], &weights.terms[id]);
        let mut factors = vec![W::IMPOSSIBLE; stage.terms.count()];
        let mut behind = vec![W::IMPOSSIBLE; mass.len()];
        let mut work = 100 + mass.len() + 4 * factors.len();
        for (state, mass) in occupied(mass) {
            let (mass, transitions) = (mass.flushed(), stage.transitions(state));
            for &(target, term) in transitions {
                let ahead = ahead.map_or(W::of(1.0), |ahead| ahead[target as usize]);
                if ahead.is_possible() {
                    factors[term as usize] = factors[term as usize].plus(mass.times(ahead));
                    behind[state] = behind[state].plus(ahead.times(values[term as usize]));
                }
            }
            work += 3 * transitions.len();
        }
        stage.terms.attribute(factors, values, &weights.laws, visit);
        meter.spend(work)?;
        Ok(behind)
    }

    /// Frees a stage that will not run again, and the states it starts from if no other needs them.
    pub fn release(&mut self, id: usize, with_states: bool) {
        self.stages[id] = Stage::default();
        if with_states {
            self.cuts[self.prepared.plan.stages[id].from] = None;
        }
    }

    /// Forgets every state but those that have mass at this cut, and renumbers them.
    pub fn keep_only<W: Weight>(
        &mut self,
        cut: usize,
        mass: &mut Vec<W>,
        weights: &mut Weights<W>,
    ) {
        let words = self.cut(cut).packing.words;
        let old = std::mem::replace(&mut self.cut(cut).states, States::new(words));
        self.cuts
            .iter_mut()
            .flatten()
            .for_each(|cut| cut.states = States::new(cut.packing.words));
        self.stages.fill_with(Stage::default);
        weights.terms.fill(Vec::new());
        self.size = 0;
        let (states, mut state) = (&mut self.cut(cut).states, 0);
        mass.retain(|mass| {
            if state >= FIRST && mass.is_possible() {
                states.id(old.key(state));
            }
            state += 1;
            state <= FIRST || mass.is_possible()
        });
    }
}

/// The ordinary states that can be reached, with their mass.
fn occupied<W: Weight>(mass: &[W]) -> impl Iterator<Item = (usize, &W)> {
    mass.iter()
        .enumerate()
        .skip(FIRST)
        .filter(|(_, mass)| mass.is_possible())
}
