//! The sets of each outcome: those of each of its terms, by whichever method suits, put together.

use num_bigint::BigUint;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::case::{Case, has_time};
use super::reading::At;
use super::static_tree::{SetRequest, Timed};
use super::study::{HEADLINE, KINDS, SHARE_OF_ONE, Study};
use crate::budget::Exhausted;
use crate::engine::{
    Approximations, Failure, Literal, Options, Set, SetKind, Sets, Truncated, sequences,
};
use crate::ir::{
    ElementKind, Find, FlowgraphTarget, Law, Model, NodeKind, Number, Query, Time, Truncation,
};
use crate::lower::plant::{Merged, Term};
use crate::lower::tree::Setting;
use crate::query::{Findings, flowgraph};

type Found = (Sets, Vec<Approximations>);

impl Study<'_> {
    pub fn find_sets(&self, options: &Options, slots: &mut [Findings]) -> Result<(), Failure> {
        let kinds = Vec::from_iter(
            KINDS
                .iter()
                .filter(|(find, _)| self.wants(*find))
                .map(|each| each.1),
        );
        // Each phase has sets of its own.
        let first = self.first_slot(0);
        for (place, &kind) in kinds.iter().enumerate() {
            let options = &options.with_time_share(if place + 1 < kinds.len() {
                SHARE_OF_ONE
            } else {
                1.0
            });
            let approximates = place == 0 && kind != SetKind::TieSets;
            let wanted = slots
                .par_iter_mut()
                .enumerate()
                .skip(first)
                .filter(|(slot, _)| self.has_causes(*slot));
            let outcomes: Vec<_> = wanted
                .map(|(slot, findings)| self.add_sets(slot, kind, approximates, options, findings))
                .collect();
            outcomes.into_iter().collect::<Result<(), _>>()?;
        }
        self.explain(&mut slots[0]);
        Ok(())
    }

    fn add_sets(
        &self,
        slot: usize,
        kind: SetKind,
        approximates: bool,
        options: &Options,
        findings: &mut Findings,
    ) -> Result<(), Failure> {
        let declared = self.model.params.values();
        let (case, [has_probability, has_frequency]) =
            (self.cases_of(slot, &declared)[0].0, self.forms(slot));
        let weighed = self.values.iter().filter(|_| has_time(case));
        let points = Vec::from_iter(weighed.map(|values| At::new(values, case.mission())));
        let mut whole: Option<Sets> = None;
        let mut sums = vec![
            [Approximations {
                mcub: 0.0,
                rare_event: 0.0
            }; 2];
            points.len()
        ];
        for term in &self.outcome(slot).terms {
            let weights = case.weights(term, &declared, case.mission()[0]);
            let cutoff = self.query.truncation.cutoff.map(|cutoff| {
                if cutoff > 0.0 {
                    (cutoff / weights[HEADLINE]).min(f64::MAX)
                } else {
                    0.0
                }
            });
            let request = SetRequest {
                output: term.output,
                kind,
                truncation: Truncation {
                    cutoff,
                    ..self.query.truncation
                },
                points: &points,
                approximates,
            };
            let (mut sets, approximations) = match (case.static_tree(), self.target.start) {
                (_, Some(start)) => self.mixed_sets(case, &request, start, options, findings)?,
                (Some(tree), _) => tree.sets(case.forest(), &request, options, findings)?,
                (None, _) => self.dynamic_sets(case, &request, options, findings),
            };
            sums.truncate(approximations.len());
            for ((sums, at), own) in sums.iter_mut().zip(&points).zip(approximations) {
                for (sum, weight) in sums
                    .iter_mut()
                    .zip(case.weights(term, at.values, at.times[0]))
                {
                    *sum = Approximations {
                        mcub: sum.mcub + weight * own.mcub,
                        rare_event: sum.rare_event + weight * own.rare_event,
                    };
                }
            }
            self.weigh(&mut sets, term, weights, [has_probability, has_frequency]);
            whole = Some(match whole {
                Some(earlier) => joined(earlier, sets, options.limit),
                None => sets,
            });
        }
        if let Some((declared, swept)) = sums.split_first().filter(|_| approximates) {
            findings.approximations = has_probability.then_some(declared[0]);
            findings.frequency_approximations = has_frequency.then_some(declared[HEADLINE]);
            findings
                .sweep
                .iter_mut()
                .zip(swept)
                .for_each(|(point, sums)| point.approximations = Some(sums[HEADLINE]));
        }
        findings.sets.extend(whole);
        Ok(())
    }

    fn weigh(
        &self,
        sets: &mut Sets,
        term: &Term,
        weights: [f64; 2],
        [has_probability, has_frequency]: [bool; 2],
    ) {
        for set in &mut sets.listed {
            set.frequency = set
                .probability
                .filter(|_| has_frequency)
                .map(|own| own * weights[HEADLINE]);
            set.probability
                .iter_mut()
                .chain(&mut set.least_probability)
                .for_each(|own| *own *= weights[0]);
            set.initiator = term
                .initiator
                .filter(|_| !has_probability)
                .map(|tree| self.model.event_trees[tree].name.clone());
        }
        let dropped = sets
            .truncated
            .iter_mut()
            .flat_map(|each| &mut each.dropped_probability);
        dropped.for_each(|dropped| *dropped *= weights[HEADLINE]);
    }

    pub fn can_weigh_sequences(&self, kind: SetKind) -> bool {
        kind == SetKind::CutSequences && sequences::can_weigh(&self.first().net)
    }

    fn dynamic_sets(
        &self,
        case: &Case,
        request: &SetRequest,
        options: &Options,
        findings: &mut Findings,
    ) -> Found {
        let is_weighed = self.can_weigh_sequences(request.kind) && !request.points.is_empty();
        if request.kind == SetKind::CutSequences && !is_weighed {
            findings.note(match self.can_weigh_sequences(request.kind) {
                true => "The cut sequences have no probabilities, as there is no mission time.",
                false => "The cut sequences have no probabilities, as those need a constant rate or a probability for every event.",
            });
        }
        // No order depends on a law of time, so it is a coin for the mission time.
        let (values, time, mut tree) = (
            self.model.params.values(),
            case.mission()[0],
            case.forest().tree.clone(),
        );
        for (event, number) in case.timed_laws() {
            let chance = Number::Constant(number.chances(&values, time)[1]);
            tree.to_mut().elements[event.0].kind = ElementKind::Event(Law::Probability(chance));
        }
        let top = case.forest().outputs[request.output];
        let found = sequences::find(
            &tree,
            &values,
            top,
            request.kind,
            is_weighed.then_some(time),
            request.truncation,
            options,
        );
        findings.stopped = findings.stopped.or(found.stopped);
        found.notes.into_iter().for_each(|note| findings.note(note));
        (found.sets, Vec::new())
    }

    /// Of events and timed literals.
    fn mixed_sets(
        &self,
        case: &Case,
        request: &SetRequest,
        start: Time,
        options: &Options,
        findings: &mut Findings,
    ) -> Result<Found, Failure> {
        let chances = |law: &Law| {
            let at = *request.points.first()?;
            let chance =
                Timed::new(law, &Setting::fixed(at.values), at).chance(at.values, at.times[0]);
            Some([chance.working, chance.failed])
        };
        let merged = Merged::new(&case.plant, start, chances);
        let target = FlowgraphTarget {
            top: merged.has_failed(case.plant.forest.outputs[request.output]),
            start,
            given: self.target.given.clone(),
        };
        let mut model = Model {
            params: self.model.params.clone(),
            flowgraph: merged.flowgraph,
            ..Model::default()
        };
        let events = FxHashSet::from_iter(
            merged
                .events
                .iter()
                .map(|&id| model.flowgraph.node(id).name.clone()),
        );
        if request.kind == SetKind::CutSets {
            let failures = self
                .model
                .flowgraph
                .iter()
                .filter(|(_, node)| matches!(node.declared_kind(), NodeKind::Failure { .. }));
            model.flowgraph.presumed_ok = failures.map(|(id, _)| id).chain(merged.events).collect();
        }
        let query = Query {
            finds: vec![Find::Implicants],
            sweep: Vec::new(),
            truncation: request.truncation,
            ..self.query.clone()
        };
        let mut found = flowgraph::implicants_of_merged(&model, &query, &target, options)?;
        (findings.stopped, findings.ranking_is_a_guess) = (
            findings.stopped.or(found.stopped),
            findings.ranking_is_a_guess || found.ranking_is_a_guess,
        );
        found
            .notes
            .into_iter()
            .filter(|_| !request.points.is_empty())
            .for_each(|note| findings.note(note));
        let mut sets = found
            .sets
            .pop()
            .ok_or_else(|| found.stopped.unwrap_or(Exhausted::Capacity))?;
        sets.kind = request.kind;
        for literal in sets.listed.iter_mut().flat_map(|set| &mut set.literals) {
            if let Literal::State { node, state, .. } = literal
                && events.contains(node)
            {
                *literal = Literal::Event {
                    event: std::mem::take(node),
                    failed: state == "failed",
                };
            }
        }
        Ok((sets, found.approximations.into_iter().collect()))
    }

    fn explain(&self, findings: &mut Findings) {
        if !self.query.phases.is_empty() {
            findings.note("Each phase has sets of its own, and they are given with it.");
        }
        if self.target.start.is_some() && self.wants(Find::CutSets) {
            findings.note("A cut set causes the top event when all other events and failure nodes work; prime implicants also name those that must work.");
        }
        let Some(tree) = self
            .first()
            .static_tree()
            .filter(|_| self.target.start.is_none())
        else {
            return;
        };
        if self.wants(Find::CutSequences) {
            findings.note("The tree is static, so the order of failures does not matter: its cut sequences are its cut sets.");
        }
        if !tree.is_coherent() && (self.wants(Find::CutSets) || self.wants(Find::CutSequences)) {
            findings.note("The tree has negations. A cut set causes the top event when all other events work; prime implicants also name the events that must work.");
        }
        if !tree.is_coherent() && self.wants(Find::TieSets) {
            findings.note("The tree has negations. A tie set prevents the top event when all other events have failed.");
        }
    }
}

