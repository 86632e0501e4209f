//! Plans both methods a little at a time, and runs the cheaper once its cost is acceptable.

use super::cells::WORK_PER_CELL;
use super::dense::{self, Dense, PER_MULTIPLICATION};
use super::effort::Effort;
use super::elimination::Elimination;
use super::method::{Masses, Method, Odds};
use super::request::{Confinement, Request};
use crate::budget::{Budget, Exhausted};
use crate::engine::{Optimisation, Options};
use crate::ir::{Node, NodeKind, Values};

pub static ELIMINATION: Optimisation = Optimisation {
    name: "elimination",
    summary: "Sum a wide flowgraph out part by part, where that is estimated to be quickest",
};
pub static DENSE_PASS: Optimisation = Optimisation {
    name: "dense-pass",
    summary: "Hold a flowgraph's state distribution as one array, where that is estimated to be quickest",
};

/// Of the dense pass's cost, at most this share goes into each try at a plan for elimination.
const RIVAL_SHARE: f64 = 0.05;

/// A promising plan for the dense pass may take as long as the pass may, but no more than some seconds.
const MOST_PLANNING: f64 = 4e9;

/// What the nodes tell before any plan is made.
#[derive(Clone, Copy)]
struct Guess {
    /// The least work of a plan.
    planning: usize,
    /// The work of the dense pass, if each node with a memory had an axis all the time.
    dense: f64,
}

impl Guess {
    fn new(request: &Request) -> Self {
        let is_read = request.flowgraph.read_by(request.nodes());
        let nodes = || {
            request
                .flowgraph
                .nodes
                .iter()
                .zip(&is_read)
                .filter(|pair| *pair.1)
                .map(|pair| pair.0)
        };
        let has_memory = |node: &&Node| {
            matches!(
                node.kind,
                NodeKind::Computed { init: Some(_), .. } | NodeKind::Failure { .. }
            )
        };
        let sizes = || {
            nodes()
                .filter(has_memory)
                .map(|node| node.states.len() as f64)
        };
        let steps = request.target.start.unsigned_abs() as usize;
        Self {
            planning: nodes().count() * steps * WORK_PER_CELL,
            dense: sizes().product::<f64>()
                * sizes().sum::<f64>()
                * steps as f64
                * PER_MULTIPLICATION,
        }
    }
}

enum Stage<T> {
    Unplanned,
    Planned(T),
    /// Disabled, or beyond the limits.
    Out,
}

impl<T: Method> Stage<T> {
    fn method(&self) -> Option<&dyn Method> {
        match self {
            Self::Planned(method) => Some(method),
            _ => None,
        }
    }

    fn new(is_used: bool) -> Self {
        if is_used { Self::Unplanned } else { Self::Out }
    }

    fn plan(&mut self, make: impl FnOnce() -> Result<T, Exhausted>) -> Result<(), Exhausted> {
        if let Self::Unplanned = self {
            match make() {
                Ok(plan) => *self = Self::Planned(plan),
                Err(Exhausted::Quota) => {}
                Err(reason) => self.give_up(reason)?,
            }
        }
        Ok(())
    }

    /// Another method may still do, unless the job itself is over.
    fn give_up(&mut self, reason: Exhausted) -> Result<(), Exhausted> {
        *self = Self::Out;
        match reason {
            Exhausted::Time | Exhausted::Cancelled => Err(reason),
            _ => Ok(()),
        }
    }
}

/// The masses at each point, and the name of the method.
pub type Answer = (Vec<Masses>, &'static str);

pub struct Planner<'a> {
    request: Request<'a>,
    points: &'a [Values],
    budget: &'a Budget,
    guess: Option<Guess>,
    dense: Stage<Dense>,
    elimination: Stage<Elimination>,
}

impl<'a> Planner<'a> {
    pub fn new(
        request: Request<'a>,
        points: &'a [Values],
        options: &Options,
        budget: &'a Budget,
    ) -> Self {
        Self {
            request,
            points,
            budget,
            guess: None,
            dense: Stage::new(options.uses(&DENSE_PASS)),
            elimination: Stage::new(options.uses(&ELIMINATION)),
        }
    }

    /// Plans for up to `quota` more work, and answers if some method then costs at most `most`.
    pub fn turn(&mut self, quota: usize, most: f64) -> Result<Option<Answer>, Exhausted> {
        let (request, runs) = (&self.request, self.points.len());
        let guess = *self.guess.get_or_insert_with(|| Guess::new(request));
        let is_promising = guess.dense * runs as f64 + guess.planning as f64 <= most;
        let own = quota.max(if is_promising {
            most.min(MOST_PLANNING) as usize
        } else {
            0
        });
        if own >= guess.planning {
            self.dense
                .plan(|| Dense::new(request, &mut Effort::new(own, self.budget)))?;
        }
        // A plan is not worth more than a part of what the other method would cost.
        let quota = quota.min((self.cost(self.dense.method()) * RIVAL_SHARE) as usize);
        let effort = &mut Effort::new(quota, self.budget);
        if quota >= guess.planning {
            self.elimination
                .plan(|| Elimination::new(request, effort))?;
        }
        if let Stage::Planned(elimination) = &mut self.elimination {
            match elimination.search(runs, effort) {
                Ok(()) | Err(Exhausted::Quota) => {}
                Err(reason) => self.elimination.give_up(reason)?,
            }
        }
        loop {
            let Some(method) = self.cheapest().filter(|_| self.least_cost() <= most) else {
                return Ok(None);
            };
            match self.run(method) {
                Ok(answer) => return Ok(Some(answer)),
                Err(reason) if method.name() == dense::METHOD => self.dense.give_up(reason)?,
                Err(reason) => self.elimination.give_up(reason)?,
            }
        }
    }

    /// At the first point, by the cheaper of the plans so far. `None` where another method must answer.
    pub fn confined(&self, confinement: &Confinement) -> Result<Option<Masses>, Exhausted> {
        let Some(method) = self.cheapest() else {
            return Ok(None);
        };
        let odds = Odds::new(method.cells(), &self.points[0]).confined(method.cells(), confinement);
        match odds.map(|odds| method.masses(&odds, self.budget)) {
            Some(Err(reason @ (Exhausted::Time | Exhausted::Cancelled))) => Err(reason),
            outcome => Ok(outcome.and_then(Result::ok)),
        }
    }

    /// Of the plans so far. Among equals, the dense pass.
    fn cheapest(&self) -> Option<&dyn Method> {
        let [dense, elimination] = [self.dense.method(), self.elimination.method()];
        if self.cost(elimination) < self.cost(dense) {
            elimination
        } else {
            dense
        }
    }

    pub fn least_cost(&self) -> f64 {
        self.cost(self.cheapest())
    }

    /// Infinite where it does not fit the memory.
    fn cost(&self, method: Option<&dyn Method>) -> f64 {
        let room = (self.budget.free_bytes() / size_of::<f64>()) as f64;
        let fitting = method.filter(|method| method.entries() <= room);
        fitting.map_or(f64::INFINITY, |method| {
            method.cost() * self.points.len() as f64
        })
    }

    fn run(&self, method: &dyn Method) -> Result<Answer, Exhausted> {
        let masses = self
            .points
            .iter()
            .map(|values| method.masses(&Odds::new(method.cells(), values), self.budget));
        Ok((masses.collect::<Result<_, _>>()?, method.name()))
    }
}
