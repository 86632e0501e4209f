//! Counts and lists the sets of one kind.

use num_bigint::BigUint;

use super::fact::{Fact, events, reduced};
use super::family::Catalogue;
use super::influences::Influences;
use super::ranking::Ranking;
use super::search::Reach;
use super::solve::{Solution, Wanted, solve};
use super::weigh::Scales;
use crate::budget::Exhausted;
use crate::engine::listing::most_cost;
use crate::engine::{Literal, Options, Set, SetKind, Sets, Truncated};
use crate::ir::{ElementId, Tree, Truncation, Values};
use crate::lower::tree::{Setting, lower_whole};

/// Probabilities that agree to this share are listed as equals; a chain's error is below it.
const SAME_RANK: f64 = 1e-12;

pub struct Found {
    pub sets: Sets,
    pub stopped: Option<Exhausted>,
    pub notes: Vec<&'static str>,
}

/// With a `time`, cut sequences are weighed and ranked. A cutoff needs one.
pub fn find(
    tree: &Tree,
    values: &Values,
    top: ElementId,
    kind: SetKind,
    time: Option<f64>,
    truncation: Truncation,
    options: &Options,
) -> Found {
    let mut net = Influences::new(tree, values, top);
    let mut scales = time.map(|time| {
        let whole = lower_whole(tree, &Setting::fixed(values), top);
        Scales::new(whole, &net, time, options)
    });
    let wanted = Wanted {
        kind,
        max_length: truncation.max_length,
        most_cost: truncation.cutoff.map(most_cost),
        ceilings: scales.as_ref().map(|scales| &scales.ceilings[..]),
    };
    let mut families = Catalogue::new(&options.budget);
    let solution = solve(&mut net, &wanted, &mut families, options);
    let mut found = Found {
        sets: Sets {
            kind,
            count: None,
            count_by_length: Vec::new(),
            is_ranking_proved: false,
            truncated: None,
            listed: Vec::new(),
        },
        stopped: None,
        notes: notes(&net, kind),
    };
    let outcome = solution.and_then(|solution| {
        found.stopped = solution.stopped;
        let mut writer = Writer {
            net: &net,
            solution: &solution,
            truncation,
            options,
            found: &mut found,
        };
        writer.fill(&mut families, scales.as_mut())
    });
    found.stopped = found.stopped.or(outcome.err());
    found
}

/// Turns a solution into what is found.
struct Writer<'a> {
    net: &'a Influences,
    solution: &'a Solution,
    truncation: Truncation,
    options: &'a Options,
    found: &'a mut Found,
}

