//! What only the analysis of a tree can find wrong with a query.

use super::case::{Case, has_time};
use super::knots;
use super::study::{KINDS, Study};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::import::RATE_SHARED;
use crate::diagnostic::codes::tree_analysis as codes;
use crate::engine::Failure;
use crate::ir::{Ageing, Element, ElementId, Find, Law, Number, Query, Tests, Tree, Values};
use crate::lower::tree::{Kind, Net, spares_woken_by};
use crate::words;

/// A formula of the time is looked at in so many steps, where a result needs it at every time.
const STEPS_CHECKED: u32 = 1000;

fn is_figure(find: Find) -> bool {
    KINDS.iter().all(|&(sets, _)| sets != find)
}

pub fn needs_numbers(query: &Query) -> bool {
    query.finds.iter().copied().any(is_figure) || query.truncation.cutoff.is_some()
}

/// Whether its figures, or else its sets, can have numbers.
pub fn has_numbers(case: &Case, query: &Query) -> bool {
    (has_time(case) || query.finds.contains(&Find::SteadyState))
        && !case.net.has(|kind| matches!(kind, Kind::Unstated { .. }))
}

/// Refuses a result that the model cannot give.
pub fn check(study: &Study) -> Result<(), Failure> {
    let (case, query) = (study.first(), study.query);
    let (tree, net, has_cutoff) = (
        &case.forest().tree,
        &case.net,
        query.truncation.cutoff.is_some(),
    );
    if let Some(find) = query.finds.iter().find(|&&find| is_figure(find)) {
        require_numbers(tree, net, query, &format!("`{}`", find.name()))?;
    } else if has_cutoff {
        require_numbers(tree, net, query, "a cutoff")?;
    }
    let needs_time =
        |&find: &Find| is_figure(find) && !matches!(find, Find::Mttf | Find::SteadyState);
    if query.finds.iter().any(needs_time) || net.is_static() && has_cutoff {
        require_time(has_time(case), query)?;
    }
    if !net.is_static() {
        refuse_cut_sets(tree, net, query)?;
        refuse_cutoff(study)?;
    }
    for point in study
        .points()
        .into_iter()
        .take(if case.timed_laws().next().is_some() {
            usize::MAX
        } else {
            1
        })
    {
        check_laws(study, &point.values())?;
    }
    Ok(())
}

pub fn check_for_runs(study: &Study) -> Result<(), Failure> {
    let (case, values) = (study.first(), study.model.params.values());
    require_numbers(&case.forest().tree, &case.net, study.query, "a simulation")?;
    require_time(has_time(case), study.query)?;
    for (event, number) in case.timed_laws() {
        check_range(
            number,
            &values,
            case.mission(),
            study,
            case.forest().tree.element(event),
        )?;
    }
    Ok(())
}

/// A cutoff needs probabilities for every set that it would apply to.
fn refuse_cutoff(study: &Study) -> Result<(), Failure> {
    let query = study.query;
    let mut wanted = KINDS.iter().filter(|(find, _)| query.finds.contains(find));
    if query.truncation.cutoff.is_none() || wanted.clone().next().is_none() {
        return Ok(());
    }
    let Some((find, _)) = wanted.rfind(|(_, kind)| !study.can_weigh_sequences(*kind)) else {
        return require_time(has_time(study.first()), query);
    };
    let message = format!(
        "a cutoff cannot apply to the `{}` of this dynamic tree, which have no probabilities",
        find.name()
    );
    let refusal = Diagnostic::new(&codes::CUTOFF_OF_SEQUENCES, query.origin.span, message);
    Err(refusal
        .help("keep the short sets with `max_length` or --max-length")
        .into())
}

fn unsuited(query: &Query, find: Find, reason: &str, help: &str) -> Diagnostic {
    let message = format!("`{}` cannot be found, because {reason}", find.name());
    Diagnostic::new(&codes::UNSUITED_RESULT, query.origin.span, message).help(help)
}

