//! The list of implicants or cut sets, each with its timeline.

use super::{cell, escape, paragraphs};
use crate::engine::{Literal, Set, Sets};
use crate::ir::Time;
use crate::report::tables::Cell;
use crate::report::{Answer, summary, words};

/// With more steps than this, a column for each no longer fits a page.
const MOST_STEP_COLUMNS: usize = 8;

pub fn list(answer: &Answer, sets: &Sets) -> String {
    let mut html = format!("<h3>{}</h3>\n", escape(&summary::sets_title(sets)));
    html += &paragraphs("caveat", summary::sets_remarks(answer, sets));
    if sets.listed.is_empty() {
        return html;
    }
    let timelines: Vec<Vec<(Time, String)>> = sets.listed.iter().map(timed_chips).collect();
    let times = || timelines.iter().flatten().map(|&(time, _)| time);
    let steps: Vec<Time> = times()
        .min()
        .zip(times().max())
        .map_or(Vec::new(), |(first, last)| (first..=last).collect());
    let has_columns = (1..=MOST_STEP_COLUMNS).contains(&steps.len());
    let has_probabilities = sets.listed.iter().any(|set| set.probability.is_some());
    let has_shares = sets.listed.iter().any(|set| answer.share(set).is_some());
    if has_shares {
        html += &paragraphs(
            "remark",
            [
                "Share: the set's probability over the top event's. Sets overlap, so shares may add up to more than 100%.",
            ],
        );
    }
    html += "<div class=\"wide\"><table class=\"sortable filterable sets\">\n<thead><tr>";
    let columns = [
        ("#", true),
        ("probability", has_probabilities),
        ("share", has_shares),
        ("length", true),
    ];
    html.extend(
        columns
            .iter()
            .filter(|(_, shown)| *shown)
            .map(|(name, _)| format!("<th class=\"number\">{name}</th>")),
    );
    if has_columns {
        html.extend(
            steps
                .iter()
                .map(|step| format!("<th class=\"step\">t = {step}</th>")),
        );
    } else {
        html += "<th>timeline</th>";
    }
    html += "</tr></thead>\n<tbody>\n";
    for (index, (set, timeline)) in sets.listed.iter().zip(&timelines).enumerate() {
        let whole = |number: usize| cell(&Cell::Number(number as f64, number.to_string()));
        let figure = |value: Option<f64>, text: fn(f64) -> String| {
            cell(&value.map_or(Cell::Text(String::new()), |value| {
                Cell::Number(value, text(value))
            }))
        };
        html += &format!("<tr>{}", whole(index + 1));
        html.extend(has_probabilities.then(|| figure(set.probability, words::scientific)));
        html.extend(has_shares.then(|| figure(answer.share(set), words::percent)));
        html += &whole(length(set));
        if has_columns {
            let at = |step: Time| {
                timeline
                    .iter()
                    .filter(move |(time, _)| *time == step)
                    .map(|(_, chip)| chip.as_str())
            };
            html.extend(
                steps.iter().map(|&step| {
                    format!("<td class=\"step\">{}</td>", at(step).collect::<String>())
                }),
            );
        } else {
            html += &format!("<td>{}</td>", in_one_cell(set, timeline));
        }
        html += "</tr>\n";
    }
    html + "</tbody></table></div>\n"
}

/// Its literals, but each event of an order counts once.
fn length(set: &Set) -> usize {
    let mut ordered: Vec<&str> = words::chains(set).concat();
    ordered.sort_unstable();
    ordered.dedup();
    let is_counted = |literal: &&Literal| match literal {
        Literal::Before { .. } => false,
        Literal::Event { event, .. } => !ordered.contains(&event.as_str()),
        _ => true,
    };
    set.literals.iter().filter(is_counted).count() + ordered.len()
}

fn chip(class: &str, text: &str) -> String {
    format!("<span class=\"chip {class}\">{}</span> ", escape(text))
}

fn timed_chips(set: &Set) -> Vec<(Time, String)> {
    let mut chips = Vec::new();
    for literal in &set.literals {
        match literal {
            Literal::State { node, state, time } => {
                let class = if matches!(state.as_str(), "ok" | "failed") {
                    state
                } else {
                    "state"
                };
                chips.push((*time, chip(class, &format!("{node} = {state}"))));
            }
            Literal::CommonCause { group, members } => {
                chips.extend(members.iter().map(|(node, time)| {
                    (*time, chip("common", &format!("{node} by ccf {group}")))
                }));
            }
            Literal::Event { .. } | Literal::Before { .. } => {}
        }
    }
    chips.sort_by_key(|&(time, _)| time);
    chips
}

fn in_one_cell(set: &Set, timeline: &[(Time, String)]) -> String {
    if set.literals.is_empty() {
        return chip("state", "always");
    }
    let step = |chips: &[(Time, String)]| {
        format!(
            "<b>t = {}</b> {}",
            chips[0].0,
            chips
                .iter()
                .map(|(_, chip)| chip.as_str())
                .collect::<String>()
        )
    };
    let mut html = timeline
        .chunk_by(|a, b| a.0 == b.0)
        .map(step)
        .collect::<Vec<_>>()
        .join("&rarr; ");
    for literal in &set.literals {
        if let Literal::Event { event, failed } = literal {
            html += &if *failed {
                chip("failed", &format!("{event} fails"))
            } else {
                chip("ok", &format!("{event} works"))
            };
        }
    }
    for chain in words::chains(set) {
        let links: Vec<String> = chain
            .iter()
            .map(|event| chip("failed", &format!("{event} fails")))
            .collect();
        html += &format!("<span class=\"chain\">{}</span> ", links.join("then "));
    }
    html
}
