//! A table whose names are resolved, as a function from inputs to results.

use std::rc::Rc;

use super::cubes::{Cube, Cubes, Gaps, Work};
use crate::check::meaning::{Signal, States};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{Cell, Distribution, State};
use crate::syntax::{ast, spell_state};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    State(State),
    Column(usize),
    /// An index into `Logic::draws`.
    Draw(usize),
    /// Has been reported, and agrees with everything.
    Faulty,
}

pub struct Column {
    pub signal: Signal,
    pub states: Rc<States>,
    /// As in `V lag 1`.
    pub heading: String,
}

pub struct Row<'a> {
    pub cells: Vec<Cell>,
    pub value: Value,
    pub written: &'a ast::Row,
}

pub struct Logic<'a> {
    pub written: &'a ast::Table,
    pub states: Rc<States>,
    pub columns: Vec<Column>,
    pub rows: Vec<Row<'a>>,
    pub otherwise: Option<Row<'a>>,
    pub draws: Vec<Distribution>,
    /// One for each of `rows`.
    pub cubes: Cubes,
    /// False where a row was dropped for its errors.
    pub has_every_row: bool,
    /// Each pair of rows that overlap, ascending; `None` where they are too many to list.
    pub overlaps: Option<Vec<(usize, usize)>>,
}

impl Logic<'_> {
    /// Enough for any search in an ordinary table of this size.
    pub fn quick_work(&self) -> Work {
        Work(500_000 + 30 * self.cubes.count * self.cubes.width())
    }

    pub fn list_overlaps(&mut self) {
        let mut pairs = Vec::new();
        let rows: Vec<usize> = (0..self.rows.len()).collect();
        let listed = self
            .cubes
            .overlaps(&rows, &|row| row, &mut self.quick_work(), &mut |a, b| {
                pairs.push((a, b))
            });
        self.overlaps = listed.map(|()| {
            pairs.sort_unstable();
            pairs.dedup();
            pairs
        });
    }

    /// Inputs that no row but `else` covers.
    pub fn gaps(&self, limit: usize, work: &mut Work) -> Gaps {
        if self.overlaps.as_ref().is_some_and(Vec::is_empty) && self.cubes.fill_everything() {
            return Gaps {
                found: Vec::new(),
                are_all: true,
            };
        }
        let rows: Vec<usize> = (0..self.rows.len()).collect();
        self.cubes.gaps(&self.cubes.everything, &rows, limit, work)
    }

    /// The node's state that has the name of a column's.
    pub fn copied(&self, column: usize, state: State) -> Option<State> {
        self.states.find(&self.columns[column].states.names[state])
    }

    /// The column that `value` copies, if its states are not the very same as the node's.
    pub fn converted(&self, value: Value) -> Option<usize> {
        let Value::Column(column) = value else {
            return None;
        };
        let states = &self.columns[column].states;
        (!Rc::ptr_eq(states, &self.states) && states.names != self.states.names).then_some(column)
    }

    /// A part of `cube` all over which the two values differ.
    pub fn disagreement(&self, mut cube: Cube, first: Value, second: Value) -> Option<Cube> {
        let (first, second) = (first.min(second), first.max(second));
        let differing = |cube: &Cube, column, from: Option<State>| {
            self.cubes.states(cube, column).find(|&state| {
                self.copied(column, state)
                    .is_some_and(|copy| Some(copy) != from)
            })
        };
        match (first, second) {
            _ if first == second => return None,
            (_, Value::Faulty) => return None,
            (Value::State(state), Value::Column(column)) => {
                let other = differing(&cube, column, Some(state))?;
                self.cubes.confine(&mut cube, column, [other]);
            }
            (Value::Column(left), Value::Column(right)) => {
                let (one, other) = self.cubes.states(&cube, left).find_map(|state| {
                    Some((
                        state,
                        differing(&cube, right, Some(self.copied(left, state)?))?,
                    ))
                })?;
                self.cubes.confine(&mut cube, left, [one]);
                self.cubes.confine(&mut cube, right, [other]);
            }
            _ => {}
        }
        Some(cube)
    }

    /// `F, L, V lag 1`
    pub fn headings(&self) -> String {
        let headings: Vec<&str> = self
            .columns
            .iter()
            .map(|column| column.heading.as_str())
            .collect();
        headings.join(", ")
    }

    /// The cube as the cells of a row: `failed, low | high, _`.
    pub fn spell(&self, cube: &[u64]) -> String {
        let cells =
            self.cubes.cells(cube).into_iter().zip(&self.columns).map(
                |(cell, column)| match cell {
                    Cell::Any => "_".to_owned(),
                    Cell::OneOf(states) => {
                        let names: Vec<_> = states
                            .iter()
                            .map(|&state| spell_state(&column.states.names[state]))
                            .collect();
                        names.join(" | ")
                    }
                },
            );
        cells.collect::<Vec<_>>().join(", ")
    }

    pub fn uncopyable(&self, row: &ast::Row, column: usize, state: State) -> Diagnostic {
        let column = &self.columns[column];
        let (node, state) = (&self.written.node.text, &column.states.names[state]);
        let message = format!(
            "`{}` can be `{state}` here, which is no state of `{node}`",
            column.heading
        );
        Diagnostic::new(&codes::UNKNOWN_STATE, row.outcome.span(), message)
            .note(format!(
                "the states of `{node}` are {}",
                self.states.listed()
            ))
            .help(format!("give `{state}` a row of its own"))
    }
}
