//! What a question reads, directly or through tables, and the variables that this leaves to chance.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::{Halt, Meter, Place};
use crate::ir::{CommonFailure, Distribution, Flowgraph, NodeId, NodeKind, State, Table, Time};

/// What gives a node its state at one time.
pub enum Rule<'a> {
    Drawn(&'a Distribution),
    Computed(&'a Table),
    Failure,
}

impl<'a> Rule<'a> {
    pub fn at(flowgraph: &'a Flowgraph, start: Time, (node, time): Place) -> Self {
        match &flowgraph.node(node).kind {
            NodeKind::Computed {
                init: Some(init), ..
            }
            | NodeKind::Random {
                init: Some(init), ..
            } if time <= start => Self::Drawn(init),
            NodeKind::Computed { table, .. } => Self::Computed(table),
            NodeKind::Random { each_step, .. } => Self::Drawn(each_step),
            NodeKind::Failure { .. } => Self::Failure,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Source {
    Draw(NodeId),
    /// Whether and how the node fails, by itself, in the variable's steps.
    Failure(NodeId),
    /// Whether this one of the flowgraph's common failures happens in them.
    Common(usize),
}

#[derive(Clone)]
pub struct Variable {
    pub source: Source,
    pub time: Time,
    /// How many steps it covers, up to `time`. Steps that nothing tells apart share a variable.
    pub steps: u32,
    /// The state for each value; at least two.
    pub states: Vec<State>,
    /// The common cause group that it belongs to.
    pub group: Option<usize>,
}

impl Variable {
    pub fn node(&self) -> Option<NodeId> {
        match self.source {
            Source::Draw(node) | Source::Failure(node) => Some(node),
            Source::Common(_) => None,
        }
    }
}

pub struct Cone {
    /// Each after those that it reads.
    pub places: Vec<Place>,
    /// The variables of one failure come in time order.
    pub variables: Vec<Variable>,
    pub commons: Vec<CommonFailure>,
}

impl Cone {
    pub(super) fn new(
        flowgraph: &Flowgraph,
        start: Time,
        roots: Vec<Place>,
        meter: &mut Meter,
    ) -> Result<Self, Halt> {
        let mut cone = Self {
            places: Vec::new(),
            variables: Vec::new(),
            commons: flowgraph.common_failures(),
        };
        let mut failure_times: BTreeMap<NodeId, BTreeSet<Time>> = BTreeMap::new();
        let mut seen = FxHashSet::default();
        let mut pending: Vec<(Place, bool)> =
            roots.into_iter().rev().map(|root| (root, false)).collect();
        while let Some((place @ (node, time), is_ready)) = pending.pop() {
            if is_ready {
                cone.places.push(place);
                continue;
            } else if !seen.insert(place) {
                continue;
            }
            meter.spend(1)?;
            pending.push((place, true));
            match Rule::at(flowgraph, start, place) {
                Rule::Computed(table) => {
                    let inputs = table.columns.iter().rev();
                    pending.extend(
                        inputs.map(|column| ((column.node, time - column.lag as Time), false)),
                    );
                }
                Rule::Drawn(distribution) => {
                    let states = distribution.possible_states(flowgraph.node(node).states.len());
                    if states.len() > 1 {
                        cone.variables.push(Variable {
                            source: Source::Draw(node),
                            time,
                            steps: 1,
                            states,
                            group: None,
                        });
                    }
                }
                Rule::Failure if time > start => {
                    failure_times.entry(node).or_default().insert(time);
                }
                Rule::Failure => {}
            }
        }
        for (index, group) in flowgraph.common_causes.iter().enumerate() {
            let times = group
                .members
                .iter()
                .filter_map(|member| failure_times.remove(member))
                .flatten()
                .collect();
            let commons = cone
                .commons
                .iter()
                .enumerate()
                .filter(|(_, common)| common.group == index);
            let mut sources: Vec<Source> =
                commons.map(|(common, _)| Source::Common(common)).collect();
            sources.extend(group.members.iter().copied().map(Source::Failure));
            for source in sources {
                cone.add_spans(source, 2, start, &times, Some(index), meter)?;
            }
        }
        for (node, mut times) in failure_times {
            // "In this mode by time 0" can be prime even if nothing reads the node so late.
            times.extend((flowgraph.node(node).modes().len() > 1).then_some(0));
            cone.add_spans(
                Source::Failure(node),
                flowgraph.node(node).states.len(),
                start,
                &times,
                None,
                meter,
            )?;
        }
        Ok(cone)
    }

    fn add_spans(
        &mut self,
        source: Source,
        values: usize,
        mut after: Time,
        times: &BTreeSet<Time>,
        group: Option<usize>,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        for &time in times {
            meter.spend(1)?;
            self.variables.push(Variable {
                source,
                time,
                steps: time.abs_diff(after),
                states: (0..values).collect(),
                group,
            });
            after = time;
        }
        Ok(())
    }
}
