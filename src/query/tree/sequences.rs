//! Answers a query for the tie sets or cut sequences of a dynamic tree.

use super::figures::Figures;
use super::mistakes;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::tree_analysis as codes;
use crate::engine::{Failure, Options, SetKind, sequences};
use crate::ir::Find;
use crate::query::Findings;

pub const KINDS: [(Find, SetKind); 2] = [
    (Find::CutSequences, SetKind::CutSequences),
    (Find::TieSets, SetKind::TieSets),
];

/// A cutoff needs probabilities for every set that it would apply to.
pub fn refuse_cutoff(figures: &Figures) -> Result<(), Failure> {
    let query = figures.query;
    let mut wanted = KINDS.iter().filter(|(find, _)| query.finds.contains(find));
    if query.truncation.cutoff.is_none() || wanted.clone().next().is_none() {
        return Ok(());
    }
    let Some((find, _)) = wanted.rfind(|(_, kind)| !can_weigh(figures, *kind)) else {
        return mistakes::require_time(figures.net, query, figures.target);
    };
    let message = format!(
        "a cutoff cannot apply to the `{}` of this dynamic tree, which have no probabilities",
        find.name()
    );
    let refusal = Diagnostic::new(&codes::CUTOFF_OF_SEQUENCES, query.origin.span, message);
    Err(refusal
        .help("keep the short sets with `max_length` or --max-length")
        .into())
}

fn can_weigh(figures: &Figures, kind: SetKind) -> bool {
    kind == SetKind::CutSequences && sequences::can_weigh(figures.net)
}

/// The time at which the sets are weighed, or why cut sequences are not.
fn weighing_time(figures: &Figures, kind: SetKind) -> Result<Option<f64>, &'static str> {
    if kind != SetKind::CutSequences {
        Ok(None)
    } else if !can_weigh(figures, kind) {
        Err(
            "The cut sequences have no probabilities, as those need a constant rate or a \
             probability for every event.",
        )
    } else if !mistakes::has_numbers(figures.net, figures.target) {
        Err("The cut sequences have no probabilities, as there is no mission time.")
    } else {
        Ok(Some(figures.target.times.last().copied().unwrap_or(0.0)))
    }
}

/// Adds the sets of one kind to `findings`.
pub fn find(figures: &Figures, kind: SetKind, options: &Options, findings: &mut Findings) {
    let values = figures.params.values();
    let time = weighing_time(figures, kind);
    let found = sequences::find(
        figures.tree,
        &values,
        figures.target.top,
        kind,
        time.unwrap_or(None),
        figures.query.truncation,
        options,
    );
    findings.stopped = findings.stopped.or(found.stopped);
    findings.sets.push(found.sets);
    for note in found.notes.into_iter().chain(time.err()) {
        if !findings.notes.iter().any(|known| known == note) {
            findings.notes.push(note.to_owned());
        }
    }
}
