//! Minimal tie sets with sequences and minimal cut sequences, after Duroeulx et al. 2019.
//! `docs/sequences.md` defines them.

mod family;
mod gates;
mod modules;
mod net;
mod oracle;
mod primes;
mod search;
mod solve;
mod steps;
mod structure;

use num_bigint::BigUint;

use self::family::{Families, Family};
use self::net::{Kind, Net};
use self::solve::Solution;
use super::{Failure, Optimisation, Options, Set, SetKind, Sets, Truncated};
use crate::budget::Exhausted;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::tree_analysis as codes;
use crate::ir::{Find, Query};
use crate::query::Findings;
use crate::query::tree::figures::Figures;

pub static MODULES: Optimisation = Optimisation {
    name: "sequence-modules",
    summary: "find the tie sets and cut sequences of independent modules separately",
};
pub static DIAGRAMS: Optimisation = Optimisation {
    name: "sequence-diagrams",
    summary: "find tie sets and cut sequences on a decision diagram in modules where no order matters",
};

pub const KINDS: [(Find, SetKind); 2] = [
    (Find::CutSequences, SetKind::CutSequences),
    (Find::TieSets, SetKind::TieSets),
];

pub fn refuse_cutoff(query: &Query) -> Result<(), Failure> {
    let wanted = KINDS.iter().find(|(find, _)| query.finds.contains(find));
    let (Some((find, _)), Some(_)) = (wanted, query.truncation.cutoff) else {
        return Ok(());
    };
    let message = format!(
        "a cutoff cannot apply to the `{}` of a dynamic tree, which have no probabilities",
        find.name()
    );
    let refusal = Diagnostic::new(&codes::CUTOFF_OF_SEQUENCES, query.origin.span, message);
    Err(refusal
        .help("keep the short sets with `max_length` or --max-length")
        .into())
}

/// Adds the sets of one kind to `findings`.
pub fn find(figures: &Figures, kind: SetKind, options: &Options, findings: &mut Findings) {
    let mut net = Net::new(figures.tree, &figures.params.values(), figures.target.top);
    let max_length = figures.query.truncation.max_length;
    let mut sets = Sets {
        kind,
        count: None,
        count_by_length: Vec::new(),
        is_ranking_proved: false,
        truncated: None,
        listed: Vec::new(),
    };
    let mut families = Families::new(&options.budget);
    let stopped = solve::solve(&mut net, kind, &mut families, options).and_then(|solution| {
        let Solution { family, stopped } = solution;
        list(&families, family, max_length, options, &mut sets.listed)?;
        stopped.map_or(Ok(()), Err)?;
        count(&families, family, max_length, &mut sets);
        Ok(())
    });
    findings.stopped = findings.stopped.or(stopped.err());
    findings.sets.push(sets);
    for note in notes(&net, kind) {
        if !findings.notes.iter().any(|known| known == note) {
            findings.notes.push(note.to_owned());
        }
    }
}

fn count(families: &Families, family: Family, max_length: Option<usize>, sets: &mut Sets) {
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
    families: &Families,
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
fn notes(net: &Net, kind: SetKind) -> Vec<&'static str> {
    let mut is_relevant = vec![false; net.nodes.len()];
    net.flood([net.top], |index| {
        !std::mem::replace(&mut is_relevant[index], true)
    });
    let nodes =
        || (net.nodes.iter().zip(&is_relevant)).filter_map(|(node, &is)| is.then_some(node));
    let notes = [
        (
            kind == SetKind::TieSets && nodes().any(|node| node.negates()),
            "The tree has negations. A tie set prevents the top event whatever the other events \
             do, so it may need some to fail.",
        ),
        (
            kind == SetKind::CutSequences && nodes().any(|node| node.orders || node.negates()),
            "A cut sequence fails the system when no other event fails; further failures may \
             prevent that.",
        ),
        (
            nodes().any(|node| !node.causes.is_empty()),
            "Tie sets and cut sequences speak of an event's own failure; what a dependency does \
             to it is put down to the trigger.",
        ),
        (
            nodes().any(|node| node.kind == Kind::Coin),
            "A dependency with a probability is named like an event, which fails if the \
             dependency acts.",
        ),
    ];
    let notes = notes.into_iter();
    notes
        .filter_map(|(applies, note)| applies.then_some(note))
        .collect()
}
