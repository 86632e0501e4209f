//! Resolves the names in a table's columns, cells and results.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::cubes::Cubes;
use super::logic::{Column, Logic, Row, Value};
use crate::check::log::{CELLS_PER_ITEM, every};
use crate::check::meaning::{Env, Place, Signal, States};
use crate::check::scope::{Lookup, Namespace, only_match};
use crate::check::typing::distribution::{
    DISTRIBUTION_WORDS, distribution_word, named_distribution, weighted,
};
use crate::check::wording;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{Cell, Distribution};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind, Name};
use crate::syntax::{spell, spell_state};

/// What is known of a table while its rows are read.
struct Reading<'a, 's> {
    env: Env<'a>,
    written: &'a ast::Table,
    signals: &'s [Option<Signal>],
    column_states: Vec<Option<Rc<States>>>,
    /// The columns that a single word names.
    bare_columns: Vec<(&'a str, usize)>,
    draws: Vec<Distribution>,
}

pub fn column_signals(env: Env, table: &ast::Table) -> Vec<Option<Signal>> {
    let mut seen = FxHashMap::default();
    let signal = |column: &ast::Column| {
        let signal = env.delayed(&column.node, column.lag.as_deref())?;
        // Two parameters may be given the same node, so only the same words are a mistake.
        let Some(first) = seen.insert(heading(env, column), column.span) else {
            return Some(signal);
        };
        let diagnostic = Diagnostic::new(
            &codes::DUPLICATE,
            column.span,
            format!("the table reads `{}` twice", heading(env, column)),
        )
        .related(first, "the first is here")
        .help("remove one of the columns, or give it another lag");
        env.refuse(diagnostic)
    };
    table.columns.iter().map(signal).collect()
}

fn heading(env: Env, column: &ast::Column) -> String {
    match column.lag.as_deref().filter(|_| has_lag(column)) {
        None => env.path_text(&column.node),
        Some(ast::Expr {
            kind: ExprKind::Number(steps),
            ..
        }) => format!("{} lag {steps}", env.path_text(&column.node)),
        Some(lag) => format!("{} lag {}", env.path_text(&column.node), env.text(lag.span)),
    }
}

#[derive(Clone, Copy)]
pub enum Results<'s> {
    /// With the signal of each column.
    OfNode(&'s [Option<Signal>]),
    /// Each row of an event tree is a result of its own, so no two may overlap.
    Sequences,
}

/// `None` unless the node and every column are known.
pub fn read_rows<'a>(
    env: Env<'a>,
    written: &'a ast::Table,
    states: Option<Rc<States>>,
    results: Results,
) -> Option<Logic<'a>> {
    let (signals, column_states) = match results {
        Results::OfNode(signals) => {
            let states = signals
                .iter()
                .map(|signal| env.states((*signal)?.node).cloned());
            (signals.to_vec(), states.collect())
        }
        Results::Sequences => {
            let column = |node| {
                (
                    Some(Signal { node, lag: 0 }),
                    Some(env.known.ok_or_failed.clone()),
                )
            };
            (0..written.columns.len()).map(column).unzip()
        }
    };
    let signals = &signals[..];
    let bare = |(index, column): (usize, &'a ast::Column)| {
        Some((
            column
                .node
                .single()
                .filter(|_| !has_lag(column))?
                .text
                .as_str(),
            index,
        ))
    };
    let mut reading = Reading {
        env,
        written,
        signals,
        column_states,
        bare_columns: written
            .columns
            .iter()
            .enumerate()
            .filter_map(bare)
            .collect(),
        draws: Vec::new(),
    };
    let words: usize = reading
        .column_states
        .iter()
        .flatten()
        .map(|states| states.count() / 64)
        .sum();
    env.take_room(
        written.node.span,
        words * written.rows.len() / (4 * CELLS_PER_ITEM),
    )?;

    let mut rows = Vec::with_capacity(written.rows.len());
    let mut otherwise: Option<Row> = None;
    for (place, row) in written.rows.iter().enumerate() {
        let value = states.as_ref().and_then(|states| match results {
            Results::OfNode(_) => reading.result(states, &row.outcome),
            Results::Sequences => Some(Value::State(place)),
        });
        let value = value.unwrap_or(Value::Faulty);
        match &row.cells {
            Some(cells) => rows.extend(reading.cells(row, cells).map(|cells| Row {
                cells,
                value,
                written: row,
            })),
            None if reading.is_else_row(row, otherwise.as_ref()) => {
                otherwise = Some(Row {
                    cells: Vec::new(),
                    value,
                    written: row,
                })
            }
            None => {}
        }
    }
    let columns = signals
        .iter()
        .zip(reading.column_states)
        .zip(&written.columns);
    let columns: Vec<Column> = columns
        .map(|((signal, states), column)| {
            Some(Column {
                signal: (*signal)?,
                states: states?,
                heading: heading(env, column),
            })
        })
        .collect::<Option<_>>()?;
    let mut logic = Logic {
        written,
        states: states?,
        cubes: Cubes::new(
            columns.iter().map(|column| column.states.count()),
            rows.iter().map(|row| row.cells.as_slice()),
        ),
        has_every_row: !written.has_errors
            && rows.len() + usize::from(otherwise.is_some()) == written.rows.len(),
        columns,
        rows,
        otherwise,
        draws: reading.draws,
        overlaps: None,
    };
    logic.list_overlaps();
    Some(logic)
}

