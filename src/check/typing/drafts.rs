//! Nodes while they are being made, and the hidden nodes that they bring.
//!
//! Until `into_ordered`, every `NodeId` in the checker is that of a draft.

use std::rc::Rc;

use super::Declared;
use crate::check::log::CELLS_PER_ITEM;
use crate::check::meaning::{DraftId, Signal, States, sum};
use crate::check::scope::Item;
use crate::check::wording;
use crate::ir::{
    self, Column, Dependence, Distribution, Expr, NodeId, NodeKind, Number, OK, Role, Rule,
};
use crate::source::Span;

pub struct NodeDraft<'a> {
    /// For a node that the checker adds, the declaration that brought it.
    pub item: Item<'a>,
    pub name: String,
    pub states: Option<Rc<States>>,
    pub kind: Option<NodeKind>,
    pub role: Role,
    /// A computed node's, until its rule completes `kind`.
    pub init: Option<Distribution>,
    pub table: Option<Item<'a>>,
    /// The columns of its rule, and where each is written.
    pub reads: Vec<(Signal, Span)>,
}

impl<'a> NodeDraft<'a> {
    pub fn new(item: Item<'a>, name: String, states: Option<Rc<States>>) -> Self {
        Self {
            item,
            name,
            states,
            kind: None,
            role: Role::Declared,
            init: None,
            table: None,
            reads: Vec::new(),
        }
    }

    pub fn define(&mut self, expr: Expr, init: Option<Distribution>, span: Span) {
        let equation = ir::Equation::from(expr);
        let signal = |column: &Column| {
            (
                Signal {
                    node: column.node.0,
                    lag: column.lag,
                },
                span,
            )
        };
        self.reads = equation.columns.iter().map(signal).collect();
        self.kind = Some(NodeKind::Computed {
            rule: Rule::Equation(equation),
            init,
        });
    }
}

pub struct Nodes<'a> {
    pub drafts: Vec<NodeDraft<'a>>,
}

/// The chances of some modes, with what they leave for staying `OK`.
pub fn with_survival(modes: Distribution) -> Distribution {
    let Distribution::Weighted(mut weights) = modes else {
        return modes;
    };
    weights.insert(
        0,
        (
            OK,
            Number::Constant(1.0) - sum(weights.iter().map(|(_, weight)| weight)),
        ),
    );
    Distribution::Weighted(weights)
}

impl<'a> Nodes<'a> {
    fn add(&mut self, draft: NodeDraft<'a>) -> Column {
        self.drafts.push(draft);
        Column {
            node: NodeId(self.drafts.len() - 1),
            lag: 0,
        }
    }

    /// The real nodes that the user wrote.
    pub fn declared(&self) -> impl Iterator<Item = NodeId> {
        let is_declared = |draft: &NodeDraft| {
            draft.item.is_real() && matches!(draft.role, Role::Declared | Role::Dependent(_))
        };
        (0..self.drafts.len())
            .filter(move |&node| is_declared(&self.drafts[node]))
            .map(NodeId)
    }

    pub fn add_helper(
        &mut self,
        item: Item<'a>,
        name: String,
        states: Option<Rc<States>>,
        expr: Expr,
        span: Span,
    ) -> Column {
        // No name of the user's can hold a line break.
        let mut draft = NodeDraft::new(item, format!("{name}\n{}", self.drafts.len()), states);
        draft.role = Role::Helper;
        draft.define(expr, None, span);
        self.add(draft)
    }

    /// A random node for each of the distributions of `owner`, which `item` writes.
    pub fn add_draws(
        &mut self,
        owner: DraftId,
        item: Item<'a>,
        distributions: Vec<Distribution>,
        role: Role,
    ) -> Option<Vec<Column>> {
        let (name, states) = (
            self.drafts[owner].name.clone(),
            self.drafts[owner].states.clone()?,
        );
        let mut names = (1..)
            .map(|number| match (&role, number) {
                (Role::Helper, _) => format!("{name}.draw\n{}", self.drafts.len() + number),
                (_, 1) => format!("{name}.draw"),
                _ => format!("{name}.draw_{number}"),
            })
            .filter(|name| !item.scope.expansion.dotted_names.contains(name));
        let draft = |each_step| {
            item.scope
                .take_room(item.span(), states.count() / CELLS_PER_ITEM)?;
            Some(NodeDraft {
                kind: Some(NodeKind::Random {
                    each_step,
                    init: None,
                    drawn_for: Some(NodeId(owner)),
                }),
                role: role.clone(),
                ..NodeDraft::new(item, names.next()?, Some(states.clone()))
            })
        };
        let drafts: Vec<_> = distributions
            .into_iter()
            .map(draft)
            .collect::<Option<_>>()?;
        Some(drafts.into_iter().map(|draft| self.add(draft)).collect())
    }

