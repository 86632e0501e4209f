//! Timelines and Monte Carlo estimates as text.

use std::collections::BTreeSet;

use unicode_width::UnicodeWidthStr;

use super::summary::{self, Fact};
use super::table::{Cell, Table, table};
use super::text::table_text;
use super::text::{WIDTH, facts_text, sentences};
use super::words;
use crate::engine::SetKind;
use crate::engine::scenario::{Basis, Departure, Timeline};
use crate::ir::{Flowgraph, FlowgraphTarget, Model, Query, Target};
use crate::query::Estimate;
use crate::query::Part;
use crate::query::simulation::Outcome;

/// From one outcome for each of the model's queries.
pub fn text(model: &Model, outcomes: &[Outcome]) -> String {
    let each = model.queries.iter().zip(outcomes);
    let each = each.map(|(query, outcome)| query_text(model, query, outcome));
    each.collect::<Vec<_>>().join("\n")
}

fn query_text(model: &Model, query: &Query, simulated: &Outcome) -> String {
    let mut facts = summary::question(&query.target, model);
    let mut rest = String::new();
    match (simulated, &query.target) {
        (Outcome::Runs(estimate), _) => {
            facts.extend(estimate_facts(estimate));
            let notes = &estimate.notes;
            rest.extend((!notes.is_empty()).then(|| format!("\n{}", sentences(notes.iter()))));
            rest.extend((!estimate.parts.is_empty()).then(|| table_text(&parts_table(estimate))));
        }
        (
            Outcome::Scenario {
                timeline,
                implicant,
            },
            Target::Flowgraph(target),
        ) => {
            if let Some((rank, set)) = implicant {
                let literals = words::phrases(set, SetKind::Implicants).join(", ");
                facts.push(Fact::plain("Implicant", format!("#{rank}: {literals}")));
            }
            facts.push(Fact::plain("Outcome", outcome(timeline).to_owned()));
            rest = timeline_text(timeline, &model.flowgraph, target);
        }
        (Outcome::Scenario { .. }, _) => {}
    }
    let name = words::name(&query.name);
    format!("Query {name}\n{}{rest}", facts_text(&facts))
}

fn estimate_facts(estimate: &Estimate) -> impl Iterator<Item = Fact> {
    let Estimate {
        runs,
        accepted,
        hits,
        asked,
        seed,
        ..
    } = *estimate;
    let figure = |value: f64| words::significant(value, 4);
    let [lower, upper] = <[f64; 2]>::from(estimate.interval()).map(figure);
    let cut = (runs < asked).then(|| format!(" of the {asked} asked for"));
    let probability = estimate.probability().map_or("none".to_owned(), figure);
    [
        (
            "Runs",
            Some(format!(
                "{runs}{}, with seed {seed}",
                cut.unwrap_or_default()
            )),
        ),
        (
            "Accepted",
            (accepted < runs).then(|| format!("{accepted} kept the constraints")),
        ),
        ("Hits", Some(hits.to_string())),
        ("Estimate", Some(probability)),
        ("95% interval", Some(format!("{lower} to {upper} (Wilson)"))),
        (
            "Frequency",
            estimate
                .frequency
                .zip(estimate.probability())
                .map(|(total, share)| {
                    let (lower, upper) = estimate.interval();
                    format!(
                        "{}, from {} to {}",
                        figure(total * share),
                        figure(total * lower),
                        figure(total * upper)
                    )
                }),
        ),
    ]
    .into_iter()
    .filter_map(|(label, text)| Some(Fact::plain(label, text?)))
}

fn parts_table(estimate: &Estimate) -> Table {
    let row = |(part, own): &(Part, Estimate)| {
        let (scale, (lower, upper)) = (own.frequency.unwrap_or(1.0), own.interval());
        let figures = [own.probability().unwrap_or(f64::NAN), lower, upper]
            .map(|figure| Cell::number(scale * figure, 4));
        [
            Cell::Text(words::part(part)),
            Cell::number(own.hits as f64, 17),
        ]
        .into_iter()
        .chain(figures)
        .collect()
    };
    let quantity = if estimate.frequency.is_some() {
        "frequency"
    } else {
        "probability"
    };
    table(
        "Estimates from the same runs",
        "With their 95% intervals.",
        &["of", "hits", quantity, "from", "to"],
        estimate.parts.iter().map(row),
    )
}

