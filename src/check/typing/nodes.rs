//! The nodes of a flowgraph, but for their tables.

use std::rc::Rc;

use super::distribution::initial;
use super::drafts::{NodeDraft, Nodes};
use super::equation::{Gives, Reader};
use crate::check::meaning::{DeclaredNode, DraftId, Env, States};
use crate::check::scope::Sort;
use crate::ir::{Distribution, ElementId, Expr, NodeId, NodeKind, Number, Role};
use crate::source::Span;
use crate::syntax::ast::{self, DeclarationKind};

pub fn lower(env: Env<'_>) -> Nodes<'_> {
    let draft = |DeclaredNode { item, states, .. }: &DeclaredNode| {
        let item = env.expansion.item(*item);
        NodeDraft::new(item, item.full_name(), states.clone())
    };
    let mut nodes = Nodes {
        drafts: env.known.nodes.iter().map(draft).collect(),
    };
    for (node, declared) in env.known.nodes.iter().enumerate() {
        let item = nodes.drafts[node].item;
        let (env, Some(states)) = (env.at(item.scope), &declared.states) else {
            continue;
        };
        match item.kind() {
            _ if item.sort == Sort::Element => {
                let draft = &mut nodes.drafts[node];
                draft.role = Role::Link(ElementId(node));
                draft.kind = Some(NodeKind::Random {
                    each_step: Distribution::Any,
                    init: None,
                    drawn_for: None,
                });
            }
            Some(DeclarationKind::Node(written)) => {
                _ = computed(env, &mut nodes, node, written, states)
            }
            Some(DeclarationKind::Random(written)) => {
                _ = random(env, &mut nodes, node, written, states)
            }
            Some(DeclarationKind::Failure(written)) => {
                _ = failure(env, &mut nodes, node, written, states)
            }
            _ if let (Some(expr), Some((_, given))) = (&declared.argument, item.argument()) => {
                nodes.drafts[node].role = Role::Argument;
                nodes.drafts[node].define(expr.clone(), None, given.value.span);
            }
            _ => {}
        }
    }
    nodes
}

fn computed(
    env: Env,
    nodes: &mut Nodes,
    node: DraftId,
    written: &ast::Node,
    states: &Rc<States>,
) -> Option<()> {
    nodes.drafts[node].init = written
        .init
        .as_ref()
        .and_then(|init| initial(env, &written.name, states, init));
    let equation = written.equation.as_ref()?;
    let mut reader = Reader::new(env, &written.name, states, Gives::States);
    let branches = reader.read(equation)?;
    // A draw is always a state, so any state stands for it in the proof.
    let bare = branches
        .clone()
        .into_expr(&|_| Expr::Constant(states.values[0]));
    env.prove_within(&written.name.text, states, &bare, equation.span)?;
    let draws = nodes.add_draws(
        node,
        nodes.drafts[node].item,
        reader.distributions,
        Role::Declared,
    )?;
    let (expr, draft) = (
        branches.into_expr(&|draw| Expr::Read(draws[draw])),
        &mut nodes.drafts[node],
    );
    let init = draft.init.take();
    draft.define(expr, init, equation.span);
    Some(())
}

/// The distributions of a right side, and what picks one of them.
fn cases(
    env: Env,
    owner: &ast::Name,
    states: &Rc<States>,
    written: &ast::Expr,
    gives: Gives,
) -> Option<(Expr, Vec<Distribution>)> {
    let mut reader = Reader::new(env, owner, states, gives);
    let selector = reader
        .read(written)?
        .into_expr(&|case| Expr::Constant(case as i64));
    env.prove_defined(&selector, written.span, &|_| String::new())?;
    Some((selector, reader.distributions))
}

fn random(
    env: Env,
    nodes: &mut Nodes,
    node: DraftId,
    written: &ast::Random,
    states: &Rc<States>,
) -> Option<()> {
    let found = cases(env, &written.name, states, &written.each_step, Gives::Draws);
    let init = written
        .init
        .as_ref()
        .and_then(|init| initial(env, &written.name, states, init));
    let (selector, cases) = found?;
    let stand_in = NodeKind::Random {
        each_step: blend(&cases),
        init,
        drawn_for: None,
    };
    settle(
        nodes,
        node,
        stand_in,
        (selector, cases),
        written.each_step.span,
    )
}

fn failure(
    env: Env,
    nodes: &mut Nodes,
    node: DraftId,
    written: &ast::Failure,
    states: &Rc<States>,
) -> Option<()> {
    let of = written
        .of
        .as_ref()
        .and_then(|path| env.undelayed(path))
        .map(NodeId);
    let (selector, cases) = cases(env, &written.name, states, &written.modes, Gives::Modes)?;
    let mut modes = vec![Number::Constant(0.0); states.count() - 1];
    if let Distribution::Weighted(weights) = blend(&cases) {
        weights
            .into_iter()
            .for_each(|(state, weight)| modes[state - 1] = weight);
    }
    let cases = cases
        .into_iter()
        .map(super::drafts::with_survival)
        .collect();
    settle(
        nodes,
        node,
        NodeKind::Failure { modes, of },
        (selector, cases),
        written.modes.span,
    )
}

/// With one case, the node is just what it was declared as.
fn settle(
    nodes: &mut Nodes,
    node: DraftId,
    stand_in: NodeKind,
    (selector, cases): (Expr, Vec<Distribution>),
    span: Span,
) -> Option<()> {
    if cases.len() > 1 {
        return nodes.make_dependent(node, stand_in, selector, cases, span);
    }
    nodes.drafts[node].kind = Some(stand_in);
    Some(())
}

/// The mean of the cases, in which every state of any of them is possible.
fn blend(cases: &[Distribution]) -> Distribution {
    let mut weights = std::collections::BTreeMap::<_, Vec<&Number>>::new();
    for case in cases {
        let Distribution::Weighted(entries) = case else {
            return Distribution::Any;
        };
        entries
            .iter()
            .for_each(|(state, weight)| weights.entry(*state).or_default().push(weight));
    }
    let none = Number::Constant(0.0);
    let mean = |(state, mut own): (_, Vec<_>)| {
        own.resize(cases.len(), &none);
        (state, Number::mean(&own))
    };
    Distribution::Weighted(weights.into_iter().map(mean).collect())
}
