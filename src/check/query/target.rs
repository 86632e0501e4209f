//! What a query asks about: a top event, its times and its conditions.

use super::{Request, Subject};
use crate::check::checker::Checker;
use crate::check::formula::Times;
use crate::check::scope::FILE_SCOPE;
use crate::check::wording::figure;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{Constraint, Find, FlowgraphTarget, Formula, Origin, Time, TreeTarget};
use crate::limits;
use crate::source::Span;
use crate::syntax::ast;

impl Checker<'_> {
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

    pub(super) fn flowgraph_target(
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

    pub(super) fn tree_target(&mut self, request: &Request) -> Option<TreeTarget> {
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
            Some((formula, _)) => self.top_element(formula)?,
            None => {
                return self.missing_field(
                    request,
                    "top",
                    "name the top gate, as in `top: system;`",
                );
            }
        };
        Some(TreeTarget {
            top,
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
