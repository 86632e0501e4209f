//! All that is worked out about a question before any mass moves.

use super::goal::{Goal, Setting};
use super::monitor::Monitor;
use super::packing::Packing;
use super::plan::{self, Plan};
use super::race::Meter;
use super::schedule::Schedule;
use super::switches::{LATE_DRAWS, STATE_MERGING, STATE_SYMMETRY};
use super::{merging, symmetry};
use crate::budget::Exhausted;
use crate::engine::Options;
use crate::ir::NodeId;
use crate::lower::flowgraph::{Builder, Network};

/// What takes little time to work out about a question.
pub struct Question {
    pub network: Network,
    pub goal: Goal,
    pub schedule: Schedule,
}

impl Question {
    pub fn new(setting: Setting, observed: &[NodeId], options: &Options) -> Self {
        let mut builder = Builder::sharing(
            setting.flowgraph,
            setting.points,
            options.uses(&STATE_MERGING),
        );
        let goal = Goal::new(&mut builder, setting, observed);
        let network = builder.finish();
        let schedule = Schedule::new(&network, &goal, options.uses(&LATE_DRAWS));
        Self {
            network,
            goal,
            schedule,
        }
    }

    /// The diagram's work for each unit of the pass's. The pass pays for the bits of the state and
    /// the diagram for the steps, so they get the same at a byte of state for each step. The limits
    /// keep a wrong guess from costing more than sixteen times the work.
    pub fn diagram_share(&self) -> f64 {
        let steps = f64::from(1 - self.goal.start);
        let width = self.schedule.state_bits / (8.0 * steps);
        width.powi(2).clamp(1.0 / 16.0, 8.0)
    }
}

/// Everything that a chain is built from.
pub struct Prepared<'a> {
    pub question: &'a Question,
    pub monitor: Monitor,
    pub plan: Plan,
    rules: Vec<merging::Rule>,
    pub families: Vec<crate::logic::symmetry::Family>,
    /// The order of the gates in a packed state.
    ranks: Vec<usize>,
}

impl<'a> Prepared<'a> {
    pub fn new(
        question: &'a Question,
        options: &Options,
        meter: &mut Meter,
    ) -> Result<Self, Exhausted> {
        let Question {
            network,
            goal,
            schedule,
        } = question;
        let monitor = Monitor::new(goal, schedule, meter)?;
        let plan = plan::plan(network, goal, schedule, &monitor, meter)?;
        let mut prepared = Self {
            question,
            monitor,
            plan,
            rules: Vec::new(),
            families: Vec::new(),
            ranks: Vec::new(),
        };
        if options.uses(&STATE_MERGING) && goal.observed.is_empty() {
            prepared.rules = merging::rules(network, goal.checked(), meter)?;
        }
        if options.uses(&STATE_SYMMETRY) {
            prepared.families = symmetry::families(network, goal, schedule, meter)?;
        }
        prepared.ranks = symmetry::ranks(&prepared.families, network.gates.len());
        Ok(prepared)
    }

    pub fn packing(&self, cut: usize) -> Packing {
        let cut = &self.plan.cuts[cut];
        let mut packing = Packing::new(
            cut,
            &self.question.network,
            &self.ranks,
            self.monitor.most_states,
        );
        if !cut.is_early {
            self.rules.iter().for_each(|rule| packing.add_rule(rule));
        }
        self.families
            .iter()
            .for_each(|family| packing.add_family(family, cut, &self.question.schedule));
        packing
    }
}
