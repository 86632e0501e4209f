//! Common cause groups, spelt out as the independent events that they stand for.

use crate::ir::{Flowgraph, NodeId, Number};

/// An event that may happen at each step after the start, independently of everything else, and
/// then fails those of its members that are still `OK`.
#[derive(Clone, Debug)]
pub struct CommonFailure {
    /// An index into the flowgraph's `common_causes`.
    pub group: usize,
    pub members: Vec<NodeId>,
    /// The probability a step of each of the members' modes.
    pub modes: Vec<Number>,
}

pub struct Failures {
    /// One for each combination of each group, group by group.
    pub causes: Vec<CommonFailure>,
    /// For each node, the causes that fail it.
    pub causes_of: Vec<Vec<usize>>,
    /// For each failure node, the probability a step of entering each mode by itself.
    pub own_modes: Vec<Vec<Number>>,
}

impl Failures {
    pub fn new(flowgraph: &Flowgraph) -> Self {
        let stated = |id: NodeId| flowgraph.node(id).modes();
        let mut failures = Self {
            causes: Vec::new(),
            causes_of: vec![Vec::new(); flowgraph.nodes.len()],
            own_modes: flowgraph
                .iter()
                .map(|(id, _)| stated(id).to_vec())
                .collect(),
        };
        for (index, group) in flowgraph.common_causes.iter().enumerate() {
            for member in &group.members {
                for mode in &mut failures.own_modes[member.0] {
                    *mode = group.share(1) * mode.clone();
                }
            }
            for combination in group.combinations() {
                let members: Vec<NodeId> =
                    combination.iter().map(|&at| group.members[at]).collect();
                for member in &members {
                    failures.causes_of[member.0].push(failures.causes.len());
                }
                let of_mode = |mode: usize| {
                    let chances: Vec<_> = members.iter().map(|&id| &stated(id)[mode]).collect();
                    group.share(members.len()) * Number::mean(&chances)
                };
                failures.causes.push(CommonFailure {
                    group: index,
                    modes: (0..stated(members[0]).len()).map(of_mode).collect(),
                    members,
                });
            }
        }
        failures
    }

    pub fn group_of(&self, node: NodeId) -> Option<usize> {
        Some(self.causes[*self.causes_of[node.0].first()?].group)
    }

    /// As indices into `causes`.
    pub fn causes_in(&self, group: usize) -> std::ops::Range<usize> {
        let before = |group: usize| self.causes.partition_point(|cause| cause.group < group);
        before(group)..before(group + 1)
    }
}
