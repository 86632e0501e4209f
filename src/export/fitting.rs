//! A tree with only the laws that a target holds.

use std::borrow::Cow;

use super::lacks;
use super::laws::feature;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::import::{FIXED_AT_MISSION_TIME, NEEDS_ONE_TIME, RATE_SHARED};
use crate::ir::{Element, ElementId, ElementKind, Find, Law, Number, Query, Tree, Values};
use crate::source::Sources;

/// Makes a tree into one that a tool can hold, or says why there is none.
pub struct Fitting<'a> {
    tool: &'a str,
    sources: &'a Sources,
    /// The only time that the queries ask about.
    time: Option<f64>,
    pub warnings: Vec<Diagnostic>,
}

impl<'a> Fitting<'a> {
    pub fn new(tool: &'a str, queries: &[Query], sources: &'a Sources) -> Self {
        let spans_time = |find: &Find| {
            matches!(
                find,
                Find::Mttf | Find::Average | Find::FailureFrequency | Find::SteadyState
            )
        };
        let time = queries
            .first()
            .and_then(|query| query.target.times().first().copied());
        let asks_only = |&time: &f64| {
            queries
                .iter()
                .all(|query| query.target.times() == [time] && !query.finds.iter().any(spans_time))
        };
        Self {
            tool,
            sources,
            time: time.filter(asks_only),
            warnings: Vec::new(),
        }
    }

    /// Open-PSA has no processes, only probabilities that may read the mission time.
    fn is_from_open_psa(&self, event: &Element) -> bool {
        crate::import::is_open_psa(&self.sources.file(event.origin.span.file).path)
    }

    /// With no single time, an Open-PSA group shares out its members' rate, which is the nearest law.
    pub fn share_rates<'t>(&mut self, tree: &'t Tree) -> Cow<'t, Tree> {
        let mut changed = Cow::Borrowed(tree);
        for group in tree.common_causes.iter().filter(|_| self.time.is_none()) {
            let first = tree.element(group.members[0]);
            let rate = match first.law() {
                Some(Law::Timed(law)) if self.is_from_open_psa(first) => law.constant_rate(),
                _ => None,
            };
            let Some(rate) = rate else { continue };
            for member in &group.members {
                let law = Law::Rate {
                    rate: rate.clone(),
                    dormancy: Number::Constant(1.0),
                    phases: 1,
                };
                changed.to_mut().elements[member.0].kind = ElementKind::Event(law);
            }
            let message = format!(
                "the factors of `{}` share out its failure rate, where Open-PSA shares out its probability",
                group.name
            );
            let warning = Diagnostic::new(&RATE_SHARED, group.origin.span, message)
                .note("the two agree while the rate times the mission time is small");
            self.warnings
                .push(warning.help("export at a single time, with `--time`"));
        }
        changed
    }

    /// Leaves only the laws that `holds`, in a tree without groups. The events with others that
    /// no top reads are left out, with the gates above them, so `tops` are numbered anew.
    pub fn fit(
        &mut self,
        tree: &mut Cow<Tree>,
        tops: &mut [ElementId],
        holds: impl Fn(ElementId, &Law) -> bool,
    ) -> Result<(), Vec<Diagnostic>> {
        let others = Vec::from_iter(
            tree.laws()
                .filter(|&(id, law)| law.feature().is_some() && !holds(id, law))
                .map(|(id, _)| id),
        );
        if others.is_empty() {
            return Ok(());
        }
        let tree = tree.to_mut();
        let is_read = tree.at_or_below(tops.iter().copied());
        let (read, unread): (Vec<_>, Vec<_>) = others.into_iter().partition(|id| is_read[id.0]);
        let mut errors = Vec::from_iter(
            read.iter()
                .filter_map(|id| self.fix_at_one_time(&mut tree.elements[id.0]).err()),
        );
        errors.dedup_by_key(|error| error.primary.span);
        if !errors.is_empty() {
            return Err(errors.into_iter().map(|error| *error).collect());
        }
        if let (Some(&first), Some(time)) = (read.first(), self.time) {
            let message = format!(
                "probabilities that follow a law that {} lacks are fixed at time {time}",
                self.tool
            );
            let warning = Diagnostic::new(
                &FIXED_AT_MISSION_TIME,
                tree.element(first).origin.span,
                message,
            );
            self.warnings.push(
                warning
                    .label("this is the first")
                    .note("the export holds for no other time"),
            );
        }
        leave_out(tree, &unread, tops);
        Ok(())
    }

    fn fix_at_one_time(&self, event: &mut Element) -> Result<(), Box<Diagnostic>> {
        let Some(law) = event.law() else {
            return Ok(());
        };
        let (fact, span) = (
            format!("`{}` has {}", event.name, feature(law)),
            event.origin.span,
        );
        match (law, self.time) {
            _ if !self.is_from_open_psa(event) => Err(lacks(
                self.tool,
                span,
                fact,
                "`--to open-psa` holds most laws, and `--to dfm` all",
            )),
            (Law::Timed(chance), Some(time)) => {
                event.kind = ElementKind::Event(Law::Probability(at_time(chance, time)));
                Ok(())
            }
            _ => {
                let message = format!(
                    "{fact}, which {} can hold at one mission time only",
                    self.tool
                );
                let help = "give a single time with `--time`, and find nothing that needs others, such as `mttf`";
                Err(Box::new(
                    Diagnostic::new(&NEEDS_ONE_TIME, span, message).help(help),
                ))
            }
        }
    }
}

fn at_time(number: &Number, time: f64) -> Number {
    match number {
        // Written out, `1 - exp(-x)` would lose a small `x` to rounding.
        _ if number.params().next().is_none() => {
            Number::Constant(number.value_at(&Values::default(), time))
        }
        Number::Binary(left, operator, right) => {
            Number::binary(at_time(left, time), *operator, at_time(right, time))
        }
        Number::Call(function, arguments) => Number::call(
            *function,
            arguments.iter().map(|each| at_time(each, time)).collect(),
        ),
        _ => number.clone(),
    }
}

/// Nothing whose order matters lies above such events, so the rest behaves as before.
fn leave_out(tree: &mut Tree, events: &[ElementId], tops: &mut [ElementId]) {
    let mut new_ids: Vec<Option<ElementId>> = Vec::new();
    for (place, mut element) in std::mem::take(&mut tree.elements).into_iter().enumerate() {
        let inputs: Option<Vec<ElementId>> = element
            .inputs()
            .iter()
            .map(|input| new_ids[input.0])
            .collect();
        let inputs = inputs.filter(|_| events.binary_search(&ElementId(place)).is_err());
        new_ids.push(inputs.map(|new| {
            if let ElementKind::Gate { inputs, .. } = &mut element.kind {
                *inputs = new;
            }
            tree.elements.push(element);
            ElementId(tree.elements.len() - 1)
        }));
    }
    tree.dependencies.retain_mut(|dependency| {
        dependency.dependents.retain(|id| new_ids[id.0].is_some());
        !dependency.dependents.is_empty()
    });
    let mut renumber = |id: &mut ElementId| *id = new_ids[id.0].unwrap_or(*id);
    tree.for_each_outer_id(&mut renumber);
    tops.iter_mut().for_each(renumber);
}
