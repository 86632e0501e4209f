//! Resolves the names in a table's columns, cells and results.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::cubes::Cubes;
use super::logic::{Column, Logic, Row, Value};
use crate::check::checker::Checker;
use crate::check::distribution::{DISTRIBUTION_WORDS, distribution_word};
use crate::check::names::only_match;
use crate::check::nodes::{DraftId, Signal};
use crate::check::outline::{Lookup, Namespace};
use crate::check::scope::ScopeId;
use crate::check::size::CELLS_PER_ITEM;
use crate::check::states::States;
use crate::check::wording;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{Cell, Distribution};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind, Name};
use crate::syntax::{spell, spell_state};

/// What is known of a table while its rows are read.
struct Reading<'a, 's> {
    scope: ScopeId,
    written: &'a ast::Table,
    signals: &'s [Option<Signal>],
    column_states: Vec<Option<Rc<States>>>,
    /// The columns that a single word names.
    bare_columns: Vec<(&'a str, usize)>,
    draws: Vec<Distribution>,
}

impl<'a> Checker<'a> {
    pub(super) fn column_signals(
        &mut self,
        scope: ScopeId,
        table: &ast::Table,
    ) -> Vec<Option<Signal>> {
        let mut seen = FxHashMap::default();
        let signal = |column: &ast::Column| {
            let signal = self.signal(scope, &column.node, column.lag.as_ref())?;
            // Two parameters may be given the same node, so only the same words are a mistake.
            let Some(first) = seen.insert(self.heading(column), column.span) else {
                return Some(signal);
            };
            let diagnostic = Diagnostic::new(
                &codes::DUPLICATE,
                column.span,
                format!("the table reads `{}` twice", self.heading(column)),
            )
            .related(first, "the first is here")
            .help("remove one of the columns, or give it another lag");
            self.refuse(scope, diagnostic)
        };
        table.columns.iter().map(signal).collect()
    }

    fn heading(&self, column: &ast::Column) -> String {
        match column.lag.as_ref().filter(|_| has_lag(column)) {
            None => column.node.to_string(),
            Some(ast::Expr {
                kind: ExprKind::Number(steps),
                ..
            }) => format!("{} lag {steps}", column.node),
            Some(lag) => format!("{} lag {}", column.node, self.sources.text(lag.span)),
        }
    }

    /// `None` unless the node and every column are known.
    pub(super) fn read_rows(
        &mut self,
        scope: ScopeId,
        written: &'a ast::Table,
        node: Option<DraftId>,
        signals: &[Option<Signal>],
    ) -> Option<Logic<'a>> {
        let states = node.and_then(|node| self.states(node));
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
            scope,
            written,
            signals,
            column_states: signals
                .iter()
                .map(|signal| self.states((*signal)?.node))
                .collect(),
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
        self.take_room(
            scope,
            written.node.span,
            words * written.rows.len() / (4 * CELLS_PER_ITEM),
        )
        .then_some(())?;

