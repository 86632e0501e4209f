//! The nodes of a flowgraph, but for their tables.

use std::rc::Rc;

use super::distribution::distribution;
use crate::check::log::every;
use crate::check::meaning::{DeclaredNode, DraftId, Env, Rule, Signal, States, sum};
use crate::check::scope::Item;
use crate::check::wording;
use crate::ir::{self, Distribution, NodeId, NodeKind};
use crate::source::Span;
use crate::syntax::ast::{self, DeclarationKind};

/// Until `into_ordered`, the `NodeId`s in it are those of drafts.
pub struct NodeDraft<'a> {
    /// The table, where the node is the chance in probabilistic rows.
    pub item: Item<'a>,
    pub name: String,
    pub states: Option<Rc<States>>,
    pub kind: Option<NodeKind>,
    /// A computed node's, until its table completes `kind`.
    pub init: Option<Distribution>,
    pub table: Option<Item<'a>>,
    /// The columns of its table, and where each is written.
    pub reads: Vec<(Signal, Span)>,
}

impl<'a> NodeDraft<'a> {
    pub fn new(item: Item<'a>, name: String, states: Option<Rc<States>>) -> Self {
        Self {
            item,
            name,
            states,
            kind: None,
            init: None,
            table: None,
            reads: Vec::new(),
        }
    }
}

pub struct Nodes<'a> {
    pub drafts: Vec<NodeDraft<'a>>,
    /// Where each draft stands in the model; those that are not real come after its end.
    pub positions: Vec<usize>,
}

pub fn lower(env: Env<'_>) -> Nodes<'_> {
    let draft = |DeclaredNode { item, states }: &DeclaredNode| {
        let item = env.expansion.item(*item);
        let env = env.at(item.scope);
        let mut draft = NodeDraft::new(item, item.full_name(), states.clone());
        match (item.kind(), states) {
            (
                Some(DeclarationKind::Node(ast::Node {
                    name,
                    init: Some(init),
                    ..
                })),
                Some(states),
            ) => {
                draft.init = distribution(env, name, states, init);
            }
            (Some(DeclarationKind::Random(written)), Some(states)) => {
                draft.kind = random(env, written, states)
            }
            (Some(DeclarationKind::Failure(written)), _) => draft.kind = failure(env, written),
            _ => {}
        }
        draft
    };
    Nodes {
        drafts: env.known.nodes.iter().map(draft).collect(),
        positions: Vec::new(),
    }
}

fn random(env: Env, written: &ast::Random, states: &States) -> Option<NodeKind> {
    let lower = |given| distribution(env, &written.name, states, given);
    let each_step = lower(&written.each_step);
    Some(NodeKind::Random {
        init: written.init.as_ref().and_then(lower),
        each_step: each_step?,
        drawn_for: None,
    })
}

fn failure(env: Env, written: &ast::Failure) -> Option<NodeKind> {
    let of = written.of.as_ref().and_then(|path| env.undelayed(path));
    let chance = |chance| env.ranged(chance, Rule::Probability);
    let modes = match &written.modes {
        ast::Modes::Single(only) => vec![chance(only)?],
        ast::Modes::Named(modes) => {
            let chances = every(modes.entries.iter().map(|(_, each)| chance(each)))?;
            env.require(modes.span, sum(&chances), Rule::SumAtMostOne)?;
            chances
        }
    };
    Some(NodeKind::Failure {
        modes,
        of: of.map(NodeId),
    })
}

impl<'a> Nodes<'a> {
    pub fn id(&self, draft: DraftId) -> NodeId {
        NodeId(self.positions[draft])
    }

    /// Those that have no errors.
    pub fn into_ordered(self) -> Vec<(Option<Item<'a>>, ir::Node)> {
        let renumber = |id: &mut NodeId| id.0 = self.positions[id.0];
        let node = |draft: NodeDraft<'a>| {
            let mut kind = draft.kind?;
            match &mut kind {
                NodeKind::Computed { table, .. } => {
                    (table.columns.iter_mut()).for_each(|column| renumber(&mut column.node));
                }
                NodeKind::Random {
                    drawn_for: other, ..
                }
                | NodeKind::Failure { of: other, .. } => {
                    other.iter_mut().for_each(renumber);
                }
            }
            let mut origin = draft.item.origin();
            origin.doc = wording::paragraphs([draft.item.doc(), draft.table.and_then(Item::doc)]);
            let (name, states) = (draft.name, draft.states?.names.clone());
            Some((
                Some(draft.item),
                ir::Node {
                    name,
                    states,
                    kind,
                    origin,
                },
            ))
        };
        let mut nodes: Vec<_> = self.positions.iter().map(|_| None).collect();
        for (draft, &position) in self.drafts.into_iter().zip(&self.positions) {
            nodes[position] = node(draft);
        }
        nodes.into_iter().flatten().collect()
    }
}
