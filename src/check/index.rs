//! Where each name is defined and used, for editors. A component's parts appear once, whatever
//! the number of its instances.

use rustc_hash::{FxHashMap, FxHashSet};

use super::meaning::{Env, Meaning, States};
use super::scope::{Item, ItemId, Member, Namespace, Sort};
use super::typing::Typed;
use super::wording::{figure, joined, paragraphs};
use crate::ir::{Distribution, ElementKind, Law, Node, NodeKind, Role, Rule, State};
use crate::source::Span;
use crate::syntax::ast::{self, DeclarationKind};

/// An index into `Index::symbols`.
pub type SymbolId = usize;

#[derive(Debug, Default)]
pub struct Index {
    pub symbols: Vec<Symbol>,
    /// Each use of a name, in the order of their places. Definitions are not among them.
    pub references: Vec<(Span, SymbolId)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SymbolKind {
    /// A `param`, or a component's parameter that takes a number.
    Param,
    Type,
    State,
    /// A computed node, or a component's parameter that takes a node.
    Node,
    Random,
    Failure,
    Lag,
    Constraint,
    CommonCause,
    Component,
    Instance,
    Query,
    /// An event, or a component's parameter that takes an element.
    Event,
    Gate,
    House,
    EventTree,
}

#[derive(Debug)]
pub struct Symbol {
    pub name: String,
    pub kind: SymbolKind,
    /// Of the name in its declaration.
    pub span: Span,
    /// Of the whole declaration.
    pub extent: Span,
    /// The component that declares it; for a state, the type or node that does.
    pub parent: Option<SymbolId>,
    pub doc: Option<String>,
    /// Of a node, a lag or a type.
    pub states: Vec<String>,
    /// Its value, probability or rate, or else empty.
    pub detail: String,
    /// For an instance, its component.
    pub component: Option<SymbolId>,
    /// The nodes, events, gates and event trees that read it.
    pub readers: Vec<SymbolId>,
}

pub(super) fn index(env: Env, typed: &Typed) -> Option<Index> {
    let uses = env.log().take_uses()?;
    let mut details = details(env, typed);
    let mut symbols: Vec<Symbol> = Vec::new();
    let mut defined_at: FxHashMap<Span, SymbolId> = FxHashMap::default();
    let mut tables = Vec::new();
    let mut seen = FxHashSet::default();
    for item in env
        .expansion
        .items()
        .filter(|item| seen.insert(item.span()))
    {
        let parent = item
            .scope
            .body()
            .component
            .and_then(|component| defined_at.get(&component.name.span).copied());
        let Some(symbol) = symbol(env, item, parent, details.remove(&item.id)) else {
            tables.push(item);
            continue;
        };
        let owner = symbols.len();
        symbols.push(symbol);
        symbols.extend(
            own_states(item.member)
                .into_iter()
                .map(|state| plain_symbol(state, SymbolKind::State, state.span, Some(owner))),
        );
        defined_at.extend((owner..symbols.len()).map(|id| (symbols[id].span, id)));
    }
    for index in env.log().take_indices() {
        defined_at.insert(index.span, symbols.len());
        symbols.push(plain_symbol(&index, SymbolKind::Param, index.span, None));
    }
    let meaning = |used: Span| defined_at.get(uses.get(&used)?).copied();
    let mut references: Vec<_> = uses
        .keys()
        .filter_map(|&used| Some((used, meaning(used)?)))
        .collect();
    references.sort_unstable();
    for item in tables {
        if let Some(node) = meaning(item.span()) {
            symbols[node].doc = paragraphs([symbols[node].doc.as_deref(), item.doc()]);
        }
    }
    for member in env
        .expansion
        .outline
        .bodies
        .iter()
        .flat_map(|body| &body.members)
    {
        let last = |path: &ast::Path| meaning(path.segments.last()?.span);
        let read_in = |span: Span| {
            let within = references[references
                .partition_point(|(used, _)| (used.file, used.start) < (span.file, span.start))..]
                .iter();
            let read = within
                .take_while(|(used, _)| used.file == span.file && used.end <= span.end)
                .map(|&(_, symbol)| symbol);
            read.filter(|&symbol| {
                !matches!(
                    symbols[symbol].kind,
                    SymbolKind::Param | SymbolKind::State | SymbolKind::Instance
                )
            })
            .collect()
        };
        let (reader, read): (_, Vec<_>) = match member.kind() {
            Some(DeclarationKind::Table(table)) => (
                meaning(table.node.span),
                table
                    .columns
                    .iter()
                    .filter_map(|column| last(&column.node))
                    .collect(),
            ),
            Some(DeclarationKind::Lag(lag)) => (
                defined_at.get(&lag.name.span).copied(),
                last(&lag.node).into_iter().collect(),
            ),
            Some(
                DeclarationKind::Gate(ast::Gate { name, .. })
                | DeclarationKind::Event(ast::Event { name, .. })
                | DeclarationKind::EventTree(ast::EventTree { name, .. }),
            ) if let Member::Declared(declaration) = member => (
                defined_at.get(&name.span).copied(),
                read_in(declaration.span),
            ),
            Some(
                DeclarationKind::Node(ast::Node {
                    name,
                    equation: Some(expr),
                    ..
                })
                | DeclarationKind::Random(ast::Random {
                    name,
                    each_step: expr,
                    ..
                })
                | DeclarationKind::Failure(ast::Failure {
                    name, modes: expr, ..
                }),
            ) => (defined_at.get(&name.span).copied(), read_in(expr.span)),
            Some(DeclarationKind::Instance(instance)) => {
                if let Some(&symbol) = defined_at.get(&instance.name.span) {
                    symbols[symbol].component = meaning(instance.component.span);
                }
                continue;
            }
            _ => continue,
        };
        for read in read {
            let readers = &mut symbols[read].readers;
            readers.extend(reader.filter(|reader| readers.last() != Some(reader)));
        }
    }
    Some(Index {
        symbols,
        references,
    })
}

fn symbol(
    env: Env,
    item: Item,
    parent: Option<SymbolId>,
    detail: Option<String>,
) -> Option<Symbol> {
    let member = item.member;
    let (namespace, name) = member.name()?;
    let kind = match (namespace, item.sort, member.kind()) {
        (Namespace::Table, ..) => return None,
        (Namespace::Type, ..) => SymbolKind::Type,
        (Namespace::Component, ..) => SymbolKind::Component,
        (Namespace::Constraint, ..) => SymbolKind::Constraint,
        (Namespace::CommonCause, ..) => SymbolKind::CommonCause,
        (Namespace::Query, ..) => SymbolKind::Query,
        (Namespace::EventTree, ..) => SymbolKind::EventTree,
        (.., Some(DeclarationKind::House(_))) => SymbolKind::House,
        (.., Some(DeclarationKind::Random(_))) => SymbolKind::Random,
        (.., Some(DeclarationKind::Failure(_))) => SymbolKind::Failure,
        (.., Some(DeclarationKind::Lag(_))) => SymbolKind::Lag,
        (.., Some(DeclarationKind::Gate(_))) => SymbolKind::Gate,
        (_, Sort::Number, _) => SymbolKind::Param,
        (_, Sort::Element, _) => SymbolKind::Event,
        (_, Sort::Instance, _) => SymbolKind::Instance,
        _ => SymbolKind::Node,
    };
    let extent = match member {
        Member::Parameter(_) | Member::Index(_) => name.span,
        Member::Declared(declaration) => declaration.span,
    };
    let (states, detail) = match env.known.of_item.get(&item.id).and_then(Option::as_ref) {
        Some(Meaning::Type(states)) => (Some(states), None),
        Some(Meaning::Signal(signal)) => (env.states(signal.node), detail),
        Some(Meaning::Number(number)) if let Some(spread) = spread_of(member) => {
            let mean = figure(env.value(number));
            (None, Some(format!("{spread}, with the mean {mean}")))
        }
        Some(Meaning::Number(number)) if member.kind().is_some() => {
            (None, Some(format!("value {}", figure(env.value(number)))))
        }
        _ => (None, detail),
    };

    Some(Symbol {
        doc: item.doc().map(str::to_owned),
        states: states.map_or_else(Vec::new, |states| states.names.clone()),
        detail: detail.unwrap_or_default(),
        ..plain_symbol(name, kind, extent, parent)
    })
}

/// The name of an uncertain parameter's distribution.
fn spread_of<'a>(member: Member<'a>) -> Option<&'a ast::Path> {
    let DeclarationKind::Param(param) = member.kind()? else {
        return None;
    };
    match &param.value.as_ref()?.kind {
        ast::ExprKind::Call(spread, _) if param.is_uncertain => Some(spread),
        _ => None,
    }
}

