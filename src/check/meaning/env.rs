//! The meanings of names, and the view of them from one scope.

use std::cell::RefCell;
use std::ops::RangeInclusive;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::rules::Rule;
use super::states::States;
use crate::check::scope::{Binding, Given, Item, ItemId, Lookup, Namespace, Scope, ScopeId, Sort};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{Expr, Number, ParamId, Params, Values};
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
    /// Its declaration, a component's parameter, or the element that it is a link to.
    pub item: ItemId,
    pub states: Option<Rc<States>>,
    /// Where the item is a parameter that is given an expression.
    pub argument: Option<Expr>,
}

impl DeclaredNode {
    pub fn constant(&self) -> Option<i64> {
        self.argument.as_ref()?.constant()
    }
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
    pub wanted: RefCell<Vec<ItemId>>,

    /// The values that `--set` gives.
    pub settings: FxHashMap<String, f64>,
    pub params: Params,
    pub values: Values,
    /// Added to by each reading of a number.
    pub dependents: RefCell<Vec<Dependent>>,
    /// Parameters that have been reported as breaking a rule, which need not be said at each use.
    pub(super) blamed: RefCell<FxHashSet<(ParamId, Rule)>>,

    pub bool: Rc<States>,
    pub ok_or_failed: Rc<States>,
    /// The house events whose values have gone into an expression.
    pub houses_read: RefCell<FxHashSet<DraftId>>,
    /// If there are any, the first are a link to each element.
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
            ok_or_failed: Rc::new(States::built_in(&["ok", "failed"])),
            houses_read: RefCell::default(),
            nodes: Vec::new(),
            elements: Vec::new(),
        }
    }

    pub fn at<'a>(&'a self, scope: Scope<'a>) -> Env<'a> {
        Env {
            scope,
            known: self,
            bound: &[],
        }
    }
}

/// A scope whose names have meanings. It only reads them.
#[derive(Clone, Copy)]
pub struct Env<'a> {
    pub scope: Scope<'a>,
    pub known: &'a Meanings,
    /// The indices of the `for`s of a list, outermost first.
    pub bound: &'a [Binding],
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
            ast::Type::Inline(members) => return self.states_of_members(owner, members),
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

    pub fn states_of_members(
        self,
        owner: &ast::Name,
        members: &ast::Members,
    ) -> Option<Rc<States>> {
        match members {
            ast::Members::Listed(names) => States::declare(self.scope, owner, &[], names),
            ast::Members::Between(interval) => {
                let values = self.interval(interval, "the end of a type")?;
                self.integer_states(owner, values, interval.first.span.to(interval.last.span))
            }
        }
    }

    pub fn integer_states(
        self,
        owner: &ast::Name,
        values: RangeInclusive<i64>,
        span: Span,
    ) -> Option<Rc<States>> {
        let count = values.size_hint().0;
        if !(1..=limits::STATES).contains(&count) {
            let message = format!(
                "`{}` has {count} states, from {} to {}",
                owner.text,
                values.start(),
                values.end()
            );
            let help = format!(
                "give it from 1 to {} states, with the lower end first",
                limits::STATES
            );
            return self.refuse(Diagnostic::new(&codes::OUT_OF_RANGE, span, message).help(help));
        }
        let names = Vec::from_iter(values.map(|value| value.to_string()));
        Some(Rc::new(States::built_in(&Vec::from_iter(
            names.iter().map(String::as_str),
        ))))
    }

    /// What an instance gives for a component's parameter, and where to read it.
    pub fn argument(self, parameter: Item<'a>) -> Option<(Self, &'a Given<'a>)> {
        let (caller, given) = parameter.argument()?;
        Some((
            Self {
                bound: &given.bound,
                ..self.at(caller)
            },
            given,
        ))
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
