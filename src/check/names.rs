//! Finds what a name means in a scope.

use super::checker::Checker;
use super::outline::{Lookup, Member, Namespace};
use super::scope::{ItemId, ScopeId, Sort};
use super::{graph, wording};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::syntax::ast::{Argument, DeclarationKind, ExprKind, Name, Path};
use crate::syntax::{self, spell};

impl Sort {
    fn namespace(self) -> Namespace {
        match self {
            Self::Type => Namespace::Type,
            Self::Component => Namespace::Component,
            _ => Namespace::Value,
        }
    }

    fn noun(self) -> &'static str {
        match self {
            Self::Number => "parameter",
            Self::Node => "node",
            Self::Element => "event or gate",
            Self::Instance => "instance",
            Self::Type => "type",
            Self::Component => "component",
            Self::Statement => "declaration",
        }
    }

    fn with_article(self) -> String {
        let article = if matches!(self, Self::Element | Self::Instance) {
            "an"
        } else {
            "a"
        };
        format!("{article} {}", self.noun())
    }

    fn how_to_declare(self, name: &str) -> String {
        match self {
            Self::Number => format!("declare it, as in `param {name} = 0.01;`"),
            Self::Node => "declare it with `node`, `random`, `failure` or `lag`".to_owned(),
            Self::Element => "declare it as an event or a gate".to_owned(),
            Self::Type => format!("declare it, as in `type {name} = {{ low, high }};`"),
            _ => format!(
                "declare it with `{}`, or import the file that does",
                self.noun()
            ),
        }
    }
}

/// Where a name is sought.
#[derive(Clone, Copy)]
enum Reach {
    /// In this scope and those around it.
    From(ScopeId),
    /// In this scope alone, as after a dot.
    Within(ScopeId),
}

impl<'a> Checker<'a> {
    pub fn resolve(&mut self, scope: ScopeId, path: &Path, sort: Sort) -> Option<ItemId> {
        self.resolve_any(scope, &path.segments, &[sort])
    }

    pub fn resolve_name(&mut self, scope: ScopeId, name: &Name, sort: Sort) -> Option<ItemId> {
        self.resolve_any(scope, std::slice::from_ref(name), &[sort])
    }

    /// Finds a thing of any of these sorts, which share a namespace.
    pub fn resolve_any(
        &mut self,
        scope: ScopeId,
        segments: &[Name],
        sorts: &[Sort],
    ) -> Option<ItemId> {
        let (last, instances) = segments.split_last()?;
        let mut reach = Reach::From(scope);
        for name in instances {
            let instance = self.resolve_segment(scope, reach, name, &[Sort::Instance])?;
            reach = Reach::Within(*self.instances.get(&instance)?);
        }
        self.resolve_segment(scope, reach, last, sorts)
    }

    fn resolve_segment(
        &mut self,
        scope: ScopeId,
        reach: Reach,
        name: &Name,
        sorts: &[Sort],
    ) -> Option<ItemId> {
        let item = match self.look_up(reach, sorts[0].namespace().of(name), &name.text) {
            Lookup::Found(item) => item,
            Lookup::Missing if !self.outline.has_unread => {
                let diagnostic = self.unknown_name(reach, name, sorts);
                return self.refuse(scope, diagnostic);
            }
            _ => return None,
        };
        self.note_use(name.span, self.span_of(item));
        if sorts.contains(&self.items[item].sort) {
            return Some(item);
        }
        let wanted: Vec<_> = sorts
            .iter()
            .map(|sort| match sort {
                Sort::Number => "a number".to_owned(),
                _ => sort.with_article(),
            })
            .collect();
        let wanted = wanted.join(" or ");
        let message = format!(
            "`{}` is {}, but {wanted} is needed here",
            name.text,
            self.describe(item)
        );
        let help = match (self.items[item].sort, sorts[0]) {
            (Sort::Instance, _) => {
                format!("name a part of it, as in `{}.output`", spell(&name.text))
            }
            (Sort::Node, Sort::Element) | (Sort::Element, Sort::Node) => {
                "a flowgraph and a tree cannot read each other".to_owned()
            }
            (_, Sort::Number) => "write a number, or name a parameter".to_owned(),
            (_, Sort::Instance) => "only an instance has parts to name after a dot".to_owned(),
            _ => format!("name {wanted} in its place"),
        };
        let diagnostic = Diagnostic::new(&codes::WRONG_KIND, name.span, message)
            .related(self.span_of(item), "declared here")
            .help(help);
        self.refuse(scope, diagnostic)
    }

