//! The first pass: gives each instance of a component, and each turn of a loop, a scope of its own.
//!
//! The ends of a loop and the indices of a name are numbers, so the parameters that they read are
//! defined here, ahead of the next pass.

mod size;

use rustc_hash::{FxHashMap, FxHashSet};

use super::log::{Log, every};
use super::meaning::{Env, Meaning, Meanings};
use super::resolve;
use super::scope::{
    BodyId, Expansion, FILE_BODY, Frame, Given, ItemId, Lookup, Member, Namespace, Outline, Scope,
    ScopeId, Sort,
};
use super::wording;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::Number;
use crate::source::{Sources, Span};
use crate::syntax::ast::{self, DeclarationKind};
use size::Sizes;

/// Later turns may be smaller than the first: in four nested loops that each begin at the index of
/// the one around them, 24 times on average.
const FIRST_TURN_MARGIN: usize = 24;

pub fn expand<'a>(
    sources: &'a Sources,
    outline: &'a Outline<'a>,
    log: &'a Log,
    known: &mut Meanings,
) -> Expansion<'a> {
    let mut expander = Expander {
        done: Expansion {
            sources,
            outline,
            log,
            frames: Vec::new(),
            items: Vec::new(),
            instances: FxHashMap::default(),
            spelt: FxHashMap::default(),
            dotted_names: FxHashSet::default(),
        },
        known,
        sizes: size::measure(outline, log),
        is_expanded: vec![false; outline.bodies.len()],
    };
    let file = expander.add_scope(FILE_BODY, None, true);
    let Sizes {
        largest, of_body, ..
    } = &expander.sizes;
    if expander
        .done
        .file()
        .take_room(*largest, of_body[FILE_BODY])
        .is_some()
    {
        expander.fill(file);
    }
    expander.add_unused_components();
    let mut expansion = expander.done;
    expansion.dotted_names = dotted_names(&expansion);
    expansion
}

struct Expander<'a, 'k> {
    done: Expansion<'a>,
    known: &'k mut Meanings,
    sizes: Sizes,
    /// For each body.
    is_expanded: Vec<bool>,
}