/// The sets of two terms as one list.
fn joined(mut one: Sets, other: Sets, limit: usize) -> Sets {
    let is_ranked =
        |sets: &Sets| sets.is_ranking_proved || sets.count.is_some() || sets.truncated.is_some();
    let is_ranked = is_ranked(&one) && is_ranked(&other);
    let lengths = [&one.count_by_length, &other.count_by_length];
    let of_length = |length: usize| {
        lengths
            .iter()
            .filter_map(|counts| counts.get(length))
            .sum::<BigUint>()
    };
    let has_lengths =
        |sets: &Sets| !sets.count_by_length.is_empty() || sets.count == Some(BigUint::ZERO);
    let longest = if has_lengths(&one) && has_lengths(&other) {
        lengths[0].len().max(lengths[1].len())
    } else {
        0
    };
    let count_by_length = (0..longest).map(of_length).collect();
    one.listed.extend(other.listed);
    let rank = |set: &Set| -set.frequency.or(set.probability).unwrap_or(0.0);
    one.listed.sort_by(|a, b| {
        rank(a)
            .total_cmp(&rank(b))
            .then(a.literals.len().cmp(&b.literals.len()))
    });
    one.listed.truncate(limit);
    let count = one.count.zip(other.count).map(|(a, b)| a + b);
    let truncated = one.truncated.zip(other.truncated).map(|(a, b)| Truncated {
        kept: a.kept + b.kept,
        dropped_probability: a
            .dropped_probability
            .zip(b.dropped_probability)
            .map(|(a, b)| a + b),
    });
    let is_ranking_proved = is_ranked && count.is_none() && truncated.is_none();
    Sets {
        count,
        count_by_length,
        truncated,
        is_ranking_proved,
        ..one
    }
}