        let mut rows = Vec::with_capacity(written.rows.len());
        let mut otherwise: Option<Row> = None;
        for row in &written.rows {
            let value = states
                .as_ref()
                .and_then(|states| self.result(&mut reading, states, &row.outcome));
            let value = value.unwrap_or(Value::Faulty);
            match &row.cells {
                Some(cells) => rows.extend(self.cells(&reading, row, cells).map(|cells| Row {
                    cells,
                    value,
                    written: row,
                })),
                None if self.is_else_row(&reading, row, otherwise.as_ref()) => {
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
                    heading: self.heading(column),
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

    fn is_else_row(&mut self, reading: &Reading, row: &ast::Row, earlier: Option<&Row>) -> bool {
        let keyword = Span {
            end: row.span.end.min(row.span.start + "else".len() as u32),
            ..row.span
        };
        if let [Some(states)] = reading.column_states.as_slice()
            && self.is_ambiguous_keyword(reading.scope, keyword, "else", states)
        {
            return false;
        }
        let Some(earlier) = earlier else { return true };
        let diagnostic =
            Diagnostic::new(&codes::DUPLICATE, row.span, "the table has two `else` rows")
                .related(earlier.written.span, "the first is here")
                .help("remove one of them");
        self.report(reading.scope, diagnostic);
        false
    }

    fn cells(
        &mut self,
        reading: &Reading,
        row: &ast::Row,
        cells: &[ast::Cell],
    ) -> Option<Vec<Cell>> {
        let columns = &reading.written.columns;
        if cells.len() != columns.len() {
            let message = format!(
                "this row has {}, but the table has {}",
                wording::count(cells.len(), "cell"),
                wording::count(columns.len(), "column")
            );
            let headings = wording::joined(columns.iter().map(|column| self.heading(column)), ", ");
            let diagnostic = Diagnostic::new(&codes::CELL_COUNT, row.span, message).help(format!(
                "write one cell for each of ({headings}); `_` stands for any state"
            ));
            return self.refuse(reading.scope, diagnostic);
        }
        self.each(
            cells.iter().zip(columns).zip(&reading.column_states),
            |checker, ((cell, column), states)| {
                let states = states.as_ref()?;
                let mut state = |name| checker.state(reading.scope, &column.node, states, name);
                let mut chosen: SmallVec<_> = cell.states.iter().filter_map(&mut state).collect();
                if chosen.len() < cell.states.len() {
                    return None;
                }
                chosen.sort_unstable();
                chosen.dedup();
                Some(if chosen.is_empty() {
                    Cell::Any
                } else {
                    Cell::OneOf(chosen)
                })
            },
        )
    }

    fn result(
        &mut self,
        reading: &mut Reading,
        states: &States,
        outcome: &ast::Outcome,
    ) -> Option<Value> {
        let (scope, node) = (reading.scope, &reading.written.node);
        let distribution = match outcome {
            ast::Outcome::Column(column) => return self.copied_column(reading, column),
            ast::Outcome::Weighted(weights) => self.weighted(scope, node, states, weights)?,
            ast::Outcome::Named(name) => {
                let column = reading
                    .bare_columns
                    .iter()
                    .find(|(heading, _)| *heading == name.text);
                if column.is_some() || distribution_word(name).is_none() {
                    return self.named_result(
                        reading,
                        states,
                        name,
                        column.map(|&(_, column)| column),
                    );
                }
                self.named_distribution(scope, node, states, name)?
            }
        };
        if let [only] = distribution.possible_states(states.count())[..] {
            return Some(Value::State(only));
        }
        if let Some(known) = reading
            .draws
            .iter()
            .position(|known| *known == distribution)
        {
            return Some(Value::Draw(known));
        }
        // Each draw adds a cell to every row.
        self.take_room(scope, outcome.span(), 1 + reading.written.rows.len() / 4)
            .then_some(())?;
        reading.draws.push(distribution);
        Some(Value::Draw(reading.draws.len() - 1))
    }

    fn named_result(
        &mut self,
        reading: &Reading,
        states: &States,
        name: &Name,
        column: Option<usize>,
    ) -> Option<Value> {
        let node = &reading.written.node.text;
        let column = match column {
            Some(_) if states.find(&name.text).is_some() => {
                let message = format!("`{}` is both a column and a state of `{node}`", name.text);
                let help = format!(
                    "write `{} lag 0` for the column, or `{{ {}: 1 }}` for the state",
                    spell(&name.text),
                    spell_state(&name.text)
                );
                return self.refuse(
                    reading.scope,
                    Diagnostic::new(&codes::AMBIGUOUS, name.span, message).help(help),
                );
            }
            Some(column) => Some(column),
            None => match self.find_state(states, name) {
                Some(state) => return Some(Value::State(state)),
                None => only_match(&name.text, reading.bare_columns.iter().copied())
                    .filter(|_| self.ignores_case),
            },
        };
        if let Some(column) = column {
            reading.signals[column]?;
            if self.uses.is_some() {
                self.signal(reading.scope, &name.clone().into(), None);
            }
            return Some(Value::Column(column));
        }
        // A node that is no column may be what a misspelt column should be.
        let is_declared = !matches!(
            self.visible(reading.scope, Namespace::Value, &name.text),
            Lookup::Missing
        );
        if is_declared && reading.signals.contains(&None) {
            return None;
        }
        let lagged = reading.written.columns.iter().find(|column| {
            column
                .node
                .single()
                .is_some_and(|only| only.text == name.text)
        });
        let others: Vec<&str> = reading
            .bare_columns
            .iter()
            .map(|&(heading, _)| heading)
            .chain(DISTRIBUTION_WORDS)
            .collect();
        let mut diagnostic = self.unknown_state(node, states, name, &others);
        if let Some(column) = lagged {
            diagnostic.fixes.clear();
            diagnostic = diagnostic.did_you_mean(name.span, &self.heading(column));
        }
        self.refuse(reading.scope, diagnostic)
    }

    fn copied_column(&mut self, reading: &Reading, wanted: &ast::Column) -> Option<Value> {
        let columns = &reading.written.columns;
        let has_same_path = |index: &usize| {
            let texts = |path: &'_ ast::Path| {
                path.segments
                    .iter()
                    .map(|name| name.text.clone())
                    .collect::<Vec<_>>()
            };
            texts(&columns[*index].node) == texts(&wanted.node)
        };
        if (0..columns.len()).any(|index| reading.signals[index].is_none() && has_same_path(&index))
        {
            return None;
        }
        let signal = self.signal(reading.scope, &wanted.node, wanted.lag.as_ref())?;
        let mut same = (0..columns.len()).filter(|&index| reading.signals[index] == Some(signal));
        if let Some(column) = same.clone().find(has_same_path).or_else(|| same.next()) {
            return Some(Value::Column(column));
        }
        if reading.signals.contains(&None) {
            return None;
        }
        let headings = wording::joined(columns.iter().map(|column| self.heading(column)), ", ");
        let diagnostic = Diagnostic::new(
            &codes::NOT_A_COLUMN,
            wanted.span,
            format!("`{}` is no column of this table", self.heading(wanted)),
        )
        .note(format!("its columns are {headings}"))
        .help("add it to the columns, or copy one of them");
        self.refuse(reading.scope, diagnostic)
    }
}

fn has_lag(column: &ast::Column) -> bool {
    column
        .lag
        .as_ref()
        .is_some_and(|lag| !matches!(lag.kind, ExprKind::Number(0.0)))
}