    fn scopes_in(&self, reach: Reach) -> impl Iterator<Item = ScopeId> {
        let (Reach::From(first) | Reach::Within(first)) = reach;
        std::iter::successors(Some(first), move |&scope| match reach {
            Reach::From(_) => self.scopes[scope].enclosing,
            Reach::Within(_) => None,
        })
    }

    /// What `name` means from `scope`; reports nothing.
    pub fn visible(&self, scope: ScopeId, namespace: Namespace, name: &str) -> Lookup<ItemId> {
        self.look_up(Reach::From(scope), namespace, name)
    }

    /// What `scope` itself declares under `name`; reports nothing.
    pub fn own(&self, scope: ScopeId, namespace: Namespace, name: &str) -> Lookup<ItemId> {
        self.look_up(Reach::Within(scope), namespace, name)
    }

    fn look_up(&self, reach: Reach, namespace: Namespace, name: &str) -> Lookup<ItemId> {
        for scope in self.scopes_in(reach).map(|scope| &self.scopes[scope]) {
            match self.outline.bodies[scope.body].member(namespace, name) {
                Lookup::Found(member) => return Lookup::Found(scope.first_item + member),
                Lookup::Faulty => return Lookup::Faulty,
                Lookup::Missing => {}
            }
        }
        if !self.ignores_case {
            return Lookup::Missing;
        }
        let nodes = self
            .items_in(reach)
            .filter(|&item| matches!(self.items[item].sort, Sort::Node | Sort::Instance));
        only_match(name, nodes.map(|item| (self.local_name(item), item)))
            .map_or(Lookup::Missing, Lookup::Found)
    }

    fn items_in(&self, reach: Reach) -> impl Iterator<Item = ItemId> {
        self.scopes_in(reach).flat_map(|scope| {
            let scope = &self.scopes[scope];
            scope.first_item..scope.first_item + self.outline.bodies[scope.body].members.len()
        })
    }

    fn unknown_name(&mut self, reach: Reach, name: &Name, sorts: &[Sort]) -> Diagnostic {
        let nouns: Vec<_> = sorts.iter().map(|sort| sort.noun()).collect();
        let holder = match reach {
            Reach::Within(scope) => self.outline.bodies[self.scopes[scope].body].component,
            Reach::From(_) => None,
        };
        let holder = holder.map_or("there is".to_owned(), |component| {
            format!("`{}` has", component.name.text)
        });
        let message = format!("{holder} no {} `{}`", nouns.join(", "), name.text);
        let diagnostic =
            Diagnostic::new(&codes::UNKNOWN_NAME, name.span, message).label("not declared");
        let may_suggest = self.may_suggest();
        let built_in: &[&str] = if sorts == [Sort::Type] {
            &["bool"]
        } else {
            &[]
        };
        let candidates = self
            .items_in(reach)
            .filter(|&item| sorts.contains(&self.items[item].sort) && !self.is_generated(item))
            .map(|item| self.local_name(item))
            .chain(built_in.iter().copied());
        match may_suggest
            .then(|| syntax::nearest(&name.text, candidates))
            .flatten()
        {
            Some(nearest) => diagnostic.did_you_mean(name.span, &spell(nearest)),
            None => diagnostic.help(sorts[0].how_to_declare(&spell(&name.text))),
        }
    }

    pub fn may_suggest(&mut self) -> bool {
        self.suggestions_left = self.suggestions_left.saturating_sub(1);
        self.suggestions_left > 0
    }

