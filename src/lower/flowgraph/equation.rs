//! Turns an equation into small tables, at a cost that follows its size.
//!
//! A part that reads few states becomes one table. Anything larger gets a table for each operator:
//! `count(a, b, ..., z) >= 2` is a chain of sums, each over the sum so far and one more input. The
//! tables are then written from the top down, and each gives only what its reader tells apart, so
//! every sum in that chain ends up with the three states 0, 1, and "2 or more".

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::builder::Builder;
use super::decisions::MOST_LOOKUP_ENTRIES;
use super::draft::{Gives, Rows, Test};
use super::listing::{self, classes_of};
use super::network::Wire;
use crate::ir::{Column, Expr, Fold, State, for_each_combination};

/// A value for each state of a source. A function of one term only changes these.
struct Term {
    source: Source,
    values: Vec<i64>,
}

enum Source {
    Constant,
    Wire(Wire),
    Gate(Vec<Term>, Body),
}

/// How a gate's state follows from the states of its inputs' sources.
enum Body {
    /// For each combination, the last input varying fastest.
    Table(Vec<State>),
    /// 1 where all inputs are 1, or where any is.
    Junction { is_and: bool },
    /// The state of the second input where the first is 1; else, numbered after those, the third's.
    Choice,
}

/// The rows of a node with these state `values`.
pub fn rows(builder: &mut Builder, expr: &Expr, values: &[i64]) -> (Rows, Option<Gives>) {
    let states: FxHashMap<i64, State> = values.iter().copied().zip(0..).collect();
    let term = term(builder, expr);
    // The checker has proved that any other value needs a combination that cannot arise.
    let results = Vec::from_iter(
        term.values
            .iter()
            .map(|value| states.get(value).copied().unwrap_or(0)),
    );
    write(builder, term.source, &results)
}

fn term(builder: &mut Builder, expr: &Expr) -> Term {
    if let Some(whole) = listed(builder, expr) {
        return whole;
    }
    let mut operands = expr
        .operands()
        .iter()
        .map(|operand| term(builder, operand))
        .collect::<Vec<_>>();
    match expr {
        Expr::Fold(fold @ (Fold::All | Fold::Any), _) => Term {
            source: Source::Gate(
                operands,
                Body::Junction {
                    is_and: *fold == Fold::All,
                },
            ),
            values: vec![0, 1],
        },
        Expr::Fold(fold, _) => {
            let first = operands.remove(0);
            operands
                .into_iter()
                .fold(first, |left, right| pair(left, *fold, right))
        }
        Expr::If(_) => Term {
            values: [&operands[1].values[..], &operands[2].values].concat(),
            source: Source::Gate(operands, Body::Choice),
        }
        .distinct(),
        _ => {
            let mut only = operands.remove(0);
            for value in &mut only.values {
                *value = match expr {
                    Expr::In(_, members) => members.binary_search(value).is_ok().into(),
                    Expr::Abs(_) => value.abs(),
                    _ => 1 - *value,
                };
            }
            only
        }
    }
}

/// The whole of `expr` at once, if it reads one column, or few combinations of states.
fn listed(builder: &mut Builder, expr: &Expr) -> Option<Term> {
    let (mut columns, mut entries) = (Vec::<Column>::new(), 1);
    expr.try_each_column(&mut |column| {
        if !columns.contains(&column) {
            columns.push(column);
            entries *= builder.flowgraph.node(column.node).states.len();
        }
        (columns.len() == 1 || entries <= MOST_LOOKUP_ENTRIES).then_some(())
    })?;
    let read = |column: &Column| Term {
        source: Source::Wire(Wire {
            gate: builder.node(column.node),
            lag: column.lag,
        }),
        values: crate::ir::state_values(&builder.flowgraph.node(column.node).states).1,
    };
    let mut inputs: Vec<Term> = columns.iter().map(read).collect();
    let mut values = Vec::with_capacity(entries);
    for_each_combination(
        &Vec::from_iter(inputs.iter().map(|input| input.values.len())),
        |states| {
            let at = |column| columns.iter().position(|&each| each == column).unwrap_or(0);
            values.push(expr.value(&|column| inputs[at(column)].values[states[at(column)]]));
        },
    );
    Some(match inputs.len() {
        0 => Term {
            source: Source::Constant,
            values,
        },
        1 => Term {
            values,
            ..inputs.remove(0)
        },
        _ => tabled(inputs, &values),
    })
}

fn tabled(inputs: Vec<Term>, results: &[i64]) -> Term {
    let values = Vec::from_iter(BTreeSet::from_iter(results.iter().copied()));
    let table = results
        .iter()
        .map(|result| values.partition_point(|value| value < result));
    Term {
        source: Source::Gate(inputs, Body::Table(table.collect())),
        values,
    }
}

