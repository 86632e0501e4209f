//! A query as written, and what it is about.

use crate::check::meaning::Env;
use crate::check::scope::{Lookup, Namespace, Sort};
use crate::check::wording;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{Ending, EventTree, Find, Top};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind, FieldKind};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    Flowgraph,
    Tree,
    EventTrees,
    /// One of those three that reaches a link, and so both a tree and a flowgraph.
    LinkedFlowgraph,
    LinkedTree,
    LinkedEventTrees,
}

impl Subject {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Flowgraph => "a flowgraph",
            Self::Tree => "a tree",
            Self::EventTrees => "an event tree or end state",
            Self::LinkedFlowgraph => "a flowgraph that reads a tree",
            Self::LinkedTree => "a tree that reads a flowgraph",
            Self::LinkedEventTrees => "an event tree that reads a flowgraph",
        }
    }

    pub fn linked(self) -> Self {
        match self {
            Self::Flowgraph => Self::LinkedFlowgraph,
            Self::Tree => Self::LinkedTree,
            _ => Self::LinkedEventTrees,
        }
    }

    pub fn offers(self, find: Find) -> bool {
        match find {
            Find::Probability | Find::Implicants | Find::Importance | Find::Uncertainty => true,
            Find::Consequences => self == Self::Flowgraph,
            Find::Curve => matches!(self, Self::Flowgraph | Self::LinkedFlowgraph),
            Find::CutSets | Find::Average | Find::SteadyState => self != Self::Flowgraph,
            Find::CutSequences | Find::TieSets => matches!(self, Self::Tree | Self::EventTrees),
            Find::Mttf | Find::FailureFrequency => self == Self::Tree,
            Find::Sequences => matches!(self, Self::EventTrees | Self::LinkedEventTrees),
        }
    }

    pub fn offer(self) -> String {
        let finds = Find::ALL
            .into_iter()
            .filter(|&find| self.offers(find))
            .map(Find::name);
        format!("{} offers {}", self.noun(), wording::joined(finds, ", "))
    }
}

