//! The time at which an Open-PSA model is read.
//!
//! A constant rate holds at every time. Any other use of Open-PSA's mission time becomes a
//! probability at the one time that the queries ask about, whether an option or a field gives it.

use super::Overrides;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::import::NEEDS_ONE_TIME;
use crate::import::{MissionTime, Timed};
use crate::ir::{ElementKind, Find, Model, Target, Tree};

const ONE_TIME: MissionTime =
    MissionTime::Any("ask about a single time, with `--time` or a query's `time`");
const ORDERED: MissionTime = MissionTime::Any(
    "the order of its failures matters to a dynamic gate, a dependency or a restriction, so it needs a constant rate",
);

/// The best guess before the queries are known.
pub fn first_guess(overrides: &Overrides, may_hold_queries: bool) -> MissionTime {
    match overrides.times.as_deref() {
        Some(&[time]) => MissionTime::Single(time),
        None if overrides.only_checks || may_hold_queries => MissionTime::Undecided,
        _ => ONE_TIME,
    }
}

/// The time that the queries of `model` call for.
pub fn wanted(
    model: &Model,
    timed: &Timed,
    guess: MissionTime,
    only_checks: bool,
) -> Result<MissionTime, Box<Diagnostic>> {
    let tree = &model.tree;
    let is_timed = |name: &str| {
        timed
            .events
            .as_ref()
            .is_none_or(|events| events.contains(name))
    };
    let holds_timed = |marked: Vec<bool>| {
        let mut elements = tree.elements.iter().zip(marked);
        elements.any(|(each, marked)| marked && each.inputs().is_empty() && is_timed(&each.name))
    };
    if holds_timed(ordered(tree)) {
        return Ok(ORDERED);
    }
    let (mut times, mut finds_mttf) = (Vec::new(), false);
    for query in &model.queries {
        if let Target::Tree(target) = &query.target
            && holds_timed(tree.at_or_below([target.top]))
        {
            if target.times.len() > 1 {
                return Ok(ONE_TIME);
            }
            if !target.times.is_empty()
                || query
                    .finds
                    .iter()
                    .any(|find| matches!(find, Find::Probability | Find::Importance))
            {
                times.push(target.times.first().copied());
            }
            finds_mttf |= query.finds.contains(&Find::Mttf);
        }
    }
    let refuse = |fault: &str, help: &str| {
        let message = format!("this is a probability at one mission time, {fault}");
        Err(Diagnostic::new(&NEEDS_ONE_TIME, timed.span, message)
            .help(help)
            .into())
    };
    let is_one = times.windows(2).all(|pair| pair[0] == pair[1]);
    match times.iter().flatten().next() {
        Some(&time) if is_one && !finds_mttf => Ok(MissionTime::Single(time)),
        _ if only_checks => Ok(guess),
        None if guess != MissionTime::Undecided => Ok(guess),
        None => Ok(ONE_TIME),
        Some(_) if finds_mttf => refuse(
            "so it gives no `mttf`",
            "ask for `mttf` in a run of its own, with no time",
        ),
        Some(_) => refuse(
            "but the queries do not all ask about one",
            "choose one query with `--query`, or one time with `--time`",
        ),
    }
}

/// Whether the time at which each element fails can matter, and not only whether it has.
fn ordered(tree: &Tree) -> Vec<bool> {
    let gates = tree.iter().filter(
        |(_, each)| matches!(each.kind, ElementKind::Gate { kind, .. } if kind.is_dynamic()),
    );
    let triggers = tree.dependencies.iter().map(|each| each.trigger);
    let members = tree
        .restrictions
        .iter()
        .flat_map(|each| each.members.iter().copied());
    tree.at_or_below(gates.map(|(id, _)| id).chain(triggers).chain(members))
}
