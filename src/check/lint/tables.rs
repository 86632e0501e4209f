//! Warnings about a sound table. Each is proved; one that would take long to prove is skipped.

use crate::check::meaning::Signal;
use crate::check::scope::Scope;
use crate::check::typing::distribution::distribution_word;
use crate::check::typing::table::SoundTable;
use crate::check::typing::table::cubes::{Cube, Work, intersection};
use crate::check::typing::table::logic::{Logic, Value};
use crate::check::wording;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::Distribution;
use crate::syntax::ast::{self, DeclarationKind};

pub fn lint(table: &SoundTable) {
    let (scope, logic) = (table.item.scope, &table.logic);
    warn_of_redundant_rows(scope, logic);
    let otherwise = logic.otherwise.as_ref().filter(|otherwise| {
        let is_idle = logic.gaps(0, &mut logic.quick_work()).proved_none();
        if is_idle {
            let diagnostic = Diagnostic::new(
                &codes::REDUNDANT_ROW,
                otherwise.written.span,
                "this `else` row is never used",
            )
            .help("the other rows cover every input, so remove it")
            .fix("Remove the row", otherwise.written.span, "");
            scope.report(diagnostic);
        }
        !is_idle
    });
    let otherwise = otherwise.map(|row| row.value);
    let mut work = logic.quick_work();
    for (index, column) in logic.written.columns.iter().enumerate() {
        if is_irrelevant(logic, otherwise, index, &mut work).is_some() {
            let message = format!(
                "`{}` never changes the result of `{}`",
                logic.columns[index].heading, logic.written.node.text
            );
            let diagnostic = Diagnostic::new(&codes::IDLE_COLUMN, column.span, message)
                .help("remove the column, or look for a wrong result in the rows");
            scope.report(diagnostic);
        }
    }
    warn_of_idle_states(table, otherwise);
}

fn warn_of_redundant_rows(scope: Scope, logic: &Logic) {
    const MOST_LABELS: usize = 3;
    let Some(pairs) = logic.overlaps.as_ref().filter(|pairs| !pairs.is_empty()) else {
        return;
    };
    let mut neighbours = vec![Vec::new(); logic.rows.len()];
    for &(earlier, later) in pairs {
        neighbours[earlier].push(later);
        neighbours[later].push(earlier);
    }
    let mut work = logic.quick_work();
    let mut is_redundant = vec![false; logic.rows.len()];
    // Of two rows that cover each other, only the later is named.
    for (row, mut others) in neighbours.into_iter().enumerate().rev() {
        others.retain(|&other| !is_redundant[other]);
        is_redundant[row] = logic
            .cubes
            .gaps(logic.cubes.row(row), &others, 0, &mut work)
            .proved_none();
        if is_redundant[row] {
            let span = logic.rows[row].written.span;
            let mut diagnostic = Diagnostic::new(
                &codes::REDUNDANT_ROW,
                span,
                "other rows already cover every input of this row",
            )
            .help("remove it, or look for a wrong cell")
            .fix("Remove the row", span, "");
            for &other in others.iter().take(MOST_LABELS) {
                diagnostic =
                    diagnostic.related(logic.rows[other].written.span, "it overlaps this row");
            }
            scope.report(diagnostic);
        }
    }
}

fn warn_of_idle_states(table: &SoundTable, otherwise: Option<Value>) {
    let (scope, logic) = (table.item.scope, &table.logic);
    let mut is_given = vec![false; logic.states.count()];
    let mut keeps_its_state = false;
    let is_own_past = |signal: Signal| signal.node == table.node && signal.lag > 0;
    let rows = logic
        .rows
        .iter()
        .enumerate()
        .map(|(index, row)| (row.value, logic.cubes.row(index)));
    for (value, cube) in rows.chain(otherwise.map(|value| (value, &logic.cubes.everything[..]))) {
        match value {
            Value::State(state) => is_given[state] = true,
            Value::Column(column) if is_own_past(logic.columns[column].signal) => {
                keeps_its_state = true
            }
            Value::Column(column) => {
                let copies = logic
                    .cubes
                    .states(cube, column)
                    .filter_map(|state| logic.copied(column, state));
                copies.for_each(|state| is_given[state] = true);
            }
            Value::Draw(_) | Value::Faulty => {}
        }
    }

    let Some(DeclarationKind::Node(declared)) = table.item.kind() else {
        return;
    };
    // A state that `init` names may be meant for the start alone.
    let init_names_states = declared
        .init
        .as_ref()
        .and_then(ast::Expr::word)
        .and_then(distribution_word)
        .is_none();
    let init: Option<&Distribution> = table
        .init
        .as_ref()
        .filter(|_| keeps_its_state || init_names_states);
    if declared.init.is_some() && table.init.is_none() {
        return;
    }
    for distribution in logic.draws.iter().chain(init) {
        distribution
            .possible_states(is_given.len())
            .into_iter()
            .for_each(|state| is_given[state] = true);
    }
    let idle: Vec<_> = logic
        .states
        .names
        .iter()
        .zip(is_given)
        .filter(|(_, is_given)| !is_given)
        .map(|(state, _)| format!("`{state}`"))
        .collect();
    if !idle.is_empty() {
        let node = &logic.written.node;
        let message = format!(
            "no row gives `{}` the state {}",
            node.text,
            wording::joined(idle, " or ")
        );
        let diagnostic = Diagnostic::new(&codes::IDLE_STATE, node.span, message)
            .help("look for a wrong result in the rows, or give the node a type without it");
        scope.report(diagnostic);
    }
}

/// `Some` where no two inputs that differ in this column alone have different results.
fn is_irrelevant(
    logic: &Logic,
    otherwise: Option<Value>,
    column: usize,
    work: &mut Work,
) -> Option<()> {
    let cubes = &logic.cubes;
    let copies_it = |value| value == Value::Column(column);
    if logic.columns[column].states.count() == 1 || otherwise.is_some_and(copies_it) {
        return None;
    }
    // A row that copies the column gives one state, or the column matters.
    let value_of = |row: usize| match logic.rows[row].value {
        value if copies_it(value) => {
            let mut states = cubes.states(cubes.row(row), column);
            let only = states.next().filter(|_| states.next().is_none())?;
            logic.copied(column, only).map(Value::State)
        }
        value => Some(value),
    };
    let agree = |cube: Cube, first, second| {
        logic
            .disagreement(cube, first, second)
            .is_none()
            .then_some(())
    };
    for row in 0..logic.rows.len() {
        let value = value_of(row)?;
        if cubes.is_free(cubes.row(row), column) {
            continue;
        }
        let beside = cubes.flipped(cubes.row(row), column);
        work.spend(cubes.count * cubes.width())?;
        let others: Vec<usize> = (0..cubes.count)
            .filter(|&other| cubes.meet(&beside, cubes.row(other)))
            .collect();
        for &other in &others {
            agree(
                intersection(&beside, cubes.row(other)),
                value,
                value_of(other)?,
            )?;
        }
        if let Some(otherwise) = otherwise.filter(|&otherwise| otherwise != value) {
            let both_are_states = matches!((value, otherwise), (Value::State(_), Value::State(_)));
            let gaps = cubes.gaps(&beside, &others, if both_are_states { 0 } else { 64 }, work);
            gaps.are_all.then_some(())?;
            gaps.found
                .into_iter()
                .try_for_each(|gap| agree(gap, value, otherwise))?;
        }
    }
    Some(())
}