/// The probabilities and rates of nodes and events.
fn details(env: Env, typed: &Typed) -> FxHashMap<ItemId, String> {
    let value = |number| figure(env.value(number));
    let events = typed.elements.iter().filter_map(|(item, element)| {
        let detail = match &element.kind {
            ElementKind::Event(Law::Probability(chance)) => {
                format!("probability {}", value(chance))
            }
            ElementKind::Event(Law::Rate { rate, .. }) => format!("rate {}", value(rate)),
            ElementKind::Event(law) => format!("it has {}", law.feature()?),
            _ => return None,
        };
        Some(((*item)?.id, detail))
    });
    let nodes = typed.nodes.iter().filter(|(_, node)| {
        node.is_shown()
            && !matches!(
                node.kind,
                NodeKind::Random {
                    drawn_for: Some(_),
                    ..
                }
            )
    });
    let nodes = nodes.filter_map(|(item, node)| Some(((*item)?.id, node_detail(env, node)?)));
    events.chain(nodes).collect()
}

fn node_detail(env: Env, node: &Node) -> Option<String> {
    let share =
        |state: State, weight| format!("{}: {}", node.states[state], figure(env.value(weight)));
    let distribution = |distribution| match distribution {
        &Distribution::Any => "any state".to_owned(),
        Distribution::Weighted(weights) => joined(
            weights.iter().map(|(state, weight)| share(*state, weight)),
            ", ",
        ),
    };
    Some(match &node.kind {
        _ if matches!(node.role, Role::Dependent(_)) => {
            "its probabilities depend on other nodes".to_owned()
        }
        NodeKind::Computed {
            rule: Rule::Equation(_),
            init: None,
        } => {
            format!(
                "it is {}",
                States::built_in(&Vec::from_iter(node.states.iter().map(String::as_str)))
                    .describe()
            )
        }
        NodeKind::Computed { init, .. } => {
            format!("at the start, {}", distribution(init.as_ref()?))
        }
        NodeKind::Random { each_step, .. } => format!("at each step, {}", distribution(each_step)),
        NodeKind::Failure { modes, .. } => {
            let modes = (1..).zip(modes).map(|(state, chance)| share(state, chance));
            format!("probability per step, {}", joined(modes, ", "))
        }
    })
}

