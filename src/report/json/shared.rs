//! The parts that the documents of analyses and of simulations share.

use serde::{Serialize, Serializer};

use crate::engine::Literal;
use crate::ir::{Target, Time};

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
#[serde(rename_all = "lowercase")]
pub enum Horizon {
    Start(Time),
    Time(Option<f64>),
}

impl Horizon {
    pub fn of(target: &Target) -> Self {
        match target {
            Target::Flowgraph(target) => Self::Start(target.start),
            Target::Tree(target) => Self::Time(target.times.last().copied()),
        }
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
