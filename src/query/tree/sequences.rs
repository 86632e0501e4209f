//! Answers a query for the tie sets or cut sequences of a dynamic tree.

use super::figures::Figures;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::tree_analysis as codes;
use crate::engine::{Failure, Options, SetKind, sequences};
use crate::ir::{Find, Query};
use crate::query::Findings;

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
    let values = figures.params.values();
    let found = sequences::find(
        figures.tree,
        &values,
        figures.target.top,
        kind,
        figures.query.truncation,
        options,
    );
    findings.stopped = findings.stopped.or(found.stopped);
    findings.sets.push(found.sets);
    for note in found.notes {
        if !findings.notes.iter().any(|known| known == note) {
            findings.notes.push(note.to_owned());
        }
    }
}
