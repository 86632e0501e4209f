//! Turns a table over many fresh draws into a chain of small ones, so that each draw can be
//! forgotten before the next is made. Other columns stay, which keeps the symmetry of their parts.

use std::collections::{BTreeMap, BTreeSet};

use super::draft::{Draft, Gives, Rows, Test};
use super::network::Wire;

/// A row, or rows alike in all else, over more such columns than this are folded. Up to here they
/// make no more than a byte of state, which costs less than the chain's gates would.
const MOST_FRESH_COLUMNS: usize = 8;

/// A table with the same meaning. The `fresh` wires depend on nothing but draws.
pub fn fold(
    draft: &mut Draft,
    fresh: &BTreeSet<Wire>,
    rows: Rows,
    mut otherwise: Option<Gives>,
) -> (Rows, Option<Gives>) {
    if fresh.len() <= MOST_FRESH_COLUMNS {
        return (rows, otherwise);
    }
    let mut groups: BTreeMap<(Vec<Test>, Gives), Vec<Vec<Test>>> = BTreeMap::new();
    for (tests, gives) in rows {
        let (own, rest) = tests.into_iter().partition(|test| fresh.contains(&test.0));
        groups.entry((rest, gives)).or_default().push(own);
    }
    let mut rows = Rows::new();
    for ((rest, gives), mut cases) in groups {
        let wires: BTreeSet<Wire> = cases.iter().flatten().map(|test| test.0).collect();
        // Where the cases share columns, the chain would have to remember them all the same.
        let test_count: usize = cases.iter().map(Vec::len).sum();
        if wires.len() > MOST_FRESH_COLUMNS && test_count == wires.len() {
            let cases_held = cases
                .into_iter()
                .map(|tests| chain(draft, tests, true))
                .collect();
            cases = vec![vec![chain(draft, cases_held, false)]];
            // Folded columns have combinations that never occur, and those too need a result.
            otherwise = otherwise.or(Some(Gives::State(0)));
        }
        rows.extend(
            cases
                .into_iter()
                .map(|own| ([rest.clone(), own].concat(), gives)),
        );
    }
    (rows, otherwise)
}

/// That all the tests hold, or that any does.
fn chain(draft: &mut Draft, tests: Vec<Test>, is_and: bool) -> Test {
    let mut link = |rows: Vec<Vec<Test>>| {
        let rows = rows.into_iter().map(|tests| (tests, Gives::State(1)));
        let gate = draft.helper(2, rows.collect(), Some(Gives::State(0)));
        (Wire { gate, lag: 0 }, vec![1])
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
