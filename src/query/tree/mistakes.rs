//! What only the analysis of a tree can find wrong with a query.

use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::tree_analysis as codes;
use crate::engine::Failure;
use crate::ir::{ElementId, Find, Query, Tree, TreeTarget, Values};
use crate::lower::tree::{Kind, Net, spares_woken_by};

/// Whether its sets can have probabilities.
pub fn has_numbers(net: &Net, target: &TreeTarget) -> bool {
    !lacks_time(net, target) && !net.has(|kind| matches!(kind, Kind::Unstated { .. }))
}

/// `what` is the thing that needs them.
pub fn require_numbers(tree: &Tree, net: &Net, query: &Query, what: &str) -> Result<(), Failure> {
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

fn lacks_time(net: &Net, target: &TreeTarget) -> bool {
    target.times.is_empty() && net.has(|kind| matches!(kind, Kind::Timer { .. }))
}

pub fn require_time(net: &Net, query: &Query, target: &TreeTarget) -> Result<(), Failure> {
    if !lacks_time(net, target) {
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

pub fn refuse_cut_sets(tree: &Tree, net: &Net, query: &Query) -> Result<(), Failure> {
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
