//! The nodes of a flowgraph, and the names that stand for them: lags and arguments.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::checker::{Checker, of_kind};
use super::numbers::{Rule, sum};
use super::outline::Member;
use super::scope::{ItemId, ScopeId, Sort};
use super::size::CELLS_PER_ITEM;
use super::states::States;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{self, Distribution, NodeId, NodeKind};
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{self, DeclarationKind};

/// An index into `Nodes::drafts`. Until `take_nodes`, the `NodeId`s in a draft are these too.
pub type DraftId = usize;

pub struct NodeDraft {
    /// A component's parameter where the node only stands in for a missing argument; the table
    /// where it is the chance in probabilistic rows.
    pub item: ItemId,
    pub name: String,
    pub states: Option<Rc<States>>,
    pub kind: Option<NodeKind>,
    /// A computed node's, until its table completes `kind`.
    pub init: Option<Distribution>,
    /// The columns of its table, and where each is written.
    pub reads: Vec<(Signal, Span)>,
}

/// A node as it was `lag` steps ago.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Signal {
    pub node: DraftId,
    pub lag: u32,
}

#[derive(Default)]
pub struct Nodes {
    pub drafts: Vec<NodeDraft>,
    pub signals: FxHashMap<ItemId, Signal>,
    /// Where each draft stands in the model; those that are not real come after its end.
    pub positions: Vec<usize>,
    /// The nodes that a formula or a common cause names.
    pub observed: Vec<DraftId>,
    /// The fixed times in the model's constraints.
    pub constrained_times: Vec<(ScopeId, Span, ir::Time)>,
}

impl<'a> Checker<'a> {
    pub fn lower_nodes(&mut self) {
        for (_, scope, definition) in self.declared(of_kind!(Type)) {
            self.declare_states(scope, &definition.name, &[], &definition.states);
        }
        let declared = self.items_where(|sort, kind| sort == Sort::Node && !is_alias(kind));
        for &item in &declared {
            let states = self.declared_states(item);
            self.add_named_node(item, states);
        }
        let aliases = self.items_where(|sort, kind| sort == Sort::Node && is_alias(kind));
        let order = self.order_definitions(&aliases, |checker, alias| {
            let target = checker.alias_target(alias);
            target
                .and_then(|(scope, path, _)| checker.resolve(scope, path, Sort::Node))
                .into_iter()
                .collect()
        });
        order.into_iter().for_each(|alias| self.lower_alias(alias));
        for (node, &item) in declared.iter().enumerate() {
            self.nodes.drafts[node].kind = self.node_kind(item, node);
        }
    }

    fn declared_states(&mut self, item: ItemId) -> Option<Rc<States>> {
        let scope = self.items[item].scope;
        match self.items[item].member.kind()? {
            DeclarationKind::Node(ast::Node { name, states, .. })
            | DeclarationKind::Random(ast::Random { name, states, .. }) => {
                self.states_of_type(scope, name, states)
            }
            DeclarationKind::Failure(ast::Failure {
                name,
                modes: ast::Modes::Named(modes),
                ..
            }) => self.declare_states(
                scope,
                name,
                &["ok"],
                modes.entries.iter().map(|(mode, _)| mode),
            ),
            _ => Some(self.types.ok_or_failed.clone()),
        }
    }

    fn add_named_node(&mut self, item: ItemId, states: Option<Rc<States>>) {
        let node = self.add_node(item, self.full_name(item), states);
        self.nodes.signals.insert(item, Signal { node, lag: 0 });
    }

    pub fn add_node(&mut self, item: ItemId, name: String, states: Option<Rc<States>>) -> DraftId {
        let (scope, span) = (self.items[item].scope, self.span_of(item));
        let states =
            states.filter(|states| self.take_room(scope, span, states.count() / CELLS_PER_ITEM));
        self.nodes.drafts.push(NodeDraft {
            item,
            name,
            states,
            kind: None,
            init: None,
            reads: Vec::new(),
        });
        self.nodes.drafts.len() - 1
    }

    fn alias_target(
        &mut self,
        alias: ItemId,
    ) -> Option<(ScopeId, &'a ast::Path, Option<&'a ast::Expr>)> {
        if let Some(DeclarationKind::Lag(lag)) = self.items[alias].member.kind() {
            return Some((self.items[alias].scope, &lag.node, Some(&lag.steps)));
        }
        let (caller, path) = self.named_argument(alias)?;
        Some((caller, path, self.argument(alias)?.1.lag.as_ref()))
    }

    fn lower_alias(&mut self, alias: ItemId) {
        let target = self.alias_target(alias);
        let mut signal = target.and_then(|(scope, path, lag)| self.signal(scope, path, lag));
        if let Member::Parameter(parameter) = self.items[alias].member {
            let wanted =
                self.states_of_type(self.items[alias].scope, &parameter.name, &parameter.kind);
            signal = signal.zip(target).zip(wanted.as_ref()).and_then(
                |((signal, (caller, path, _)), wanted)| {
                    self.fitting_argument(caller, path, signal, &parameter.name, wanted)
                },
            );
            if signal.is_none() {
                self.add_named_node(alias, wanted);
            }
        }
        self.nodes
            .signals
            .extend(signal.map(|signal| (alias, signal)));
    }

    fn fitting_argument(
        &mut self,
        caller: ScopeId,
        path: &ast::Path,
        signal: Signal,
        parameter: &ast::Name,
        wanted: &States,
    ) -> Option<Signal> {
        let given = self.states(signal.node)?;
        if given.count() == wanted.count()
            && given.names.iter().all(|state| wanted.find(state).is_some())
        {
            return Some(signal);
        }
        let message = format!(
            "`{path}` has the states {}, but `{}` takes {}",
            given.listed(),
            parameter.text,
            wanted.listed()
        );
        let diagnostic = Diagnostic::new(&codes::BAD_ARGUMENT, path.span, message)
            .related(parameter.span, "the parameter is declared here")
            .help("give a node with the same states, or convert this one with a table");
        self.refuse(caller, diagnostic)
    }

