//! Orders the nodes, and refuses the loops that give a node no state.

use super::drafts::NodeDraft;
use crate::check::meaning::{DraftId, Signal, too_far_back};
use crate::check::{graph, wording};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::Role;
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{self, DeclarationKind};

/// Where each draft stands in the model; those that are not real come after its end. A link that
/// no node reads, and that `is_read` does not name, is dropped.
pub fn order(drafts: &mut [NodeDraft], mut is_read: Vec<bool>) -> Vec<usize> {
    for draft in drafts.iter().filter(|draft| draft.item.is_real()) {
        draft
            .reads
            .iter()
            .for_each(|(signal, _)| is_read[signal.node] = true);
    }
    for (draft, is_read) in drafts.iter_mut().zip(is_read) {
        draft
            .kind
            .take_if(|_| !is_read && matches!(draft.role, Role::Link(_)));
    }
    let drafts = &*drafts;
    let mut instant = graph::sort(&inputs_where(drafts, |_, signal| signal.lag == 0));
    let mut in_instant_loop = vec![false; drafts.len()];
    for cycle in &instant.cycles {
        cycle.iter().for_each(|&node| in_instant_loop[node] = true);
        report_instant_loop(drafts, cycle);
    }
    instant
        .order
        .sort_by_key(|&node| (drafts[node].kind.is_none(), !drafts[node].item.is_real()));

    let unanchored = graph::sort(&inputs_where(drafts, |node, _| {
        !in_instant_loop[node] && lacks_init(&drafts[node])
    }));
    unanchored
        .cycles
        .iter()
        .for_each(|cycle| report_missing_init(drafts, cycle));
    if unanchored.cycles.is_empty() {
        limit_reach(drafts, &unanchored.order);
    }
    graph::positions(&instant.order)
}

fn inputs_where(drafts: &[NodeDraft], keep: impl Fn(DraftId, Signal) -> bool) -> Vec<Vec<DraftId>> {
    drafts
        .iter()
        .enumerate()
        .map(|(node, draft)| {
            draft
                .reads
                .iter()
                .filter(|(signal, _)| keep(node, *signal))
                .map(|(signal, _)| signal.node)
                .collect()
        })
        .collect()
}

fn lacks_init(draft: &NodeDraft) -> bool {
    match (&draft.role, draft.item.kind()) {
        (Role::Argument | Role::Helper, _) => true,
        (
            _,
            Some(
                DeclarationKind::Node(ast::Node { init, .. })
                | DeclarationKind::Random(ast::Random { init, .. }),
            ),
        ) => init.is_none(),
        _ => false,
    }
}

/// The column by which each node of the cycle reads the next.
fn columns_along(
    drafts: &[NodeDraft],
    cycle: &[DraftId],
    keep: impl Fn(Signal) -> bool,
) -> Vec<(Span, String)> {
    const MOST_LABELS: usize = 6;
    let steps = cycle
        .iter()
        .zip(cycle.iter().cycle().skip(1))
        .take(MOST_LABELS);
    steps
        .filter(|(_, read)| !matches!(drafts[**read].role, Role::Helper))
        .filter_map(|(&reader, &read)| {
            let (_, span) = drafts[reader]
                .reads
                .iter()
                .find(|(signal, _)| signal.node == read && keep(*signal))?;
            Some((
                *span,
                format!(
                    "`{}` reads `{}`",
                    shown_name(&drafts[reader]),
                    shown_name(&drafts[read])
                ),
            ))
        })
        .collect()
}

/// A helper goes by the name of the node that it is a part of.
fn shown_name(draft: &NodeDraft) -> String {
    match draft.role {
        Role::Helper => draft.item.full_name(),
        _ => draft.name.clone(),
    }
}

fn path(drafts: &[NodeDraft], cycle: &[DraftId]) -> String {
    let shown = cycle
        .iter()
        .filter(|&&node| !matches!(drafts[node].role, Role::Helper));
    let names: Vec<_> = shown.map(|&node| &drafts[node].name).collect();
    wording::round_trip(&names)
}

fn report_instant_loop(drafts: &[NodeDraft], cycle: &[DraftId]) {
    let mut columns = columns_along(drafts, cycle, |signal| signal.lag == 0).into_iter();
    let Some((span, label)) = columns.next() else {
        return;
    };
    let earlier = match drafts[cycle[0]].table {
        Some(table) => format!("{} lag 1", table.scope.text(span)),
        None => format!("{}(t - 1)", drafts[cycle[0]].item.local_name()),
    };
    let diagnostic = Diagnostic::new(
        &codes::INSTANT_LOOP,
        span,
        format!("this loop has no lag: {}", path(drafts, cycle)),
    )
    .label(label)
    .help(format!(
        "read one of these nodes a step earlier, as in `{earlier}`"
    ));
    let diagnostic = columns.fold(diagnostic, |diagnostic, (span, label)| {
        diagnostic.related(span, label)
    });
    drafts[cycle[0]].item.scope.report(diagnostic);
}

fn report_missing_init(drafts: &[NodeDraft], cycle: &[DraftId]) {
    let item = drafts[cycle[0]].item;
    let message = format!(
        "no node of this feedback loop has an initial state: {}",
        path(drafts, cycle)
    );
    let diagnostic = Diagnostic::new(&codes::NO_INIT, item.span(), message)
        .label("this has no `init`")
        .help("give one of them an `init`: a state, a distribution, `uniform` or `any`");
    let columns = columns_along(drafts, cycle, |_| true).into_iter();
    let diagnostic = columns.fold(diagnostic, |diagnostic, (span, label)| {
        diagnostic.related(span, label)
    });
    item.scope.report(diagnostic);
}

/// Lags add up along nodes without `init`, since those follow their tables before the start.
fn limit_reach(drafts: &[NodeDraft], order: &[DraftId]) {
    let mut reach = vec![0; order.len()];
    for &node in order {
        let draft = &drafts[node];
        let furthest = draft
            .reads
            .iter()
            .map(|(signal, span)| (signal.lag + reach[signal.node], *span))
            .max();
        match furthest.filter(|_| lacks_init(&drafts[node])) {
            Some((steps, span)) if steps > limits::HORIZON => {
                return draft.item.scope.report(too_far_back(span));
            }
            Some((steps, _)) => reach[node] = steps,
            None => {}
        }
    }
}
