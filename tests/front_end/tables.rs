//! The symbolic checks of random tables, against a walk over all their inputs.

use std::collections::BTreeSet;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::Value;

use crate::support::{analyze_source, is_close, seeded};
use crate::{check, check_all, error_codes, fixed, line, text};

/// States are the integers from 0. The node has as many as the widest column, so that a copy of
/// a narrower column is a conversion.
#[derive(Clone, Debug)]
struct Table {
    sizes: Vec<usize>,
    rows: Vec<Row>,
    otherwise: Option<Outcome>,
}

#[derive(Clone, Debug)]
struct Row {
    cells: Vec<BTreeSet<usize>>,
    outcome: Outcome,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Outcome {
    State(usize),
    Column(usize),
    /// State 0 with a chance of so many eighths, and otherwise 1.
    Draw(usize),
}

const FIRST_ROW_LINE: usize = 3;

impl Outcome {
    fn at(self, input: &[usize]) -> Self {
        match self {
            Self::Column(column) => Self::State(input[column]),
            other => other,
        }
    }

    fn source(self) -> String {
        match self {
            Self::State(state) => state.to_string(),
            Self::Column(column) => format!("c{column}"),
            Self::Draw(eighths) => format!("{{ 0: {eighths} / 8, 1: 1 - {eighths} / 8 }}"),
        }
    }
}

impl Row {
    fn covers(&self, input: &[usize]) -> bool {
        self.cells
            .iter()
            .zip(input)
            .all(|(cell, state)| cell.contains(state))
    }
}

fn joined(items: impl IntoIterator<Item = impl ToString>, separator: &str) -> String {
    items
        .into_iter()
        .map(|item| item.to_string())
        .collect::<Vec<_>>()
        .join(separator)
}

impl Table {
    fn source(&self) -> String {
        let mut source = format!(
            "node V: {{ {} }};",
            joined(0..*self.sizes.iter().max().unwrap(), ", ")
        );
        for (column, &size) in self.sizes.iter().enumerate() {
            source += &format!(
                " random c{column}: {{ {} }} = uniform;",
                joined(0..size, ", ")
            );
        }
        source += &format!(
            "\ntable V({}) {{\n",
            joined(
                (0..self.sizes.len()).map(|column| format!("c{column}")),
                ", "
            )
        );
        for row in &self.rows {
            let cells = row.cells.iter().zip(&self.sizes).map(|(cell, &size)| {
                if cell.len() == size {
                    "_".to_owned()
                } else {
                    joined(cell, " | ")
                }
            });
            source += &format!("{} -> {};\n", joined(cells, ", "), row.outcome.source());
        }
        source.extend(
            self.otherwise
                .map(|outcome| format!("else -> {};\n", outcome.source())),
        );
        source + "}\n"
    }

    fn inputs(&self) -> Vec<Vec<usize>> {
        self.sizes.iter().fold(vec![Vec::new()], |inputs, &size| {
            inputs
                .iter()
                .flat_map(|input| (0..size).map(move |state| [&input[..], &[state]].concat()))
                .collect()
        })
    }

    fn result(&self, input: &[usize]) -> Option<Outcome> {
        let row = self.rows.iter().find(|row| row.covers(input));
        row.map(|row| row.outcome)
            .or(self.otherwise)
            .map(|outcome| outcome.at(input))
    }

    /// Whether an earlier row gives this input another result than `row` does.
    fn conflicts_at(&self, row: usize, input: &[usize]) -> bool {
        let own = &self.rows[row];
        own.covers(input)
            && self.rows[..row].iter().any(|other| {
                other.covers(input) && other.outcome.at(input) != own.outcome.at(input)
            })
    }

    fn without_conflicts(mut self) -> Self {
        let inputs = self.inputs();
        for row in std::mem::take(&mut self.rows) {
            self.rows.push(row);
            if inputs
                .iter()
                .any(|input| self.conflicts_at(self.rows.len() - 1, input))
            {
                self.rows.pop();
            }
        }
        self
    }

    /// From the last row up, those that the remaining rows cover; `else` counts as one more.
    fn redundant_rows(&self) -> BTreeSet<usize> {
        let (inputs, count) = (self.inputs(), self.rows.len());
        let mut redundant = BTreeSet::new();
        for row in (0..count + usize::from(self.otherwise.is_some())).rev() {
            let others_cover = |input: &Vec<usize>| {
                (0..count).any(|other| {
                    other != row && !redundant.contains(&other) && self.rows[other].covers(input)
                })
            };
            if inputs
                .iter()
                .filter(|input| self.rows.get(row).is_none_or(|row| row.covers(input)))
                .all(others_cover)
            {
                redundant.insert(row);
            }
        }
        redundant
    }

