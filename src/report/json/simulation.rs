//! The document of `dfmc simulate`.

use serde::Serialize;

use super::shared::{Document, Horizon, Literals, Parts};
use crate::budget::Exhausted;
use crate::engine::Set;
use crate::engine::scenario::{self, Basis, Timeline};
use crate::ir::{Flowgraph, Model, NodeId};
use crate::query::Estimate;
use crate::query::simulation::Outcome;

/// From one outcome for each of the model's queries.
pub fn simulation(model: &Model, outcomes: &[Outcome]) -> String {
    let queries = model
        .queries
        .iter()
        .zip(outcomes)
        .map(|(query, outcome)| Query {
            name: &query.name,
            horizon: Horizon::of(&query.target),
            body: match outcome {
                Outcome::Runs(estimate) => runs(estimate),
                Outcome::Scenario {
                    timeline,
                    implicant,
                } => scenario(timeline, implicant.as_ref(), &model.flowgraph),
            },
        });
    // Only a key that is no string could fail.
    serde_json::to_string_pretty(&Document::from_iter(queries)).unwrap_or_default() + "\n"
}

#[derive(Serialize)]
struct Query<'a> {
    name: &'a str,
    #[serde(flatten)]
    horizon: Horizon,
    #[serde(flatten)]
    body: Body<'a>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Body<'a> {
    Runs {
        simulation: Runs,
        #[serde(skip_serializing_if = "Option::is_none")]
        stopped: Option<&'static str>,
        #[serde(skip_serializing_if = "<[_]>::is_empty")]
        notes: &'a [String],
        #[serde(flatten)]
        parts: Parts<'a, Body<'a>>,
    },
    Scenario {
        #[serde(skip_serializing_if = "Option::is_none")]
        implicant: Option<Implicant<'a>>,
        top_event: TopEvent,
        completion: &'static str,
        departures: Vec<Departure<'a>>,
        timeline: Vec<Track<'a>>,
    },
}

#[derive(Serialize)]
struct Runs {
    seed: u64,
    runs: u64,
    accepted: u64,
    hits: u64,
    estimate: Option<f64>,
    interval: Interval,
    #[serde(skip_serializing_if = "Option::is_none")]
    frequency: Option<Frequency>,
}

#[derive(Serialize)]
struct Frequency {
    estimate: f64,
    lower: f64,
    upper: f64,
}

#[derive(Serialize)]
struct Interval {
    lower: f64,
    upper: f64,
    confidence: f64,
    method: &'static str,
}

#[derive(Serialize)]
struct Implicant<'a> {
    rank: usize,
    probability: Option<f64>,
    literals: Literals<'a>,
}

#[derive(Serialize)]
struct TopEvent {
    occurs: bool,
    forced: bool,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Departure<'a> {
    State {
        node: &'a str,
        state: &'a str,
        time: i64,
        probability: Option<f64>,
    },
    CommonCause {
        ccf: &'a str,
        members: Vec<&'a str>,
        time: i64,
        probability: Option<f64>,
    },
}

#[derive(Serialize)]
struct Track<'a> {
    node: &'a str,
    steps: Vec<Step<'a>>,
}

#[derive(Serialize)]
struct Step<'a> {
    time: i64,
    state: &'a str,
    basis: &'static str,
}

fn runs(estimate: &Estimate) -> Body<'_> {
    let (lower, upper) = estimate.interval();
    Body::Runs {
        simulation: Runs {
            seed: estimate.seed,
            runs: estimate.runs,
            accepted: estimate.accepted,
            hits: estimate.hits,
            estimate: estimate.probability(),
            frequency: estimate
                .frequency
                .zip(estimate.probability())
                .map(|(total, share)| Frequency {
                    estimate: total * share,
                    lower: total * lower,
                    upper: total * upper,
                }),
            interval: Interval {
                lower,
                upper,
                confidence: 0.95,
                method: "wilson",
            },
        },
        stopped: estimate.stopped.map(Exhausted::name),
        notes: &estimate.notes,
        parts: estimate
            .parts
            .iter()
            .map(|(part, own)| (part, runs(own)))
            .collect(),
    }
}

fn scenario<'a>(
    timeline: &Timeline,
    implicant: Option<&'a (usize, Set)>,
    flowgraph: &'a Flowgraph,
) -> Body<'a> {
    let name = |node: NodeId| flowgraph.node(node).name.as_str();
    let departures = timeline
        .departures
        .iter()
        .map(|&(time, ref departure, probability)| match *departure {
            scenario::Departure::State { node, state } => Departure::State {
                node: name(node),
                state: &flowgraph.node(node).states[state],
                time,
                probability,
            },
            scenario::Departure::CommonCause { group, ref members } => Departure::CommonCause {
                ccf: &flowgraph.common_causes[group].name,
                members: members.iter().copied().map(name).collect(),
                time,
                probability,
            },
        });
    let tracks = timeline.tracks.iter().map(|&(node, ref entries)| {
        let steps = entries.iter().map(|entry| Step {
            time: entry.time,
            state: &flowgraph.node(node).states[entry.state],
            basis: match entry.basis {
                Basis::Stated => "stated",
                Basis::Forced => "forced",
                Basis::Open => "open",
            },
        });
        Track {
            node: name(node),
            steps: steps.collect(),
        }
    });
    Body::Scenario {
        implicant: implicant.map(|(rank, set)| Implicant {
            rank: *rank,
            probability: set.probability,
            literals: Literals(&set.literals),
        }),
        top_event: TopEvent {
            occurs: timeline.top_occurs,
            forced: timeline.top_is_forced,
        },
        completion: if timeline.is_most_probable {
            "most_probable"
        } else {
            "minimal"
        },
        departures: departures.collect(),
        timeline: tracks.collect(),
    }
}
