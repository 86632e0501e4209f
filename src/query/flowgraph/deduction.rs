//! Answers a query from the top event's diagram: probability, implicants, importance and sweeps.

use super::dependence::Process;
use super::question::{Question, TIME_SHARE, TWO_MODELS};
use super::{constraints, faults, importance};
use crate::budget::Exhausted;
use crate::engine::forward;
use crate::engine::implicants::{self, Conditions, Implicants, Numbers};
use crate::engine::unrolled::{METHOD, Request, Unrolled};
use crate::engine::{Approximations, Failure, Optimisation, Options, Quantity, SetKind, Value};
use crate::ir::{Find, Node, Role, Truncation};
use crate::logic::diagram::Edge;
use crate::query::sweep::Point;
use crate::query::{Findings, Importance};

pub static PRUNED_SEARCH: Optimisation = Optimisation {
    name: "pruned-implicants",
    summary: "Where a flowgraph has too many implicants, seek only those that the truncation keeps",
};
pub static WHOLE_SET_FIRST: Optimisation = Optimisation {
    name: "all-implicants-first",
    summary: "Try to count all implicants before a truncation prunes the search",
};

const PRUNED: &str = "Only the implicants that the truncation keeps were sought, so there is no \
                      count of them all, no mcub and no rare_event.";
/// Which of equally probable implicants make a list depends on its length. Shorter lists are cut
/// from one of this length, so that a rank means the same in text, in HTML and to the simulator.
const STABLE_RANKS: usize = 1000;
/// Steps after which a truncated query gives up on the whole set of implicants: some seconds.
const WHOLE_SET_WORK: u64 = 30_000_000;

/// Steps after which the diagram first makes way for other methods: a fraction of a second.
const FIRST_PAUSE: u64 = 1 << 21;
/// What they then get for each of its steps, which is a twentieth of its time.
const WORK_PER_STEP: usize = 5;

