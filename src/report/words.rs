//! Results as people read them.

use crate::engine::{Literal, Set, SetKind, Value};
use crate::query::Part;
pub use crate::words::{counted, formula, name, significant, wrap};

/// For columns, where numbers of one width are easier to compare.
pub fn scientific(value: f64) -> String {
    if value.is_finite() && value != 0.0 {
        format!("{value:.3e}")
    } else {
        significant(value, 1)
    }
}

/// Or its frequency, if it has one. Both ends where a race decides, and nothing where it has none.
pub fn probability_of(set: &Set) -> String {
    let most = set.frequency.or(set.probability);
    let least = set.least_probability.zip(set.probability).zip(most);
    let ends = least
        .map(|((least, whole), most)| least * (most / whole))
        .into_iter()
        .chain(most);
    Vec::from_iter(ends.map(scientific)).join(" to ")
}

pub fn percent(share: f64) -> String {
    if share > 0.0 && share < 0.0005 {
        "<0.1%".to_owned()
    } else {
        format!("{:.1}%", share * 100.0)
    }
}

pub fn value(value: Value) -> String {
    let number = |number: f64| significant(number, 10);
    match value {
        Value::Exact(exact) => number(exact),
        Value::Race { min, max } => format!("min {}, max {}", number(min), number(max)),
        Value::Bounds { lower, upper } => {
            format!("between {} and {}", number(lower), number(upper))
        }
    }
}

pub fn part(part: &Part) -> String {
    match part {
        Part::Sequence {
            tree, name: own, ..
        } => format!("Sequence {own} of {}", name(tree)),
        Part::EndState { name: own } => format!("End state {}", name(own)),
        Part::Phase { name: own, .. } => format!("Phase {}", name(own)),
    }
}

pub fn set_noun(kind: SetKind) -> &'static str {
    match kind {
        SetKind::Implicants => "prime implicant",
        SetKind::CutSets => "minimal cut set",
        SetKind::CutSequences => "minimal cut sequence",
        SetKind::TieSets => "minimal tie set",
    }
}

/// The stem of a kind's JSON keys and CSV rows.
pub fn set_key(kind: SetKind) -> &'static str {
    match kind {
        SetKind::Implicants => "implicant",
        SetKind::CutSets => "cut_set",
        SetKind::CutSequences => "cut_sequence",
        SetKind::TieSets => "tie_set",
    }
}

/// One phrase for each literal, but one for a whole chain of orders.
pub fn phrases(set: &Set, kind: SetKind) -> Vec<String> {
    let phrase = |literal: &Literal| match literal {
        Literal::State { node, state, time } => {
            Some(format!("{}({time}) = {}", name(node), name(state)))
        }
        Literal::CommonCause { group, members } => {
            let members: Vec<String> = members
                .iter()
                .map(|(node, time)| format!("{}({time})", name(node)))
                .collect();
            Some(format!("ccf {} [{}]", name(group), members.join(" ")))
        }
        Literal::Event {
            event,
            failed: true,
        } if kind == SetKind::CutSets => Some(name(event).into_owned()),
        Literal::Event { event, failed } => Some(format!(
            "{} {}",
            name(event),
            if *failed { "fails" } else { "works" }
        )),
        Literal::Before { .. } => None,
    };
    let mut phrases: Vec<String> = set.literals.iter().filter_map(phrase).collect();
    phrases.extend(chains(set).iter().map(|chain| {
        chain
            .iter()
            .map(|event| name(event))
            .collect::<Vec<_>>()
            .join(" before ")
    }));
    phrases.splice(
        0..0,
        set.initiator.iter().map(|tree| format!("[{}]", name(tree))),
    );
    if phrases.is_empty() {
        phrases.push("(always)".to_owned());
    }
    phrases
}

/// Joins a set's orders end to end: `a before b` and `b before c` make one chain.
pub fn chains(set: &Set) -> Vec<Vec<&str>> {
    let mut chains: Vec<Vec<&str>> = Vec::new();
    for literal in &set.literals {
        let Literal::Before { first, then } = literal else {
            continue;
        };
        let mut take = |fits: &dyn Fn(&Vec<&str>) -> bool| {
            chains.iter().position(fits).map(|at| chains.remove(at))
        };
        let mut chain =
            take(&|chain| chain.last() == Some(&first.as_str())).unwrap_or_else(|| vec![first]);
        chain.extend(
            take(&|chain| chain.first() == Some(&then.as_str())).unwrap_or_else(|| vec![then]),
        );
        chains.push(chain);
    }
    chains
}