fn plain_symbol(
    name: &ast::Name,
    kind: SymbolKind,
    extent: Span,
    parent: Option<SymbolId>,
) -> Symbol {
    Symbol {
        name: name.text.to_string(),
        kind,
        span: name.span,
        extent,
        parent,
        doc: None,
        states: Vec::new(),
        detail: String::new(),
        component: None,
        readers: Vec::new(),
    }
}

/// The states that a member spells out itself.
fn own_states<'a>(member: Member<'a>) -> Vec<&'a ast::Name> {
    let members = match (member, member.kind()) {
        (
            Member::Parameter(ast::Parameter {
                kind: ast::Type::Inline(states),
                ..
            }),
            _,
        )
        | (_, Some(DeclarationKind::Type(ast::TypeDefinition { states, .. })))
        | (
            _,
            Some(DeclarationKind::Node(ast::Node {
                states: Some(ast::Type::Inline(states)),
                ..
            })),
        )
        | (
            _,
            Some(DeclarationKind::Random(ast::Random {
                states: ast::Type::Inline(states),
                ..
            })),
        ) => states,
        (_, Some(DeclarationKind::Failure(failure))) => {
            return failure.mode_names().unwrap_or_default();
        }
        _ => return Vec::new(),
    };
    match members {
        ast::Members::Listed(names) => names.iter().collect(),
        ast::Members::Between(_) => Vec::new(),
    }
}
