//! Orders the nodes, and refuses the loops that give a node no state.

use super::checker::Checker;
use super::nodes::{DraftId, Signal, too_far_back};
use super::{graph, wording};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{self, DeclarationKind};

impl Checker<'_> {
    pub fn order_nodes(&mut self) {
        let mut instant = graph::sort(&self.inputs_where(|_, signal| signal.lag == 0));
        let mut in_instant_loop = vec![false; self.nodes.drafts.len()];
        for cycle in &instant.cycles {
            cycle.iter().for_each(|&node| in_instant_loop[node] = true);
            self.report_instant_loop(cycle);
        }
        instant
            .order
            .sort_by_key(|&node| !self.is_real(self.nodes.drafts[node].item));
        self.nodes.positions = graph::positions(&instant.order);

        let unanchored = graph::sort(
            &self.inputs_where(|node, _| !in_instant_loop[node] && self.lacks_init(node)),
        );
        unanchored
            .cycles
            .iter()
            .for_each(|cycle| self.report_missing_init(cycle));
        if unanchored.cycles.is_empty() {
            self.limit_reach(&unanchored.order);
        }
    }

    pub fn inputs_where(&self, keep: impl Fn(DraftId, Signal) -> bool) -> Vec<Vec<DraftId>> {
        let drafts = self.nodes.drafts.iter().enumerate();
        drafts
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

    fn lacks_init(&self, node: DraftId) -> bool {
        let kind = self.items[self.nodes.drafts[node].item].member.kind();
        matches!(
            kind,
            Some(DeclarationKind::Node(ast::Node { init: None, .. }))
        )
    }

    /// The column by which each node of the cycle reads the next.
    fn columns_along(
        &self,
        cycle: &[DraftId],
        keep: impl Fn(Signal) -> bool,
    ) -> Vec<(Span, String)> {
        const MOST_LABELS: usize = 6;
        let steps = cycle
            .iter()
            .zip(cycle.iter().cycle().skip(1))
            .take(MOST_LABELS);
        steps
            .filter_map(|(&reader, &read)| {
                let drafts = &self.nodes.drafts;
                let (_, span) = drafts[reader]
                    .reads
                    .iter()
                    .find(|(signal, _)| signal.node == read && keep(*signal))?;
                Some((
                    *span,
                    format!("`{}` reads `{}`", drafts[reader].name, drafts[read].name),
                ))
            })
            .collect()
    }

    fn path(&self, cycle: &[DraftId]) -> String {
        let names: Vec<_> = cycle
            .iter()
            .map(|&node| &self.nodes.drafts[node].name)
            .collect();
        wording::round_trip(&names)
    }

    fn report_instant_loop(&mut self, cycle: &[DraftId]) {
        let mut columns = self
            .columns_along(cycle, |signal| signal.lag == 0)
            .into_iter();
        let Some((span, label)) = columns.next() else {
            return;
        };
        let column = self.sources.text(span);
        let diagnostic = Diagnostic::new(
            &codes::INSTANT_LOOP,
            span,
            format!("this loop has no lag: {}", self.path(cycle)),
        )
        .label(label)
        .help(format!(
            "read one of these nodes a step earlier, as in `{column} lag 1`"
        ));
        let diagnostic = columns.fold(diagnostic, |diagnostic, (span, label)| {
            diagnostic.related(span, label)
        });
        self.report(
            self.items[self.nodes.drafts[cycle[0]].item].scope,
            diagnostic,
        );
    }

    fn report_missing_init(&mut self, cycle: &[DraftId]) {
        let item = self.nodes.drafts[cycle[0]].item;
        let message = format!(
            "no node of this feedback loop has an initial state: {}",
            self.path(cycle)
        );
        let diagnostic = Diagnostic::new(&codes::NO_INIT, self.span_of(item), message)
            .label("this has no `init`")
            .help("give one of them an `init`: a state, a distribution, `uniform` or `any`");
        let columns = self.columns_along(cycle, |_| true).into_iter();
        let diagnostic = columns.fold(diagnostic, |diagnostic, (span, label)| {
            diagnostic.related(span, label)
        });
        self.report(self.items[item].scope, diagnostic);
    }

    /// Lags add up along nodes without `init`, since those follow their tables before the start.
    fn limit_reach(&mut self, order: &[DraftId]) {
        let mut reach = vec![0; order.len()];
        for &node in order {
            let draft = &self.nodes.drafts[node];
            let furthest = draft
                .reads
                .iter()
                .map(|(signal, span)| (signal.lag + reach[signal.node], *span))
                .max();
            match furthest.filter(|_| self.lacks_init(node)) {
                Some((steps, span)) if steps > limits::HORIZON => {
                    return self.report(self.items[draft.item].scope, too_far_back(span));
                }
                Some((steps, _)) => reach[node] = steps,
                None => {}
            }
        }
    }
}