    /// `a random node`, `a gate` and so on.
    pub fn describe(&self, item: ItemId) -> String {
        let description = match self.items[item].member {
            Member::Parameter(_) => {
                return format!(
                    "{} given to the component",
                    self.items[item].sort.with_article()
                );
            }
            Member::Declared(declaration) => match declaration.kind {
                DeclarationKind::Node(_) => "a computed node",
                DeclarationKind::Random(_) => "a random node",
                DeclarationKind::Failure(_) => "a failure node",
                DeclarationKind::Lag(_) => "a delayed signal",
                DeclarationKind::Event(_) => "an event",
                DeclarationKind::Gate(_) => "a gate",
                _ => return self.items[item].sort.with_article(),
            },
        };
        description.to_owned()
    }

    /// Orders the `definitions`, each after those that `reads` gives for it, and reports any
    /// that depend on themselves.
    pub fn order_definitions(
        &mut self,
        definitions: &[ItemId],
        mut reads: impl FnMut(&mut Self, ItemId) -> Vec<ItemId>,
    ) -> Vec<ItemId> {
        let successors: Vec<Vec<usize>> = definitions
            .iter()
            .map(|&item| {
                reads(self, item)
                    .iter()
                    .filter_map(|read| definitions.binary_search(read).ok())
                    .collect()
            })
            .collect();
        let sorted = graph::sort(&successors);
        for cycle in sorted.cycles {
            let names: Vec<_> = cycle
                .iter()
                .map(|&index| self.full_name(definitions[index]))
                .collect();
            let first = definitions[cycle[0]];
            let message = format!(
                "`{}` is defined by itself: {}",
                names[0],
                wording::round_trip(&names)
            );
            let (scope, span) = match self.argument(first) {
                Some((caller, argument)) => (caller, argument.value.span),
                None => (self.items[first].scope, self.span_of(first)),
            };
            let diagnostic = Diagnostic::new(&codes::CIRCULAR_DEFINITION, span, message)
                .help("define one of these without the others");
            self.report(scope, diagnostic);
        }
        sorted
            .order
            .into_iter()
            .map(|index| definitions[index])
            .collect()
    }

    /// The items that `wanted` picks, ascending.
    pub fn items_where(
        &self,
        wanted: impl Fn(Sort, Option<&DeclarationKind>) -> bool,
    ) -> Vec<ItemId> {
        (0..self.items.len())
            .filter(|&item| wanted(self.items[item].sort, self.items[item].member.kind()))
            .collect()
    }

    /// The name that an instance gives for a parameter that takes a node or an element.
    pub fn named_argument(&mut self, parameter: ItemId) -> Option<(ScopeId, &'a Path)> {
        let (caller, argument) = self.argument(parameter)?;
        match &argument.value.kind {
            ExprKind::Name(path) => Some((caller, path)),
            ExprKind::Error => None,
            _ => {
                let wanted = self.items[parameter].sort.with_article();
                let message = format!(
                    "`{}` takes {wanted}, but is given a number",
                    self.local_name(parameter)
                );
                let diagnostic =
                    Diagnostic::new(&codes::BAD_ARGUMENT, argument.value.span, message)
                        .related(self.span_of(parameter), "the parameter is declared here")
                        .help(format!(
                            "name {wanted}, or declare the parameter as a `number`"
                        ));
                self.refuse(caller, diagnostic)
            }
        }
    }

    /// Reports a lag on an argument that is no node.
    pub fn refuse_lag(&mut self, parameter: ItemId) {
        if let Some((caller, Argument { lag: Some(lag), .. })) = self.argument(parameter) {
            let message = format!(
                "`{}` takes no node, so it cannot have a lag",
                self.local_name(parameter)
            );
            self.report(
                caller,
                Diagnostic::new(&codes::BAD_ARGUMENT, lag.span, message).help("remove the lag"),
            );
        }
    }
}

/// The one candidate that equals `name` but for letter case.
pub fn only_match<'a, T>(name: &str, candidates: impl Iterator<Item = (&'a str, T)>) -> Option<T> {
    let lower = |text: &'_ str| {
        text.chars()
            .flat_map(char::to_lowercase)
            .collect::<String>()
    };
    let name = lower(name);
    let mut matches = candidates.filter(|(candidate, _)| {
        candidate
            .chars()
            .flat_map(char::to_lowercase)
            .eq(name.chars())
    });
    let (_, first) = matches.next()?;
    matches.next().is_none().then_some(first)
}
