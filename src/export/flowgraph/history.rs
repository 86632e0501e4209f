//! How much of the past a model checker must keep, and which steps before the start it must run.
//!
//! Steps are counted from the start, which is step 0.

use super::{columns, lacks_init};
use crate::diagnostic::{Diagnostic, codes};
use crate::export::logic::{Logic, Relation, TRUE, any, compare, equal};
use crate::ir::{Column, Flowgraph, NodeId};
use crate::limits;

/// Closed ranges of steps, ascending and apart. The last starts at 0 or before and never ends.
#[derive(Clone, Debug)]
pub struct Steps(Vec<(i64, i64)>);

/// Past this many ranges the closest are joined. A node that runs in a step too many costs
/// states and changes no result.
const MOST_RANGES: usize = 4;
pub const FOR_EVER: i64 = i64::MAX / 2;

impl Steps {
    fn add(&mut self, from: i64, to: i64) {
        let at = self.0.partition_point(|&(first, _)| first < from);
        self.0.insert(at, (from, to));
        self.0.dedup_by(|later, earlier| {
            let touch = later.0 <= earlier.1 + 1;
            if touch {
                earlier.1 = earlier.1.max(later.1);
            }
            touch
        });
        if self.0.len() > MOST_RANGES
            && let Some(at) = (1..self.0.len()).min_by_key(|&at| self.0[at].0 - self.0[at - 1].1)
        {
            self.0[at - 1].1 = self.0.remove(at).1;
        }
    }

    /// The number of steps from the first one to the start.
    pub fn lead(&self) -> i64 {
        -self.0[0].0
    }

    /// That the variable `step`, which is never below `-warm_up`, is one of them.
    pub fn hold(&self, warm_up: i64) -> Logic {
        any(self.0.iter().map(|&(from, to)| {
            if from == to {
                return equal("step", from);
            }
            let bound = |matters, relation, limit| {
                if matters {
                    compare("step", relation, limit)
                } else {
                    TRUE
                }
            };
            bound(from > -warm_up, Relation::AtLeast, from) & bound(to < 0, Relation::AtMost, to)
        }))
    }
}

/// For each node, the steps at which it is needed if the run ends after step `horizon`.
pub fn needed_steps(flowgraph: &Flowgraph, horizon: i64) -> Vec<Steps> {
    let mut needed = vec![Steps(vec![(0, FOR_EVER)]); flowgraph.nodes.len()];
    let mut unvisited_readers = vec![0usize; flowgraph.nodes.len()];
    for node in &flowgraph.nodes {
        for column in columns(node) {
            let lag = i64::from(column.lag);
            if lacks_init(node) {
                unvisited_readers[column.node.0] += 1;
            } else if horizon > 0 {
                needed[column.node.0].add(1 - lag, horizon - lag);
            }
        }
    }
    // Every loop has an `init`, so the other nodes can be visited readers first.
    let mut ready: Vec<usize> = (0..needed.len())
        .filter(|&at| unvisited_readers[at] == 0)
        .collect();
    while let Some(reader) = ready.pop() {
        let node = &flowgraph.nodes[reader];
        for column in columns(node).iter().filter(|_| lacks_init(node)) {
            let lag = i64::from(column.lag);
            for (from, to) in needed[reader].0.clone() {
                needed[column.node.0].add(from - lag, to.min(horizon) - lag);
            }
            unvisited_readers[column.node.0] -= 1;
            if unvisited_readers[column.node.0] == 0 {
                ready.push(column.node.0);
            }
        }
    }
    needed
}

/// For each node, the longest lag among `reads`: the number of variables that keep its past.
pub fn depths(
    flowgraph: &Flowgraph,
    reads: impl IntoIterator<Item = Column>,
) -> Result<Vec<u32>, Box<Diagnostic>> {
    let mut depths = vec![0; flowgraph.nodes.len()];
    for read in reads {
        depths[read.node.0] = depths[read.node.0].max(read.lag);
    }
    let total: u64 = depths.iter().map(|&depth| u64::from(depth)).sum();
    match (0..depths.len()).max_by_key(|&at| depths[at]) {
        Some(deepest) if total > limits::EXPANDED_ITEMS as u64 => {
            let message = format!(
                "the lags need {total} variables in the export, and the limit is {}",
                limits::EXPANDED_ITEMS
            );
            let span = flowgraph.node(NodeId(deepest)).origin.span;
            let error = Diagnostic::new(&codes::export::TOO_LARGE, span, message)
                .label(format!("this is read {} steps back", depths[deepest]))
                .help(
                    "a model checker keeps one variable for each step of a lag; use longer steps",
                );
            Err(error.into())
        }
        _ => Ok(depths),
    }
}
