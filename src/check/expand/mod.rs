//! The first pass: gives each instance of a component a scope of its own.

mod size;

use rustc_hash::{FxHashMap, FxHashSet};

use super::log::Log;
use super::scope::{
    BodyId, Expansion, FILE_BODY, Frame, Item, ItemId, Namespace, Outline, ScopeId, Sort,
};
use super::wording;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::source::Sources;
use crate::syntax::ast::{self, DeclarationKind};
use size::Sizes;

pub fn expand<'a>(sources: &'a Sources, outline: &'a Outline<'a>, log: &'a Log) -> Expansion<'a> {
    let mut expander = Expander {
        done: Expansion {
            sources,
            outline,
            log,
            frames: Vec::new(),
            items: Vec::new(),
            instances: FxHashMap::default(),
            dotted_names: FxHashSet::default(),
        },
        sizes: size::measure(outline, log),
        is_expanded: vec![false; outline.bodies.len()],
    };
    let file = expander.add_scope(FILE_BODY, None, None, true);
    let Sizes {
        largest, of_body, ..
    } = &expander.sizes;
    if expander
        .done
        .file()
        .take_room(*largest, of_body[FILE_BODY])
        .is_some()
    {
        expander.add_instances(file);
    }
    expander.add_unused_components();
    let mut expansion = expander.done;
    expansion.dotted_names = dotted_names(&expansion);
    expansion
}

struct Expander<'a> {
    done: Expansion<'a>,
    sizes: Sizes,
    /// For each body.
    is_expanded: Vec<bool>,
}

impl<'a> Expander<'a> {
    fn add_scope(
        &mut self,
        body: BodyId,
        enclosing: Option<ScopeId>,
        made_by: Option<(ItemId, &'a ast::Instance)>,
        is_real: bool,
    ) -> ScopeId {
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
            made_by,
            is_real,
        });
        let members = outline.bodies[body].members.iter();
        items.extend(members.map(|&member| (scope, outline.sort_of(body, member))));
        self.is_expanded[body] = true;
        scope
    }

    fn add_instances(&mut self, scope: ScopeId) {
        let Frame {
            body,
            first_item,
            is_real,
            ..
        } = self.done.frames[scope];
        for (item, member) in (first_item..).zip(&self.done.outline.bodies[body].members) {
            if let Some(DeclarationKind::Instance(instance)) = member.kind()
                && let Some((body, enclosing)) = component_of(self.done.item(item), instance)
                && !self.sizes.refused.contains(&instance.name.span)
            {
                let inner = self.add_scope(body, Some(enclosing), Some((item, instance)), is_real);
                self.done.instances.insert(item, inner);
                self.add_instances(inner);
            }
        }
    }

    /// A component with no instance is still checked.
    fn add_unused_components(&mut self) {
        let mut next = 0;
        while next < self.done.items.len() {
            let item = self.done.item(next);
            if let Some(&body) = item.scope.body().inner.get(&item.place())
                && !self.is_expanded[body]
                && self.sizes.of_body[body] <= self.done.log.room()
            {
                self.done.log.grow(self.sizes.of_body[body]);
                let scope = self.add_scope(body, Some(item.scope.id), None, false);
                self.add_instances(scope);
            }
            next += 1;
        }
    }
}

/// The component's body, and the scope that declares it.
fn component_of(item: Item, instance: &ast::Instance) -> Option<(BodyId, ScopeId)> {
    let found = item
        .scope
        .resolve_name(&instance.component, Sort::Component)?;
    let DeclarationKind::Component(ast::Component {
        name, parameters, ..
    }) = found.kind()?
    else {
        return None;
    };
    if parameters.len() != instance.arguments.len() {
        let message = format!(
            "`{}` takes {}, but is given {}",
            name.text,
            wording::count(parameters.len(), "argument"),
            instance.arguments.len()
        );
        let names = wording::joined(parameters.iter().map(|each| &each.name.text), ", ");
        item.scope.report(
            Diagnostic::new(&codes::BAD_ARGUMENT, instance.component.span, message)
                .related(name.span, "the component is declared here")
                .help(format!("write `{}({names})`", name.text)),
        );
    }
    Some((
        *found.scope.body().inner.get(&found.place())?,
        found.scope.id,
    ))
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
