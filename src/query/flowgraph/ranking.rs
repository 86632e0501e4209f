//! Answers a query with the implicants that it lists alone, and without the top event's diagram.

use super::deduction::{TIME_SHARE, TWO_MODELS};
use super::faults;
use super::question::Question;
use crate::budget::Exhausted;
use crate::engine::implicants;
use crate::engine::implicants::Numbers;
use crate::engine::unrolled::{Request, Wired};
use crate::engine::{Failure, Options};
use crate::ir::Find;
use crate::query::Findings;

/// Propagations, which end a search that nobody asked for where no time limit does.
const SALVAGE_WORK: u64 = 500_000_000;

/// A limit ends one part of an answer, and the others may still fit.
fn noting_a_limit(outcome: Result<(), Failure>, findings: &mut Findings) -> Result<(), Failure> {
    match outcome {
        Err(Failure::Exhausted(exhausted)) => findings.stopped = Some(exhausted),
        outcome => outcome?,
    }
    Ok(())
}

impl Question<'_> {
    pub fn can_rank(&self) -> bool {
        self.wants(Find::Implicants)
            && self.model.flowgraph.presumed_ok.is_empty()
            && self.constraints().is_empty()
    }

    /// For a user who can do without the count.
    pub fn rank_only(&self, findings: &mut Findings) -> Result<(), Failure> {
        if !self.wants(Find::Probability) && self.query.sweep.is_empty() {
            return self.rank(u64::MAX, self.options, findings);
        }
        let share = self.options.with_time_share(TIME_SHARE);
        noting_a_limit(self.rank(u64::MAX, &share, findings), findings)?;
        noting_a_limit(
            self.find_probability(self.options, true, findings),
            findings,
        )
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
        findings.stopped = found.stopped;
        Ok(())
    }
}
