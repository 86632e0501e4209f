//! What each variable of a diagram stands for, and its probabilities.

use super::cone::{Cone, Rule, Source, Variable};
use crate::ir::{CommonFailure, Distribution, Flowgraph, NodeId, Number, Time, Values};
use crate::logic::multi::{Item, Role, Shape, Space};

pub struct Layout<'a> {
    pub flowgraph: &'a Flowgraph,
    pub start: Time,
    /// In the diagram's order.
    pub variables: Vec<Variable>,
    pub commons: Vec<CommonFailure>,
}

/// Which failures of a member of a common cause group its variables stand for.
#[derive(Clone, Copy, PartialEq)]
pub enum Causes {
    Own,
    All,
}

impl<'a> Layout<'a> {
    pub fn new(flowgraph: &'a Flowgraph, start: Time, cone: &Cone, order: &[usize]) -> Self {
        let variables = order
            .iter()
            .map(|&index| cone.variables[index].clone())
            .collect();
        Self {
            flowgraph,
            start,
            variables,
            commons: cone.commons.clone(),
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
        self.variables
            .iter()
            .any(|variable| variable.group.is_some())
    }

    /// A group's common failures, as indices into `commons`. A member's tags count through them.
    pub fn commons_of(&self, group: usize) -> std::ops::Range<usize> {
        let before = |group: usize| self.commons.partition_point(|common| common.group < group);
        before(group)..before(group + 1)
    }

    /// The common failure that a tagged item is part of.
    pub fn common_of(&self, item: Item) -> Option<usize> {
        match (item.role, self.variable(item.variable).group) {
            (Role::Tagged(tag), Some(group)) => Some(self.commons_of(group).start + tag as usize),
            _ => None,
        }
    }

    /// Whether `source` is a common failure that the node of `member` is part of.
    pub fn strikes(&self, source: Source, member: &Variable) -> bool {
        matches!((source, member.source), (Source::Common(index), Source::Failure(node)) if self.commons[index].members.contains(&node))
    }

    /// A failure node is a chain, which has the node's number.
    pub fn space(&self) -> Space {
        Space::new(self.variables.iter().map(|variable| {
            let (chain, group) = match variable.source {
                Source::Failure(node) => (Some(node.0 as u32), variable.group),
                _ => (None, None),
            };
            let tags = group.map_or(0, |group| self.commons_of(group).len() as u32);
            Shape {
                values: variable.states.len() as u32,
                chain,
                tags,
            }
        }))
    }

    fn drawn(&self, node: NodeId, time: Time) -> &Distribution {
        match Rule::at(self.flowgraph, self.start, (node, time)) {
            Rule::Drawn(distribution) => distribution,
            _ => unreachable!("only a place that is drawn gets the variable of a draw"),
        }
    }

    /// The nodes with a draw from `any`.
    pub fn without_probabilities(&self) -> Vec<NodeId> {
        let lacking = self
            .variables
            .iter()
            .filter_map(|variable| match variable.source {
                Source::Draw(node) if *self.drawn(node, variable.time) == Distribution::Any => {
                    Some(node)
                }
                _ => None,
            });
        lacking
            .collect::<std::collections::BTreeSet<_>>()
            .into_iter()
            .collect()
    }

    /// For each variable, the probability of each value. `None` with a draw from `any`.
    pub fn distributions(&self, values: &Values, causes: Causes) -> Option<Vec<Vec<f64>>> {
        let of_variable = |variable: &Variable| {
            let over_steps = |modes: &[Number]| Some(over_steps(modes, variable.steps, values));
            match variable.source {
                Source::Draw(node) => {
                    let chances = self.drawn(node, variable.time).probabilities(values)?;
                    let total: f64 = chances.iter().sum();
                    Some(chances.into_iter().map(|chance| chance / total).collect())
                }
                Source::Failure(node) if causes == Causes::Own && variable.group.is_some() => {
                    over_steps(&self.flowgraph.own_modes(node))
                }
                Source::Failure(node) => over_steps(self.flowgraph.node(node).modes()),
                Source::Common(index) => {
                    over_steps(std::slice::from_ref(&self.commons[index].probability))
                }
            }
        };
        self.variables.iter().map(of_variable).collect()
    }
}

/// The probability of no failure in so many steps, and then of a failure in each mode.
fn over_steps(modes: &[Number], steps: u32, values: &Values) -> Vec<f64> {
    let modes: Vec<f64> = modes.iter().map(|mode| mode.probability(values)).collect();
    let each_step = modes.iter().sum::<f64>().min(1.0);
    let (survives, scale) = if steps == 1 || each_step == 0.0 {
        (1.0 - each_step, 1.0)
    } else {
        let logarithm = f64::from(steps) * f64::ln_1p(-each_step);
        (logarithm.exp(), -logarithm.exp_m1() / each_step)
    };
    std::iter::once(survives)
        .chain(modes.into_iter().map(|mode| mode * scale))
        .collect()
}
