//! What a query is about: its top, and the steps or the times that this needs.

use super::Parts;
use super::fields::Subject;
use super::request::Request;
use crate::check::log::every;
use crate::check::meaning::Env;
use crate::check::typing::formula::{FixedTime, FormulaReader, Times};
use crate::check::typing::sweep;
use crate::check::typing::tree::{Links, top_element};
use crate::check::wording::figure;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::{model as codes, tree::BAD_EVENT_TREE};
use crate::ir::{
    Constraint, ElementId, Ending, EventTree, Find, FlowgraphTarget, Formula, Origin, PlantTarget,
    Target, Time, Top, TreeTarget, trees_from,
};
use crate::limits;
use crate::source::Span;
use crate::syntax::{ast, nearest, spell};

impl<'e> Request<'e, '_> {
    /// Makes the subject a linked one where it reaches a link.
    pub(super) fn target(&mut self, parts: &mut Parts<'e, '_>) -> Option<Target> {
        let (fields, is_flowgraph) = (&self.fields, self.subject == Subject::Flowgraph);
        let mut fixed_times = Vec::new();
        let top = self.top(parts, &mut fixed_times);
        let has_start = fields.start.is_some() || self.overrides.start.is_some();
        let is_given = !fields.given.is_empty() || !self.given.is_empty() && has_start;
        let elements = top
            .as_ref()
            .map_or(Vec::new(), |top| roots(top, parts.event_trees));
        let has_steps = is_flowgraph
            || parts.has_links
                && (is_given
                    || Links::from(parts.elements, parts.nodes, elements.clone(), Vec::new())
                        .has_when);
        // In a plant, `--top` and `--set` decide which of the two a query needs.
        let allows_both = parts.has_links || fields.is_retargeted;
        if !has_steps {
            self.refuse_steps(allows_both);
            let times = self.times();
            return Some(match top? {
                Top::Element(top) => Target::Tree(TreeTarget { top, times: times? }),
                top => Target::Plant(PlantTarget {
                    top,
                    times: times?,
                    start: None,
                    given: Vec::new(),
                }),
            });
        }
        let given = self.givens(parts, &mut fixed_times);
        let constraints = parts.constraints.all.iter().chain(given.iter().flatten());
        let mut nodes = Vec::from_iter(constraints.flat_map(|each| each.formula.nodes()));
        match &top {
            _ if self.wants_consequences() => nodes.extend(parts.nodes.declared()),
            Some(Top::Formula(top)) => nodes.extend(top.nodes()),
            _ => {}
        }
        let links = Links::from(parts.elements, parts.nodes, elements, nodes);
        let is_linked = links.has_link || !is_flowgraph;
        if let Some((_, span)) = fields.time.filter(|_| !is_linked && !allows_both) {
            self.refuse_field(
                span,
                "time",
                "a flowgraph runs in steps from `start` up to 0, as in `start: -4;`",
            );
            (has_start || !is_flowgraph).then_some(())?;
        }
        if is_linked {
            self.subject = self.subject.linked();
        }
        fixed_times.extend(
            links
                .fixed_times
                .iter()
                .chain(&parts.constraints.fixed_times),
        );
        let start = self.start(&fixed_times)?;
        let (top, given) = (top?, given?);
        self.warn_of_idle(parts.constraints.all.iter().chain(&given), start);
        Some(match top {
            Top::Formula(top) if !is_linked => {
                Target::Flowgraph(FlowgraphTarget { top, start, given })
            }
            top => Target::Plant(PlantTarget {
                top,
                times: self.times()?,
                start: Some(start),
                given,
            }),
        })
    }

    /// The finds that suit its subject, whatever that may be linked to.
    fn asked(&self) -> Vec<Find> {
        let written = self
            .fields
            .find
            .iter()
            .flat_map(|(names, _)| *names)
            .filter_map(|name| Find::from_name(&name.text));
        let mut finds = self
            .overrides
            .finds
            .clone()
            .unwrap_or_else(|| written.collect());
        finds.retain(|&find| self.subject.offers(find));
        finds
    }

    fn wants_consequences(&self) -> bool {
        self.asked().contains(&Find::Consequences)
    }

    fn top(&self, parts: &mut Parts<'e, '_>, fixed_times: &mut Vec<FixedTime<'e>>) -> Option<Top> {
        let env = self.env;
        match (self.subject, self.fields.top) {
            (Subject::Flowgraph, Some((top, _))) => {
                let mut reader = FormulaReader::new(env.scope, parts.nodes, None);
                let top = reader.formula(env, top, Times::Fixed);
                fixed_times.append(&mut reader.fixed_times);
                top.map(Top::Formula)
            }
            (Subject::Flowgraph, None) => {
                let is_stated = self.fields.find.is_some() || self.overrides.finds.is_some();
                match is_stated && self.asked().iter().all(|&find| find == Find::Consequences) {
                    true => Some(Top::Formula(Formula::And(Vec::new()))),
                    false => {
                        self.missing_field("top", "name the top event, as in `top: V(0) = open;`")
                    }
                }
            }
            (Subject::EventTrees, Some((_, span))) => {
                let top = self.fields.sequences(env, parts.event_trees)?;
                let initiators = Vec::from_iter(
                    top.initiators(parts.event_trees)
                        .into_iter()
                        .map(|tree| &parts.event_trees[tree]),
                );
                let Some(bare) = initiators
                    .iter()
                    .find(|tree| initiators.len() > 1 && tree.frequency.is_none())
                else {
                    return Some(top);
                };
                let message = format!(
                    "several event trees lead to this end state, but `{}` has no frequency to weigh it by",
                    bare.name
                );
                env.refuse(
                    Diagnostic::new(&BAD_EVENT_TREE, span, message)
                        .related(bare.origin.span, "nothing transfers to this tree")
                        .help("give each of them a `frequency`, or ask about one event tree"),
                )
            }
            (_, Some((top, _)))
                if let Some(slip) = top
                    .word()
                    .and_then(|word| misspelt(env, word, parts.event_trees)) =>
            {
                env.refuse(slip)
            }
            (_, Some((top, _))) => Some(Top::Element(ElementId(top_element(
                env,
                parts.elements,
                top,
            )?))),
            (_, None) => self.missing_field("top", "name the top gate, as in `top: system;`"),
        }
    }

    fn givens(
        &self,
        parts: &mut Parts<'e, '_>,
        fixed_times: &mut Vec<FixedTime<'e>>,
    ) -> Option<Vec<Constraint>> {
        let mut reader = FormulaReader::new(self.env.scope, parts.nodes, None);
        let named = self.fields.given.iter().map(|&formula| ("given", formula));
        let named = named.chain(self.given.iter().map(|formula| ("--given", formula)));
        let given = every(named.map(|(name, written)| {
            Some(Constraint {
                name: name.to_owned(),
                formula: reader.formula(self.env, written, Times::Every)?,
                origin: Origin {
                    span: written.span,
                    ..Origin::default()
                },
            })
        }));
        fixed_times.append(&mut reader.fixed_times);
        given
    }

    fn start(&self, fixed_times: &[FixedTime]) -> Option<Time> {
        let (fields, horizon) = (&self.fields, i64::from(limits::HORIZON));
        let written =
            (fields.start).map(|(start, _)| self.env.whole(start, "the start", -horizon..=0));
        let start = match (self.overrides.start, written) {
            (Some(start), _) => start,
            (None, Some(start)) => start? as Time,
            (None, None) => {
                return self.missing_field(
                    "start",
                    "say how many steps back it begins, as in `start: -4;`",
                );
            }
        };
        for &(scope, span, time) in fixed_times.iter().filter(|(_, _, time)| *time < start) {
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
        Some(start)
    }

    fn warn_of_idle<'c>(&self, constraints: impl Iterator<Item = &'c Constraint>, start: Time) {
        for constraint in constraints {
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
    }

    fn refuse_steps(&self, allows_both: bool) {
        if let Some((_, span)) = self.fields.start.filter(|_| !allows_both) {
            self.refuse_field(
                span,
                "start",
                "a tree starts at time 0; give the mission time, as in `time: 1000;`",
            );
        }
        for given in &self.fields.given {
            self.refuse_field(
                given.span,
                "given",
                "to fix an event, give it the probability 0 or 1",
            );
        }
    }

    fn times(&self) -> Option<Vec<f64>> {
        let written = (self.fields.time).map_or(Some(Vec::new()), |(points, span)| {
            self.mission_times(points, span)
        });
        self.overrides.times.clone().or(written)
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

    fn missing_field<T>(&self, field: &str, help: &str) -> Option<T> {
        if self.fields.has_errors {
            return None;
        }
        let message = format!("the query `{}` has no `{field}`", self.name.text);
        self.env
            .refuse(Diagnostic::new(&codes::MISSING_FIELD, self.name.span, message).help(help))
    }

    pub(super) fn refuse_field(&self, span: Span, field: &str, help: &str) {
        let message = format!(
            "`{field}` has no meaning in a query about {}",
            self.subject.noun()
        );
        self.env
            .report(Diagnostic::new(&codes::BAD_FIELD, span, message).help(help));
    }
}

/// The elements that a top reads.
fn roots(top: &Top, trees: &[EventTree]) -> Vec<usize> {
    if let Top::Element(element) = top {
        return vec![element.0];
    }
    let reached = top
        .initiators(trees)
        .into_iter()
        .flat_map(|tree| trees_from(trees, tree));
    reached
        .flat_map(|tree| trees[tree].elements())
        .map(|element| element.0)
        .collect()
}

/// The error for a top that is no name of the model, but is near that of an event tree or end state.
fn misspelt(env: Env, word: &ast::Name, trees: &[EventTree]) -> Option<Diagnostic> {
    let end_states = trees
        .iter()
        .flat_map(|tree| &tree.paths)
        .filter_map(|path| match &path.ending {
            Ending::State(name) => Some(name),
            Ending::Transfer(_) => None,
        });
    let names = end_states
        .chain(trees.iter().map(|tree| &tree.name))
        .map(String::as_str);
    let nearest = nearest(&word.text, names).filter(|_| !env.declares(word))?;
    let message = format!(
        "there is no event, gate, event tree or end state `{}`",
        word.text
    );
    Some(
        Diagnostic::new(&codes::UNKNOWN_NAME, word.span, message)
            .did_you_mean(word.span, &spell(nearest)),
    )
}
