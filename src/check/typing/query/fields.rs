//! A query as written, and what it is about.

use crate::check::meaning::Env;
use crate::check::scope::{Lookup, Namespace, Sort};
use crate::check::wording;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::Find;
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind, FieldKind};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    Flowgraph,
    Tree,
}

impl Subject {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Flowgraph => "a flowgraph",
            Self::Tree => "a tree",
        }
    }

    pub fn offers(self, find: Find) -> bool {
        match find {
            Find::Probability | Find::Implicants | Find::Importance => true,
            Find::Consequences | Find::Curve => self == Self::Flowgraph,
            Find::CutSets | Find::CutSequences | Find::TieSets | Find::Mttf => self == Self::Tree,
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
    pub given: Vec<&'a ast::Expr>,
    pub has_errors: bool,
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
                FieldKind::Samples(_)
                | FieldKind::Seed(_)
                | FieldKind::Phase(_)
                | FieldKind::Note(_) => None,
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

    pub fn subject(&self, env: Env) -> Subject {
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
                _ => self.start.is_none() || env.known.nodes.is_empty(),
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
