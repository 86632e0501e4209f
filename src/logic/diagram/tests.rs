//! Against truth tables. Bit n of a table is the value where the variables are the bits of n.

use std::collections::BTreeSet;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::{Brackets, Diagram, Edge, Families, Family, Functions, WithinAllowance};
use crate::budget::{Budget, Exhausted};

const VARIABLES: u32 = 6;

fn unlimited() -> Budget {
    Budget::new(None, usize::MAX)
}

/// Dense, sparse and even tables, in threes.
fn tables() -> impl Iterator<Item = [u64; 3]> {
    let mut random = Pcg64::seed_from_u64(1);
    (0..200).map(move |_| {
        let [a, b, c, d, e, f, g]: [u64; 7] = std::array::from_fn(|_| random.random());
        [a, b | c | d, e & f & g]
    })
}

fn holds(table: u64, row: u32) -> bool {
    table >> row & 1 == 1
}

fn build(functions: &mut Functions, table: u64) -> Edge {
    let mut edges: Vec<Edge> = (0..64)
        .map(|row| Edge::FALSE.negated_if(holds(table, row)))
        .collect();
    for variable in (0..VARIABLES).rev() {
        let (low, high) = edges.split_at(edges.len() / 2);
        edges = (low.iter().zip(high))
            .map(|(&low, &high)| functions.node(variable, low, high).unwrap())
            .collect();
    }
    edges[0]
}

fn diagram(table: u64) -> Diagram {
    let mut functions = Functions::new(&unlimited());
    let root = build(&mut functions, table);
    functions.freeze(root)
}

fn bits(row: u32) -> Vec<bool> {
    (0..VARIABLES)
        .map(|variable| row >> variable & 1 == 1)
        .collect()
}

fn table_of(functions: &Functions, edge: Edge) -> u64 {
    let diagram = functions.copy(edge).unwrap();
    (0..64)
        .map(|row| u64::from(diagram.value(&bits(row))) << row)
        .sum()
}

fn sets_of(family: &Family) -> BTreeSet<Vec<u32>> {
    let sets = family
        .cheapest(&[1; 2 * VARIABLES as usize], usize::MAX, &unlimited())
        .unwrap();
    assert!(sets.is_sorted_by_key(Vec::len));
    assert_eq!(family.count(&unlimited()).unwrap(), sets.len().into());
    sets.into_iter().collect()
}

/// The variables of `mask`, with their values in `row`.
fn items(mask: u32, row: u32) -> Vec<u32> {
    (0..VARIABLES)
        .filter(|variable| mask >> variable & 1 == 1)
        .map(|variable| 2 * variable + (row >> variable & 1))
        .collect()
}

#[test]
fn operations_give_the_one_edge_of_their_table_even_after_collection() {
    let mut functions = Functions::new(&unlimited());
    for tables @ [a, b, c] in tables() {
        let mut edges = tables.map(|table| build(&mut functions, table));
        if a % 8 == 0 {
            functions.collect(&mut edges);
        }
        let [f, g, h] = edges;
        assert_eq!(functions.and(f, !g), Ok(build(&mut functions, a & !b)));
        assert_eq!(functions.choose(f, !g, g), Ok(build(&mut functions, a ^ b)));
        let chosen = functions.choose(f, g, h).unwrap();
        assert_eq!(table_of(&functions, chosen), a & b | !a & c);
    }
}

/// Whether each of the first `count` variables equals its partner among the next `count`.
fn equality(functions: &mut Functions, count: u32) -> Result<Edge, Exhausted> {
    (0..count).try_fold(Edge::TRUE, |all, variable| {
        let (left, right) = (
            functions.variable(variable)?,
            functions.variable(count + variable)?,
        );
        let same = functions.choose(left, right, !right)?;
        functions.and(all, same)
    })
}

#[test]
fn running_out_is_an_error_after_which_work_can_go_on() {
    let mut functions = Functions::new(&unlimited());
    functions.set_quota(100);
    assert_eq!(equality(&mut functions, 10), Err(Exhausted::Quota));
    functions.set_quota(u64::MAX);
    let root = equality(&mut functions, 10).unwrap();
    assert_eq!(
        functions.freeze(root).weight(&[[0.5; 2]; 20])[1],
        1.0 / 1024.0
    );

    let mut functions = Functions::new(&Budget::new(None, 0));
    assert_eq!(equality(&mut functions, 40), Err(Exhausted::Memory));
}

