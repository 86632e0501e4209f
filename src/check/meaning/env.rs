//! The meanings of names, and the view of them from one scope.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::rules::Rule;
use super::states::States;
use crate::check::scope::{Item, ItemId, Lookup, Namespace, Scope, ScopeId, Sort};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{Number, ParamId, Params, Values};
use crate::limits;
use crate::source::Span;
use crate::syntax::ast;

/// A node or an element, numbered as declared. The model numbers them in the order of their inputs.
pub type DraftId = usize;

/// A node as it was `lag` steps ago.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Signal {
    pub node: DraftId,
    pub lag: u32,
}

pub enum Meaning {
    Number(Number),
    Type(Rc<States>),
    Signal(Signal),
    Element(DraftId),
}

pub struct DeclaredNode {
    /// A component's parameter, where the node only stands in for a missing argument.
    pub item: ItemId,
    pub states: Option<Rc<States>>,
}

/// A number that depends on parameters, and what a sweep of those must respect.
pub struct Dependent {
    pub number: Number,
    pub demand: Demand,
    pub span: Span,
    pub scope: ScopeId,
}

#[derive(Clone, Copy)]
pub enum Demand {
    Obeys(Rule),
    /// It shapes the model or the question, as what this names, and so cannot vary.
    Fixed(&'static str),
}

pub struct Meanings {
    /// `None` for an item with errors. One that is absent has not been defined yet.
    pub of_item: FxHashMap<ItemId, Option<Meaning>>,
    /// The items that were asked for before they were defined.
    pub(super) wanted: RefCell<Vec<ItemId>>,

    /// The values that `--set` gives.
    pub settings: FxHashMap<String, f64>,
    pub params: Params,
    pub values: Values,
    /// Added to by each reading of a number.
    pub dependents: RefCell<Vec<Dependent>>,
    /// Parameters that have been reported as breaking a rule, which need not be said at each use.
    pub(super) blamed: RefCell<FxHashSet<(ParamId, Rule)>>,

    pub bool: Rc<States>,
    pub nodes: Vec<DeclaredNode>,
    pub elements: Vec<ItemId>,
}

impl Meanings {
    pub fn new(settings: &[(String, f64)]) -> Self {
        Self {
            of_item: FxHashMap::default(),
            wanted: RefCell::default(),
            settings: settings.iter().cloned().collect(),
            params: Params::default(),
            values: Values::default(),
            dependents: RefCell::default(),
            blamed: RefCell::default(),
            bool: Rc::new(States::built_in(&["false", "true"])),
            nodes: Vec::new(),
            elements: Vec::new(),
        }
    }

    pub fn at<'a>(&'a self, scope: Scope<'a>) -> Env<'a> {
        Env { scope, known: self }
    }
}

/// A scope whose names have meanings. It only reads them.
#[derive(Clone, Copy)]
pub struct Env<'a> {
    pub scope: Scope<'a>,
    pub known: &'a Meanings,
}

impl<'a> std::ops::Deref for Env<'a> {
    type Target = Scope<'a>;

    fn deref(&self) -> &Scope<'a> {
        &self.scope
    }
}

impl<'a> Env<'a> {
    pub fn at(self, scope: Scope<'a>) -> Self {
        self.known.at(scope)
    }

    pub fn meaning(self, item: Item) -> Option<&'a Meaning> {
        let meaning = self.known.of_item.get(&item.id);
        if meaning.is_none() {
            self.known.wanted.borrow_mut().push(item.id);
        }
        meaning?.as_ref()
    }

    pub fn meaning_of(self, path: &ast::Path, sort: Sort) -> Option<&'a Meaning> {
        self.meaning(self.resolve(&path.segments, &[sort])?)
    }

    pub fn element(self, path: &ast::Path) -> Option<DraftId> {
        match self.meaning_of(path, Sort::Element)? {
            Meaning::Element(element) => Some(*element),
            _ => None,
        }
    }

    pub fn states(self, node: DraftId) -> Option<&'a Rc<States>> {
        self.known.nodes[node].states.as_ref()
    }

    /// The states of `owner`, which is declared with this type.
    pub fn states_of_type(self, owner: &ast::Name, written: &ast::Type) -> Option<Rc<States>> {
        let name = match written {
            ast::Type::Inline(states) => return States::declare(self.scope, owner, &[], states),
            ast::Type::Named(name) => name,
        };
        if name.text == "bool" && matches!(self.visible(Namespace::Type, "bool"), Lookup::Missing) {
            return Some(self.known.bool.clone());
        }
        match self.meaning(self.resolve_name(name, Sort::Type)?)? {
            Meaning::Type(states) => Some(states.clone()),
            _ => None,
        }
    }

    pub fn signal(self, path: &ast::Path) -> Option<Signal> {
        match self.meaning_of(path, Sort::Node)? {
            Meaning::Signal(signal) => Some(*signal),
            _ => None,
        }
    }

    /// The node that `path` names, where a delayed signal would make no sense.
    pub fn undelayed(self, path: &ast::Path) -> Option<DraftId> {
        let signal = self.signal(path)?;
        if signal.lag == 0 {
            return Some(signal.node);
        }
        let node = self.expansion.item(self.known.nodes[signal.node].item);
        let message = format!("`{path}` is a delayed signal, but a node is needed here");
        self.refuse(
            Diagnostic::new(&codes::WRONG_KIND, path.span, message)
                .help(format!("name `{}` itself", node.full_name())),
        )
    }
}

pub fn too_far_back(span: Span) -> Diagnostic {
    let message = format!(
        "the lags that lead here add up to more than {} steps",
        limits::HORIZON
    );
    Diagnostic::new(&codes::OUT_OF_RANGE, span, message).help("shorten them, or take longer steps")
}
