//! Turns a table over many fresh draws into a chain of small ones, so that each draw can be
//! forgotten before the next is made. Other columns stay, which keeps the symmetry of their parts.

use std::collections::{BTreeMap, BTreeSet};

use super::builder::{Builder, Gives, Test};
use super::circuit::Wire;

/// A row, or rows alike in all else, over more such columns than this are folded.
const MOST_FRESH_COLUMNS: usize = 8;

type Rows = Vec<(Vec<Test>, Gives)>;

/// Rows with the same meaning, and whether they differ from those given.
pub fn fold(builder: &mut Builder, rows: Rows) -> (Rows, bool) {
    let wires = rows.iter().flat_map(|(tests, _)| tests).map(|test| test.0);
    let mut fresh: BTreeSet<Wire> = wires.collect();
    fresh.retain(|wire| builder.is_memoryless(wire.gate));
    if fresh.len() <= MOST_FRESH_COLUMNS {
        return (rows, false);
    }
    let mut groups: BTreeMap<(Vec<Test>, Gives), Vec<Vec<Test>>> = BTreeMap::new();
    for (tests, gives) in rows {
        let (own, rest) = tests.into_iter().partition(|test| fresh.contains(&test.0));
        groups.entry((rest, gives)).or_default().push(own);
    }
    let (mut rows, mut is_folded) = (Rows::new(), false);
    for ((rest, gives), mut cases) in groups {
        let wires: BTreeSet<Wire> = cases.iter().flatten().map(|test| test.0).collect();
        // Where the cases share columns, the chain would have to remember them all the same.
        let test_count: usize = cases.iter().map(Vec::len).sum();
        if wires.len() > MOST_FRESH_COLUMNS && test_count == wires.len() {
            let cases_held = cases
                .into_iter()
                .map(|tests| chain(builder, tests, true))
                .collect();
            (cases, is_folded) = (vec![vec![chain(builder, cases_held, false)]], true);
        }
        rows.extend(
            cases
                .into_iter()
                .map(|own| ([rest.clone(), own].concat(), gives)),
        );
    }
    (rows, is_folded)
}

/// That all the tests hold, or that any does.
fn chain(builder: &mut Builder, tests: Vec<Test>, is_and: bool) -> Test {
    let mut link = |rows: Vec<Vec<Test>>| {
        (
            Wire {
                gate: builder.any_of(rows),
                lag: 0,
            },
            vec![1],
        )
    };
    let joined = tests.into_iter().reduce(|so_far, test| {
        link(if is_and {
            vec![vec![so_far, test]]
        } else {
            vec![vec![so_far], vec![test]]
        })
    });
    joined.unwrap_or_else(|| link(if is_and { vec![Vec::new()] } else { Vec::new() }))
}
