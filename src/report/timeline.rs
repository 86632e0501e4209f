//! What `dfmc simulate` prints: timelines and Monte Carlo estimates, as text and as JSON.

use std::collections::BTreeSet;

use serde_json::{Value as Json, json};
use unicode_width::UnicodeWidthStr;

use super::json::literal;
use super::summary::{self, Fact};
use super::text::{WIDTH, facts_text, sentences};
use super::words;
use crate::engine::scenario::{Basis, Departure, Timeline};
use crate::engine::{Set, SetKind, Tally};
use crate::ir::{Flowgraph, FlowgraphTarget, Model, Query, Target};

/// The quantile of the normal distribution that leaves 2.5% above it.
const Z: f64 = 1.959_963_984_540_054;

pub enum Simulation {
    Scenario {
        timeline: Timeline,
        /// The implicant that is replayed, with its rank.
        implicant: Option<(usize, Set)>,
    },
    Runs {
        asked: u64,
        made: u64,
        seed: u64,
        tally: Tally,
        /// What the estimate assumes.
        notes: Vec<String>,
    },
}

/// Wilson's score interval, which keeps its width when there are no hits.
fn interval(Tally { accepted, hits }: Tally) -> [f64; 2] {
    let lower = |hits: u64| {
        let (hits, runs) = (hits as f64, accepted as f64);
        let spread = Z * (hits * (runs - hits) / runs + Z * Z / 4.0).sqrt();
        let above = hits + Z * Z / 2.0 + spread;
        // The two ends are the roots of a quadratic; their product gives the lower without cancellation.
        [hits * hits / runs / above, above / (runs + Z * Z)]
    };
    match lower(hits) {
        _ if accepted == 0 => [0.0, 1.0],
        [lower, _] if hits == accepted => [lower, 1.0],
        both => both,
    }
}

fn estimate(tally: Tally) -> Option<f64> {
    (tally.accepted > 0).then(|| tally.hits as f64 / tally.accepted as f64)
}

pub fn text(model: &Model, simulations: &[(&Query, Simulation)]) -> String {
    let each = simulations
        .iter()
        .map(|(query, simulation)| query_text(model, query, simulation));
    each.collect::<Vec<_>>().join("\n")
}

fn query_text(model: &Model, query: &Query, simulation: &Simulation) -> String {
    let flowgraph = &model.flowgraph;
    let mut facts = summary::question(&query.target, model);
    let mut rest = String::new();
    match (simulation, &query.target) {
        (
            &Simulation::Runs {
                asked,
                made,
                seed,
                tally,
                ref notes,
            },
            _,
        ) => {
            let figure = |value: f64| words::significant(value, 4);
            let [lower, upper] = interval(tally).map(figure);
            let cut = if made < asked {
                format!(" of the {asked} asked for")
            } else {
                String::new()
            };
            facts.push(Fact::plain(
                "Runs",
                format!("{made}{cut}, with seed {seed}"),
            ));
            facts.extend((tally.accepted < made).then(|| {
                Fact::plain(
                    "Accepted",
                    format!("{} kept the constraints", tally.accepted),
                )
            }));
            facts.push(Fact::plain("Hits", tally.hits.to_string()));
            facts.push(Fact::plain(
                "Estimate",
                estimate(tally).map_or("none".to_owned(), figure),
            ));
            facts.push(Fact::plain(
                "95% interval",
                format!("{lower} to {upper} (Wilson)"),
            ));
            rest.extend((!notes.is_empty()).then(|| format!("\n{}", sentences(notes.iter()))));
        }
        (
            Simulation::Scenario {
                timeline,
                implicant,
            },
            Target::Flowgraph(target),
        ) => {
            if let Some((rank, set)) = implicant {
                facts.push(Fact::plain(
                    "Implicant",
                    format!(
                        "#{rank}: {}",
                        words::phrases(set, SetKind::Implicants).join(", ")
                    ),
                ));
            }
            facts.push(Fact::plain("Outcome", outcome(timeline).to_owned()));
            rest = timeline_text(timeline, flowgraph, target);
        }
        (Simulation::Scenario { .. }, Target::Tree(_)) => {}
    }
    format!(
        "Query {}\n{}{rest}",
        words::name(&query.name),
        facts_text(&facts)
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

pub fn json(model: &Model, simulations: &[(&Query, Simulation)]) -> String {
    let query = |(query, simulation): &(&Query, Simulation)| {
        let mut object = json!({ "name": query.name });
        match &query.target {
            Target::Flowgraph(target) => object["start"] = json!(target.start),
            Target::Tree(target) => object["time"] = json!(target.times.last()),
        }
        match simulation {
            &Simulation::Runs {
                asked,
                made,
                seed,
                tally,
                ref notes,
            } => {
                let [lower, upper] = interval(tally);
                object["simulation"] = json!({
                    "seed": seed, "runs": made, "accepted": tally.accepted, "hits": tally.hits, "estimate": estimate(tally),
                    "interval": { "lower": lower, "upper": upper, "confidence": 0.95, "method": "wilson" },
                });
                if made < asked {
                    object["stopped"] = json!("time");
                }
                if !notes.is_empty() {
                    object["notes"] = json!(notes);
                }
            }
            Simulation::Scenario {
                timeline,
                implicant,
            } => {
                if let Some((rank, set)) = implicant {
                    let literals: Json = set.literals.iter().map(literal).collect();
                    object["implicant"] = json!({ "rank": rank, "probability": set.probability, "literals": literals });
                }
                add_timeline(&mut object, timeline, &model.flowgraph);
            }
        }
        object
    };
    let queries: Vec<Json> = simulations.iter().map(query).collect();
    format!(
        "{:#}\n",
        json!({ "version": env!("CARGO_PKG_VERSION"), "queries": queries })
    )
}

fn add_timeline(object: &mut Json, timeline: &Timeline, flowgraph: &Flowgraph) {
    let name = |node| &flowgraph.node(node).name;
    object["top_event"] =
        json!({ "occurs": timeline.top_occurs, "forced": timeline.top_is_forced });
    object["completion"] = json!(if timeline.is_most_probable {
        "most_probable"
    } else {
        "minimal"
    });
    let departure = |(time, departure, probability): &(i64, Departure, Option<f64>)| match departure
    {
        Departure::State { node, state } => {
            json!({ "node": name(*node), "state": flowgraph.node(*node).states[*state], "time": time, "probability": probability })
        }
        Departure::CommonCause { group, members } => {
            let members: Vec<_> = members.iter().map(|&member| name(member)).collect();
            json!({ "ccf": flowgraph.common_causes[*group].name, "members": members, "time": time, "probability": probability })
        }
    };
    object["departures"] = timeline.departures.iter().map(departure).collect();
    let tracks = timeline.tracks.iter().map(|(node, entries)| {
        let steps = entries.iter().map(|entry| {
            let basis = match entry.basis {
                Basis::Stated => "stated",
                Basis::Forced => "forced",
                Basis::Open => "open",
            };
            json!({ "time": entry.time, "state": flowgraph.node(*node).states[entry.state], "basis": basis })
        });
        json!({ "node": name(*node), "steps": steps.collect::<Json>() })
    });
    object["timeline"] = tracks.collect();
}