/// The states of a cell such as `1..3` or `low..high`. Never empty.
fn between(
    env: Env,
    node: &ast::Path,
    states: &Rc<States>,
    interval: &ast::Interval,
) -> Option<Vec<usize>> {
    let end = |end: &ast::Expr| {
        env.typer(Place::Number)
            .real(false)
            .state_of(&node.to_string(), states, end)?
            .constant()
    };
    let (first, last) = (end(&interval.first), end(&interval.last));
    let (ends, span) = (first?..=last?, interval.first.span.to(interval.last.span));
    let chosen =
        Vec::from_iter((0..states.count()).filter(|&state| ends.contains(&states.values[state])));
    if chosen.is_empty() {
        let message = format!("`{node}` has no state in `{}`", env.excerpt(span));
        let diagnostic = Diagnostic::new(&codes::UNKNOWN_STATE, span, message)
            .note(format!("its states are {}", states.listed()));
        return env.refuse(diagnostic.help("put the lower end first"));
    }
    env.take_room(span, chosen.len() / CELLS_PER_ITEM)
        .map(|()| chosen)
}

impl Reading<'_, '_> {
    fn is_else_row(&self, row: &ast::Row, earlier: Option<&Row>) -> bool {
        let keyword = Span {
            end: row.span.end.min(row.span.start + "else".len() as u32),
            ..row.span
        };
        if let [Some(states)] = self.column_states.as_slice()
            && states.is_ambiguous_keyword(self.env.scope, keyword, "else")
        {
            return false;
        }
        let Some(earlier) = earlier else { return true };
        let diagnostic =
            Diagnostic::new(&codes::DUPLICATE, row.span, "the table has two `else` rows")
                .related(earlier.written.span, "the first is here")
                .help("remove one of them");
        self.env.report(diagnostic);
        false
    }

    fn cells(&self, row: &ast::Row, cells: &[ast::Cell]) -> Option<Vec<Cell>> {
        let columns = &self.written.columns;
        if cells.len() != columns.len() {
            let message = format!(
                "this row has {}, but the table has {}",
                wording::count(cells.len(), "cell"),
                wording::count(columns.len(), "column")
            );
            let headings =
                wording::joined(columns.iter().map(|column| heading(self.env, column)), ", ");
            let diagnostic = Diagnostic::new(&codes::CELL_COUNT, row.span, message).help(format!(
                "write one cell for each of ({headings}); `_` stands for any state"
            ));
            return self.env.refuse(diagnostic);
        }
        every(
            cells
                .iter()
                .zip(columns)
                .zip(&self.column_states)
                .map(|((cell, column), states)| {
                    let states = states.as_ref()?;
                    let state = |name| states.resolve(self.env.scope, &column.node, name);
                    let mut chosen: SmallVec<_> = cell.states.iter().filter_map(state).collect();
                    if chosen.len() < cell.states.len() {
                        return None;
                    }
                    for interval in &cell.intervals {
                        chosen.extend(between(self.env, &column.node, states, interval)?);
                    }
                    chosen.sort_unstable();
                    chosen.dedup();
                    Some(if chosen.is_empty() {
                        Cell::Any
                    } else {
                        Cell::OneOf(chosen)
                    })
                }),
        )
    }