impl Writer<'_> {
    fn fill(
        &mut self,
        families: &mut Catalogue,
        scales: Option<&mut Scales>,
    ) -> Result<(), Exhausted> {
        let Truncation { cutoff, max_length } = self.truncation;
        let &Solution { family, reach, .. } = self.solution;
        let is_short = |length: usize| max_length.is_none_or(|most| length <= most);
        let short = families.counts(family).filter(|each| is_short(each.0));
        let mut kept = Some(short.map(|(_, count)| count).sum());
        match scales.map(|scales| self.most_probable(families, scales)) {
            None => self.shortest(families)?,
            Some(Ok(count)) if cutoff > Some(0.0) => kept = count,
            Some(Ok(_)) => {}
            // What is listed is the start of the ranking. A list by length would ignore the cutoff.
            Some(Err(exhausted)) if cutoff.is_some() => {
                self.found.sets.is_ranking_proved = reach >= Reach::Kept;
                return Err(exhausted);
            }
            Some(Err(exhausted)) => {
                if exhausted != Exhausted::Quota {
                    self.found.stopped = self.found.stopped.or(Some(exhausted));
                }
                self.found.notes.push(
                    "The cut sequences are listed by length and without probabilities, which did \
                     not fit the limits. A `max_length` leaves fewer to weigh.",
                );
                self.found.sets.listed.clear();
                self.shortest(families)?;
            }
        }
        let sets = &mut self.found.sets;
        if reach == Reach::All {
            for (length, count) in families.counts(family) {
                sets.count_by_length.resize(length, BigUint::ZERO);
                sets.count_by_length.push(count.clone());
            }
            sets.count = Some(sets.count_by_length.iter().sum());
        }
        if reach >= Reach::Kept && (cutoff.is_some() || max_length.is_some()) {
            sets.is_ranking_proved = kept.is_none();
            sets.truncated = kept.map(|kept| Truncated {
                kept,
                dropped_probability: None,
            });
        }
        Ok(())
    }

    /// With a cutoff above 0, it gives the number of sets that are kept, unless they are too many.
    fn most_probable(
        &mut self,
        families: &mut Catalogue,
        scales: &mut Scales,
    ) -> Result<Option<BigUint>, Exhausted> {
        let Truncation { cutoff, max_length } = self.truncation;
        let family = families.up_to(self.solution.family, max_length.unwrap_or(usize::MAX))?;
        let most = cutoff.map(most_cost);
        let mut ranking = Ranking::new(families, family, scales, most, self.options)?;
        let mut ranked = Vec::new();
        let outcome = self.take(&mut ranking, &mut ranked);
        let mut count = ranked.len();
        self.found.sets.listed = in_order(ranked);
        if outcome.is_ok() || cutoff.is_some() {
            let mut listed = self.found.sets.listed.iter();
            if listed.any(|set| set.least_probability.is_some()) {
                self.found.notes.push(
                    "Where a race decides, a cut sequence has a range of probabilities, and counts \
                     with the most. The least is 0 if a race can let the system survive it.",
                );
            }
        }
        outcome?;
        if cutoff <= Some(0.0) {
            return Ok(None);
        }
        loop {
            match ranking.reaches(count) {
                Ok(true) => count += 1,
                Ok(false) => return Ok(Some(count.into())),
                Err(exhausted) => {
                    if exhausted != Exhausted::Quota {
                        self.found.stopped = self.found.stopped.or(Some(exhausted));
                    }
                    (self.found.notes)
                        .push("The cut sequences that reach the cutoff were too many to count.");
                    return Ok(None);
                }
            }
        }
    }

    /// Adds each set with its length.
    fn take(&self, ranking: &mut Ranking, ranked: &mut Vec<(usize, Set)>) -> Result<(), Exhausted> {
        while ranked.len() < self.options.limit && ranking.reaches(ranked.len())? {
            let (facts, weight) = ranking.set(ranked.len())?;
            let set = Set {
                probability: Some(weight.most),
                frequency: None,
                initiator: None,
                least_probability: (weight.least < weight.most).then_some(weight.least),
                literals: self.spell(&facts),
            };
            ranked.push((events(&facts).len(), set));
            self.reserve_report(ranked.len())?;
            (self.options.budget).report("weighing cut sequences", ranked.len() as u64, 0);
        }
        Ok(())
    }

    fn shortest(&mut self, families: &Catalogue) -> Result<(), Exhausted> {
        let (mut listed, mut budget) = (Vec::new(), Ok(()));
        for (length, _) in families.counts(self.solution.family) {
            if self.truncation.max_length.is_some_and(|most| length > most) || budget.is_err() {
                break;
            }
            let shorter = listed.len();
            families.each(self.solution.family, length, &mut |facts| {
                if listed.len() >= self.options.limit {
                    return false;
                }
                listed.push(Set {
                    probability: None,
                    least_probability: None,
                    frequency: None,
                    initiator: None,
                    literals: self.spell(facts),
                });
                budget = self.reserve_report(listed.len());
                budget.is_ok()
            });
            listed[shorter..].sort_by(|a, b| a.literals.cmp(&b.literals));
        }
        self.found.sets.listed = listed;
        budget
    }

    /// The report needs about as much again as is in use.
    fn reserve_report(&self, listed: usize) -> Result<(), Exhausted> {
        let budget = &self.options.budget;
        match listed.is_multiple_of(1024) {
            true => budget.reserve(budget.used_bytes()),
            false => Ok(()),
        }
    }

    fn spell(&self, facts: &[Fact]) -> Vec<Literal> {
        let mut all = facts.to_vec();
        for &fact in facts {
            if let Fact::Failed(first) = fact {
                let later = self.solution.later.get(&first).into_iter().flatten();
                let named = later.filter(|&&then| facts.contains(&Fact::Failed(then)));
                all.extend(named.map(|&then| Fact::Before(first, then)));
            }
        }
        let name = |event: usize| self.net.vertices[event].name.clone();
        let literal = |fact: Fact| match fact {
            Fact::Before(first, then) => Literal::Before {
                first: name(first),
                then: name(then),
            },
            Fact::Works(event) | Fact::Failed(event) => Literal::Event {
                event: name(event),
                failed: fact == Fact::Failed(event),
            },
        };
        let mut literals: Vec<Literal> = reduced(&all).into_iter().map(literal).collect();
        literals.sort_unstable();
        literals.dedup();
        literals
    }
}

/// Sets of the same probability go by length, and then by name.
fn in_order(mut ranked: Vec<(usize, Set)>) -> Vec<Set> {
    let is_same = |a: &(usize, Set), b: &(usize, Set)| {
        b.1.probability >= a.1.probability.map(|each| each * (1.0 - SAME_RANK))
    };
    for equals in ranked.chunk_by_mut(is_same) {
        equals.sort_by(|a, b| (a.0, &a.1.literals).cmp(&(b.0, &b.1.literals)));
    }
    ranked.into_iter().map(|(_, set)| set).collect()
}

/// What a reader of the sets must know about this tree.
fn notes(net: &Influences, kind: SetKind) -> Vec<&'static str> {
    let mut is_relevant = vec![false; net.vertices.len()];
    net.flood([net.top], |index| {
        !std::mem::replace(&mut is_relevant[index], true)
    });
    let nodes =
        || (net.vertices.iter().zip(&is_relevant)).filter_map(|(node, &is)| is.then_some(node));
    let notes = [
        (
            kind == SetKind::TieSets && nodes().any(|node| node.kind.is_negation()),
            "The tree has negations. A tie set prevents the top event whatever the other events \
             do, so it may need some to fail.",
        ),
        (
            kind == SetKind::CutSequences
                && nodes().any(|node| node.orders || node.kind.is_negation()),
            "A cut sequence fails the system when no other event fails; further failures may \
             prevent that.",
        ),
        (
            nodes().any(|node| !node.triggers.is_empty()),
            "Tie sets and cut sequences speak of an event's own failure; what a dependency does \
             to it is put down to the trigger.",
        ),
        (
            nodes().any(|node| node.coin_of.is_some()),
            "A dependency with a probability is named like an event, which fails if the \
             dependency acts.",
        ),
    ];
    let notes = notes.into_iter();
    notes
        .filter_map(|(applies, note)| applies.then_some(note))
        .collect()
}