    pub fn states(&self, node: DraftId) -> Option<Rc<States>> {
        self.nodes.drafts[node].states.clone()
    }

    pub fn signal(
        &mut self,
        scope: ScopeId,
        path: &ast::Path,
        lag: Option<&ast::Expr>,
    ) -> Option<Signal> {
        let horizon = i64::from(limits::HORIZON);
        let steps = lag.map_or(Some(0), |lag| self.whole(scope, lag, "a lag", 0..=horizon));
        let item = self.resolve(scope, path, Sort::Node)?;
        let signal = *self.nodes.signals.get(&item)?;
        let lag = signal.lag + steps? as u32;
        if lag > limits::HORIZON {
            return self.refuse(scope, too_far_back(path.span));
        }
        Some(Signal { lag, ..signal })
    }

    /// `None` for a computed node too, whose table comes later.
    fn node_kind(&mut self, item: ItemId, node: DraftId) -> Option<NodeKind> {
        let scope = self.items[item].scope;
        match self.items[item].member.kind()? {
            DeclarationKind::Node(computed) => {
                let states = self.states(node)?;
                self.nodes.drafts[node].init =
                    self.distribution(scope, &computed.name, &states, computed.init.as_ref()?);
                None
            }
            DeclarationKind::Random(random) => {
                let states = self.states(node)?;
                let each_step = self.distribution(scope, &random.name, &states, &random.each_step);
                let init = random
                    .init
                    .as_ref()
                    .and_then(|init| self.distribution(scope, &random.name, &states, init));
                Some(NodeKind::Random {
                    each_step: each_step?,
                    init,
                    drawn_for: None,
                })
            }
            DeclarationKind::Failure(failure) => {
                let of = failure
                    .of
                    .as_ref()
                    .and_then(|path| self.undelayed(scope, path))
                    .map(NodeId);
                let modes = match &failure.modes {
                    ast::Modes::Single(chance) => {
                        vec![self.ranged(scope, chance, Rule::Probability)?]
                    }
                    ast::Modes::Named(modes) => {
                        let chances = self.each(&modes.entries, |checker, (_, chance)| {
                            checker.ranged(scope, chance, Rule::Probability)
                        })?;
                        self.require(scope, modes.span, sum(&chances), Rule::SumAtMostOne)?;
                        chances
                    }
                };
                Some(NodeKind::Failure { modes, of })
            }
            _ => None,
        }
    }

    /// The node that `path` names, where a delayed signal would make no sense.
    pub fn undelayed(&mut self, scope: ScopeId, path: &ast::Path) -> Option<DraftId> {
        let signal = self.signal(scope, path, None)?;
        if signal.lag == 0 {
            return Some(signal.node);
        }
        let diagnostic = Diagnostic::new(
            &codes::WRONG_KIND,
            path.span,
            format!("`{path}` is a delayed signal, but a node is needed here"),
        )
        .help(format!(
            "name `{}` itself",
            self.nodes.drafts[signal.node].name
        ));
        self.refuse(scope, diagnostic)
    }

    /// The node's number in the model, for a formula or a group in `scope` that names it.
    pub fn observe(&mut self, scope: ScopeId, node: DraftId) -> NodeId {
        if self.scopes[scope].is_real {
            self.nodes.observed.push(node);
        }
        NodeId(self.nodes.positions[node])
    }

    /// The nodes of a model without errors, in their final order.
    pub fn take_nodes(&mut self) -> Vec<ir::Node> {
        let drafts = std::mem::take(&mut self.nodes.drafts);
        let positions = &self.nodes.positions;
        let renumber = |id: &mut NodeId| id.0 = positions[id.0];
        let mut nodes: Vec<Option<ir::Node>> = drafts.iter().map(|_| None).collect();
        for (draft, &position) in drafts.into_iter().zip(positions) {
            let (Some(states), Some(mut kind), true) =
                (draft.states, draft.kind, self.is_real(draft.item))
            else {
                continue;
            };
            match &mut kind {
                NodeKind::Computed { table, .. } => table
                    .columns
                    .iter_mut()
                    .for_each(|column| renumber(&mut column.node)),
                NodeKind::Random {
                    drawn_for: other, ..
                }
                | NodeKind::Failure { of: other, .. } => other.iter_mut().for_each(renumber),
            }
            let mut origin = self.origin(draft.item);
            if let Some(table) = self.tables.of_node.get(&draft.item) {
                let docs: Vec<_> = origin
                    .doc
                    .into_iter()
                    .chain(self.origin(*table).doc)
                    .collect();
                origin.doc = (!docs.is_empty()).then(|| docs.join("\n"));
            }
            nodes[position] = Some(ir::Node {
                name: draft.name,
                states: states.names.clone(),
                kind,
                origin,
            });
        }
        nodes.into_iter().flatten().collect()
    }
}

/// Of something of `Sort::Node`.
fn is_alias(kind: Option<&DeclarationKind>) -> bool {
    matches!(kind, None | Some(DeclarationKind::Lag(_)))
}

pub fn too_far_back(span: Span) -> Diagnostic {
    let message = format!(
        "the lags that lead here add up to more than {} steps",
        limits::HORIZON
    );
    Diagnostic::new(&codes::OUT_OF_RANGE, span, message).help("shorten them, or take longer steps")
}
