//! Counts and lists the sets of one kind.

use num_bigint::BigUint;

use super::family::{Catalogue, Family};
use super::influences::Influences;
use super::solve::{Solution, solve};
use crate::budget::Exhausted;
use crate::engine::{Options, Set, SetKind, Sets, Truncated};
use crate::ir::{ElementId, Tree, Truncation, Values};

pub struct Found {
    pub sets: Sets,
    pub stopped: Option<Exhausted>,
    pub notes: Vec<&'static str>,
}

pub fn find(
    tree: &Tree,
    values: &Values,
    top: ElementId,
    kind: SetKind,
    truncation: Truncation,
    options: &Options,
) -> Found {
    let mut net = Influences::new(tree, values, top);
    let max_length = truncation.max_length;
    let mut sets = Sets {
        kind,
        count: None,
        count_by_length: Vec::new(),
        is_ranking_proved: false,
        truncated: None,
        listed: Vec::new(),
    };
    let mut families = Catalogue::new(&options.budget);
    let outcome = solve(&mut net, kind, &mut families, options).and_then(|solution| {
        let Solution { family, stopped } = solution;
        list(&families, family, max_length, options, &mut sets.listed)?;
        stopped.map_or(Ok(()), Err)?;
        count(&families, family, max_length, &mut sets);
        Ok(())
    });
    Found {
        sets,
        stopped: outcome.err(),
        notes: notes(&net, kind),
    }
}

fn count(families: &Catalogue, family: Family, max_length: Option<usize>, sets: &mut Sets) {
    for (length, count) in families.counts(family) {
        sets.count_by_length.resize(length, BigUint::ZERO);
        sets.count_by_length.push(count.clone());
    }
    sets.count = Some(sets.count_by_length.iter().sum());
    sets.truncated = max_length.map(|most| Truncated {
        kept: sets
            .count_by_length
            .iter()
            .take(most.saturating_add(1))
            .sum(),
        dropped_probability: None,
    });
}

fn list(
    families: &Catalogue,
    family: Family,
    max_length: Option<usize>,
    options: &Options,
    listed: &mut Vec<Set>,
) -> Result<(), Exhausted> {
    let mut budget = Ok(());
    for (length, _) in families.counts(family) {
        if max_length.is_some_and(|most| length > most) || budget.is_err() {
            break;
        }
        let shorter = listed.len();
        families.each(family, length, &mut |literals| {
            if listed.len() >= options.limit {
                return false;
            }
            let mut literals = literals.to_vec();
            literals.sort_unstable();
            listed.push(Set {
                probability: None,
                literals,
            });
            if listed.len().is_multiple_of(1024) {
                // The report needs about as much again.
                budget = options.budget.reserve(options.budget.used_bytes());
            }
            budget.is_ok()
        });
        listed[shorter..].sort_by(|a, b| a.literals.cmp(&b.literals));
    }
    budget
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