fn check_laws(study: &Study, values: &Values) -> Result<(), Failure> {
    let (case, query) = (study.first(), study.query);
    let mission = case.mission()[0];
    if study.wants(Find::FailureFrequency) {
        let refuse =
            |reason, help| Err(unsuited(query, Find::FailureFrequency, reason, help).into());
        if !case.net.is_monotone() {
            return refuse(
                "the tree has negations, so a repair can cause the top event",
                "ask about a gate below the `not` and `xor` gates",
            );
        } else if mission == 0.0 {
            require_time(!study.target.times.is_empty(), query)?;
            return refuse("the mission takes no time", "give a mission time above 0");
        }
    }
    let is_integrated = study.wants(Find::Average) || study.wants(Find::FailureFrequency);
    let steps = (0..STEPS_CHECKED)
        .filter(|_| is_integrated)
        .map(|step| mission * f64::from(step) / f64::from(STEPS_CHECKED));
    // The MTTF reaches every time, so powers of two stand for those.
    let scales = (-100..200)
        .filter(|_| study.wants(Find::Mttf))
        .map(|power| 2f64.powi(power));
    let times = knots::distinct(
        steps
            .chain(scales)
            .chain(study.target.times.iter().copied())
            .collect(),
    );
    for (event, number) in case.timed_laws() {
        let event = case.forest().tree.element(event);
        let refuse = |find, fact: &str, help| {
            Err(
                unsuited(query, find, &format!("`{}` {fact}", event.name), help)
                    .related(event.origin.span, "declared here")
                    .into(),
            )
        };
        let falls = number.ageing().is_none() && check_range(number, values, &times, study, event)?;
        let comes_back = event.law().is_some_and(Law::recovers) || falls;
        if study.wants(Find::Mttf) && comes_back {
            let feature = event
                .law()
                .and_then(Law::feature)
                .filter(|_| number.ageing().is_some())
                .unwrap_or("a probability that falls, as by repair");
            return refuse(
                Find::Mttf,
                &format!("has {feature}"),
                "find `failure_frequency`, whose inverse is near the mean time between failures",
            );
        } else if study.wants(Find::Mttf) && !case.net.is_monotone() {
            return refuse(
                Find::Mttf,
                "has a law of time, and the tree has negations",
                "ask about a gate below the `not` and `xor` gates",
            );
        }
        let is_known = match number.ageing_at(values) {
            Some((Ageing::Tested, arguments)) => {
                Tests::of(&arguments).is_some_and(|tests| tests.is_perfect())
            }
            ageing => ageing.is_some() || !comes_back,
        };
        if study.wants(Find::FailureFrequency) && !is_known {
            return refuse(
                Find::FailureFrequency,
                "comes back in a way that its law does not count",
                "give it `repair`, or tests that take no time and find every failure",
            );
        }
    }
    Ok(())
}

/// That a formula is a probability at these times, and in the end if that is asked. Says whether it falls.
fn check_range(
    number: &Number,
    values: &Values,
    times: &[f64],
    study: &Study,
    event: &Element,
) -> Result<bool, Failure> {
    const ROUNDING: f64 = 1e-14;
    let mut figures = Vec::from_iter(
        times
            .iter()
            .map(|&time| (Some(time), number.value_at(values, time))),
    );
    let falls = figures
        .windows(2)
        .any(|pair| pair[1].1 < pair[0].1 * (1.0 - 100.0 * ROUNDING) - ROUNDING);
    let has_end = study.wants(Find::SteadyState) || study.wants(Find::Mttf);
    figures.extend(has_end.then(|| (None, number.settled().value_at(values, 0.0))));
    let Some(&(time, figure)) = figures
        .iter()
        .find(|each| !(-ROUNDING..=1.0 + ROUNDING).contains(&each.1))
    else {
        return Ok(falls);
    };
    let when = time.map_or("in the long run".to_owned(), |time| {
        format!("at time {}", words::significant(time, 6))
    });
    let message = format!(
        "the probability of `{}` is {} {when}",
        event.name,
        words::significant(figure, 6)
    );
    Err(
        Diagnostic::new(&codes::NO_PROBABILITY_THEN, event.origin.span, message)
            .related(study.query.origin.span, "this query needs it then")
            .help("keep it between 0 and 1, as with `min(..., 1)`")
            .into(),
    )
}

pub fn no_common_period(query: &Query) -> Failure {
    let help =
        "make the times between tests multiples of one unit, or find `average` over a long mission";
    unsuited(
        query,
        Find::SteadyState,
        "the tests never fall into a common cycle",
        help,
    )
    .into()
}

