//! Chooses the queries that the options ask for.

mod fields;
mod request;
mod target;

use super::drafts::Nodes;
use super::formula::Constraints;
use super::tree::Elements;
use crate::check::meaning::Env;
use crate::check::overrides::{Overrides, Question};
use crate::check::scope::of_kind;
use crate::check::wording;
use crate::ir::{EventTree, Origin, Query};
use crate::limits;
use crate::syntax::ast;
use fields::{Fields, Subject};
use request::Request;

#[derive(Default)]
pub struct Queries {
    pub chosen: Vec<Query>,
    /// Those that are checked, and then left out.
    pub others: Vec<Query>,
    /// Why an option does not fit the model.
    pub misuse: Option<String>,
}

/// What queries are about.
pub struct Parts<'a, 'p> {
    pub nodes: &'p mut Nodes<'a>,
    pub elements: &'p mut Elements<'a>,
    pub constraints: &'p Constraints<'a>,
    pub event_trees: &'p [EventTree],
    /// Whether the model has any.
    pub has_links: bool,
}

pub fn lower<'a>(env: Env<'a>, question: &Question, parts: &mut Parts<'a, '_>) -> Queries {
    let Question {
        overrides,
        given,
        top,
    } = question;
    let mut written: Vec<_> = of_kind!(env.expansion, Query).collect();
    written.sort_by_key(|(_, query)| query.name.span.file);
    let names: Vec<&str> = written.iter().map(|(item, _)| item.local_name()).collect();
    let mut queries = Queries {
        misuse: unknown_override(overrides, &names),
        ..Queries::default()
    };
    if queries.misuse.is_some() {
        return queries;
    }
    let top = top.as_ref().map(|top| {
        let fields = Fields {
            top: Some((top, top.span)),
            ..Fields::default()
        };
        (fields.subject(env, parts.event_trees), top.span, fields)
    });
    let mut subjects = Vec::new();
    for &(item, query) in &written {
        let (env, name) = (
            env.at(item.scope),
            &ast::Name::new(item.local_name(), query.name.span),
        );
        let fields = Fields::of(env, query);
        let (subject, origin) = (fields.subject(env, parts.event_trees), item.origin());
        let is_about_both = parts.has_links && fields.start.is_some();
        let takes = |kind: Subject| {
            is_about_both || (kind == Subject::Flowgraph) == (subject == Subject::Flowgraph)
        };
        let is_chosen = overrides
            .query
            .as_ref()
            .is_none_or(|chosen| *chosen == name.text)
            && top.as_ref().is_none_or(|(kind, ..)| takes(*kind));
        let mut request = Request {
            env,
            name,
            origin,
            subject,
            fields,
            overrides: &Overrides::default(),
            given: &[],
        };
        if !is_chosen {
            queries.others.extend(request.lower(parts).1);
            continue;
        }
        (request.overrides, request.given) = (overrides, given);
        if let Some((kind, _, replaced)) = &top {
            (
                request.subject,
                request.fields.top,
                request.fields.is_retargeted,
            ) = (*kind, replaced.top, true);
        }
        let (subject, query) = request.lower(parts);
        subjects.push(subject);
        match query {
            Some(query) if !query.finds.is_empty() => queries.chosen.push(query),
            query => queries.others.extend(query),
        }
    }
    if let Some((subject, span, fields)) = top {
        let name = &ast::Name::new(env.text(span).trim(), span);
        match &overrides.query {
            _ if !subjects.is_empty() => {}
            Some(name) => {
                queries.misuse = Some(format!(
                    "--top is about {}, but the query `{name}` is not",
                    subject.noun()
                ));
            }
            None if subject == Subject::Flowgraph && overrides.start.is_none() => {
                let misuse = "--top needs --start here, since no query gives the flowgraph a start";
                queries.misuse = Some(misuse.to_owned());
            }
            None => {
                let origin = Origin {
                    span,
                    ..Origin::default()
                };
                let request = Request {
                    env,
                    name,
                    origin,
                    subject,
                    fields,
                    overrides,
                    given,
                };
                let (subject, query) = request.lower(parts);
                subjects.push(subject);
                queries.chosen.extend(query);
            }
        }
        queries.chosen = merged(queries.chosen, overrides.query.is_none().then_some(name));
    }
    let misuse = queries
        .misuse
        .or_else(|| unfitting_override(overrides, &subjects));
    Queries {
        misuse: misuse.filter(|_| !env.log().has_errors()),
        ..queries
    }
}

/// Queries that differed in their tops alone are one under `--top`. A sole one takes `name`.
fn merged(queries: Vec<Query>, name: Option<&ast::Name>) -> Vec<Query> {
    let mut distinct: Vec<Query> = Vec::new();
    for query in queries {
        if !distinct.iter().any(|earlier| earlier.asks_the_same(&query)) {
            distinct.push(query);
        }
    }
    if let ([only], Some(name)) = (&mut distinct[..], name) {
        (only.name, only.origin.doc) = (name.text.to_string(), None);
    }
    distinct
}

/// A start or a query that there cannot be.
fn unknown_override(overrides: &Overrides, queries: &[&str]) -> Option<String> {
    let most = limits::HORIZON;
    if let Some(start) = (overrides.start).filter(|start| *start > 0 || start.unsigned_abs() > most)
    {
        return Some(format!(
            "--start: the start cannot be {start}; give a time from -{most} to 0"
        ));
    }
    let name = overrides.query.as_deref()?;
    (!queries.contains(&name))
        .then(|| wording::unknown_in_option("--query", "query", name, queries))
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
        Subject::Tree | Subject::EventTrees if overrides.start.is_some() => {
            ("--start".to_owned(), "use --time".to_owned())
        }
        Subject::Tree | Subject::EventTrees if !overrides.given.is_empty() => (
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