    fn idle_columns(&self) -> Vec<String> {
        let inputs = self.inputs();
        let open = Table {
            otherwise: None,
            ..self.clone()
        };
        let uses_else = inputs.iter().any(|input| open.result(input).is_none());
        let is_idle = |column: &usize| {
            inputs.iter().all(|input| {
                let mut other = input.clone();
                other[*column] = 0;
                self.result(input) == self.result(&other)
            })
        };
        (0..self.sizes.len())
            // The lint trusts that a column which `else` copies matters.
            .filter(|&column| !uses_else || self.otherwise != Some(Outcome::Column(column)))
            .filter(is_idle)
            .map(|column| format!("c{column}"))
            .collect()
    }
}

fn tables() -> impl Strategy<Value = Table> {
    let sizes = prop_oneof![9 => vec(2..5usize, 1..5), 1 => Just(vec![2, 70])];
    (sizes, select(vec![4, 10, 50]), 1..8u32).prop_flat_map(|(sizes, most_rows, narrowness)| {
        let cell = |&size: &usize| {
            prop_oneof![
                2 => Just((0..size).collect::<BTreeSet<_>>()),
                narrowness => (0..size).prop_map(|state| BTreeSet::from([state])),
                1 => vec(0..size, 1..=size).prop_map(BTreeSet::from_iter),
            ]
        };
        let outcome = prop_oneof![
            6 => (0..2usize).prop_map(Outcome::State),
            2 => (0..sizes.len()).prop_map(Outcome::Column),
            1 => (1..3usize).prop_map(Outcome::Draw),
        ];
        let row = (sizes.iter().map(cell).collect::<Vec<_>>(), outcome.clone())
            .prop_map(|(cells, outcome)| Row { cells, outcome });
        (
            Just(sizes),
            vec(row, 0..most_rows),
            proptest::option::of(outcome),
        )
            .prop_map(|(sizes, rows, otherwise)| Table {
                sizes,
                rows,
                otherwise,
            })
    })
}

fn with_code<'a>(diagnostics: &'a [Value], code: &'a str) -> impl Iterator<Item = &'a Value> {
    diagnostics
        .iter()
        .filter(move |diagnostic| diagnostic["code"] == code)
}

fn verify(table: &Table, diagnostics: &[Value]) -> Result<(), TestCaseError> {
    let (inputs, source) = (table.inputs(), table.source());
    let row_of = |diagnostic| line(diagnostic) - FIRST_ROW_LINE;

    let conflicting: BTreeSet<_> = (0..table.rows.len())
        .filter(|&row| inputs.iter().any(|input| table.conflicts_at(row, input)))
        .collect();
    prop_assert_eq!(
        &with_code(diagnostics, "E0204")
            .map(row_of)
            .collect::<BTreeSet<_>>(),
        &conflicting,
        "{}",
        source
    );
    for conflict in with_code(diagnostics, "E0204") {
        let shown = text(conflict, "message").split(['(', ')']).nth(1).unwrap();
        let input: Vec<usize> = shown
            .split(", ")
            .map(|state| state.parse().unwrap())
            .collect();
        prop_assert!(
            table.conflicts_at(row_of(conflict), &input),
            "{conflict}\n{source}"
        );
    }

    let has_gaps = inputs.iter().any(|input| table.result(input).is_none());
    prop_assert_eq!(
        with_code(diagnostics, "E0203").count(),
        usize::from(has_gaps),
        "{}",
        source
    );
    prop_assert_eq!(
        error_codes(diagnostics).len(),
        conflicting.len() + usize::from(has_gaps),
        "{}",
        source
    );
    if let Some(missing) = with_code(diagnostics, "E0203").next() {
        let added = text(&missing["fixes"][0], "replacement")
            .lines()
            .filter_map(|row| row.split_once("->"));
        let added: Vec<Vec<&str>> = added
            .map(|(cells, _)| cells.trim().split(", ").collect())
            .collect();
        for input in &inputs {
            let holds = |(cell, state): (&&str, &usize)| {
                *cell == "_" || cell.split(" | ").any(|listed| listed == state.to_string())
            };
            let covering = added
                .iter()
                .filter(|cells| cells.iter().zip(input).all(holds))
                .count();
            prop_assert_eq!(
                covering,
                usize::from(table.result(input).is_none()),
                "{:?}\n{}",
                input,
                source
            );
        }
    } else if conflicting.is_empty() {
        prop_assert_eq!(
            with_code(diagnostics, "W0202")
                .map(row_of)
                .collect::<BTreeSet<_>>(),
            table.redundant_rows(),
            "{}",
            source
        );
        let idle: Vec<_> = with_code(diagnostics, "W0203")
            .map(|warning| text(warning, "message").split('`').nth(1).unwrap())
            .collect();
        prop_assert_eq!(idle, table.idle_columns(), "{}", source);
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn errors_and_warnings_match_a_walk_over_all_inputs(table in tables()) {
        let sound = table.clone().without_conflicts();
        let open = Table { otherwise: None, ..sound.clone() };
        let variants = [table, sound, open];
        for (table, diagnostics) in variants.iter().zip(check_all(&variants.each_ref().map(Table::source))) {
            verify(table, &diagnostics)?;
        }
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn a_lowered_table_computes_what_its_rows_say(table in tables(), state in 0..2usize) {
        let table = table.without_conflicts();
        let mut source = table.source();
        if let Some(missing) = with_code(&check(&source), "E0203").next() {
            source = fixed(&source, missing);
        }
        let chance = |input: &Vec<usize>| match table.result(input).unwrap_or(Outcome::State(0)) {
            Outcome::Draw(eighths) => [eighths, 8 - eighths][state] as f64 / 8.0,
            outcome => f64::from(outcome == Outcome::State(state)),
        };
        let inputs = table.inputs();
        let expected = inputs.iter().map(chance).sum::<f64>() / inputs.len() as f64;
        source += &format!("query q {{ top: V(0) = {state}; start: 0; find: probability; }}");
        let actual = analyze_source(&source, &[])["probability"]["exact"].as_f64().unwrap();
        prop_assert!(is_close(actual, expected, 1e-9), "{actual} is not {expected}\n{source}");
    }
}