impl<'a> Expander<'a, '_> {
    fn add_scope(&mut self, body: BodyId, enclosing: Option<ScopeId>, is_real: bool) -> ScopeId {
        let Expansion {
            outline,
            frames,
            items,
            ..
        } = &mut self.done;
        let (scope, first_item) = (frames.len(), items.len());
        frames.push(Frame {
            body,
            first_item,
            enclosing,
            is_real,
            made_by: None,
            arguments: Vec::new(),
            turn: None,
            indexed: FxHashMap::default(),
            has_lost_names: false,
        });
        let members = outline.bodies[body].members.iter();
        items.extend(members.map(|&member| (scope, outline.sort_of(body, member))));
        self.is_expanded[body] = true;
        scope
    }

    fn members(&self, scope: ScopeId) -> impl Iterator<Item = (ItemId, Member<'a>)> + use<'a> {
        let Frame {
            body, first_item, ..
        } = self.done.frames[scope];
        (first_item..).zip(self.done.outline.bodies[body].members.iter().copied())
    }

    /// Writes out the loops of a file or an instance, and then the instances in it and in them.
    fn fill(&mut self, home: ScopeId) {
        let first_turn = self.done.frames.len();
        self.done.frames[home].has_lost_names |= self.add_loops(home, home, 1).is_none();
        for scope in std::iter::once(home).chain(first_turn..self.done.frames.len()) {
            for (item, member) in self.members(scope) {
                if let Some(DeclarationKind::Instance(instance)) = member.kind()
                    && !(scope != home && self.done.log.is_too_large())
                {
                    self.add_instance(item, scope, instance);
                }
            }
        }
    }

    /// What `read` gives once the parameters that it wants are defined.
    fn evaluate<T>(
        &mut self,
        scope: ScopeId,
        span: Span,
        read: impl Fn(Env) -> Option<T>,
    ) -> Option<T> {
        let scope = self.done.scope(scope);
        let found = resolve::settle(self.known, scope, read);
        if found.is_none() && scope.is_real() && !scope.log().has_errors() {
            let message =
                "this decides what the model holds, so it cannot depend on a part of an instance";
            scope.report(
                Diagnostic::new(&codes::MISPLACED, span, message)
                    .help("give the number a parameter outside the component"),
            );
        }
        found
    }

    /// `None` where an error has lost some names. In the first turn of the loops around it,
    /// `repeats` is how many turns they will make, and else 1.
    fn add_loops(&mut self, scope: ScopeId, home: ScopeId, repeats: usize) -> Option<()> {
        let mut outcome = Some(());
        for (item, member) in self.members(scope) {
            outcome = outcome.and(match (member.kind(), member.name()) {
                (Some(DeclarationKind::Loop(each)), _) => {
                    self.add_turns(item, &each.turns, home, repeats)
                }
                (_, Some((namespace, name))) if name.indices.is_some() => {
                    self.add_name(item, namespace, name, home)
                }
                _ => Some(()),
            });
        }
        outcome
    }

    fn add_turns(
        &mut self,
        item: ItemId,
        turns: &ast::Turns,
        home: ScopeId,
        repeats: usize,
    ) -> Option<()> {
        let item = self.done.item(item);
        let (scope, is_real, body) = (
            item.scope.id,
            item.is_real(),
            item.scope.body().inner[&item.place()],
        );
        let span = turns.over.first.span.to(turns.over.last.span);
        let values = self.evaluate(scope, span, |env| {
            env.interval(&turns.over, "the end of a loop")
        })?;
        let count = values.size_hint().0;
        let size = self.sizes.of_body[body].saturating_mul(count);
        let foreseen = size.saturating_mul(repeats) / FIRST_TURN_MARGIN;
        let is_hopeless = foreseen > self.done.log.room();
        (self.done.scope(scope)).take_room(span, if is_hopeless { foreseen } else { size })?;
        let (room, mut outcome) = (self.done.log.room(), Some(()));
        for (value, done) in values.zip(1..) {
            let turn = self.add_scope(body, Some(scope), is_real);
            self.done.frames[turn].turn = Some(value);
            let index = Meaning::Number(Number::Constant(value as f64));
            self.known
                .of_item
                .insert(self.done.frames[turn].first_item, Some(index));
            outcome = outcome.and(self.add_loops(
                turn,
                home,
                if done == 1 {
                    repeats.saturating_mul(count)
                } else {
                    1
                },
            ));
            self.done
                .scope(scope)
                .foresee_room(span, room, done, count)?;
        }
        outcome
    }

    fn add_name(
        &mut self,
        id: ItemId,
        namespace: Namespace,
        name: &ast::Name,
        home: ScopeId,
    ) -> Option<()> {
        let text = self.evaluate(self.done.items[id].0, name.span, |env| {
            Some(env.spelt(name)?.text.clone())
        })?;
        let scope = self.done.item(id).scope;
        if let Lookup::Found(first) = scope.own(namespace, &text) {
            let diagnostic = Diagnostic::new(
                &codes::DUPLICATE,
                name.span,
                format!("`{text}` is declared twice"),
            );
            scope.report(match first.span() {
                span if span == name.span => {
                    diagnostic.help("give it an index for each loop that it stands in")
                }
                span => diagnostic
                    .related(span, "the first is here")
                    .help("rename or remove one of them"),
            });
        } else {
            self.done.frames[home]
                .indexed
                .insert((namespace, text.clone()), id);
        }
        self.done.spelt.insert(id, text);
        Some(())
    }

    fn add_instance(
        &mut self,
        item: ItemId,
        scope: ScopeId,
        instance: &'a ast::Instance,
    ) -> Option<()> {
        let found = self
            .done
            .scope(scope)
            .resolve_name(&instance.component, Sort::Component)?;
        let (body, enclosing) = (
            *found.scope.body().inner.get(&found.place())?,
            found.scope.id,
        );
        let component = self.done.outline.bodies[body].component?;
        let given = self.evaluate(scope, instance.component.span, |env| {
            let of_argument = |ast::Argument { value, lag }: &'a ast::Argument| {
                env.items(std::slice::from_ref(value), |env, value| {
                    Some(Given {
                        value,
                        lag: lag.as_deref(),
                        bound: env.bound.to_vec(),
                    })
                })
            };
            every(instance.arguments.iter().map(of_argument))
        });
        let given = given.map(|lists| Vec::from_iter(lists.into_iter().flatten()));
        let given =
            given.filter(|given| fits(self.done.scope(scope), instance, component, given.len()));
        if !self.sizes.refused.contains(&instance.name.span) {
            let inner = self.add_scope(body, Some(enclosing), self.done.frames[scope].is_real);
            let frame = &mut self.done.frames[inner];
            (frame.made_by, frame.arguments) = (Some(item), given.unwrap_or_default());
            self.done.instances.insert(item, inner);
            self.fill(inner);
        }
        Some(())
    }

    /// A component with no instance is still checked.
    fn add_unused_components(&mut self) {
        let mut next = 0;
        while next < self.done.items.len() {
            let item = self.done.item(next);
            if let Some(&body) = item.scope.body().inner.get(&item.place())
                && item.sort == Sort::Component
                && !self.is_expanded[body]
                && self.sizes.of_body[body] <= self.done.log.room()
            {
                self.done.log.grow(self.sizes.of_body[body]);
                let scope = self.add_scope(body, Some(item.scope.id), false);
                self.fill(scope);
            }
            next += 1;
        }
    }
}

fn fits(scope: Scope, instance: &ast::Instance, component: &ast::Component, given: usize) -> bool {
    let ast::Component {
        name, parameters, ..
    } = component;
    if parameters.len() != given {
        let message = format!(
            "`{}` takes {}, but is given {given}",
            name.text,
            wording::count(parameters.len(), "argument")
        );
        let names = wording::joined(parameters.iter().map(|each| &each.name.text), ", ");
        scope.report(
            Diagnostic::new(&codes::BAD_ARGUMENT, instance.component.span, message)
                .related(name.span, "the component is declared here")
                .help(format!("write `{}({names})`", name.text)),
        );
    }
    parameters.len() == given
}

/// Reports clashes too: a quoted `"a.b"` and the `b` of instance `a` have the same full name.
fn dotted_names(expansion: &Expansion) -> FxHashSet<String> {
    let mut seen = FxHashMap::default();
    if expansion
        .items()
        .any(|item| item.local_name().contains('.'))
    {
        for item in expansion.items().filter(|item| item.is_real()) {
            let namespace = match item.member.name() {
                _ if matches!(item.member, Member::Index(_)) => continue,
                None | Some((Namespace::Table | Namespace::Type | Namespace::Component, _)) => {
                    continue;
                }
                Some((namespace, _)) => namespace,
            };
            let first = *seen.entry((namespace, item.full_name())).or_insert(item);
            if first.local_name() != item.local_name() {
                let message = format!("two things have the full name `{}`", item.full_name());
                item.scope.report(
                    Diagnostic::new(&codes::DUPLICATE, item.span(), message)
                        .related(first.span(), "the other is here")
                        .help("rename one of them"),
                );
            }
        }
    }
    let values = seen
        .into_keys()
        .filter(|(namespace, _)| *namespace == Namespace::Value);
    values.map(|(_, name)| name).collect()
}
