//! Answers a query with the implicants that it lists alone, and without the top event's diagram.

use super::faults;
use super::question::{Question, TIME_SHARE, TWO_MODELS, noting_a_limit};
use crate::budget::Exhausted;
use crate::engine::implicants;
use crate::engine::implicants::Numbers;
use crate::engine::unrolled::{Request, Wired};
use crate::engine::{Failure, Options};
use crate::ir::Find;
use crate::lower::flowgraph::{Builder, Law};
use crate::query::Findings;

/// Propagations, which end a search that nobody asked for where no time limit does.
const SALVAGE_WORK: u64 = 500_000_000;

/// The work of a try at the probability before the search, so that an interrupt finds it: under a second.
const EARLY_WORK: usize = 1 << 29;

impl Question<'_> {
    pub fn can_rank(&self) -> bool {
        self.wants(Find::Implicants)
            && self.model.flowgraph.presumed_ok.is_empty()
            && (self.constraints().is_empty() || self.can_rank_under_constraints())
    }

    /// There, only its probability tells that a product lies inside no other that is still unknown.
    fn can_rank_under_constraints(&self) -> bool {
        let flowgraph = &self.model.flowgraph;
        let bound = Vec::from_iter(
            self.constraints()
                .into_iter()
                .flat_map(|each| each.formula.nodes()),
        );
        let is_bound = flowgraph.read_by(bound.iter().copied());
        let mut members = flowgraph
            .common_causes
            .iter()
            .flat_map(|group| &group.members);
        let network = Builder::network(flowgraph, bound.into_iter().chain(self.target.top.nodes()));
        self.process.is_none()
            && self.query.truncation.max_length.is_none()
            && !members.any(|member| is_bound[member.0])
            && network.laws.iter().all(Law::has_probabilities)
    }

    /// For a user who can do without the count. False where the constraints have no probability.
    pub fn rank_only(&self, findings: &mut Findings) -> Result<bool, Failure> {
        let wants_probability = self.wants(Find::Probability) || !self.query.sweep.is_empty();
        if wants_probability {
            self.try_probability(
                EARLY_WORK,
                &self.options.with_time_share(1.0 - TIME_SHARE),
                findings,
            );
        }
        let is_open = wants_probability && findings.probability.is_none();
        let share = self
            .options
            .with_time_share(if is_open { TIME_SHARE } else { 1.0 });
        match self.rank(u64::MAX, &share, findings) {
            Err(Failure::Exhausted(Exhausted::Underflow)) => {
                *findings = Findings::default();
                return Ok(false);
            }
            outcome if wants_probability => noting_a_limit(outcome, findings)?,
            outcome => outcome?,
        }
        if is_open {
            noting_a_limit(
                self.find_probability(self.options, true, findings),
                findings,
            )?;
        }
        Ok(true)
    }

    /// For a user who can do without the count, and wants the importance measures of a large model.
    pub fn rank_beside_risks(&self, findings: &mut Findings) -> Result<(), Failure> {
        noting_a_limit(
            self.find_risks(&self.options.with_time_share(TIME_SHARE), findings),
            findings,
        )?;
        match self.can_rank() {
            true => noting_a_limit(self.rank(u64::MAX, self.options, findings), findings),
            false if self.wants(Find::Implicants) => {
                noting_a_limit(Err(Exhausted::Quota.into()), findings)
            }
            false => Ok(()),
        }
    }

    /// Where the diagram did not fit the limits.
    pub fn salvage_implicants(&self, exhausted: Exhausted, findings: &mut Findings) {
        if self.can_rank() {
            drop(self.rank(SALVAGE_WORK, self.options, findings));
        }
        findings.stopped = Some(exhausted);
    }

    fn rank(&self, work: u64, options: &Options, findings: &mut Findings) -> Result<(), Failure> {
        let Self { model, query, .. } = *self;
        let request = Request {
            flowgraph: &model.flowgraph,
            target: self.target,
            watched: &[],
            for_implicants: true,
        };
        let wired = Wired::new(&request, u64::MAX, &options.budget)?;
        let layout = &wired.layout;
        let numbers = Numbers::new(layout, &model.params.values());
        if numbers.is_none() {
            let lacking = layout.without_probabilities();
            let reason = faults::no_probabilities(&model.flowgraph, query, &lacking);
            if self.needs_probabilities() {
                return Err(reason.into());
            }
            findings.notes.push(faults::unweighted(&reason));
        } else if layout.has_groups() {
            findings.notes.push(TWO_MODELS.to_owned());
        }
        let found =
            implicants::most_probable(&wired, layout, numbers, query.truncation, work, options)?;
        let warning = found
            .certainty
            .map(|holds| faults::certain_top(self, holds));
        findings.warnings.extend(warning);
        findings.sets.push(found.sets);
        findings.notes.extend(found.note);
        findings.stopped = findings.stopped.or(found.stopped);
        Ok(())
    }
}
