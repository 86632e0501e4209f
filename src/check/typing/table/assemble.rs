//! Turns a verified table into the model's: copies between types become rows, and draws nodes.

use super::logic::{Logic, Value};
use super::verify::Prover;
use crate::check::log::{CELLS_PER_ITEM, every};
use crate::check::meaning::{DraftId, Signal};
use crate::check::scope::{Item, Scope};
use crate::check::typing::drafts::Nodes;
use crate::ir::{self, Cell, NodeId, Outcome, Role};

/// Rows that name a state, in place of those that copy a column of another type.
pub fn convert_copies(scope: Scope, prover: &mut Prover, logic: &Logic) -> Option<Vec<ir::Row>> {
    let cubes = &logic.cubes;
    let rows = logic.rows.iter().enumerate();
    let mut copies: Vec<_> = rows
        .filter_map(|(index, row)| {
            Some((cubes.row(index), logic.converted(row.value)?, row.written))
        })
        .collect();
    let gaps;
    if let Some((otherwise, column)) = logic
        .otherwise
        .as_ref()
        .and_then(|row| Some((row, logic.converted(row.value)?)))
    {
        if !logic.has_every_row {
            return None;
        }
        gaps = logic.gaps(
            scope.log().room() * CELLS_PER_ITEM / (CELLS_PER_ITEM + cubes.width()),
            &mut prover.allowance(logic),
        );
        if !gaps.are_all {
            return prover.give_up(scope, logic);
        }
        copies.extend(
            gaps.found
                .iter()
                .map(|gap| (gap.as_slice(), column, otherwise.written)),
        );
    }
    let converted = every(copies.into_iter().map(|(cube, column, written)| {
        let count = cubes.states(cube, column).count();
        scope.take_room(
            written.span,
            count + count * logic.columns.len() / CELLS_PER_ITEM,
        )?;
        every(cubes.states(cube, column).map(|state| {
            let Some(result) = logic.copied(column, state) else {
                return scope.refuse(logic.uncopyable(written, column, state));
            };
            let mut cells = cubes.cells(cube);
            cells[column] = Cell::OneOf([state].into_iter().collect());
            Some(ir::Row {
                cells,
                outcome: Outcome::State(result),
            })
        }))
    }))?;
    Some(converted.into_iter().flatten().collect())
}

/// Takes the cells out of `logic`.
pub fn assemble<'a>(
    nodes: &mut Nodes<'a>,
    item: Item<'a>,
    node: DraftId,
    logic: &mut Logic,
    converted: Vec<ir::Row>,
) -> Option<ir::Table> {
    let first_draw = logic.columns.len();
    let is_converted: Vec<bool> = (0..first_draw)
        .map(|column| logic.converted(Value::Column(column)).is_some())
        .collect();
    let outcome = |value| match value {
        Value::State(state) => Some(Outcome::State(state)),
        Value::Column(column) => (!is_converted[column]).then_some(Outcome::Column(column)),
        Value::Draw(draw) => Some(Outcome::Column(first_draw + draw)),
        Value::Faulty => None,
    };
    let mut signals: Vec<Signal> = logic.columns.iter().map(|column| column.signal).collect();
    for draw in nodes.add_draws(node, item, logic.draws.clone(), Role::Declared)? {
        let signal = Signal {
            node: draw.node.0,
            lag: 0,
        };
        nodes.drafts[node].reads.push((signal, item.span()));
        signals.push(signal);
    }
    let mut rows = Vec::with_capacity(logic.rows.len() + converted.len());
    let kept = logic.rows.iter_mut().filter_map(|row| {
        Some(ir::Row {
            outcome: outcome(row.value)?,
            cells: std::mem::take(&mut row.cells),
        })
    });
    rows.extend(kept.chain(converted));
    rows.iter_mut()
        .for_each(|row| row.cells.resize(signals.len(), Cell::Any));
    Some(ir::Table {
        columns: signals
            .iter()
            .map(|signal| ir::Column {
                node: NodeId(signal.node),
                lag: signal.lag,
            })
            .collect(),
        rows,
        otherwise: logic.otherwise.as_ref().and_then(|row| outcome(row.value)),
    })
}
