//! The state of one check, and the order of its passes.
//!
//! A pass gives `None` for what it cannot lower, once the cause has been reported, and later
//! passes skip that in silence. So each mistake is reported once, and no other is hidden by it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Overrides;

use super::nodes::Nodes;
use super::numbers::Numbers;
use super::outline::{Namespace, Outline};
use super::scope::{Item, ItemId, Scope, ScopeId};
use super::states::Types;
use super::table::Tables;
use super::tree::Elements;
use crate::diagnostic::Diagnostic;
use crate::ir::Model;
use crate::limits;
use crate::source::{Sources, Span};
use crate::syntax::ast::{self, DeclarationKind};

pub struct Checker<'a> {
    pub sources: &'a Sources,
    pub outline: &'a Outline<'a>,
    pub overrides: &'a Overrides,
    pub diagnostics: Vec<Diagnostic>,
    reported: FxHashSet<(&'static str, Span)>,
    /// Why an override does not fit the model.
    pub misuse: Option<String>,
    /// Each suggestion searches all names, so only the first few errors get one.
    pub suggestions_left: usize,
    /// Set while a sheet is read.
    pub ignores_case: bool,
    /// For the index: from the place of each use of a name to that of its definition.
    pub uses: Option<FxHashMap<Span, Span>>,

    pub scopes: Vec<Scope<'a>>,
    pub items: Vec<Item<'a>>,
    pub instances: FxHashMap<ItemId, ScopeId>,
    /// Filled only where some name holds a dot, since none can clash otherwise.
    pub full_names: FxHashMap<(Namespace, String), ItemId>,
    /// What is left of `limits::EXPANDED_ITEMS`.
    pub room: usize,
    pub is_too_large: bool,
    /// A query asks for consequences, so no node is unused.
    pub observes_every_node: bool,

    pub numbers: Numbers,
    pub types: Types,
    pub nodes: Nodes,
    pub tables: Tables,
    pub elements: Elements,
    /// Nodes and elements join it last, once their order is known.
    pub model: Model,
}

impl<'a> Checker<'a> {
    pub fn new(
        sources: &'a Sources,
        outline: &'a Outline<'a>,
        overrides: &'a Overrides,
        diagnostics: Vec<Diagnostic>,
        indexed: bool,
    ) -> Self {
        Self {
            sources,
            outline,
            overrides,
            diagnostics,
            reported: FxHashSet::default(),
            misuse: None,
            suggestions_left: 100,
            ignores_case: false,
            uses: indexed.then(FxHashMap::default),
            scopes: Vec::new(),
            items: Vec::new(),
            instances: FxHashMap::default(),
            full_names: FxHashMap::default(),
            room: limits::EXPANDED_ITEMS,
            is_too_large: false,
            observes_every_node: false,
            numbers: Numbers::default(),
            types: Types::default(),
            nodes: Nodes::default(),
            tables: Tables::default(),
            elements: Elements::default(),
            model: Model::default(),
        }
    }

    /// `given` joins the conditions of every flowgraph query.
    pub fn check(&mut self, given: &[ast::Formula], top: Option<&'a ast::Formula>) {
        self.expand_components();
        self.lower_params();
        self.lower_nodes();
        self.lower_tables();
        self.order_nodes();
        self.lower_tree();
        self.lower_common_causes();
        self.lower_constraints();
        self.lower_queries(given, top);
        if !self.has_errors() && top.is_none() {
            self.warn_of_unused();
        }
    }

    pub fn finish(mut self) -> (Option<Model>, Vec<Diagnostic>) {
        if self.has_errors() {
            return (None, self.diagnostics);
        }
        self.model.flowgraph.nodes = self.take_nodes();
        self.model.tree.elements = self.take_elements();
        (Some(self.model), self.diagnostics)
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// Reports a fault once, whatever the number of instances, and points at the first of them.
    pub fn report(&mut self, scope: ScopeId, mut diagnostic: Diagnostic) {
        const MOST_INSTANCES: usize = 3;
        if self
            .reported
            .insert((diagnostic.code.id, diagnostic.primary.span))
        {
            for instance in self.instances_around(scope).take(MOST_INSTANCES) {
                diagnostic = diagnostic.related(
                    instance.name.span,
                    format!("in the instance `{}`", instance.name.text),
                );
            }
            self.diagnostics.push(diagnostic);
        }
    }

    /// `report`, for a function that gives up.
    pub fn refuse<T>(&mut self, scope: ScopeId, diagnostic: Diagnostic) -> Option<T> {
        self.report(scope, diagnostic);
        None
    }

    /// The declarations that `select` picks, in every scope.
    pub fn declared<T>(
        &self,
        select: impl Fn(&'a DeclarationKind) -> Option<T>,
    ) -> Vec<(ItemId, ScopeId, T)> {
        let items = self.items.iter().enumerate();
        items
            .filter_map(|(id, item)| Some((id, item.scope, select(item.member.kind()?)?)))
            .collect()
    }

    /// Lowers every part, even after one has failed, so that each reports its own mistakes.
    pub fn each<Part, T>(
        &mut self,
        parts: impl IntoIterator<Item = Part>,
        mut lower: impl FnMut(&mut Self, Part) -> Option<T>,
    ) -> Option<Vec<T>> {
        let parts = parts.into_iter();
        let mut lowered = Vec::with_capacity(parts.size_hint().0);
        let mut is_whole = true;
        for part in parts {
            match lower(self, part) {
                Some(part) => lowered.push(part),
                None => is_whole = false,
            }
        }
        is_whole.then_some(lowered)
    }
}

/// For `Checker::declared`: picks the declarations of one kind.
macro_rules! of_kind {
    ($kind:ident) => {
        |kind| match kind {
            $crate::syntax::ast::DeclarationKind::$kind(declaration) => Some(declaration),
            _ => None,
        }
    };
}
pub(super) use of_kind;