pub fn race_in_frequency(query: &Query) -> Failure {
    unsuited(
        query,
        Find::FailureFrequency,
        "a race decides the top event",
        "find `probability`, which names the race and gives its range",
    )
    .into()
}

/// `what` is the thing that needs them.
fn require_numbers(tree: &Tree, net: &Net, query: &Query, what: &str) -> Result<(), Failure> {
    let unstated = net.of_kind(|kind| matches!(kind, Kind::Unstated { .. }));
    let events: Vec<_> = unstated
        .map(|id| tree.element(net.nodes[id].element))
        .collect();
    let Some(first) = events.iter().min_by_key(|event| event.origin.span) else {
        return Ok(());
    };
    let message = format!("{what} needs a number for `{}`, which has none", first.name);
    let mut error = Diagnostic::new(&codes::NO_NUMBER, first.origin.span, message)
        .related(
            query.origin.span,
            "it can influence the top event of this query",
        )
        .help("give it a probability or a rate, or ask for sets alone, as in `--find cut_sets`");
    if events.len() > 1 {
        error = error.note(format!("{} of its events have no number", events.len()));
    }
    Err(error.into())
}

fn require_time(has_time: bool, query: &Query) -> Result<(), Failure> {
    if has_time {
        return Ok(());
    }
    let message = "the top event depends on events with rates, but no mission time is given";
    Err(
        Diagnostic::new(&codes::NO_MISSION_TIME, query.origin.span, message)
            .help(
                "pass one, as in `--time 1000`, or write `time: 1000;` in the query of a .dfm file",
            )
            .into(),
    )
}

fn refuse_cut_sets(tree: &Tree, net: &Net, query: &Query) -> Result<(), Failure> {
    let Some(find) = query
        .finds
        .iter()
        .find(|find| matches!(find, Find::CutSets | Find::Implicants))
    else {
        return Ok(());
    };
    let message = format!(
        "`{}` cannot describe this tree, because it is dynamic",
        find.name()
    );
    let mut diagnostic = Diagnostic::new(&codes::SETS_OF_DYNAMIC_TREE, query.origin.span, message)
        .help("find `cut_sequences`, which also say in which order the events must fail");
    let reasons = net.nodes.iter().filter_map(|node| match node.kind {
        kind if kind.is_restriction() => {
            Some((net.nodes[node.inputs[0]].element, "is under a restriction"))
        }
        kind if kind.is_dynamic() => Some((node.element, "is a dynamic gate")),
        _ => (!node.triggers.is_empty()).then_some((node.element, "depends on a trigger")),
    });
    for (element, reason) in reasons.take(1) {
        let element = tree.element(element);
        diagnostic =
            diagnostic.related(element.origin.span, format!("`{}` {reason}", element.name));
    }
    Err(diagnostic.into())
}

pub fn constant_top(tree: &Tree, top: ElementId, holds: bool) -> Diagnostic {
    let top = tree.element(top);
    let (code, words) = if holds {
        (&codes::TOP_ALWAYS_HOLDS, "always holds")
    } else {
        (&codes::TOP_NEVER_FAILS, "never occurs")
    };
    Diagnostic::new(
        code,
        top.origin.span,
        format!("the top event `{}` {words}", top.name),
    )
    .help("check the kinds and the inputs of the gates below it")
}

pub fn woken_spares(tree: &Tree, values: &Values, top: ElementId) -> Vec<Diagnostic> {
    let warn = |(event, gate): (ElementId, ElementId)| {
        let [event, gate, top] = [event, gate, top].map(|id| tree.element(id));
        let message = format!(
            "`{}` is never dormant, because `{}` reaches it without passing a spare gate",
            event.name, top.name
        );
        Diagnostic::new(&codes::SPARE_NEVER_DORMANT, event.origin.span, message)
            .related(gate.origin.span, "this gate holds it in reserve")
            .help("if it is meant to run from the start, give it `dormancy 1`")
    };
    spares_woken_by(tree, values, top)
        .into_iter()
        .map(warn)
        .collect()
}

pub fn rates_shared(query: &Query) -> Diagnostic {
    let message = "for the MTTF, common cause factors share out a rate, and not a probability";
    Diagnostic::new(&RATE_SHARED, query.origin.span, message)
        .note("shares of a probability never reach 1, so they give no mean time")
        .help("the two agree while the probability is small")
}
