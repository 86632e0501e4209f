//! A model written out: one scope for each instance and each turn of a loop, and one item for each
//! member of a scope.

use compact_str::CompactString;
use rustc_hash::{FxHashMap, FxHashSet};

use super::outline::{Body, BodyId, FILE_BODY, Member, Namespace, Outline, Sort};
use crate::check::log::Log;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::Origin;
use crate::limits;
use crate::source::{Sources, Span};
use crate::syntax::ast::{self, DeclarationKind};

pub type ScopeId = usize;
pub type ItemId = usize;

pub struct Expansion<'a> {
    pub sources: &'a Sources,
    pub outline: &'a Outline<'a>,
    pub log: &'a Log,
    /// One for each scope. The file's is the first.
    pub frames: Vec<Frame<'a>>,
    /// The scope of each item, and its sort.
    pub items: Vec<(ScopeId, Sort)>,
    pub instances: FxHashMap<ItemId, ScopeId>,
    /// The names that have indices, written out.
    pub spelt: FxHashMap<ItemId, CompactString>,
    /// The full names of values. Filled only where some name holds a dot, since no name that the
    /// checker makes up can clash otherwise.
    pub dotted_names: FxHashSet<String>,
}

/// The value of the index of a `for` in a list.
#[derive(Clone)]
pub struct Binding {
    pub name: CompactString,
    pub span: Span,
    pub value: i64,
}

/// One argument of an instance.
pub struct Given<'a> {
    pub value: &'a ast::Expr,
    pub lag: Option<&'a ast::Expr>,
    pub bound: Vec<Binding>,
}

pub struct Frame<'a> {
    pub body: BodyId,
    pub first_item: ItemId,
    /// The scope that declares the component or the loop, whose names this one sees.
    pub enclosing: Option<ScopeId>,
    /// The instance.
    pub made_by: Option<ItemId>,
    /// Empty unless they fit the component's parameters.
    pub arguments: Vec<Given<'a>>,
    /// In a turn of a loop, the value of its index.
    pub turn: Option<i64>,
    /// The names with indices that it and its loops declare.
    pub indexed: FxHashMap<(Namespace, CompactString), ItemId>,
    /// Whether an error has lost some of those.
    pub has_lost_names: bool,
    /// False within a component that has no instance: it is checked, then left out of the model.
    pub is_real: bool,
}

/// A place from which names are read, and faults reported.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub expansion: &'a Expansion<'a>,
    pub id: ScopeId,
    /// As in a sheet.
    pub ignores_case: bool,
}

/// A declaration or a component's parameter, in one scope.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    pub id: ItemId,
    pub scope: Scope<'a>,
    pub member: Member<'a>,
    pub sort: Sort,
}

impl Expansion<'_> {
    pub fn file(&self) -> Scope<'_> {
        self.scope(0)
    }

    pub fn scope(&self, id: ScopeId) -> Scope<'_> {
        Scope {
            expansion: self,
            id,
            ignores_case: false,
        }
    }

    pub fn item(&self, id: ItemId) -> Item<'_> {
        let (scope, sort) = self.items[id];
        let scope = self.scope(scope);
        let member = scope.body().members[id - scope.frame().first_item];
        Item {
            id,
            scope,
            member,
            sort,
        }
    }

    pub fn items(&self) -> impl Iterator<Item = Item<'_>> {
        (0..self.items.len()).map(|id| self.item(id))
    }

    pub fn of_sort(&self, sort: Sort) -> impl Iterator<Item = Item<'_>> {
        self.items().filter(move |item| item.sort == sort)
    }
}

impl<'a> Scope<'a> {
    pub fn frame(self) -> &'a Frame<'a> {
        &self.expansion.frames[self.id]
    }

    pub fn body(self) -> &'a Body<'a> {
        &self.expansion.outline.bodies[self.frame().body]
    }

