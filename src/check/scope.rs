//! Expands components: one scope for each instance, and one item for each member of a scope.

use rustc_hash::FxHashSet;

use super::checker::Checker;
use super::outline::{BodyId, FILE_BODY, Lookup, Member, Namespace};
use super::wording;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::Origin;

use crate::source::Span;
use crate::syntax::ast::{self, DeclarationKind};

pub type ScopeId = usize;
pub type ItemId = usize;
pub const FILE_SCOPE: ScopeId = 0;

pub struct Scope<'a> {
    pub body: BodyId,
    pub first_item: ItemId,
    /// The scope that declares the component, whose names this one sees.
    pub enclosing: Option<ScopeId>,
    /// The instance, and the scope in which its arguments are read.
    pub made_by: Option<(ScopeId, &'a ast::Instance)>,
    /// False within a component that has no instance: it is checked, then left out of the model.
    pub is_real: bool,
}

#[derive(Clone, Copy)]
pub struct Item<'a> {
    pub scope: ScopeId,
    pub member: Member<'a>,
    pub sort: Sort,
}

/// What the use of a name may ask for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Number,
    Node,
    Element,
    Instance,
    Type,
    Component,
    /// Nothing refers to it.
    Statement,
}

impl<'a> Checker<'a> {
    pub fn expand_components(&mut self) {
        let (sizes, refused) = self.measure_bodies();
        let mut expanded = vec![false; sizes.len()];
        self.add_scope(FILE_BODY, None, None, true, &refused);
        let (mut item, mut scope) = (0, 0);
        while item < self.items.len() {
            self.scopes[scope..]
                .iter()
                .for_each(|scope| expanded[scope.body] = true);
            scope = self.scopes.len();
            let unused = self.body_of_component(item).filter(|&body| !expanded[body]);
            if let Some(body) = unused.filter(|&body| sizes[body] <= self.room) {
                self.room -= sizes[body];
                self.add_scope(body, Some(self.items[item].scope), None, false, &refused);
            }
            item += 1;
        }
        self.check_full_names();
    }

    fn add_scope(
        &mut self,
        body: BodyId,
        enclosing: Option<ScopeId>,
        made_by: Option<(ScopeId, &'a ast::Instance)>,
        is_real: bool,
        refused: &FxHashSet<Span>,
    ) -> ScopeId {
        let scope = self.scopes.len();
        let first_item = self.items.len();
        self.scopes.push(Scope {
            body,
            first_item,
            enclosing,
            made_by,
            is_real,
        });
        let members = &self.outline.bodies[body].members;
        for &member in members {
            self.items.push(Item {
                scope,
                member,
                sort: self.sort_of(body, member),
            });
        }
        for (index, member) in members.iter().enumerate() {
            let Some(DeclarationKind::Instance(instance)) = member.kind() else {
                continue;
            };
            let Some(component) = self.resolve_name(scope, &instance.component, Sort::Component)
            else {
                continue;
            };
            let Some(inner) = self.body_of_component(component) else {
                continue;
            };
            self.check_argument_count(scope, instance, inner);
            if !refused.contains(&instance.name.span) {
                let declared_in = self.items[component].scope;
                let inner = self.add_scope(
                    inner,
                    Some(declared_in),
                    Some((scope, instance)),
                    is_real,
                    refused,
                );
                self.instances.insert(first_item + index, inner);
            }
        }
        scope
    }

    fn body_of_component(&self, item: ItemId) -> Option<BodyId> {
        let scope = &self.scopes[self.items[item].scope];
        self.outline.bodies[scope.body]
            .inner
            .get(&(item - scope.first_item))
            .copied()
    }

    pub fn sort_of(&self, body: BodyId, member: Member) -> Sort {
        use DeclarationKind as Kind;
        match member {
            Member::Parameter(ast::Parameter {
                kind: ast::Type::Named(name),
                ..
            }) if self
                .outline
                .find(body, Namespace::Type, &name.text)
                .is_none() =>
            {
                match name.text.as_str() {
                    "number" => Sort::Number,
                    "event" | "gate" => Sort::Element,
                    _ => Sort::Node,
                }
            }
            Member::Parameter(_) => Sort::Node,
            Member::Declared(declaration) => match declaration.kind {
                Kind::Param(_) => Sort::Number,
                Kind::Node(_) | Kind::Random(_) | Kind::Failure(_) | Kind::Lag(_) => Sort::Node,
                Kind::Event(_) | Kind::Gate(_) => Sort::Element,
                Kind::Instance(_) => Sort::Instance,
                Kind::Type(_) => Sort::Type,
                Kind::Component(_) => Sort::Component,
                _ => Sort::Statement,
            },
        }
    }

    fn check_argument_count(&mut self, scope: ScopeId, instance: &ast::Instance, body: BodyId) {
        let Some(component) = self.outline.bodies[body].component else {
            return;
        };
        if component.parameters.len() != instance.arguments.len() {
            let message = format!(
                "`{}` takes {}, but is given {}",
                component.name.text,
                wording::count(component.parameters.len(), "argument"),
                instance.arguments.len()
            );
            let names = wording::joined(
                component
                    .parameters
                    .iter()
                    .map(|parameter| &parameter.name.text),
                ", ",
            );
            self.report(
                scope,
                Diagnostic::new(&codes::BAD_ARGUMENT, instance.component.span, message)
                    .related(component.name.span, "the component is declared here")
                    .help(format!("write `{}({names})`", component.name.text)),
            );
        }
    }

    /// What the instance gives for a component's parameter, and the scope to read it in.
    pub fn argument(&self, parameter: ItemId) -> Option<(ScopeId, &'a ast::Argument)> {
        let scope = &self.scopes[self.items[parameter].scope];
        let (caller, instance) = scope.made_by?;
        let expected = self.outline.bodies[scope.body].component?.parameters.len();
        let argument = instance.arguments.get(parameter - scope.first_item)?;
        (instance.arguments.len() == expected).then_some((caller, argument))
    }

    /// The instances that enclose a scope, from the inside out.
    pub fn instances_around(&self, scope: ScopeId) -> impl Iterator<Item = &'a ast::Instance> {
        let innermost = self.scopes.get(scope).and_then(|scope| scope.made_by);
        std::iter::successors(innermost, |&(caller, _)| self.scopes[caller].made_by)
            .map(|(_, instance)| instance)
    }