    /// Gives a node a hidden draw for each case, of which `selector` picks one.
    pub fn make_dependent(
        &mut self,
        node: DraftId,
        stand_in: NodeKind,
        selector: Expr,
        cases: Vec<Distribution>,
        span: Span,
    ) -> Option<()> {
        let NodeDraft { item, ref name, .. } = self.drafts[node];
        let numbers = Vec::from_iter((0..cases.len()).map(|case| case.to_string()));
        let numbers = States::built_in(&Vec::from_iter(numbers.iter().map(String::as_str)));
        let selector = self.add_helper(
            item,
            format!("{name}.case"),
            Some(Rc::new(numbers)),
            selector,
            span,
        );
        let draws = self.add_draws(node, item, cases.clone(), Role::Helper)?;
        let options = (0..)
            .zip(draws)
            .map(|(case, draw)| (Expr::Read(selector).among(vec![case]), draw));
        let dependence = Dependence {
            stand_in,
            selector: Some(selector.node),
            cases,
        };
        self.pick(node, options.collect(), dependence, span)
    }

    /// Makes `node` the first of the draws whose condition holds, or else the last. One helper for
    /// each lets the engines forget a draw before they make the next.
    pub fn pick(
        &mut self,
        node: DraftId,
        mut options: Vec<(Expr, Column)>,
        dependence: Dependence,
        span: Span,
    ) -> Option<()> {
        let mut drawn = Expr::Read(options.pop()?.1);
        while let Some((condition, draw)) = options.pop() {
            drawn = Expr::choose(condition, Expr::Read(draw), drawn);
            if !options.is_empty() {
                let NodeDraft {
                    item, name, states, ..
                } = &self.drafts[node];
                drawn = Expr::Read(self.add_helper(
                    *item,
                    format!("{name}.drawn"),
                    states.clone(),
                    drawn,
                    span,
                ));
            }
        }
        let (expr, init) = match &dependence.stand_in {
            NodeKind::Random { init, .. } | NodeKind::Computed { init, .. } => {
                (drawn, init.clone())
            }
            NodeKind::Failure { .. } => {
                let before = Expr::Read(Column {
                    node: NodeId(node),
                    lag: 1,
                });
                (
                    Expr::choose(before.clone().among(vec![OK as i64]), drawn, before),
                    Some(Distribution::certain(OK)),
                )
            }
        };
        self.drafts[node].define(expr, init, span);
        self.drafts[node].role = Role::Dependent(Box::new(dependence));
        Some(())
    }

    /// Those that have no errors, at their `positions`.
    pub fn into_ordered(self, positions: &[usize]) -> Vec<Declared<'a, ir::Node>> {
        let renumber = |id: &mut NodeId| id.0 = positions[id.0];
        let renumber_kind = |kind: &mut NodeKind| match kind {
            NodeKind::Computed {
                rule: Rule::Table(table),
                ..
            } => table
                .columns
                .iter_mut()
                .for_each(|column| renumber(&mut column.node)),
            NodeKind::Computed {
                rule: Rule::Equation(equation),
                ..
            } => {
                equation
                    .expr
                    .for_each_column_mut(&mut |column| renumber(&mut column.node));
                equation
                    .columns
                    .iter_mut()
                    .for_each(|column| renumber(&mut column.node));
            }
            NodeKind::Random {
                drawn_for: other, ..
            }
            | NodeKind::Failure { of: other, .. } => other.iter_mut().for_each(renumber),
        };
        let node = |draft: NodeDraft<'a>| {
            let (mut kind, mut role) = (draft.kind?, draft.role);
            renumber_kind(&mut kind);
            if let Role::Dependent(dependence) = &mut role {
                renumber_kind(&mut dependence.stand_in);
                dependence.selector.iter_mut().for_each(renumber);
            }
            let mut origin = draft.item.origin();
            origin.doc = wording::paragraphs([draft.item.doc(), draft.table.and_then(Item::doc)]);
            origin.doc = origin.doc.filter(|_| !matches!(role, Role::Helper));
            let (name, states) = (draft.name, draft.states?.names.clone());
            Some((
                Some(draft.item),
                ir::Node {
                    name,
                    states,
                    kind,
                    role,
                    origin,
                },
            ))
        };
        let mut nodes: Vec<_> = positions.iter().map(|_| None).collect();
        for (draft, &position) in self.drafts.into_iter().zip(positions) {
            nodes[position] = node(draft);
        }
        nodes.into_iter().flatten().collect()
    }
}
