//! One query with the overrides that apply to it: what it finds, about which top and which times.

use super::fields::{Fields, Subject};
use crate::check::log::every;
use crate::check::meaning::{Env, Rule};
use crate::check::overrides::Overrides;
use crate::check::typing::drafts::{NodeDraft, Nodes};
use crate::check::typing::formula::{Constraints, FormulaReader, Times};
use crate::check::typing::sweep;
use crate::check::typing::tree::{Elements, top_element};
use crate::check::wording::figure;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{
    Constraint, Distribution, Find, FlowgraphTarget, Formula, NodeKind, Origin, Query, Target,
    Time, TreeTarget, Truncation,
};
use crate::limits;
use crate::source::Span;
use crate::syntax::ast;

pub struct Request<'e, 'a> {
    pub env: Env<'e>,
    pub name: &'a ast::Name,
    pub origin: Origin,
    pub subject: Subject,
    pub fields: Fields<'a>,
    pub overrides: &'a Overrides,
    pub given: &'a [ast::Expr],
}

impl<'e> Request<'e, '_> {
    pub fn lower(
        self,
        nodes: &mut Nodes<'e>,
        elements: &mut Elements,
        constraints: &Constraints,
    ) -> Option<Query> {
        let (env, fields, overrides) = (self.env, &self.fields, self.overrides);
        // Its own numbers bind its own sweep alone.
        let shared = env.known.dependents.borrow().len();
        let finds = self.finds(nodes);
        let target = match self.subject {
            Subject::Flowgraph => {
                (self.flowgraph_target(nodes, constraints, finds.as_deref())).map(Target::Flowgraph)
            }
            Subject::Tree => self.tree_target(elements).map(Target::Tree),
        };
        let cutoff = fields.cutoff.and_then(|(cutoff, _)| {
            env.ranged(cutoff, Rule::Probability)?;
            env.fixed(cutoff, "a cutoff")
        });
        let max_length = fields.max_length.and_then(|(length, _)| {
            Some(env.whole(length, "a length", 0..=i64::from(i32::MAX))? as usize)
        });
        let sweep = (fields.sweep).map_or(Some(Vec::new()), |(axes, span)| {
            sweep::sweep(env, axes, span)
        });
        env.known.dependents.borrow_mut().truncate(shared);
        Some(Query {
            name: self.name.text.to_string(),
            target: target?,
            finds: finds?,
            sweep: sweep?,
            truncation: Truncation {
                cutoff: overrides.truncation.cutoff.or(cutoff),
                max_length: overrides.truncation.max_length.or(max_length),
            },
            origin: self.origin,
        })
    }

    /// Empty where `--find` asks only for what other queries offer.
    fn finds(&self, nodes: &Nodes) -> Option<Vec<Find>> {
        let subject = self.subject;
        let written = match self.fields.find {
            Some((names, _)) => every(names.iter().map(|name| self.find(name)))?,
            None if subject == Subject::Tree => vec![Find::Probability],
            None if nodes.drafts.iter().any(lacks_probabilities) => vec![Find::Implicants],
            None => vec![Find::Probability, Find::Implicants],
        };
        let mut finds = Vec::new();
        for &find in self.overrides.finds.as_ref().unwrap_or(&written) {
            if subject.offers(find) && !finds.contains(&find) {
                finds.push(find);
            }
        }
        Some(finds)
    }

    fn find(&self, name: &ast::Name) -> Option<Find> {
        let subject = self.subject;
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
        self.env.refuse(diagnostic)
    }

    fn missing_field<T>(&self, field: &str, help: &str) -> Option<T> {
        if self.fields.has_errors {
            return None;
        }
        let message = format!("the query `{}` has no `{field}`", self.name.text);
        self.env
            .refuse(Diagnostic::new(&codes::MISSING_FIELD, self.name.span, message).help(help))
    }

    fn refuse_field(&self, span: Span, field: &str, help: &str) {
        let message = format!(
            "`{field}` has no meaning in a query about {}",
            self.subject.noun()
        );
        self.env
            .report(Diagnostic::new(&codes::BAD_FIELD, span, message).help(help));
    }

    fn flowgraph_target(
        &self,
        nodes: &mut Nodes<'e>,
        constraints: &Constraints,
        finds: Option<&[Find]>,
    ) -> Option<FlowgraphTarget> {
        let fields = &self.fields;
        let mut reader = FormulaReader::new(self.env.scope, nodes, None);
        let top = match (fields.top, finds) {
            (Some((top, _)), _) => reader.formula(self.env, top, Times::Fixed),
            (None, Some([Find::Consequences] | [])) => Some(Formula::And(Vec::new())),
            (None, _) => self.missing_field("top", "name the top event, as in `top: V(0) = open;`"),
        };

        let named = fields.given.iter().map(|&formula| ("given", formula));
        let named = named.chain(self.given.iter().map(|formula| ("--given", formula)));
        let given = every(named.map(|(name, written)| {
            let origin = Origin {
                span: written.span,
                ..Origin::default()
            };
            Some(Constraint {
                name: name.to_owned(),
                formula: reader.formula(self.env, written, Times::Every)?,
                origin,
            })
        }));
        let horizon = i64::from(limits::HORIZON);
        let written = fields
            .start
            .map(|(start, _)| self.env.whole(start, "the start", -horizon..=0));
        if let Some((_, span)) = fields.time {
            self.refuse_field(
                span,
                "time",
                "a flowgraph runs in steps from `start` up to 0, as in `start: -4;`",
            );
        }
        let start = match (self.overrides.start, written) {
            (Some(start), _) => start,
            (None, Some(start)) => start? as Time,
            (None, None) if fields.time.is_some() => return None,
            (None, None) => {
                return self.missing_field(
                    "start",
                    "say how many steps back it begins, as in `start: -4;`",
                );
            }
        };
        let times = [&reader.fixed_times, &constraints.fixed_times];
        for &(scope, span, time) in times
            .into_iter()
            .flatten()
            .filter(|(_, _, time)| *time < start)
        {
            let diagnostic = Diagnostic::new(
                &codes::BAD_TIME,
                span,
                format!("time {time} is before the start, {start}"),
            )
            .help(format!("use a later time, or start at {time} or earlier"));
            let diagnostic = match fields.start.filter(|_| self.overrides.start.is_none()) {
                Some((_, field)) => diagnostic.related(field, "the start is set here"),
                None => diagnostic.note("the start is set by `--start`"),
            };
            scope.report(diagnostic);
        }
        let target = FlowgraphTarget {
            top: top?,
            start,
            given: given?,
        };
        for constraint in constraints.all.iter().chain(&target.given) {
            if constraint.instants(start).is_empty() {
                let message = format!(
                    "`{}` never applies in the query `{}`",
                    constraint.name, self.name.text
                );
                self.env.report(
                    Diagnostic::new(&codes::IDLE_CONSTRAINT, constraint.origin.span, message)
                        .note(format!(
                            "no `t` puts all its times between the start, {start}, and 0"
                        ))
                        .help("start earlier"),
                );
            }
        }
        Some(target)
    }

    fn tree_target(&self, elements: &mut Elements) -> Option<TreeTarget> {
        let fields = &self.fields;
        if let Some((_, span)) = fields.start {
            self.refuse_field(
                span,
                "start",
                "a tree starts at time 0; give the mission time, as in `time: 1000;`",
            );
        }
        for given in &fields.given {
            self.refuse_field(
                given.span,
                "given",
                "to fix an event, give it the probability 0 or 1",
            );
        }
        let written = fields.time.map_or(Some(Vec::new()), |(points, span)| {
            self.mission_times(points, span)
        });
        let top = match fields.top {
            Some((formula, _)) => crate::ir::ElementId(top_element(self.env, elements, formula)?),
            None => {
                return self.missing_field("top", "name the top gate, as in `top: system;`");
            }
        };
        Some(TreeTarget {
            top,
            times: self.overrides.times.clone().or(written)?,
        })
    }

    fn mission_times(&self, points: &ast::Points, span: Span) -> Option<Vec<f64>> {
        let mut times = sweep::points(self.env, points, span)?;
        times.sort_by(f64::total_cmp);
        times.dedup();
        if times[0] < 0.0 {
            let diagnostic = Diagnostic::new(
                &codes::BAD_TIME,
                span,
                format!("a mission time cannot be {}", figure(times[0])),
            )
            .help("a tree starts at time 0, so give a time of 0 or more");
            return self.env.refuse(diagnostic);
        }
        Some(times)
    }
}

fn lacks_probabilities(draft: &NodeDraft) -> bool {
    let (each_step, init) = match &draft.kind {
        Some(NodeKind::Computed { init, .. }) => (None, init.as_ref()),
        Some(NodeKind::Random {
            each_step, init, ..
        }) => (Some(each_step), init.as_ref()),
        _ => return false,
    };
    draft.item.is_real()
        && !matches!(draft.role, crate::ir::Role::Link(_))
        && [each_step, init].contains(&Some(&Distribution::Any))
}
