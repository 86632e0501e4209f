//! What each variable of a diagram stands for, and its probabilities.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::budget::{Budget, Exhausted};
use crate::ir::{Flowgraph, NodeId, Number, Time, Values};
use crate::logic::multi::{Item, Role, Shape, Space};
use crate::lower::flowgraph::{Failures, Kind, Law, Unrolling};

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
    /// Of one step. Its outcomes, at least two, are the variable's values.
    pub law: Arc<Law>,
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

#[derive(Clone)]
pub struct Layout<'a> {
    pub flowgraph: &'a Flowgraph,
    pub start: Time,
    /// In the diagram's order, which has those of one failure in time order.
    pub variables: Vec<Variable>,
    pub failures: Arc<Failures>,
}

/// Which failures of a member of a common cause group its variables stand for.
#[derive(Clone, Copy, PartialEq)]
pub enum Causes {
    Own,
    All,
}

impl<'a> Layout<'a> {
    /// A variable for each draw of the unrolling, and one for each leap of each failure.
    pub(super) fn new(
        flowgraph: &'a Flowgraph,
        unrolling: &Unrolling,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let (network, failures) = (unrolling.network, Arc::new(Failures::new(flowgraph)));
        let mut layout = Self {
            flowgraph,
            start: unrolling.start,
            variables: Vec::new(),
            failures: failures.clone(),
        };
        let laws: Vec<Arc<Law>> = network.laws.iter().cloned().map(Arc::new).collect();
        let mut failure_times: BTreeMap<NodeId, BTreeSet<Time>> = BTreeMap::new();
        for place in &unrolling.places {
            let gate = &network.gates[place.gate];
            let (Some(node), Some(law)) = (gate.node, unrolling.law(place)) else {
                continue;
            };
            let time = Time::try_from(place.time).map_err(|_| Exhausted::Capacity)?;
            if place.init.is_none() && matches!(gate.kind, Kind::Failure { .. }) {
                failure_times.entry(node).or_default().insert(time);
            } else if laws[law].outcomes.len() > 1 {
                layout.variables.push(Variable {
                    source: Source::Draw(node),
                    time,
                    steps: 1,
                    law: laws[law].clone(),
                    group: None,
                });
            }
        }
        let mut add = |source, modes: &[Number], times: &BTreeSet<Time>, group| {
            budget.reserve(times.len() * size_of::<Variable>())?;
            let (law, mut after) = (Arc::new(Law::failure(modes.to_vec())), layout.start);
            // "In this mode by time 0" can be prime even if nothing reads the node so late.
            let needs_end = modes.len() > 1 && times.last().is_some_and(|&last| last < 0);
            for &time in times.iter().chain(needs_end.then_some(&0)) {
                layout.variables.push(Variable {
                    source,
                    time,
                    steps: time.abs_diff(std::mem::replace(&mut after, time)),
                    law: law.clone(),
                    group,
                });
            }
            Ok::<_, Exhausted>(())
        };
        for (index, group) in flowgraph.common_causes.iter().enumerate() {
            let times = group
                .members
                .iter()
                .filter_map(|it| failure_times.remove(it));
            let (times, within) = (times.flatten().collect(), Some(index));
            for cause in failures.causes_in(index) {
                add(
                    Source::Common(cause),
                    &failures.causes[cause].modes,
                    &times,
                    within,
                )?;
            }
            for &node in &group.members {
                add(
                    Source::Failure(node),
                    &failures.own_modes[node.0],
                    &times,
                    within,
                )?;
            }
        }
        for (node, times) in failure_times {
            add(
                Source::Failure(node),
                &failures.own_modes[node.0],
                &times,
                None,
            )?;
        }
        Ok(layout)
    }

    /// With the variables that have these numbers now.
    pub(super) fn reordered(&self, order: impl IntoIterator<Item = u32>) -> Self {
        Self {
            variables: (order.into_iter().map(|old| self.variable(old).clone())).collect(),
            failures: self.failures.clone(),
            ..*self
        }
    }

    pub fn variable(&self, variable: u32) -> &Variable {
        &self.variables[variable as usize]
    }

    /// The variables of one source, in time order.
    pub fn variables_of(&self, source: Source) -> Vec<u32> {
        let mut own: Vec<u32> = (0..self.variables.len() as u32).collect();
        own.retain(|&each| self.variable(each).source == source);
        own.sort_by_key(|&each| self.variable(each).time);
        own
    }

    pub fn has_groups(&self) -> bool {
        (self.variables.iter()).any(|variable| variable.group.is_some())
    }

    /// The common failure that a tagged item is part of. Tags count through those of the group.
    pub fn common_of(&self, item: Item) -> Option<usize> {
        match (item.role, self.variable(item.variable).group) {
            (Role::Tagged(tag), Some(group)) => {
                Some(self.failures.causes_in(group).start + tag as usize)
            }
            _ => None,
        }
    }

    /// Whether `source` is a common failure that the node of `member` is part of.
    pub fn strikes(&self, source: Source, member: &Variable) -> bool {
        matches!((source, member.source), (Source::Common(cause), Source::Failure(node)) if self.failures.causes[cause].members.contains(&node))
    }

    /// A failure node is a chain, which has the node's number.
    pub fn space(&self) -> Space {
        Space::new(self.variables.iter().map(|variable| {
            let (chain, group) = match variable.source {
                Source::Failure(node) => (Some(node.0 as u32), variable.group),
                _ => (None, None),
            };
            Shape {
                values: variable.law.outcomes.len() as u32,
                chain,
                tags: group.map_or(0, |group| self.failures.causes_in(group).len() as u32),
            }
        }))
    }

    /// The nodes with a draw from `any`, ascending.
    pub fn without_probabilities(&self) -> Vec<NodeId> {
        let lacking = self
            .variables
            .iter()
            .filter(|it| !it.law.has_probabilities());
        Vec::from_iter(BTreeSet::from_iter(lacking.filter_map(Variable::node)))
    }

    /// For each variable, the probability of each value. `None` with a draw from `any`.
    pub fn distributions(&self, values: &Values, causes: Causes) -> Option<Vec<Vec<f64>>> {
        let of_variable = |variable: &Variable| match variable.source {
            _ if !variable.law.has_probabilities() => None,
            Source::Failure(node) if causes == Causes::All && variable.group.is_some() => {
                let stated = Law::failure(self.flowgraph.node(node).modes().to_vec());
                Some(stated.over_steps(variable.steps, values))
            }
            _ => Some(variable.law.over_steps(variable.steps, values)),
        };
        self.variables.iter().map(of_variable).collect()
    }
}
