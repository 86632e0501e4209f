//! The parts that the documents of analyses and of simulations share.

use serde::{Serialize, Serializer};

use crate::engine::Literal;
use crate::ir::{Target, Time};
use crate::query::Part;

#[derive(Serialize)]
pub struct Document<Query> {
    version: &'static str,
    queries: Vec<Query>,
}

impl<Query> FromIterator<Query> for Document<Query> {
    fn from_iter<Queries: IntoIterator<Item = Query>>(queries: Queries) -> Self {
        Self {
            version: env!("CARGO_PKG_VERSION"),
            queries: queries.into_iter().collect(),
        }
    }
}

#[derive(Serialize)]
pub struct Horizon {
    #[serde(skip_serializing_if = "Option::is_none")]
    start: Option<Time>,
    /// A tree has the key even where it has no time.
    #[serde(skip_serializing_if = "Option::is_none")]
    time: Option<Option<f64>>,
}

impl Horizon {
    pub fn of(target: &Target) -> Self {
        let time =
            (!matches!(target, Target::Flowgraph(_))).then(|| target.times().last().copied());
        Self {
            start: target.start(),
            time,
        }
    }
}

/// What is known of each sequence, end state and phase.
#[derive(Serialize)]
pub struct Parts<'a, Body> {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    sequences: Vec<Named<'a, Body>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    end_states: Vec<Named<'a, Body>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    phases: Vec<Named<'a, Body>>,
}

#[derive(Serialize)]
struct Named<'a, Body> {
    #[serde(skip_serializing_if = "Option::is_none")]
    tree: Option<&'a str>,
    name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    end_state: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    fraction: Option<f64>,
    #[serde(flatten)]
    body: Body,
}

impl<'a, Body> FromIterator<(&'a Part, Body)> for Parts<'a, Body> {
    fn from_iter<All: IntoIterator<Item = (&'a Part, Body)>>(all: All) -> Self {
        let mut parts = Self {
            sequences: Vec::new(),
            end_states: Vec::new(),
            phases: Vec::new(),
        };
        for (part, body) in all {
            let named = |name| Named {
                tree: None,
                name,
                end_state: None,
                fraction: None,
                body,
            };
            match part {
                Part::Sequence {
                    tree,
                    name,
                    end_state,
                } => parts.sequences.push(Named {
                    tree: Some(tree),
                    end_state: Some(end_state),
                    ..named(name)
                }),
                Part::EndState { name } => parts.end_states.push(named(name)),
                Part::Phase { name, fraction } => parts.phases.push(Named {
                    fraction: Some(*fraction),
                    ..named(name)
                }),
            }
        }
        parts
    }
}

#[derive(Serialize)]
#[serde(untagged)]
enum Condition<'a> {
    State {
        node: &'a str,
        state: &'a str,
        time: Time,
    },
    CommonCause {
        ccf: &'a str,
        members: Vec<Member<'a>>,
    },
    Event {
        event: &'a str,
        state: &'static str,
    },
    Before {
        first: &'a str,
        then: &'a str,
    },
}

#[derive(Serialize)]
struct Member<'a> {
    node: &'a str,
    time: Time,
}

pub struct Literals<'a>(pub &'a [Literal]);

impl Serialize for Literals<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().map(|literal| {
            match literal {
                Literal::State { node, state, time } => Condition::State {
                    node,
                    state,
                    time: *time,
                },
                Literal::CommonCause { group, members } => Condition::CommonCause {
                    ccf: group,
                    members: members
                        .iter()
                        .map(|(node, time)| Member { node, time: *time })
                        .collect(),
                },
                Literal::Event { event, failed } => Condition::Event {
                    event,
                    state: if *failed { "failed" } else { "ok" },
                },
                Literal::Before { first, then } => Condition::Before { first, then },
            }
        }))
    }
}
