//! The distribution of every node at every step, given constraints on the past and the future:
//! the mass that reaches a transition, times the probability of keeping the constraints after it.

use petgraph::unionfind::UnionFind;

use super::answers::Marginals;
use super::chain::{Chain, Weights};
use super::goal::Setting;
use super::monitor::Next;
use super::prepared::{Prepared, Question};
use super::race::{self, Meter, Rival};
use super::states::FIRST;
use super::weight::{Weight, Wide};
use super::{diagram, planned};
use crate::budget::Exhausted;
use crate::engine::Options;
use crate::ir::NodeId;

/// Going backwards needs the forward distributions again. This many are kept at each level of a
/// recursion, and those between are recomputed. Four levels then cover 16 million stages.
const CHECKPOINTS: usize = 64;

/// The top event must always hold, and no draw may be from `any`.
pub fn marginals(
    setting: Setting,
    nodes: &[NodeId],
    options: &Options,
) -> Result<Marginals, Exhausted> {
    let question = Question::new(setting, nodes, options);
    let pass = |meter: &mut Meter| {
        let prepared = Prepared::new(&question, options, meter)?;
        let by_gate = if !setting.has_constraints() {
            Pass::<f64>::new(&prepared, setting, meter)?.unconstrained()?
        } else {
            Pass::<Wide>::new(&prepared, setting, meter)?.constrained()?
        };
        Ok(averaged(by_gate, &prepared))
    };
    let rival: Rival<_> = &mut |quota| diagram::marginals(setting, nodes, options, quota);
    let watched = planned::histories(nodes, setting.target.start);
    let mut planner = planned::planner(setting, &watched, options, &options.budget);
    race::race(
        options,
        &options.budget,
        question.diagram_share(),
        pass,
        Some(rival),
        |quota, most| {
            let answer = planner.turn(quota, most)?;
            Ok(answer.map(|(points, _)| planned::marginals(&points[0], nodes.len())))
        },
    )
}

/// Where states were sorted, what was seen of one gate belongs equally to all like it.
fn averaged(mut by_gate: Marginals, prepared: &Prepared) -> Marginals {
    let mut orbits = UnionFind::new(by_gate.len());
    for family in &prepared.families {
        for (&first, &other) in family[1..]
            .iter()
            .flat_map(|block| family[0].iter().zip(block))
        {
            orbits.union(first, other);
        }
    }
    let mut sizes = vec![0.0; by_gate.len()];
    for gate in 0..by_gate.len() {
        let first = orbits.find(gate);
        sizes[first] += 1.0;
        if first != gate {
            let own = std::mem::take(&mut by_gate[gate]);
            by_gate[first]
                .iter_mut()
                .flatten()
                .zip(own.into_iter().flatten())
                .for_each(|(sum, mass)| *sum = sum.plus(mass));
        }
    }
    let mean = |first: usize| {
        let share = Wide::of(1.0 / sizes[first]);
        by_gate[first]
            .iter()
            .map(|states| states.iter().map(|mass| mass.times(share)).collect())
            .collect()
    };
    prepared
        .question
        .goal
        .observed
        .iter()
        .map(|&gate| mean(orbits.find(gate)))
        .collect()
}

struct Pass<'a, 'm, W> {
    chain: Chain<'a>,
    weights: Weights<W>,
    meter: &'a mut Meter<'m>,
    /// Each stage in turn, with the index of its frame.
    stages: Vec<(usize, usize)>,
    by_gate: Marginals,
}

impl<'a, 'm, W: Weight> Pass<'a, 'm, W> {
    fn new(
        prepared: &'a Prepared,
        setting: Setting,
        meter: &'a mut Meter<'m>,
    ) -> Result<Self, Exhausted> {
        let Question { network, goal, .. } = prepared.question;
        let steps = (1 - goal.start) as usize;
        let mut by_gate = vec![Vec::new(); network.gates.len()];
        for &gate in &goal.observed {
            let size = network.gates[gate].size;
            meter.budget.reserve(steps * size * size_of::<Wide>())?;
            by_gate[gate] = vec![vec![Wide::IMPOSSIBLE; size]; steps];
        }
        let plan = &prepared.plan;
        let stages = (0..plan.frame_count()).flat_map(|frame| {
            plan.stages_of(frame)
                .iter()
                .map(move |&stage| (stage, frame))
        });
        let chain = Chain::new(prepared);
        Ok(Self {
            weights: chain.weights(&setting.points[0]),
            chain,
            meter,
            stages: stages.collect(),
            by_gate,
        })
    }

    fn advance(&mut self, step: usize, mass: &[W]) -> Result<Vec<W>, Exhausted> {
        self.meter.report("consequences", step, self.stages.len());
        self.chain
            .advance(self.stages[step].0, mass, &mut self.weights, self.meter)
    }

    fn observe(
        &mut self,
        step: usize,
        mass: &[W],
        ahead: Option<&[W]>,
    ) -> Result<Vec<W>, Exhausted> {
        let (stage, frame) = self.stages[step];
        let Prepared { question, plan, .. } = self.chain.prepared;
        let since_start = plan.frame(frame) - i64::from(question.goal.start);
        self.chain.observe(
            stage,
            mass,
            ahead,
            &self.weights,
            self.meter,
            |gate, state, mass| {
                let sum = &mut self.by_gate[gate]
                    [(since_start - question.schedule.delays[gate]) as usize][usize::from(state)];
                *sum = sum.plus(mass.widened());
            },
        )
    }

    fn unconstrained(mut self) -> Result<Marginals, Exhausted> {
        let mut mass = self.chain.initial();
        for step in 0..self.stages.len() {
            let next = self.advance(step, &mass)?;
            self.observe(step, &mass, None)?;
            mass = next;
        }
        Ok(self.by_gate)
    }

    fn constrained(mut self) -> Result<Marginals, Exhausted> {
        let mass = self.chain.initial();
        self.backwards(0..self.stages.len(), mass, None)?;
        Ok(self.by_gate)
    }

    /// Observes the steps, given the mass before them and, unless they are the last, what lies
    /// ahead of them. Gives what lies ahead before them.
    fn backwards(
        &mut self,
        steps: std::ops::Range<usize>,
        mut mass: Vec<W>,
        mut ahead: Option<Vec<W>>,
    ) -> Result<Vec<W>, Exhausted> {
        let stride = steps.len().div_ceil(CHECKPOINTS);
        let mut checkpoints = Vec::new();
        for step in steps.clone() {
            let next = self.advance(step, &mass)?;
            let before = std::mem::replace(&mut mass, next);
            if (step - steps.start).is_multiple_of(stride) {
                checkpoints.push((step, before));
            }
        }
        let mut ahead = ahead.take().unwrap_or_else(|| self.verdicts(mass.len()));
        for (step, mass) in checkpoints.into_iter().rev() {
            ahead = if stride == 1 {
                self.observe(step, &mass, Some(&ahead))?
            } else {
                self.backwards(step..steps.end.min(step + stride), mass, Some(ahead))?
            };
        }
        Ok(ahead)
    }

    fn verdicts(&mut self, end: usize) -> Vec<W> {
        let is_kept = |state| state >= FIRST && self.chain.verdict(state) != Next::Forbidden;
        (0..end)
            .map(is_kept)
            .map(|is_kept| if is_kept { W::of(1.0) } else { W::IMPOSSIBLE })
            .collect()
    }
}
