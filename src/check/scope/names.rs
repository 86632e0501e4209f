//! Finds what a name means in a scope.

use super::expansion::{Item, Scope};
use super::outline::{Lookup, Namespace, Sort};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::syntax::ast::Name;
use crate::syntax::{self, spell};

/// Where a name is sought.
#[derive(Clone, Copy)]
struct Reach<'a> {
    first: Scope<'a>,
    /// Not in the scopes around it.
    is_after_dot: bool,
}

impl<'a> Reach<'a> {
    fn scopes(self) -> impl Iterator<Item = Scope<'a>> {
        std::iter::successors(Some(self.first), move |scope| {
            let id = scope.frame().enclosing.filter(|_| !self.is_after_dot)?;
            Some(Scope { id, ..*scope })
        })
    }

    fn items(self, sorts: &[Sort]) -> impl Iterator<Item = Item<'a>> {
        let items = self.scopes().flat_map(|scope| {
            let indexed = scope
                .frame()
                .indexed
                .values()
                .map(move |&id| scope.expansion.item(id));
            scope.items().chain(indexed)
        });
        items.filter(|item| sorts.contains(&item.sort) && !item.is_generated())
    }

    fn look_up(self, namespace: Namespace, name: &str) -> Lookup<Item<'a>> {
        for scope in self.scopes() {
            match scope.body().member(namespace, name) {
                Lookup::Found(member) => {
                    return Lookup::Found(scope.expansion.item(scope.frame().first_item + member));
                }
                Lookup::Faulty => return Lookup::Faulty,
                Lookup::Missing if name.ends_with(']') => {
                    match scope.frame().indexed.get(&(namespace, name.into())) {
                        Some(&id) => return Lookup::Found(scope.expansion.item(id)),
                        None if scope.frame().has_lost_names
                            || name
                                .split('[')
                                .next()
                                .is_some_and(|stem| scope.body().faulty.contains(stem)) =>
                        {
                            return Lookup::Faulty;
                        }
                        None => {}
                    }
                }
                Lookup::Missing => {}
            }
        }
        if !self.first.ignores_case {
            return Lookup::Missing;
        }
        let nodes = self.items(&[Sort::Node, Sort::Instance]);
        only_match(name, nodes.map(|item| (item.local_name(), item)))
            .map_or(Lookup::Missing, Lookup::Found)
    }

    fn unknown_name(self, name: &Name, sorts: &[Sort]) -> Diagnostic {
        let nouns: Vec<_> = sorts.iter().map(|sort| sort.noun()).collect();
        let holder = match self.first.body().component {
            Some(component) if self.is_after_dot => format!("`{}` has", component.name.text),
            _ => "there is".to_owned(),
        };
        let message = format!("{holder} no {} `{}`", nouns.join(", "), name.text);
        let diagnostic =
            Diagnostic::new(&codes::UNKNOWN_NAME, name.span, message).label("not declared");
        let stem = |text: &'_ str| text.split('[').next().unwrap_or_default().to_owned();
        let mut family: Vec<Item> = self
            .items(sorts)
            .filter(|item| {
                item.local_name().ends_with(']') && stem(item.local_name()) == stem(&name.text)
            })
            .collect();
        family.sort_by_key(|item| item.id);
        if let (Some(first), Some(last)) = (family.first(), family.last()) {
            return diagnostic.help(format!(
                "the names of that kind run from `{}` to `{}`",
                first.local_name(),
                last.local_name()
            ));
        }
        let built_in = (sorts == [Sort::Type]).then_some("bool");
        let candidates = self.items(sorts).map(Item::local_name).chain(built_in);
        match self.first.nearest(&name.text, candidates) {
            Some(nearest) => diagnostic.did_you_mean(name.span, &spell(nearest)),
            None => diagnostic.help(sorts[0].how_to_declare(&spell(&name.text))),
        }
    }
}

impl<'a> Scope<'a> {
    fn reach(self, is_after_dot: bool) -> Reach<'a> {
        Reach {
            first: self,
            is_after_dot,
        }
    }

    /// What `name` means from here; reports nothing.
    pub fn visible(self, namespace: Namespace, name: &str) -> Lookup<Item<'a>> {
        self.reach(false).look_up(namespace, name)
    }

    /// What this very scope declares under `name`; reports nothing.
    pub fn own(self, namespace: Namespace, name: &str) -> Lookup<Item<'a>> {
        self.home().reach(true).look_up(namespace, name)
    }

    pub fn resolve_name(self, name: &Name, sort: Sort) -> Option<Item<'a>> {
        self.resolve(std::slice::from_ref(name), &[sort], &|fault| {
            self.report(fault)
        })
    }

    /// Finds a thing of any of these sorts, which share a namespace. Indices are in the names' text.
    pub fn resolve(
        self,
        segments: &[Name],
        sorts: &[Sort],
        report: &dyn Fn(Diagnostic),
    ) -> Option<Item<'a>> {
        let (last, instances) = segments.split_last()?;
        let mut reach = self.reach(false);
        for name in instances {
            let instance = self.resolve_segment(reach, name, &[Sort::Instance], report)?;
            let id = *self.expansion.instances.get(&instance.id)?;
            reach = Scope { id, ..self }.reach(true);
        }
        self.resolve_segment(reach, last, sorts, report)
    }

    fn resolve_segment(
        self,
        reach: Reach<'a>,
        name: &Name,
        sorts: &[Sort],
        report: &dyn Fn(Diagnostic),
    ) -> Option<Item<'a>> {
        let refuse = |fault| {
            report(fault);
            None
        };
        let item = match reach.look_up(sorts[0].namespace().of(name), &name.text) {
            Lookup::Found(item) => item,
            Lookup::Missing if !self.expansion.outline.has_unread => {
                return refuse(reach.unknown_name(name, sorts));
            }
            _ => return None,
        };
        self.log().note_use(name.span, item.span());
        if !sorts.contains(&item.sort) {
            return refuse(wrong_sort(name, item, sorts));
        }
        Some(item)
    }

    /// The candidate that `word` is most likely a slip for, while suggestions last.
    pub fn nearest<'n>(
        self,
        word: &str,
        candidates: impl Iterator<Item = &'n str>,
    ) -> Option<&'n str> {
        self.log()
            .may_suggest()
            .then(|| syntax::nearest(word, candidates))?
    }
}

fn wrong_sort(name: &Name, item: Item, sorts: &[Sort]) -> Diagnostic {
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
        item.describe()
    );
    let help = match (item.sort, sorts[0]) {
        (Sort::Instance, _) => {
            format!("name a part of it, as in `{}.output`", spell(&name.text))
        }
        (Sort::Node, Sort::Element) | (Sort::Element, Sort::Node) => {
            "link them through a name of its own, as in `node powered = not bus;` or `event low when level(0) = 0;`".to_owned()
        }
        (_, Sort::Number) => "write a number, or name a parameter".to_owned(),
        (_, Sort::Instance) => "only an instance has parts to name after a dot".to_owned(),
        _ => format!("name {wanted} in its place"),
    };
    Diagnostic::new(&codes::WRONG_KIND, name.span, message)
        .related(item.span(), "declared here")
        .help(help)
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
