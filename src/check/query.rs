//! Queries, with the command line's overrides applied.

use super::Overrides;
use super::checker::{Checker, of_kind};
use super::formula::Times;
use super::numbers::Rule;
use super::outline::{Lookup, Namespace};
use super::scope::{FILE_SCOPE, ItemId, Sort};
use super::wording::{self, figure};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{
    Constraint, Distribution, Find, FlowgraphTarget, Formula, NodeKind, Origin, Query, Target,
    Time, TreeTarget, Truncation,
};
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
    pub fn lower_queries(&mut self, given: &[ast::Formula]) {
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
        for (item, _, written) in queries {
            let is_chosen = overrides
                .query
                .as_ref()
                .is_none_or(|name| *name == written.name.text);
            let (overrides, given) = if is_chosen {
                (overrides, given)
            } else {
                (&no_overrides, &[][..])
            };
            let request = Request {
                name: &written.name,
                fields: self.fields(written),
                overrides,
                given,
            };
            let subject = self.subject(&request.fields);
            let shared = self.numbers.dependents.len();
            let query = self.query(item, subject, &request);
            self.numbers.dependents.truncate(shared);
            if is_chosen {
                subjects.extend(query.is_some().then_some(subject));
                self.model
                    .queries
                    .extend(query.filter(|query| !query.finds.is_empty()));
            }
        }
        if let Some(misuse) =
            unfitting_override(overrides, &subjects).filter(|_| !self.has_errors())
        {
            self.misuse.get_or_insert(misuse);
        }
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
        let is_tree = match fields.top.map(|(top, _)| &top.kind) {
            Some(FormulaKind::Element(path)) => {
                match path
                    .single()
                    .map(|name| self.visible(FILE_SCOPE, Namespace::Value, &name.text))
                {
                    Some(Lookup::Found(item)) => self.items[item].sort != Sort::Node,
                    _ => fields.start.is_none() || self.nodes.drafts.is_empty(),
                }
            }
            Some(FormulaKind::Comparison(_)) => false,
            _ => {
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

    fn query(&mut self, item: ItemId, subject: Subject, request: &Request) -> Option<Query> {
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
            name: request.name.text.clone(),
            target: target?,
            finds: finds?,
            sweep: sweep?,
            truncation,
            origin: self.origin(item),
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
                    Some(nearest) => wording::did_you_mean(diagnostic, name.span, nearest),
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

    fn missing_field<T>(&mut self, request: &Request, field: &str, help: &str) -> Option<T> {
        if request.fields.has_errors {
            return None;
        }
        let message = format!("the query `{}` has no `{field}`", request.name.text);
        self.refuse(
            FILE_SCOPE,
            Diagnostic::new(&codes::MISSING_FIELD, request.name.span, message).help(help),
        )
    }

    fn refuse_field(&mut self, span: Span, field: &str, subject: Subject, help: &str) {
        let message = format!(
            "`{field}` has no meaning in a query about {}",
            subject.noun()
        );
        self.report(
            FILE_SCOPE,
            Diagnostic::new(&codes::BAD_FIELD, span, message).help(help),
        );
    }

    fn flowgraph_target(
        &mut self,
        request: &Request,
        finds: Option<&[Find]>,
    ) -> Option<FlowgraphTarget> {
        let fields = &request.fields;
        let mut top_times = Times::new(FILE_SCOPE, false);
        let top = match (fields.top, finds) {
            (Some((top, _)), _) => self.formula(&mut top_times, top),
            (None, Some([Find::Consequences] | [])) => Some(Formula::And(Vec::new())),
            (None, _) => self.missing_field(
                request,
                "top",
                "name the top event, as in `top: V(0) = open;`",
            ),
        };
        let mut given_times = Times::new(FILE_SCOPE, true);
        let named = fields.given.iter().map(|&formula| ("given", formula));
        let given = self.each(
            named.chain(request.given.iter().map(|formula| ("--given", formula))),
            |checker, (name, written)| {
                let origin = Origin {
                    span: written.span,
                    ..Origin::default()
                };
                Some(Constraint {
                    name: name.to_owned(),
                    formula: checker.formula(&mut given_times, written)?,
                    origin,
                })
            },
        );
        let horizon = i64::from(limits::HORIZON);
        let written = fields
            .start
            .map(|(start, _)| self.whole(FILE_SCOPE, start, "the start", -horizon..=0));
        if let Some((_, span)) = fields.time {
            self.refuse_field(
                span,
                "time",
                Subject::Flowgraph,
                "a flowgraph runs in steps from `start` up to 0, as in `start: -4;`",
            );
        }
        let start = match (request.overrides.start, written) {
            (Some(start), _) => start,
            (None, Some(start)) => start? as Time,
            (None, None) if fields.time.is_some() => return None,
            (None, None) => {
                return self.missing_field(
                    request,
                    "start",
                    "say how many steps back it begins, as in `start: -4;`",
                );
            }
        };
        let times = top_times
            .fixed
            .iter()
            .chain(&given_times.fixed)
            .chain(&self.nodes.constrained_times);
        let early: Vec<_> = times
            .filter(|(_, _, time)| *time < start)
            .copied()
            .collect();
        for (scope, span, time) in early {
            let diagnostic = Diagnostic::new(
                &codes::BAD_TIME,
                span,
                format!("time {time} is before the start, {start}"),
            )
            .help(format!("use a later time, or start at {time} or earlier"));
            let diagnostic = match fields.start.filter(|_| request.overrides.start.is_none()) {
                Some((_, field)) => diagnostic.related(field, "the start is set here"),
                None => diagnostic.note("the start is set by `--start`"),
            };
            self.report(scope, diagnostic);
        }
        let target = FlowgraphTarget {
            top: top?,
            start,
            given: given?,
        };
        self.warn_of_idle_constraints(request.name, &target);
        self.observes_every_node |= finds?.contains(&Find::Consequences);
        Some(target)
    }

    fn warn_of_idle_constraints(&mut self, query: &ast::Name, target: &FlowgraphTarget) {
        let idle = target
            .constraints(&self.model.flowgraph)
            .filter(|constraint| constraint.instants(target.start).is_empty());
        let warnings: Vec<_> = idle
            .map(|constraint| {
                let message = format!(
                    "`{}` never applies in the query `{}`",
                    constraint.name, query.text
                );
                Diagnostic::new(&codes::IDLE_CONSTRAINT, constraint.origin.span, message)
                    .note(format!(
                        "no `t` puts all its times between the start, {}, and 0",
                        target.start
                    ))
                    .help("start earlier")
            })
            .collect();
        warnings
            .into_iter()
            .for_each(|warning| self.report(FILE_SCOPE, warning));
    }

    fn tree_target(&mut self, request: &Request) -> Option<TreeTarget> {
        let fields = &request.fields;
        if let Some((_, span)) = fields.start {
            self.refuse_field(
                span,
                "start",
                Subject::Tree,
                "a tree starts at time 0; give the mission time, as in `time: 1000;`",
            );
        }
        for given in &fields.given {
            self.refuse_field(
                given.span,
                "given",
                Subject::Tree,
                "to fix an event, give it the probability 0 or 1",
            );
        }
        let written = fields.time.map_or(Some(Vec::new()), |(points, span)| {
            self.mission_times(points, span)
        });
        let top = match fields.top {
            Some((
                ast::Formula {
                    kind: FormulaKind::Element(path),
                    ..
                },
                _,
            )) => self.element(FILE_SCOPE, path)?,
            Some((formula, _)) => {
                self.formula(&mut Times::new(FILE_SCOPE, false), formula);
                return None;
            }
            None => {
                return self.missing_field(
                    request,
                    "top",
                    "name the top gate, as in `top: system;`",
                );
            }
        };
        self.elements.tops.push(top);
        Some(TreeTarget {
            top: self.elements.id(top),
            times: request.overrides.times.clone().or(written)?,
        })
    }

    fn mission_times(&mut self, points: &ast::Points, span: Span) -> Option<Vec<f64>> {
        let mut times = self.points(points, span)?;
        times.sort_by(f64::total_cmp);
        times.dedup();
        if times[0] < 0.0 {
            let diagnostic = Diagnostic::new(
                &codes::BAD_TIME,
                span,
                format!("a mission time cannot be {}", figure(times[0])),
            )
            .help("a tree starts at time 0, so give a time of 0 or more");
            return self.refuse(FILE_SCOPE, diagnostic);
        }
        Some(times)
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