    pub fn items(self) -> impl Iterator<Item = Item<'a>> {
        let first = self.frame().first_item;
        (first..first + self.body().members.len()).map(|id| self.expansion.item(id))
    }

    pub fn is_real(self) -> bool {
        self.frame().is_real
    }

    pub fn log(self) -> &'a Log {
        self.expansion.log
    }

    pub fn text(self, span: Span) -> &'a str {
        self.expansion.sources.text(span)
    }

    /// It and the scopes around it, as long as they are turns of loops.
    fn turns(self) -> impl Iterator<Item = Self> {
        let outwards = std::iter::successors(Some(self), |scope| {
            Some(Self {
                id: scope.frame().enclosing?,
                ..*scope
            })
        });
        outwards.take_while(|scope| scope.frame().turn.is_some())
    }

    /// The file or the instance that its names belong to.
    pub fn home(self) -> Self {
        let outermost = self.turns().last().and_then(|turn| turn.frame().enclosing);
        Self {
            id: outermost.unwrap_or(self.id),
            ..self
        }
    }

    /// The instances that enclose it, from the inside out.
    pub fn instances(self) -> impl Iterator<Item = Item<'a>> {
        let maker = |scope: Self| Some(scope.expansion.item(scope.home().frame().made_by?));
        std::iter::successors(maker(self), move |instance| maker(instance.scope))
    }

    /// Reports a fault once, whatever the number of instances, and points at the first of them.
    pub fn report(self, diagnostic: Diagnostic) {
        const MOST_INSTANCES: usize = 3;
        self.log().add(diagnostic, |diagnostic| {
            let diagnostic = self.turns().fold(diagnostic, |diagnostic, turn| {
                let (index, value) = (
                    turn.expansion.item(turn.frame().first_item),
                    turn.frame().turn.unwrap_or(0),
                );
                diagnostic.related(
                    index.span(),
                    format!("where `{}` is {value}", index.local_name()),
                )
            });
            let instances = self.instances().take(MOST_INSTANCES);
            instances.fold(diagnostic, |diagnostic, instance| {
                let label = format!("in the instance `{}`", instance.local_name());
                diagnostic.related(instance.span(), label)
            })
        });
    }

    /// `report`, for a function that gives up.
    pub fn refuse<T>(self, diagnostic: Diagnostic) -> Option<T> {
        self.report(diagnostic);
        None
    }

    /// Counts `items` against the limit on a model's size, with one error past it.
    pub fn take_room(self, span: Span, items: usize) -> Option<()> {
        let (room, was_too_large) = (self.log().room(), self.log().is_too_large());
        self.log().grow(items);
        if items > room && !was_too_large {
            let most = limits::EXPANDED_ITEMS;
            let message = format!("the model expands to more than {most} declarations and rows");
            self.report(
                Diagnostic::new(&codes::TOO_LARGE, span, message).help("analyse it in parts"),
            );
        }
        (items <= room).then_some(())
    }

    /// After `done` of `count` turns of a loop that began with `room`: refuses it at once if the
    /// other turns will not fit either. One half allows for inner loops that shrink.
    pub fn foresee_room(self, span: Span, room: usize, done: usize, count: usize) -> Option<()> {
        let expected = ((room - self.log().room()) / done).saturating_mul(count - done) / 2;
        if expected > self.log().room() {
            self.take_room(span, expected)?;
        }
        (!self.log().is_too_large()).then_some(())
    }
}

impl<'a> Item<'a> {
    /// `None` for a component's parameter.
    pub fn kind(self) -> Option<&'a DeclarationKind> {
        self.member.kind()
    }

    pub fn is_real(self) -> bool {
        self.scope.is_real()
    }

    pub fn is_generated(self) -> bool {
        self.member
            .name()
            .is_some_and(|(_, name)| name.is_generated)
    }

    /// Its place among the members of its body.
    pub fn place(self) -> usize {
        self.id - self.scope.frame().first_item
    }

    pub fn local_name(self) -> &'a str {
        match self.member.name() {
            Some((_, name)) if name.indices.is_some() => self
                .scope
                .expansion
                .spelt
                .get(&self.id)
                .unwrap_or(&name.text),
            name => name.map_or("", |(_, name)| &name.text),
        }
    }

    fn path_of_instances(self) -> Vec<String> {
        let instances = self.scope.instances();
        let mut names: Vec<_> = instances.map(|each| each.local_name().to_owned()).collect();
        names.reverse();
        names
    }

    pub fn full_name(self) -> String {
        let mut segments = self.path_of_instances();
        segments.push(self.local_name().to_owned());
        let mut name = segments.join(".");
        let file = &self.scope.expansion.outline.bodies[FILE_BODY];
        while self.is_generated() && file.names.contains_key(&(Namespace::Value, name.as_str())) {
            name.push('\'');
        }
        name
    }

    /// Of its name, if it has one.
    pub fn span(self) -> Span {
        match self.member {
            Member::Parameter(parameter) => parameter.name.span,
            Member::Index(name) => name.span,
            member @ Member::Declared(declaration) => member
                .name()
                .map_or(declaration.span, |(_, name)| name.span),
        }
    }

    pub fn doc(self) -> Option<&'a str> {
        match self.member {
            Member::Parameter(_) | Member::Index(_) => None,
            Member::Declared(declaration) => declaration.doc.as_deref(),
        }
    }

    pub fn origin(self) -> Origin {
        Origin {
            span: self.span(),
            doc: self.doc().map(str::to_owned),
            instances: self.path_of_instances(),
        }
    }

    /// What the instance gives for a component's parameter, and the scope to read it in.
    pub fn argument(self) -> Option<(Scope<'a>, &'a Given<'a>)> {
        let frame = self.scope.frame();
        Some((
            self.scope.expansion.item(frame.made_by?).scope,
            frame.arguments.get(self.place())?,
        ))
    }

    /// `a random node`, `a gate` and so on.
    pub fn describe(self) -> String {
        let description = match self.kind() {
            None if matches!(self.member, Member::Index(_)) => "the index of a loop",
            None => return format!("{} given to the component", self.sort.with_article()),
            Some(DeclarationKind::Node(_)) => "a computed node",
            Some(DeclarationKind::Random(_)) => "a random node",
            Some(DeclarationKind::Failure(_)) => "a failure node",
            Some(DeclarationKind::Lag(_)) => "a delayed signal",
            Some(DeclarationKind::Event(_)) => "an event",
            Some(DeclarationKind::Gate(_)) => "a gate",
            Some(DeclarationKind::House(_)) => "a house event",
            Some(_) => return self.sort.with_article(),
        };
        description.to_owned()
    }
}

/// Picks the items that are declarations of one kind, each with its declaration.
macro_rules! of_kind {
    ($expansion:expr, $kind:ident) => {
        $expansion.items().filter_map(|item| match item.kind()? {
            $crate::syntax::ast::DeclarationKind::$kind(written) => Some((item, written)),
            _ => None,
        })
    };
}
pub(in crate::check) use of_kind;
