//! The phases of one step. A chain that made all its draws in one move would have exponentially
//! many successors, so they come a few at a time, each just before the table that reads it.

use crate::export::flowgraph::{Failures, columns, initial_distribution};
use crate::ir::{Flowgraph, Node, NodeId, NodeKind};

/// Draws share a phase while it has at most this many outcomes.
const OUTCOMES: usize = 16;

/// Phases count from 1, and an update reads what earlier phases wrote.
pub struct Schedule {
    /// Each node after those that it reads in the same step.
    pub order: Vec<NodeId>,
    /// For each node, the phase that draws or computes it.
    pub written: Vec<usize>,
    /// For each common cause, the phase that draws it. The next one fails its members.
    pub causes: Vec<usize>,
    /// The last phase, which writes no node.
    pub settled: usize,
}

struct Scheduler<'a> {
    flowgraph: &'a Flowgraph,
    failures: &'a Failures,
    schedule: Schedule,
    /// For each node, the phase after which it has its value; 0 until it is placed.
    ready: Vec<usize>,
    /// The phase of the latest draw, and its outcomes up to the start and after it.
    drawing: usize,
    outcomes: [usize; 2],
}

impl Schedule {
    pub fn new(flowgraph: &Flowgraph, failures: &Failures) -> Self {
        let count = flowgraph.nodes.len();
        let mut scheduler = Scheduler {
            flowgraph,
            failures,
            schedule: Schedule {
                order: Vec::with_capacity(count),
                written: vec![0; count],
                causes: vec![0; failures.causes.len()],
                settled: 0,
            },
            ready: vec![0; count],
            drawing: 1,
            outcomes: [1, 1],
        };
        let mut is_read = vec![false; count];
        for input in flowgraph.nodes.iter().flat_map(inputs) {
            is_read[input.0] = true;
        }
        for (root, _) in flowgraph.iter().filter(|(id, _)| !is_read[id.0]) {
            scheduler.place_with_inputs(root);
        }
        let settled = scheduler
            .ready
            .iter()
            .fold(1, |last, &ready| last.max(ready))
            + 1;
        Self {
            settled,
            ..scheduler.schedule
        }
    }
}

/// The nodes that it reads in the same step.
fn inputs(node: &Node) -> impl Iterator<Item = NodeId> {
    columns(node)
        .iter()
        .filter(|column| column.lag == 0)
        .map(|column| column.node)
}

impl Scheduler<'_> {
    /// Depth first, so that few values wait for their readers at one time.
    fn place_with_inputs(&mut self, root: NodeId) {
        let flowgraph = self.flowgraph;
        let mut path = vec![(root, inputs(flowgraph.node(root)))];
        while let Some((id, unvisited)) = path.last_mut() {
            let waits = |input: &NodeId| {
                self.ready[input.0] == 0
                    && matches!(flowgraph.node(*input).kind, NodeKind::Computed { .. })
            };
            if let Some(input) = unvisited.find(waits) {
                path.push((input, inputs(flowgraph.node(input))));
                continue;
            }
            let id = *id;
            path.pop();
            let node = flowgraph.node(id);
            let latest = |this: &Self| {
                inputs(node)
                    .map(|input| this.ready[input.0])
                    .max()
                    .unwrap_or(0)
            };
            let others_ready = latest(self);
            inputs(node).for_each(|draw| self.place(draw, others_ready));
            self.place(id, latest(self) + 1);
        }
    }

    fn place(&mut self, id: NodeId, earliest: usize) {
        if self.ready[id.0] > 0 {
            return;
        }
        let failures = self.failures;
        if failures.causes_of[id.0].is_empty() {
            return self.place_alone(id, earliest);
        }
        // A member's last cause is the one that fails its whole group.
        let whole = failures.causes_of[id.0]
            .last()
            .map(|&cause| &failures.causes[cause]);
        let members = whole.map_or(&[][..], |cause| &cause.members);
        members
            .iter()
            .for_each(|&member| self.place_alone(member, earliest));
        for member in members {
            for &cause in &failures.causes_of[member.0] {
                if self.schedule.causes[cause] == 0 {
                    self.schedule.causes[cause] = self.draw([1, 2], earliest);
                }
                self.ready[member.0] = self.ready[member.0].max(self.schedule.causes[cause] + 1);
            }
        }
    }

    fn place_alone(&mut self, id: NodeId, earliest: usize) {
        let node = self.flowgraph.node(id);
        let count = node.states.len();
        let at_first =
            initial_distribution(node).map_or(1, |init| init.possible_states(count).len());
        let later = match &node.kind {
            NodeKind::Computed { .. } => 1,
            NodeKind::Random { each_step, .. } => each_step.possible_states(count).len(),
            NodeKind::Failure { .. } => count,
        };
        let phase = self.draw([at_first, later], earliest.max(1));
        self.schedule.written[id.0] = phase;
        self.ready[id.0] = phase;
        self.schedule.order.push(id);
    }

    fn draw(&mut self, outcomes: [usize; 2], earliest: usize) -> usize {
        if outcomes == [1, 1] {
            return earliest;
        }
        let together = [0, 1].map(|era| self.outcomes[era] * outcomes[era]);
        let fits = self.outcomes == [1, 1] || together.iter().all(|&count| count <= OUTCOMES);
        if earliest <= self.drawing && fits {
            self.outcomes = together;
        } else {
            self.drawing = earliest.max(self.drawing + 1);
            self.outcomes = outcomes;
        }
        self.drawing
    }
}