fn pair(left: Term, fold: Fold, right: Term) -> Term {
    let (left, right) = (left.distinct(), right.distinct());
    let values = Vec::from_iter(
        left.values
            .iter()
            .flat_map(|&a| right.values.iter().map(move |&b| fold.apply(a, b))),
    );
    match (&left.source, &right.source) {
        (_, Source::Constant) => Term { values, ..left },
        (Source::Constant, _) => Term { values, ..right },
        _ => tabled(vec![left, right], &values),
    }
}

impl Term {
    /// With one state for each value, where it has many more: the tables above it then stay as
    /// small as the checker has reckoned.
    fn distinct(self) -> Self {
        let count = BTreeSet::from_iter(&self.values).len();
        if self.values.len() <= MOST_LOOKUP_ENTRIES.isqrt().max(count) {
            return self;
        }
        let results = self.values.clone();
        tabled(vec![self], &results)
    }
}

/// A wire that tells the `classes` of a source's states apart, and its states in each class.
fn wire(
    builder: &mut Builder,
    source: Source,
    classes: &[usize],
) -> Option<(Wire, Vec<Vec<State>>)> {
    let count = classes.iter().max().filter(|&&last| last > 0)? + 1;
    if let Source::Wire(wire) = source {
        let mut members = vec![Vec::new(); count];
        classes
            .iter()
            .zip(0..)
            .for_each(|(&class, state)| members[class].push(state));
        return Some((wire, members));
    }
    let (rows, otherwise) = write(builder, source, classes);
    let gate = builder.helper(count, rows, otherwise);
    Some((
        Wire { gate, lag: 0 },
        (0..count).map(|class| vec![class]).collect(),
    ))
}

/// The tests under which a condition is false and true. `None` is never, and no test always.
fn tests(builder: &mut Builder, condition: Term) -> [Option<Vec<Test>>; 2] {
    let first = condition.values[0];
    let classes = Vec::from_iter(
        condition
            .values
            .iter()
            .map(|&value| usize::from(value != first)),
    );
    let mut tests = match wire(builder, condition.source, &classes) {
        Some((wire, members)) => [0, 1].map(|class| Some(vec![(wire, members[class].clone())])),
        None => [Some(Vec::new()), None],
    };
    tests.rotate_left(first as usize);
    tests
}

/// Rows that give the entry of `results` for each state of `source`.
fn write(builder: &mut Builder, source: Source, results: &[State]) -> (Rows, Option<Gives>) {
    let (mut inputs, table) = match source {
        Source::Constant => return (Vec::new(), Some(Gives::State(results[0]))),
        Source::Wire(_) => (
            vec![Term {
                source,
                values: vec![0; results.len()],
            }],
            results.to_vec(),
        ),
        Source::Gate(inputs, Body::Table(table)) => (
            inputs,
            table.into_iter().map(|state| results[state]).collect(),
        ),
        Source::Gate(inputs, Body::Junction { is_and }) => {
            // One input that is false decides a conjunction, and one that is true a disjunction.
            let decisive = usize::from(!is_and);
            let rows = inputs
                .into_iter()
                .filter_map(|input| tests(builder, input)[decisive].take());
            let rows = rows.map(|tests| (tests, Gives::State(results[decisive])));
            return (rows.collect(), Some(Gives::State(results[1 - decisive])));
        }
        Source::Gate(mut inputs, Body::Choice) => {
            let [fails, holds] = tests(builder, inputs.remove(0));
            let (then, otherwise) = results.split_at(inputs[0].values.len());
            let mut rows = Rows::new();
            for ((branch, results), guard) in inputs
                .into_iter()
                .zip([then, otherwise])
                .zip([holds, fails])
            {
                let Some(guard) = guard else { continue };
                let (classes, examples) = classes_of(results.len(), |state| results[state]);
                let read = wire(builder, branch.source, &classes);
                for (class, &example) in examples.iter().enumerate() {
                    let test = read
                        .iter()
                        .map(|(wire, members)| (*wire, members[class].clone()));
                    rows.extend(
                        listing::joined(guard.iter().cloned().chain(test))
                            .map(|tests| (tests, Gives::State(results[example]))),
                    );
                }
            }
            return (rows, None);
        }
    };
    let sizes = Vec::from_iter(inputs.iter().map(|input| input.values.len()));
    let coarse = builder.listings.get(sizes, table);
    let wires = inputs
        .drain(..)
        .zip(&coarse.classes)
        .map(|(input, classes)| wire(builder, input.source, classes));
    coarse.rows(&Vec::from_iter(wires))
}
