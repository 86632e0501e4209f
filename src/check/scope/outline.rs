//! What the file and each component declare, before any component is expanded.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::syntax::ast::{self, Declaration, DeclarationKind, Name};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Namespace {
    /// Parameters, nodes, elements of trees and instances.
    Value,
    /// The values that a reader has made up.
    Generated,
    Type,
    Component,
    Table,
    Constraint,
    CommonCause,
    Query,
    EventTree,
}

impl Namespace {
    /// Where `name` is kept or sought, if it is of this kind.
    pub fn of(self, name: &Name) -> Self {
        match self {
            Self::Value if name.is_generated => Self::Generated,
            _ => self,
        }
    }
}

#[derive(Clone, Copy)]
pub enum Member<'a> {
    Parameter(&'a ast::Parameter),
    /// Of a loop.
    Index(&'a Name),
    Declared(&'a Declaration),
}

impl<'a> Member<'a> {
    pub fn kind(self) -> Option<&'a DeclarationKind> {
        match self {
            Self::Parameter(_) | Self::Index(_) => None,
            Self::Declared(declaration) => Some(&declaration.kind),
        }
    }

    pub fn name(self) -> Option<(Namespace, &'a Name)> {
        use DeclarationKind as Kind;
        let declaration = match self {
            Self::Parameter(parameter) => return Some((Namespace::Value, &parameter.name)),
            Self::Index(name) => return Some((Namespace::Value, name)),
            Self::Declared(declaration) => declaration,
        };
        Some(match &declaration.kind {
            Kind::Param(ast::Param { name, .. })
            | Kind::Node(ast::Node { name, .. })
            | Kind::Random(ast::Random { name, .. })
            | Kind::Failure(ast::Failure { name, .. })
            | Kind::Lag(ast::Lag { name, .. })
            | Kind::Instance(ast::Instance { name, .. })
            | Kind::Event(ast::Event { name, .. })
            | Kind::House(ast::House { name, .. })
            | Kind::Gate(ast::Gate { name, .. }) => (Namespace::Value.of(name), name),
            Kind::Type(definition) => (Namespace::Type, &definition.name),
            Kind::Component(component) => (Namespace::Component, &component.name),
            Kind::Table(table) => (Namespace::Table, &table.node),
            Kind::Constraint(constraint) => (Namespace::Constraint, &constraint.name),
            Kind::Ccf(group) => (Namespace::CommonCause, &group.name),
            Kind::EventTree(tree) => (Namespace::EventTree, &tree.name),
            Kind::Query(query) => (Namespace::Query, &query.name),
            _ => return None,
        })
    }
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

impl Sort {
    pub fn namespace(self) -> Namespace {
        match self {
            Self::Type => Namespace::Type,
            Self::Component => Namespace::Component,
            _ => Namespace::Value,
        }
    }

    pub fn noun(self) -> &'static str {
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

    pub fn with_article(self) -> String {
        let article = if matches!(self, Self::Element | Self::Instance) {
            "an"
        } else {
            "a"
        };
        format!("{article} {}", self.noun())
    }

    pub fn how_to_declare(self, name: &str) -> String {
        match self {
            Self::Number if name == "time" => {
                "the mission time can be read only after `prob`, as in `prob 1 - exp(-time / 900)`"
                    .to_owned()
            }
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

pub type BodyId = usize;
pub const FILE_BODY: BodyId = 0;

/// The declarations of one component or loop, or of the top level.
#[derive(Default)]
pub struct Body<'a> {
    pub enclosing: Option<BodyId>,
    pub component: Option<&'a ast::Component>,
    /// A loop's.
    pub index: Option<&'a Name>,
    /// The parameters or the index come first.
    pub members: Vec<Member<'a>>,
    pub names: FxHashMap<(Namespace, &'a str), usize>,
    /// The body of each member that is a component or a loop.
    pub inner: FxHashMap<usize, BodyId>,
    /// Names whose declarations have errors, or that have two.
    pub faulty: FxHashSet<&'a str>,
}

pub enum Lookup<T> {
    Found(T),
    /// An error that has been reported hides the answer.
    Faulty,
    Missing,
}

impl Body<'_> {
    pub fn member(&self, namespace: Namespace, name: &str) -> Lookup<usize> {
        match self.names.get(&(namespace, name)) {
            Some(&member) => Lookup::Found(member),
            None if self.faulty.contains(name) => Lookup::Faulty,
            None => Lookup::Missing,
        }
    }
}

#[derive(Default)]
pub struct Outline<'a> {
    pub bodies: Vec<Body<'a>>,
    /// Some text was lost, and may have declared any name.
    pub has_unread: bool,
}

impl<'a> Outline<'a> {
    pub fn new(declarations: &'a [Declaration], diagnostics: &mut Vec<Diagnostic>) -> Self {
        let mut outline = Self::default();
        outline.add_body(Body::default(), declarations, false, diagnostics);
        outline
    }

    /// `body` and the bodies around it, from the inside out.
    pub fn outwards(&self, body: BodyId) -> impl Iterator<Item = &Body<'a>> {
        std::iter::successors(Some(&self.bodies[body]), |body| {
            Some(&self.bodies[body.enclosing?])
        })
    }

    /// The nearest declaration of a name, and the body that holds it.
    pub fn find(
        &self,
        body: BodyId,
        namespace: Namespace,
        name: &str,
    ) -> Option<(&Body<'a>, usize)> {
        self.outwards(body)
            .find_map(|body| match body.member(namespace, name) {
                Lookup::Found(member) => Some(Some((body, member))),
                Lookup::Faulty => Some(None),
                Lookup::Missing => None,
            })?
    }

    pub fn sort_of(&self, body: BodyId, member: Member) -> Sort {
        use DeclarationKind as Kind;
        match member {
            Member::Parameter(ast::Parameter {
                kind: ast::Type::Named(name),
                ..
            }) if self.find(body, Namespace::Type, &name.text).is_none() => {
                match name.text.as_str() {
                    "number" => Sort::Number,
                    "event" | "gate" => Sort::Element,
                    _ => Sort::Node,
                }
            }
            Member::Parameter(_) => Sort::Node,
            Member::Index(_) => Sort::Number,
            Member::Declared(declaration) => match declaration.kind {
                Kind::Param(_) => Sort::Number,
                Kind::Node(_) | Kind::Random(_) | Kind::Failure(_) | Kind::Lag(_) => Sort::Node,
                Kind::Event(_) | Kind::Gate(_) | Kind::House(_) => Sort::Element,
                Kind::Instance(_) => Sort::Instance,
                Kind::Type(_) => Sort::Type,
                Kind::Component(_) => Sort::Component,
                _ => Sort::Statement,
            },
        }
    }

    fn add_body(
        &mut self,
        mut body: Body<'a>,
        declarations: &'a [Declaration],
        in_component: bool,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> BodyId {
        let id = self.bodies.len();
        self.bodies.push(Body::default());
        let parameters = body
            .component
            .iter()
            .flat_map(|component| &component.parameters);
        body.members = parameters
            .map(Member::Parameter)
            .chain(body.index.map(Member::Index))
            .collect();
        for declaration in declarations {
            let name = Member::Declared(declaration).name().map(|(_, name)| name);
            match &declaration.kind {
                DeclarationKind::Error(_) if body.index.is_some() => self.has_unread = true,
                kind if let (Some(index), Some(name)) =
                    (body.index, name.filter(|name| name.indices.is_none())) =>
                {
                    self.has_unread = true;
                    let help = match kind {
                        DeclarationKind::Type(_) | DeclarationKind::Component(_) => {
                            "move it out of the loop".to_owned()
                        }
                        _ => format!(
                            "write `{}[{}]`, or move it out of the loop",
                            name.text, index.text
                        ),
                    };
                    let message =
                        format!("each turn of the loop would declare `{}` again", name.text);
                    diagnostics
                        .push(Diagnostic::new(&codes::MISPLACED, name.span, message).help(help));
                }
                DeclarationKind::Loop(each) => {
                    let inner = Body {
                        enclosing: Some(id),
                        index: Some(&each.turns.index),
                        ..Body::default()
                    };
                    let inner = self.add_body(inner, &each.declarations, in_component, diagnostics);
                    body.inner.insert(body.members.len(), inner);
                    body.members.push(Member::Declared(declaration));
                }
                DeclarationKind::Error(name) => body
                    .faulty
                    .extend(name.as_ref().map(|name| name.text.as_str())),
                DeclarationKind::Unread => self.has_unread = true,
                DeclarationKind::Import(name) => {
                    self.has_unread = true;
                    diagnostics.push(misplaced("an import", name));
                }
                DeclarationKind::Query(query) if in_component => diagnostics.push(Diagnostic {
                    message: "a query cannot stand inside a component".into(),
                    ..misplaced("a query", &query.name)
                }),
                DeclarationKind::Component(component) => {
                    let inner = Body {
                        enclosing: Some(id),
                        component: Some(component),
                        ..Body::default()
                    };
                    let inner = self.add_body(inner, &component.declarations, true, diagnostics);
                    body.inner.insert(body.members.len(), inner);
                    body.members.push(Member::Declared(declaration));
                }
                _ => body.members.push(Member::Declared(declaration)),
            }
        }
        name_members(&mut body, diagnostics);
        self.bodies[id] = body;
        id
    }
}

fn name_members(body: &mut Body, diagnostics: &mut Vec<Diagnostic>) {
    let mut repeated = Vec::new();
    body.names.reserve(body.members.len());
    for (index, member) in body.members.iter().enumerate() {
        let Some((namespace, name)) = member.name().filter(|(_, name)| name.indices.is_none())
        else {
            continue;
        };
        let first = *body.names.entry((namespace, &name.text)).or_insert(index);
        let Some((_, first)) = body.members[first].name().filter(|_| first != index) else {
            continue;
        };
        let (fault, mend) = match namespace {
            Namespace::Table => ("has two tables", "merge them, or remove one"),
            _ => ("is declared twice", "rename or remove one of them"),
        };
        diagnostics.push(
            Diagnostic::new(
                &codes::DUPLICATE,
                name.span,
                format!("`{}` {fault}", name.text),
            )
            .related(first.span, "the first is here")
            .help(mend),
        );
        repeated.push((namespace, name.text.as_str()));
    }
    // A use may mean either declaration, so none is checked.
    for key in repeated {
        body.names.remove(&key);
        body.faulty.insert(key.1);
    }
}

fn misplaced(what: &str, name: &Name) -> Diagnostic {
    Diagnostic::new(
        &codes::MISPLACED,
        name.span,
        format!("{what} cannot stand inside a component or a loop"),
    )
    .help("move it to the top level of the file")
}
