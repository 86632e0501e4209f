//! Numbers, names, literals and formulas as people read them.

use std::borrow::Cow;
use std::fmt::Display;

use unicode_width::UnicodeWidthStr;

use crate::engine::{Literal, Set, SetKind, Value};
use crate::ir::{Flowgraph, Formula, When};

/// `digits` significant digits, without trailing zeros; in powers of ten when far from 1.
pub fn significant(value: f64, digits: usize) -> String {
    if value.is_nan() {
        return "undefined".to_owned();
    } else if value.is_infinite() {
        return if value > 0.0 { "inf" } else { "-inf" }.to_owned();
    }
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if rounded == 0.0 {
        "0".to_owned()
    } else if (1e-3..1e9).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// For columns, where numbers of one width are easier to compare.
pub fn scientific(value: f64) -> String {
    if value.is_finite() && value != 0.0 {
        format!("{value:.3e}")
    } else {
        significant(value, 1)
    }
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

/// `1 error`, `16,643 prime implicants`.
pub fn counted(count: impl Display, noun: &str) -> String {
    let digits = count.to_string();
    let mut grouped = String::new();
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            grouped.push(',');
        }
        grouped.push(digit);
    }
    format!("{grouped} {noun}{}", if digits == "1" { "" } else { "s" })
}

/// Quotes a name that would not read as one word.
pub fn name(name: &str) -> Cow<'_, str> {
    let is_word = !name.is_empty()
        && name
            .chars()
            .all(|c| c.is_alphanumeric() || c == '_' || c == '.');
    if is_word || name.parse::<i64>().is_ok() {
        name.into()
    } else {
        format!("{name:?}").into()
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

pub fn formula(formula: &Formula, flowgraph: &Flowgraph) -> String {
    let comparison = |node, when: &When, states: &[usize], negated: bool| {
        let node = flowgraph.node(node);
        let time = match *when {
            When::At(time) => time.to_string(),
            When::Relative(0) => "t".to_owned(),
            When::Relative(offset) => {
                format!("t {} {}", if offset < 0 { '-' } else { '+' }, offset.abs())
            }
        };
        let states: Vec<_> = states
            .iter()
            .map(|&state| name(&node.states[state]))
            .collect();
        match &states[..] {
            [state] => format!(
                "{}({time}) {} {state}",
                name(&node.name),
                if negated { "!=" } else { "=" }
            ),
            _ => format!(
                "{}{}({time}) in {{ {} }}",
                if negated { "not " } else { "" },
                name(&node.name),
                states.join(", ")
            ),
        }
    };
    let inner = |part: &Formula| self::formula(part, flowgraph);
    match formula {
        Formula::Is { node, when, states } => comparison(*node, when, states, false),
        Formula::Not(part) => match &**part {
            Formula::Is { node, when, states } => comparison(*node, when, states, true),
            part => format!("not ({})", inner(part)),
        },
        Formula::And(parts) => {
            let tight = |part: &Formula| {
                if matches!(part, Formula::Or(_)) {
                    format!("({})", inner(part))
                } else {
                    inner(part)
                }
            };
            parts.iter().map(tight).collect::<Vec<_>>().join(" and ")
        }
        Formula::Or(parts) => parts.iter().map(inner).collect::<Vec<_>>().join(" or "),
    }
}

/// Fills lines of at most `width` columns with `pieces`, and never splits one.
pub fn wrap(
    pieces: impl IntoIterator<Item = impl AsRef<str>>,
    separator: &str,
    width: usize,
) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for piece in pieces {
        let piece = piece.as_ref();
        match lines.last_mut() {
            Some(line) if line.width() + separator.len() + piece.width() <= width => {
                line.extend([separator, piece])
            }
            Some(line) => {
                line.push_str(separator.trim_end());
                lines.push(piece.to_owned());
            }
            None => lines.push(piece.to_owned()),
        }
    }
    lines
}