    pub fn is_real(&self, item: ItemId) -> bool {
        self.scopes[self.items[item].scope].is_real
    }

    pub fn local_name(&self, item: ItemId) -> &'a str {
        self.items[item]
            .member
            .name()
            .map_or("", |(_, name)| &name.text)
    }

    pub fn full_name(&self, item: ItemId) -> String {
        let instances = self.instances_around(self.items[item].scope);
        let mut segments: Vec<&str> = instances
            .map(|instance| instance.name.text.as_str())
            .collect();
        segments.reverse();
        segments.push(self.local_name(item));
        let mut name = segments.join(".");
        let is_taken = |name: &str| {
            !matches!(
                self.own(FILE_SCOPE, Namespace::Value, name),
                Lookup::Missing
            )
        };
        while self.is_generated(item) && is_taken(&name) {
            name.push('\'');
        }
        name
    }

    pub fn is_generated(&self, item: ItemId) -> bool {
        let name = self.items[item].member.name();
        name.is_some_and(|(_, name)| name.is_generated)
    }

    pub fn span_of(&self, item: ItemId) -> Span {
        match self.items[item].member {
            Member::Parameter(parameter) => parameter.name.span,
            member @ Member::Declared(declaration) => member
                .name()
                .map_or(declaration.span, |(_, name)| name.span),
        }
    }

    pub fn origin(&self, item: ItemId) -> Origin {
        let Item { scope, member, .. } = self.items[item];
        let mut instances: Vec<_> = self
            .instances_around(scope)
            .map(|instance| instance.name.text.to_string())
            .collect();
        instances.reverse();
        let doc = match member {
            Member::Parameter(_) => None,
            Member::Declared(declaration) => declaration.doc.clone(),
        };
        Origin {
            span: self.span_of(item),
            doc,
            instances,
        }
    }

    /// A quoted `"a.b"` and the `b` of instance `a` have the same full name.
    fn check_full_names(&mut self) {
        let has_dot = |item: &ItemId| self.local_name(*item).contains('.');
        if !(0..self.items.len()).any(|item| has_dot(&item)) {
            return;
        }
        for item in 0..self.items.len() {
            let Some((namespace, name)) = self.items[item]
                .member
                .name()
                .filter(|_| self.is_real(item))
            else {
                continue;
            };
            let full = self.full_name(item);
            let first = *self
                .full_names
                .entry((namespace, full.clone()))
                .or_insert(item);
            let is_in_model = !matches!(
                namespace,
                Namespace::Table | Namespace::Type | Namespace::Component
            );
            if is_in_model && self.local_name(first) != name.text {
                let diagnostic = Diagnostic::new(
                    &codes::DUPLICATE,
                    name.span,
                    format!("two things have the full name `{full}`"),
                )
                .related(self.span_of(first), "the other is here")
                .help("rename one of them");
                self.report(self.items[item].scope, diagnostic);
            }
        }
    }
}
