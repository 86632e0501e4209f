//! The forward pass: the distribution of a flowgraph's state, pushed through time.
//!
//! A question becomes a `circuit` with a `goal`. Its `schedule` orders one frame of work, and its
//! `plan` cuts every frame into stages. The `chain` carries mass through them, over states that
//! `merging` and `symmetry` have made as few as they can.

mod bounds;
mod builder;
mod chain;
mod circuit;
mod diagram;
mod folding;
mod goal;
mod law;
mod layout;
mod logic;
mod marginals;
mod merging;
mod monitor;
mod plan;
mod probability;
mod race;
mod schedule;
mod stage;
mod states;
mod symmetry;
mod terms;
mod weight;

pub use builder::Builder;
pub use circuit::{Circuit, GateId, Kind, LawId};
pub use goal::operands;
pub use law::Law;
pub use logic::{Code, Logic};
pub use marginals::{Marginals, marginals};
pub use probability::{Chances, Solution, probability};
pub use weight::{Weight, Wide};

use super::{Optimisation, Options};
use crate::ir::{Flowgraph, FlowgraphTarget, NodeId, Values};
use goal::Goal;
use layout::Layout;
use monitor::Monitor;
use plan::Plan;
use race::{Halt, Meter};
use schedule::Schedule;

pub static FORWARD_PASS: Optimisation = Optimisation {
    name: "forward-pass",
    summary: "Push a flowgraph's state distribution through time; without it, the unrolled diagram answers",
};
pub static UNROLLED_DIAGRAM: Optimisation = Optimisation {
    name: "unrolled-diagram",
    summary: "Let the unrolled diagram race the forward pass; without it, the pass answers",
};
pub static LATE_DRAWS: Optimisation = Optimisation {
    name: "late-draws",
    summary: "In the forward pass, make each draw only when it is needed",
};
pub static STATE_MERGING: Optimisation = Optimisation {
    name: "state-merging",
    summary: "In the forward pass, forget what can no longer matter",
};
pub static STATE_SYMMETRY: Optimisation = Optimisation {
    name: "state-symmetry",
    summary: "In the forward pass, do not tell interchangeable parts apart",
};

/// What takes little time to work out about a question.
struct Question {
    circuit: Circuit,
    goal: Goal,
    schedule: Schedule,
}

#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub flowgraph: &'a Flowgraph,
    pub target: &'a FlowgraphTarget,
    /// The parameters' values at each point of a sweep, or at the only point.
    pub points: &'a [Values],
}

impl Setting<'_> {
    pub fn has_constraints(&self) -> bool {
        self.target.constraints(self.flowgraph).next().is_some()
    }
}

impl Question {
    fn new(setting: Setting, observed: &[NodeId], options: &Options) -> Self {
        let mut builder = Builder::new(
            setting.flowgraph,
            setting.points,
            options.uses(&STATE_MERGING),
        );
        let goal = Goal::new(&mut builder, setting, observed);
        let circuit = builder.finish();
        let schedule = Schedule::new(&circuit, &goal, options.uses(&LATE_DRAWS));
        Self {
            circuit,
            goal,
            schedule,
        }
    }

    fn diagram_share(&self) -> f64 {
        race::diagram_share(&self.schedule, self.goal.start)
    }
}

/// Everything that a chain is built from.
struct Prepared<'a> {
    question: &'a Question,
    monitor: Monitor,
    plan: Plan,
    rules: Vec<merging::Rule>,
    families: Vec<symmetry::Family>,
}

impl<'a> Prepared<'a> {
    fn new(question: &'a Question, options: &Options, meter: &mut Meter) -> Result<Self, Halt> {
        let Question {
            circuit,
            goal,
            schedule,
        } = question;
        let monitor = Monitor::new(goal, schedule, meter)?;
        let plan = plan::plan(circuit, goal, schedule, &monitor, meter)?;
        let mut prepared = Self {
            question,
            monitor,
            plan,
            rules: Vec::new(),
            families: Vec::new(),
        };
        if options.uses(&STATE_MERGING) && goal.observed.is_empty() {
            prepared.rules = merging::rules(circuit, goal.checked(), meter)?;
        }
        if options.uses(&STATE_SYMMETRY) {
            prepared.families = symmetry::families(circuit, goal, schedule, meter)?;
        }
        Ok(prepared)
    }

    fn layout(&self, cut: usize) -> Layout {
        let cut = &self.plan.cuts[cut];
        let mut layout = Layout::new(cut, &self.question.circuit, self.monitor.most_states);
        if !cut.is_early {
            self.rules.iter().for_each(|rule| layout.add_rule(rule));
        }
        self.families
            .iter()
            .for_each(|family| layout.add_family(family, cut, &self.question.schedule));
        layout
    }
}
