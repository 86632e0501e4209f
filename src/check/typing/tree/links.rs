//! Which links between the tree and the flowgraph a question reaches.

use super::elements::Elements;
use crate::check::meaning::DraftId;
use crate::check::typing::drafts::Nodes;
use crate::check::typing::formula::FixedTime;
use crate::ir::{NodeId, Role};

/// The elements that these nodes read, however indirectly, through nodes that are not yet `seen`.
pub fn read_by(nodes: &Nodes, roots: Vec<NodeId>, seen: &mut [bool]) -> Vec<DraftId> {
    let (mut pending, mut found) = (Vec::from_iter(roots.into_iter().map(|id| id.0)), Vec::new());
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut seen[node], true) {
            let draft = &nodes.drafts[node];
            pending.extend(draft.reads.iter().map(|(signal, _)| signal.node));
            if let Role::Link(element) = draft.role {
                found.push(element.0);
            }
        }
    }
    found
}

#[derive(Default)]
pub struct Links<'a> {
    /// Whether a `when` event is reached.
    pub has_when: bool,
    /// Whether a node that is reached reads an element.
    pub has_link: bool,
    /// Of the `when` events.
    pub fixed_times: Vec<FixedTime<'a>>,
}

impl<'a> Links<'a> {
    pub fn from(
        elements: &Elements<'a>,
        nodes: &Nodes,
        mut pending: Vec<DraftId>,
        roots: Vec<NodeId>,
    ) -> Self {
        let mut links = Self::default();
        let (mut seen, mut seen_nodes) = (
            vec![false; elements.drafts.len()],
            vec![false; nodes.drafts.len()],
        );
        let mut cross = |roots, pending: &mut Vec<DraftId>| {
            let read = read_by(nodes, roots, &mut seen_nodes);
            links.has_link |= !read.is_empty();
            pending.extend(read);
        };
        cross(roots, &mut pending);
        while let Some(element) = pending.pop() {
            let draft = &elements.drafts[element];
            if std::mem::replace(&mut seen[element], true) {
                continue;
            }
            pending.extend(draft.inputs.iter().map(|&(input, _)| input));
            if let Some(formula) = draft.when() {
                links.has_when = true;
                links.fixed_times.extend(&draft.fixed_times);
                cross(formula.nodes(), &mut pending);
            }
        }
        links
    }

    /// Whether the model has any.
    pub fn exist(elements: &Elements, nodes: &Nodes) -> bool {
        let reads = nodes.drafts.iter().flat_map(|draft| &draft.reads);
        elements.drafts.iter().any(|draft| draft.when().is_some())
            || reads
                .into_iter()
                .any(|(signal, _)| matches!(nodes.drafts[signal.node].role, Role::Link(_)))
    }
}
