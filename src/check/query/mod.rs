//! Queries, with the command line's overrides applied.

mod target;

use super::Overrides;
use super::checker::{Checker, of_kind};

use super::numbers::Rule;
use super::outline::{Lookup, Namespace};
use super::scope::{FILE_SCOPE, Sort};
use super::wording;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{Distribution, Find, NodeKind, Origin, Query, Target, Truncation};
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{self, FieldKind, FormulaKind};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Subject {
    Flowgraph,
    Tree,
}

impl Subject {
    fn noun(self) -> &'static str {
        match self {
            Self::Flowgraph => "a flowgraph",
            Self::Tree => "a tree",
        }
    }

    fn offers(self, find: Find) -> bool {
        match find {
            Find::Probability | Find::Implicants | Find::Importance => true,
            Find::Consequences => self == Self::Flowgraph,
            Find::CutSets | Find::CutSequences | Find::TieSets | Find::Mttf => self == Self::Tree,
        }
    }

    fn offer(self) -> String {
        let finds = Find::ALL
            .into_iter()
            .filter(|&find| self.offers(find))
            .map(Find::name);
        format!("{} offers {}", self.noun(), wording::joined(finds, ", "))
    }
}

/// A query's fields, each with the place of the whole field.
#[derive(Default)]
struct Fields<'a> {
    top: Option<(&'a ast::Formula, Span)>,
    start: Option<(&'a ast::Expr, Span)>,
    time: Option<(&'a ast::Points, Span)>,
    find: Option<(&'a [ast::Name], Span)>,
    sweep: Option<(&'a [ast::Axis], Span)>,
    cutoff: Option<(&'a ast::Expr, Span)>,
    max_length: Option<(&'a ast::Expr, Span)>,
    given: Vec<&'a ast::Formula>,
    has_errors: bool,
}

/// One query, and the overrides that apply to it.
struct Request<'a, 'o> {
    name: &'a ast::Name,
    fields: Fields<'a>,
    overrides: &'o Overrides,
    given: &'o [ast::Formula],
}

impl<'a> Checker<'a> {
    pub fn lower_queries(&mut self, given: &[ast::Formula], top: Option<&'a ast::Formula>) {
        let mut queries = self.declared(of_kind!(Query));
        queries.sort_by_key(|(_, _, query)| query.name.span.file);
        let overrides = self.overrides;
        if let Some(start) = overrides
            .start
            .filter(|start| *start > 0 || start.unsigned_abs() > limits::HORIZON)
        {
            self.misuse = Some(format!(
                "--start: the start cannot be {start}; give a time from -{} to 0",
                limits::HORIZON
            ));
            return;
        }
        let names: Vec<&str> = queries
            .iter()
            .map(|(_, _, query)| query.name.text.as_str())
            .collect();
        if let Some(name) = overrides
            .query
            .as_deref()
            .filter(|name| !names.contains(name))
        {
            self.misuse = Some(wording::unknown_in_option("--query", "query", name, &names));
        }
        let no_overrides = Overrides::default();
        let mut subjects = Vec::new();
        let top = top.map(|top| {
            let fields = Fields {
                top: Some((top, top.span)),
                ..Fields::default()
            };
            (self.subject(&fields), fields)
        });
        for (item, _, written) in queries {
            let mut fields = self.fields(written);
            let subject = self.subject(&fields);
            let is_chosen = overrides
                .query
                .as_ref()
                .is_none_or(|name| *name == written.name.text)
                && top.as_ref().is_none_or(|(kind, _)| *kind == subject);
            if let Some((_, replaced)) = top.as_ref().filter(|_| is_chosen) {
                fields.top = replaced.top;
            }
            let (overrides, given) = if is_chosen {
                (overrides, given)
            } else {
                (&no_overrides, &[][..])
            };
            let request = Request {
                name: &written.name,
                fields,
                overrides,
                given,
            };
            let shared = self.numbers.dependents.len();
            let query = self.query(self.origin(item), subject, &request);
            self.numbers.dependents.truncate(shared);
            if is_chosen {
                subjects.extend(query.is_some().then_some(subject));
                self.model
                    .queries
                    .extend(query.filter(|query| !query.finds.is_empty()));
            }
        }
        if let Some((subject, fields)) = top {
            if subjects.is_empty() && !self.has_errors() {
                self.add_query_for_top(subject, fields, given);
                subjects.push(subject);
            }
            self.merge_queries();
        }
        if let Some(misuse) =
            unfitting_override(overrides, &subjects).filter(|_| !self.has_errors())
        {
            self.misuse.get_or_insert(misuse);
        }
    }

    /// Serves `--top` where no query of its kind is written.
    fn add_query_for_top(&mut self, subject: Subject, fields: Fields, given: &[ast::Formula]) {
        let overrides = self.overrides;
        if let Some(name) = &overrides.query {
            let noun = subject.noun();
            let misuse = format!("--top is about {noun}, but the query `{name}` is not");
            self.misuse.get_or_insert(misuse);
        } else if subject == Subject::Flowgraph && overrides.start.is_none() {
            let misuse = "--top needs --start here, since no query gives the flowgraph a start";
            self.misuse.get_or_insert(misuse.to_owned());
        } else {
            let span = fields.top.map_or(Span::default(), |(_, span)| span);
            let request = Request {
                name: &ast::Name::new(self.sources.text(span), span),
                fields,
                overrides,
                given,
            };
            let origin = Origin {
                span,
                ..Origin::default()
            };
            let query = self.query(origin, subject, &request);
            self.model.queries.extend(query);
        }
    }

    /// Queries that differed in their tops alone are one under `--top`, and take its name.
    fn merge_queries(&mut self) {
        let mut distinct: Vec<Query> = Vec::new();
        for query in std::mem::take(&mut self.model.queries) {
            if !distinct.iter().any(|earlier| earlier.asks_the_same(&query)) {
                distinct.push(query);
            }
        }
        if let ([only], None, Some(top)) = (
            &mut distinct[..],
            &self.overrides.query,
            &self.overrides.top,
        ) {
            only.name = top.trim().to_owned();
            only.origin.doc = None;
        }
        self.model.queries = distinct;
    }

    fn fields(&mut self, query: &'a ast::Query) -> Fields<'a> {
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
                self.report(FILE_SCOPE, diagnostic);
            }
        }
        fields
    }

    fn subject(&self, fields: &Fields) -> Subject {
        let is_tree = match fields.top {
            Some((top, _)) => self.is_about_a_tree(top, fields),
            None => {
                fields.start.is_none()
                    && self.nodes.drafts.is_empty()
                    && !self.elements.drafts.is_empty()
            }
        };
        if is_tree {
            Subject::Tree
        } else {
            Subject::Flowgraph
        }
    }

    fn is_about_a_tree(&self, formula: &ast::Formula, fields: &Fields) -> bool {
        match &formula.kind {
            FormulaKind::Element(path) => {
                match path
                    .single()
                    .map(|name| self.visible(FILE_SCOPE, Namespace::Value, &name.text))
                {
                    Some(Lookup::Found(item)) => self.items[item].sort != Sort::Node,
                    _ => fields.start.is_none() || self.nodes.drafts.is_empty(),
                }
            }
            FormulaKind::Comparison(_) => false,
            FormulaKind::Not(inner) => self.is_about_a_tree(inner, fields),
            FormulaKind::And(parts) | FormulaKind::Or(parts) | FormulaKind::Implies(parts) => {
                parts.iter().all(|part| self.is_about_a_tree(part, fields))
            }
        }
    }

    fn query(&mut self, origin: Origin, subject: Subject, request: &Request) -> Option<Query> {
        let finds = self.finds(subject, request);
        let target = match subject {
            Subject::Flowgraph => self
                .flowgraph_target(request, finds.as_deref())
                .map(Target::Flowgraph),
            Subject::Tree => self.tree_target(request).map(Target::Tree),
        };
        let cutoff = request.fields.cutoff.and_then(|(cutoff, _)| {
            self.ranged(FILE_SCOPE, cutoff, Rule::Probability)?;
            self.fixed(FILE_SCOPE, cutoff, "a cutoff")
        });
        let max_length = request.fields.max_length.and_then(|(length, _)| {
            self.whole(FILE_SCOPE, length, "a length", 0..=i64::from(i32::MAX))
        });
        let truncation = Truncation {
            cutoff: request.overrides.truncation.cutoff.or(cutoff),
            max_length: request
                .overrides
                .truncation
                .max_length
                .or(max_length.map(|length| length as usize)),
        };
        let sweep = request
            .fields
            .sweep
            .map_or(Some(Vec::new()), |(axes, span)| self.sweep(axes, span));
        Some(Query {
            name: request.name.text.to_string(),
            target: target?,
            finds: finds?,
            sweep: sweep?,
            truncation,
            origin,
        })
    }

    /// Empty where `--find` asks only for what other queries offer.
    fn finds(&mut self, subject: Subject, request: &Request) -> Option<Vec<Find>> {
        let written = match request.fields.find {
            Some((names, _)) => self.each(names, |checker, name| checker.find(subject, name))?,
            None if subject == Subject::Tree => vec![Find::Probability],
            None if self.lacks_probabilities() => vec![Find::Implicants],
            None => vec![Find::Probability, Find::Implicants],
        };
        let mut finds = Vec::new();
        for &find in request.overrides.finds.as_ref().unwrap_or(&written) {
            if subject.offers(find) && !finds.contains(&find) {
                finds.push(find);
            }
        }
        Some(finds)
    }

    fn find(&mut self, subject: Subject, name: &ast::Name) -> Option<Find> {
        let diagnostic =
            |message| Diagnostic::new(&codes::BAD_FIELD, name.span, message).help(subject.offer());
        let diagnostic = match Find::from_name(&name.text) {
            Some(find) if subject.offers(find) => return Some(find),
            Some(_) => diagnostic(format!(
                "`{}` cannot be found for {}",
                name.text,
                subject.noun()
            )),
            None => {
                let diagnostic = diagnostic(format!("there is no analysis `{}`", name.text));
                match crate::syntax::nearest(&name.text, Find::ALL.map(Find::name)) {
                    Some(nearest) => diagnostic.did_you_mean(name.span, nearest),
                    None => diagnostic,
                }
            }
        };
        self.refuse(FILE_SCOPE, diagnostic)
    }

    fn lacks_probabilities(&self) -> bool {
        self.nodes
            .drafts
            .iter()
            .filter(|draft| self.is_real(draft.item))
            .any(|draft| {
                matches!(
                    draft.kind,
                    Some(
                        NodeKind::Computed {
                            init: Some(Distribution::Any),
                            ..
                        } | NodeKind::Random {
                            init: Some(Distribution::Any),
                            ..
                        } | NodeKind::Random {
                            each_step: Distribution::Any,
                            ..
                        }
                    )
                )
            })
    }
}

/// An override that none of the chosen queries can use.
fn unfitting_override(overrides: &Overrides, subjects: &[Subject]) -> Option<String> {
    let subject = *subjects
        .first()
        .filter(|first| subjects.iter().all(|subject| subject == *first))?;
    let unfitting = overrides
        .finds
        .iter()
        .flatten()
        .find(|&&find| !subject.offers(find));
    let (option, advice) = match subject {
        _ if let Some(find) = unfitting => (format!("--find {}", find.name()), subject.offer()),
        Subject::Flowgraph if overrides.times.is_some() => {
            ("--time".to_owned(), "use --start".to_owned())
        }
        Subject::Tree if overrides.start.is_some() => {
            ("--start".to_owned(), "use --time".to_owned())
        }
        Subject::Tree if !overrides.given.is_empty() => (
            "--given".to_owned(),
            "to fix an event, give it the probability 0 or 1".to_owned(),
        ),
        _ => return None,
    };
    Some(format!(
        "{option} does not apply to {}; {advice}",
        subject.noun()
    ))
}