/// A query's fields, each with the place of the whole field.
#[derive(Default)]
pub struct Fields<'a> {
    pub top: Option<(&'a ast::Expr, Span)>,
    pub start: Option<(&'a ast::Expr, Span)>,
    pub time: Option<(&'a ast::Points, Span)>,
    pub find: Option<(&'a [ast::Name], Span)>,
    pub sweep: Option<(&'a [ast::Axis], Span)>,
    pub cutoff: Option<(&'a ast::Expr, Span)>,
    pub max_length: Option<(&'a ast::Expr, Span)>,
    pub samples: Option<(&'a ast::Expr, Span)>,
    pub seed: Option<(&'a ast::Expr, Span)>,
    pub given: Vec<&'a ast::Expr>,
    pub phases: Vec<(&'a ast::Phase, Span)>,
    pub notes: Vec<String>,
    pub has_errors: bool,
    /// Whether `--top` has replaced its own top, which other fields may not suit.
    pub is_retargeted: bool,
}

impl<'a> Fields<'a> {
    pub fn of(env: Env, query: &'a ast::Query) -> Fields<'a> {
        fn set<T>(slot: &mut Option<(T, Span)>, value: T, span: Span) -> Option<Span> {
            slot.replace((value, span)).map(|(_, earlier)| earlier)
        }
        let mut fields = Fields::default();
        for &ast::Field { ref kind, span } in &query.fields {
            let earlier = match kind {
                FieldKind::Top(formula) => set(&mut fields.top, formula, span),
                FieldKind::Start(expr) => set(&mut fields.start, expr, span),
                FieldKind::Time(points) => set(&mut fields.time, points, span),
                FieldKind::Find(names) => set(&mut fields.find, names, span),
                FieldKind::Sweep(axes) => set(&mut fields.sweep, axes, span),
                FieldKind::Cutoff(expr) => set(&mut fields.cutoff, expr, span),
                FieldKind::MaxLength(expr) => set(&mut fields.max_length, expr, span),
                FieldKind::Given(formula) => {
                    fields.given.push(formula);
                    None
                }
                FieldKind::Samples(expr) => set(&mut fields.samples, expr, span),
                FieldKind::Seed(expr) => set(&mut fields.seed, expr, span),
                FieldKind::Phase(phase) => {
                    fields.phases.push((phase, span));
                    None
                }
                FieldKind::Note(note) => {
                    fields.notes.push(note.text.to_string());
                    None
                }
                FieldKind::Error => {
                    fields.has_errors = true;
                    None
                }
            };
            if let Some(earlier) = earlier {
                let diagnostic = Diagnostic::new(
                    &codes::DUPLICATE,
                    span,
                    format!("the query `{}` has this field twice", query.name.text),
                )
                .related(earlier, "the first is here")
                .help("keep one, or write a second query");
                env.report(diagnostic);
            }
        }
        fields
    }

    /// The event tree or end state that `top` names.
    pub fn sequences(&self, env: Env, trees: &[EventTree]) -> Option<Top> {
        let ExprKind::Name(path) = &self.top.filter(|_| !trees.is_empty())?.0.kind else {
            return None;
        };
        let name = env.path_text(path);
        let ends_so = |tree: &EventTree| {
            tree.paths
                .iter()
                .any(|path| matches!(&path.ending, Ending::State(state) if *state == name))
        };
        let (top, tree) = match trees.iter().position(|tree| tree.name == name) {
            Some(place) => (Top::EventTree(place), &trees[place]),
            None => (
                Top::EndState(name.clone()),
                trees.iter().find(|tree| ends_so(tree))?,
            ),
        };
        match env.visible(Namespace::Value.of(&path.segments[0]), &name) {
            // Named sequences come from Open-PSA, where they may share a name with a gate.
            Lookup::Found(item) if item.sort == Sort::Element && tree.columns.is_none() => {
                return None;
            }
            Lookup::Found(item) if item.sort == Sort::Element => {
                let message = format!(
                    "`{name}` could be {}, or the event tree or end state of that name",
                    item.describe()
                );
                env.report(
                    Diagnostic::new(&codes::AMBIGUOUS, path.span, message)
                        .related(item.span(), "declared here")
                        .help("rename one of the two"),
                );
            }
            _ if matches!(top, Top::EventTree(_)) => {
                env.log().note_use(path.span, tree.origin.span)
            }
            _ => {}
        }
        Some(top)
    }

    /// Before links are followed.
    pub fn subject(&self, env: Env, trees: &[EventTree]) -> Subject {
        if self.sequences(env, trees).is_some() {
            return Subject::EventTrees;
        }
        let is_tree = match self.top {
            Some((top, _)) => self.is_about_a_tree(env, top),
            None => {
                self.start.is_none() && env.known.nodes.is_empty() && !env.known.elements.is_empty()
            }
        };
        if is_tree {
            Subject::Tree
        } else {
            Subject::Flowgraph
        }
    }

    fn is_about_a_tree(&self, env: Env, formula: &ast::Expr) -> bool {
        match &formula.kind {
            ExprKind::Name(path) => match path
                .single()
                .map(|name| env.visible(Namespace::Value, &name.text))
            {
                Some(Lookup::Found(item)) => item.sort != Sort::Node,
                _ => self.start.is_none() || self.time.is_some() || env.known.nodes.is_empty(),
            },
            ExprKind::Not(inner) | ExprKind::For(_, inner) => self.is_about_a_tree(env, inner),
            ExprKind::And(parts) | ExprKind::Or(parts) | ExprKind::Implies(parts) => {
                parts.iter().all(|part| self.is_about_a_tree(env, part))
            }
            _ => (env
                .built_in(formula, "any")
                .or(env.built_in(formula, "all")))
            .is_some_and(|parts| {
                (self.start.is_none() || !parts.is_empty())
                    && parts.iter().all(|part| self.is_about_a_tree(env, part))
            }),
        }
    }
}