impl Question<'_> {
    /// With importance and the probability, or as much of them as the limits allow.
    pub fn find_implicants(&self, findings: &mut Findings) -> Result<(), Failure> {
        if !self.options.counts
            && !self.wants(Find::Importance)
            && self.can_rank()
            && self.rank_only(findings)?
        {
            return Ok(());
        }
        if self.wants_risks_alone() && forward::is_left_to_plans(self.options) {
            self.find_probability(self.options, true, findings)?;
            return self.rank_beside_risks(findings);
        }
        match self.deduce(findings) {
            Err(Failure::Exhausted(exhausted)) => {
                if self.process.is_none() && findings.probability.is_none() {
                    self.salvage_probability(findings)?;
                }
                if exhausted == Exhausted::Quota && self.wants_risks_alone() {
                    return self.rank_beside_risks(findings);
                }
                self.salvage_risks(findings);
                self.salvage_implicants(exhausted, findings);
                Ok(())
            }
            outcome => outcome,
        }
    }

    /// Whether the user can do without the measures that need all implicants, where those are hard.
    pub fn wants_risks_alone(&self) -> bool {
        !self.options.counts && self.wants(Find::Importance) && self.process.is_none()
    }

    /// Fails for lack of time or memory only before it has found anything.
    pub fn deduce(&self, findings: &mut Findings) -> Result<(), Failure> {
        let Self {
            model,
            target,
            options,
            ..
        } = *self;
        let watched = match self.wants(Find::Importance) {
            true => importance::watched(&model.flowgraph, target.start),
            false => Vec::new(),
        };

        let request = Request {
            flowgraph: &model.flowgraph,
            target,
            watched: &watched,
            for_implicants: true,
        };
        let budget = options.budget.with_time_share(TIME_SHARE);
        let mut next_try = FIRST_PAUSE;
        let mut pause = |steps: u64| {
            if steps >= next_try && self.process.is_none() && findings.probability.is_none() {
                next_try = 4 * steps;
                self.try_probability(
                    steps as usize * WORK_PER_STEP,
                    &options.with_time_share(TIME_SHARE),
                    findings,
                );
                self.announce(findings);
            }
            let is_enough = self.wants_risks_alone() && findings.probability.is_some();
            if is_enough && steps > WHOLE_SET_WORK {
                Err(Exhausted::Quota)
            } else {
                Ok(())
            }
        };
        let mut unrolled = Unrolled::with_pauses(&request, u64::MAX, options, &budget, &mut pause)?;

        self.probabilities(&mut unrolled, findings)?;
        self.announce(findings);
        unrolled.presume_ok()?;
        let Err(exhausted) = self.implicants(&mut unrolled, findings) else {
            return Ok(());
        };
        findings.stopped = Some(exhausted);
        self.salvage_risks(findings);
        if self.wants(Find::Implicants)
            && findings.sets.is_empty()
            && unrolled.renew(&options.budget).is_ok()
        {
            let mut numbers = self.numbers(&unrolled, findings);
            let (sets, note) = implicants::best_found(
                &mut unrolled,
                numbers.as_mut(),
                self.query.truncation,
                options,
            );
            findings.sets.push(sets);
            findings.notes.extend(note);
        }
        Ok(())
    }

    /// Tells whoever waits for the count, unless this is only one part of a plant.
    fn announce(&self, findings: &Findings) {
        let is_merged =
            |node: &Node| matches!(node.role, Role::Link(_)) && node.equation().is_some();
        if let Some(Quantity {
            value: Value::Exact(exact),
            ..
        }) = findings.probability
            && self.options.counts
            && self.process.is_none()
            && !self.model.flowgraph.nodes.iter().any(is_merged)
        {
            self.options.budget.report_probability(Some(exact));
        }
    }

    /// `None` where the query has no probability. They hold until the diagrams are renewed or sifted.
    fn numbers(&self, unrolled: &Unrolled, findings: &Findings) -> Option<Numbers> {
        findings.probability.as_ref()?;
        Numbers::new(&unrolled.layout, &self.model.params.values())
    }

    /// The exact figures, at each point of a sweep too.
    fn probabilities(
        &self,
        unrolled: &mut Unrolled,
        findings: &mut Findings,
    ) -> Result<(), Failure> {
        let allowed = unrolled.allowed()?;
        if allowed == Edge::FALSE {
            return Err(self.contradiction());
        }
        let both = unrolled.diagrams.and(unrolled.actual().top, allowed)?;
        if both == Edge::FALSE || both == allowed {
            findings
                .warnings
                .push(faults::certain_top(self, both == allowed));
        }
        let budget = unrolled.diagrams.budget().clone();
        let mut at = |point: Point| {
            let Some(mut numbers) = Numbers::new(&unrolled.layout, &point.values()) else {
                return Err(faults::no_probabilities(
                    &self.model.flowgraph,
                    self.query,
                    &unrolled.layout.without_probabilities(),
                )
                .into());
            };
            let whole = unrolled.diagrams.probability(&mut numbers.odds, allowed)?;
            if whole < f64::MIN_POSITIVE {
                let fault = match constraints::is_probable(
                    &mut unrolled.diagrams,
                    &numbers.actual,
                    allowed,
                )? {
                    true => constraints::too_improbable(&self.constraints()),
                    false => constraints::improbable(&self.constraints(), &point.named()),
                };
                return Err(fault.into());
            }
            let top = (unrolled.diagrams.probability(&mut numbers.odds, both)? / whole).min(1.0);
            Ok::<_, Failure>((top, whole))
        };
        let points = self.points();
        let (top, whole) = match at(points[0]) {
            Err(Failure::Model(reason)) if !self.needs_probabilities() => {
                findings.notes.push(faults::unweighted(&reason));
                return Ok(());
            }
            outcome => outcome?,
        };
        let mut sweep = Vec::new();
        for &point in &points[1..] {
            budget.report("sweep", sweep.len() as u64, self.query.sweep.len() as u64);
            sweep.push(point.row(Some(Value::Exact(at(point)?.0))));
        }
        findings.sweep = sweep;
        findings.probability = Some(Quantity::exact(top, METHOD));
        findings.constraint_probability = (!self.constraints().is_empty()).then_some(whole);
        Ok(())
    }

    fn implicants(
        &self,
        unrolled: &mut Unrolled,
        findings: &mut Findings,
    ) -> Result<(), Exhausted> {
        let Self { query, options, .. } = *self;
        if query.truncation == Truncation::default()
            || self.wants(Find::Importance)
            || !options.uses(&PRUNED_SEARCH)
        {
            return self.whole_set(unrolled, u64::MAX, findings);
        } else if options.uses(&WHOLE_SET_FIRST) {
            let outcome = self.whole_set(unrolled, WHOLE_SET_WORK, findings);
            if !findings.sets.is_empty() {
                return outcome;
            }
        }
        unrolled.renew(&options.budget.with_time_share(TIME_SHARE))?;
        let mut numbers = self.numbers(unrolled, findings);
        findings.sets.push(implicants::pruned(
            unrolled,
            numbers.as_mut(),
            query.truncation,
            true,
            options,
        )?);
        findings.notes.push(PRUNED.to_owned());
        Ok(())
    }

    fn whole_set(
        &self,
        unrolled: &mut Unrolled,
        quota: u64,
        findings: &mut Findings,
    ) -> Result<(), Exhausted> {
        let Self {
            model,
            query,
            options,
            ..
        } = *self;
        let implicants = unrolled.with_sifting(quota, options, |unrolled| {
            Implicants::all(unrolled, &Conditions::of_constraints(unrolled))
        })?;
        let mut numbers = self.numbers(unrolled, findings);
        unrolled.diagrams.allow_work(quota);
        let weighed = implicants.weighed(unrolled, numbers.as_mut())?;
        unrolled.diagrams.allow_work(u64::MAX);
        if numbers.is_some() {
            findings.approximations = Some(weighed.approximations(&unrolled.diagrams)?);
        }
        if self.wants(Find::Implicants) {
            let limit = options.limit;
            let options = Options {
                budget: unrolled.diagrams.budget().clone(),
                limit: if limit == 0 {
                    0
                } else {
                    limit.max(STABLE_RANKS)
                },
                ..options.clone()
            };
            let lister = weighed.lister(
                &unrolled.diagrams.space,
                &unrolled.layout,
                numbers.is_some(),
                query.truncation,
            );
            let mut sets = lister.counted(SetKind::Implicants, &weighed.family, &options.budget)?;
            lister.select(&weighed.family, &options, &mut sets)?;
            let mut sets = implicants::ranked(sets);
            sets.listed.truncate(limit);
            findings.sets.push(sets);
            if numbers.is_some() && !model.flowgraph.common_causes.is_empty() {
                findings.notes.push(TWO_MODELS.to_owned());
            }
        }
        drop(weighed);
        for (point, result) in self.points()[1..].iter().zip(&mut findings.sweep) {
            let mut numbers = Numbers::new(&unrolled.layout, &point.values());
            result.approximations = Some(
                implicants
                    .weighed(unrolled, numbers.as_mut())?
                    .approximations(&unrolled.diagrams)?,
            );
            unrolled.diagrams.budget().check()?;
        }
        if let (
            true,
            Some(numbers),
            Some(Quantity {
                value: Value::Exact(exact),
                ..
            }),
            Some(Approximations { mcub, .. }),
        ) = (
            self.wants(Find::Importance),
            &mut numbers,
            &findings.probability,
            findings.approximations,
        ) {
            let measures = {
                let variables = unrolled.layout.variables.iter();
                let watched =
                    Vec::from_iter(variables.filter_map(|each| Some((each.node()?, each.time))));
                let process = self
                    .process
                    .map(|question| Process::new(question, &watched))
                    .transpose()?
                    .flatten();
                importance::measures(unrolled, numbers, &implicants, [*exact, mcub], process)?
            };
            findings.importance = Some(Importance::Flowgraph(measures));
        }
        Ok(())
    }
}