#[test]
fn conditional_weights_are_sums_over_rows() {
    let weights = [0.5, 1e-9, 0.0, 0.75, 1.0, 0.125].map(|p| [1.0 - p, p]);
    for table in tables().flatten() {
        for (variable, conditional) in diagram(table)
            .conditionals(&weights)
            .into_iter()
            .enumerate()
        {
            let mut sums = [[0.0; 2]; 2];
            for row in 0..64 {
                let others = (0..weights.len()).filter(|&other| other != variable);
                sums[row >> variable & 1][usize::from(holds(table, row as u32))] += others
                    .map(|other| weights[other][row >> other & 1])
                    .product::<f64>();
            }
            for (actual, expected) in conditional
                .given
                .as_flattened()
                .iter()
                .zip(sums.as_flattened())
            {
                assert!((actual - expected).abs() <= 1e-14 * expected);
            }
            assert!((conditional.slope - (sums[1][1] - sums[0][1])).abs() < 1e-14);
        }
    }
}

#[test]
fn minimal_sets_are_the_least_changes_from_the_base() {
    for (table, base) in tables().flatten().zip((0..64).cycle()) {
        let within = |set: u32| (0..=set).filter(move |subset| subset & !set == 0);
        let reaches = |set: u32| holds(table, base ^ set);
        let minimal =
            (0..64).filter(|&set| within(set).all(|subset| reaches(subset) == (subset == set)));
        let expected: BTreeSet<_> = minimal.map(|set| items(set, !base)).collect();
        let closure = (0..64)
            .map(|set| u64::from(within(set).any(reaches)) << (base ^ set))
            .sum();
        for (table, is_monotone) in [(table, false), (closure, true)] {
            let family = Families::new(&unlimited()).minimal(
                &diagram(!table),
                false,
                &bits(base),
                is_monotone,
            );
            assert_eq!(sets_of(&family.unwrap()), expected);
        }
    }
}

#[test]
fn primes_are_the_products_that_cannot_lose_a_literal() {
    for table in tables().flatten() {
        let implies = |mask: u32, row: u32| {
            (0..64).all(|other| (other ^ row) & mask != 0 || holds(table, other))
        };
        let products = (0..64).flat_map(|mask| {
            (0..64)
                .filter(move |row| row & !mask == 0)
                .map(move |row| (mask, row))
        });
        let primes = products.filter(|&(mask, row)| {
            implies(mask, row)
                && (0..VARIABLES).all(|bit| mask >> bit & 1 == 0 || !implies(mask ^ 1 << bit, row))
        });
        let family = Families::primes(&diagram(table), true, &unlimited()).unwrap();
        assert_eq!(
            sets_of(&family),
            primes.map(|(mask, row)| items(mask, row)).collect()
        );
    }
}

#[test]
fn approximate_conjunctions_keep_their_promises() {
    let costs = [1, 2, 1, 3, 1, 2];
    let mut loose = 0;
    for [a, b, _] in tables() {
        let mut brackets = Brackets::new(vec![[0.8, 0.2]; VARIABLES as usize], 0.01, &unlimited());
        let [f, g] = [a, b].map(|table| [build(&mut brackets.functions, table); 2]);
        let [lower, upper] = brackets
            .and(f, g, 1.0)
            .unwrap()
            .map(|edge| table_of(&brackets.functions, edge));
        assert!(lower & !(a & b) == 0 && a & b & !upper == 0);
        loose += usize::from(lower != upper);

        let mut within = WithinAllowance {
            functions: brackets.functions,
            costs: &costs,
        };
        let both = within.and(f[0], g[0], 4).unwrap();
        let both = table_of(&within.functions, both);
        let cost = |row: u32| {
            costs
                .iter()
                .zip(bits(row))
                .map(|(cost, bit)| cost * u32::from(bit))
                .sum::<u32>()
        };
        assert!((0..64).all(|row| cost(row) > 4 || holds(both, row) == holds(a & b, row)));
    }
    assert!(loose > 100);
}