    fn result(&mut self, states: &States, outcome: &ast::Outcome) -> Option<Value> {
        let (env, node) = (self.env, &self.written.node);
        let distribution = match outcome {
            ast::Outcome::Column(column) => return self.copied_column(column),
            ast::Outcome::Weighted(weights) => weighted(env, node, states, weights)?,
            ast::Outcome::Named(name) => {
                let column = self
                    .bare_columns
                    .iter()
                    .find(|(heading, _)| *heading == name.text);
                if column.is_some() || distribution_word(name).is_none() {
                    return self.named_result(states, name, column.map(|&(_, column)| column));
                }
                named_distribution(env, node, states, name)?
            }
        };
        if let [only] = distribution.possible_states(states.count())[..] {
            return Some(Value::State(only));
        }
        if let Some(known) = self.draws.iter().position(|known| *known == distribution) {
            return Some(Value::Draw(known));
        }
        // Each draw adds a cell to every row.
        env.take_room(outcome.span(), 1 + self.written.rows.len() / 4)?;
        self.draws.push(distribution);
        Some(Value::Draw(self.draws.len() - 1))
    }

    fn named_result(&self, states: &States, name: &Name, column: Option<usize>) -> Option<Value> {
        let node = &self.written.node.text;
        let column = match column {
            Some(_) if states.find(&name.text).is_some() => {
                let message = format!("`{}` is both a column and a state of `{node}`", name.text);
                let help = format!(
                    "write `{} lag 0` for the column, or `{{ {}: 1 }}` for the state",
                    spell(&name.text),
                    spell_state(&name.text)
                );
                return self
                    .env
                    .refuse(Diagnostic::new(&codes::AMBIGUOUS, name.span, message).help(help));
            }
            Some(column) => Some(column),
            None => match states.look_up(self.env.scope, name) {
                Some(state) => return Some(Value::State(state)),
                None => only_match(&name.text, self.bare_columns.iter().copied())
                    .filter(|_| self.env.ignores_case),
            },
        };
        if let Some(column) = column {
            self.signals[column]?;
            if self.env.log().notes_uses() {
                self.env.signal(&name.clone().into());
            }
            return Some(Value::Column(column));
        }
        // A node that is no column may be what a misspelt column should be.
        let is_declared = !matches!(
            self.env.visible(Namespace::Value, &name.text),
            Lookup::Missing
        );
        if is_declared && self.signals.contains(&None) {
            return None;
        }
        let lagged = self.written.columns.iter().find(|column| {
            column
                .node
                .single()
                .is_some_and(|only| only.text == name.text)
        });
        let others: Vec<&str> = self
            .bare_columns
            .iter()
            .map(|&(heading, _)| heading)
            .chain(DISTRIBUTION_WORDS)
            .collect();
        let mut diagnostic = states.unknown(self.env.scope, node, name, &others);
        if let Some(column) = lagged {
            diagnostic.fixes.clear();
            diagnostic = diagnostic.did_you_mean(name.span, &heading(self.env, column));
        }
        self.env.refuse(diagnostic)
    }

    fn copied_column(&self, wanted: &ast::Column) -> Option<Value> {
        let columns = &self.written.columns;
        let has_same_path = |index: &usize| columns[*index].node.texts().eq(wanted.node.texts());

        if (0..columns.len()).any(|index| self.signals[index].is_none() && has_same_path(&index)) {
            return None;
        }
        let signal = self.env.delayed(&wanted.node, wanted.lag.as_deref())?;
        let mut same = (0..columns.len()).filter(|&index| self.signals[index] == Some(signal));
        if let Some(column) = same.clone().find(has_same_path).or_else(|| same.next()) {
            return Some(Value::Column(column));
        }
        if self.signals.contains(&None) {
            return None;
        }
        let headings =
            wording::joined(columns.iter().map(|column| heading(self.env, column)), ", ");
        let diagnostic = Diagnostic::new(
            &codes::NOT_A_COLUMN,
            wanted.span,
            format!("`{}` is no column of this table", heading(self.env, wanted)),
        )
        .note(format!("its columns are {headings}"))
        .help("add it to the columns, or copy one of them");
        self.env.refuse(diagnostic)
    }
}

fn has_lag(column: &ast::Column) -> bool {
    column
        .lag
        .as_ref()
        .is_some_and(|lag| !matches!(lag.kind, ExprKind::Number(0.0)))
}