fn outcome(timeline: &Timeline) -> &'static str {
    match (timeline.top_occurs, timeline.top_is_forced) {
        (true, true) => "the top event occurs, whatever the open states are",
        (true, false) => "the top event occurs here, but other open states would avoid it",
        (false, true) => "the top event does not occur, whatever the open states are",
        (false, false) => {
            "the top event does not occur here, but other open states would lead to it"
        }
    }
}

fn timeline_text(timeline: &Timeline, flowgraph: &Flowgraph, target: &FlowgraphTarget) -> String {
    let entries = || timeline.tracks.iter().flat_map(|(_, entries)| entries);
    let times: Vec<i64> = entries()
        .map(|entry| entry.time)
        .collect::<BTreeSet<_>>()
        .into_iter()
        .collect();
    // A column for each step, each with its heading first.
    let blank = |time: &i64| {
        [
            vec![format!(" {time}")],
            vec![String::new(); timeline.tracks.len()],
        ]
        .concat()
    };
    let mut columns: Vec<Vec<String>> = times.iter().map(blank).collect();
    let mut names = vec!["step".to_owned()];
    for (node, entries) in &timeline.tracks {
        let node = flowgraph.node(*node);
        for entry in entries {
            let state = words::name(&node.states[entry.state]);
            columns[times.partition_point(|&time| time < entry.time)][names.len()] =
                match entry.basis {
                    Basis::Stated => format!("[{state}]"),
                    Basis::Forced => format!(" {state} "),
                    Basis::Open => format!("({state})"),
                };
        }
        names.push(words::name(&node.name).into_owned());
    }
    let mut text = String::new();
    let mut columns = columns.into_iter().map(padded).peekable();
    let names = padded(names);
    while let Some(first) = columns.next() {
        let mut lines: Vec<String> = names
            .iter()
            .zip(first)
            .map(|(name, cell)| format!("  {name} {cell}"))
            .collect();
        while let Some(column) =
            columns.next_if(|column| lines[0].width() + column[0].width() <= WIDTH)
        {
            lines
                .iter_mut()
                .zip(column)
                .for_each(|(line, cell)| *line += &cell);
        }
        text += "\n";
        text.extend(lines.iter().map(|line| format!("{}\n", line.trim_end())));
    }
    text += "\n  [stated]   forced   (open: filled in with one of its possible states)\n\n";
    text += &sentences(filling(timeline, target).iter());
    for (time, departure, probability) in &timeline.departures {
        let probability = probability.map_or(String::new(), |each| {
            format!(" (probability {})", words::significant(each, 4))
        });
        let name = |node| words::name(&flowgraph.node(node).name);
        let what = match departure {
            Departure::State { node, state } => format!(
                "{} = {}",
                name(*node),
                words::name(&flowgraph.node(*node).states[*state])
            ),
            Departure::CommonCause { group, members } => {
                let members: Vec<_> = members.iter().map(|&member| name(member)).collect();
                format!(
                    "a common cause of {} fails {}",
                    words::name(&flowgraph.common_causes[*group].name),
                    members.join(", ")
                )
            }
        };
        text += &format!("    at {time}: {what}{probability}\n");
    }
    text
}

fn padded(cells: Vec<String>) -> Vec<String> {
    let width = cells.iter().map(|cell| cell.width()).max().unwrap_or(0) + 1;
    cells
        .into_iter()
        .map(|cell| format!("{cell}{}", " ".repeat(width - cell.width())))
        .collect()
}

fn filling(timeline: &Timeline, target: &FlowgraphTarget) -> Vec<String> {
    let mut sentences = vec![match (timeline.departures.is_empty(), timeline.is_most_probable) {
        (true, _) => "Every draw takes its most probable outcome (the first listed among equals).",
        (false, true) => "Every draw takes its most probable outcome (the first listed among equals) but these, the most probable exceptions that fit:",
        (false, false) => "Every draw takes its most probable outcome (the first listed among equals) but these exceptions. None can be left out, though more probable ones may fit:",
    }
    .to_owned()];
    if timeline
        .tracks
        .iter()
        .flat_map(|(_, entries)| entries)
        .any(|entry| entry.time < target.start.into())
    {
        sentences.insert(
            0,
            "Steps before the start are shown where a lag reads them.".to_owned(),
        );
    }
    sentences
}
