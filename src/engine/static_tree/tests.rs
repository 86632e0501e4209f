//! What only a tree too large for the limits reaches, on trees small enough to solve exactly, and
//! circuits with many outputs.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::arrange::Arrangement;
use super::bracket::Bracketer;
use super::context::in_context;
use super::frontier::{Frontier, Scratch};
use super::modules::modules;
use super::order::heuristics;
use super::search::probable_sets;
use super::sets::{item_weights, lister};
use super::share::share_arguments;
use super::shrink::add_primes;
use super::{Chance, Evaluator, TreeDiagram, bounds, circuit_of, simplified};
use crate::budget::Budget;
use crate::engine::{Options, SetKind};
use crate::ir::{Element, ElementId, ElementKind, GateKind, Law, Number, Tree, Truncation};
use crate::logic::circuit::{Circuit, Operator};
use crate::logic::diagram::Edge;
use crate::logic::tests::{INPUTS, random_circuit};

struct Case {
    tree: Tree,
    circuit: Circuit,
    leaves: Vec<ElementId>,
    exact: TreeDiagram,
    chances: Vec<Chance>,
}

fn options(limit: usize) -> Options {
    Options {
        limit,
        counts: true,
        disabled: Vec::new(),
        budget: Budget::new(None, usize::MAX),
    }
}

fn case(seed: u64) -> Case {
    let mut random = Pcg64::seed_from_u64(seed);
    let events = random.random_range(4..14);
    let mut kinds = vec![ElementKind::Event(Law::Probability(Number::Constant(0.0))); events];
    let mut unused: Vec<ElementId> = Vec::new();
    for _ in 0..random.random_range(3..20) {
        let mut inputs: Vec<ElementId> = (0..random.random_range(2..6))
            .map(|_| ElementId(random.random_range(0..kinds.len())))
            .collect();
        inputs.sort_unstable();
        inputs.dedup();
        let kind = match random.random_range(0..if seed.is_multiple_of(2) { 3 } else { 5 }) {
            0 => GateKind::And,
            1 => GateKind::Or,
            2 => GateKind::AtLeast(inputs.len().min(2)),
            3 => GateKind::Xor,
            _ => {
                inputs.truncate(1);
                GateKind::Not
            }
        };
        unused.retain(|id| !inputs.contains(id));
        unused.push(ElementId(kinds.len()));
        kinds.push(ElementKind::Gate { kind, inputs });
    }
    kinds.push(ElementKind::Gate {
        kind: GateKind::AtLeast(unused.len().min(2)),
        inputs: unused,
    });
    let top = ElementId(kinds.len() - 1);
    let element = |(number, kind)| Element {
        name: format!("e{number}"),
        kind,
        origin: Default::default(),
    };
    let tree = Tree {
        elements: kinds.into_iter().enumerate().map(element).collect(),
        ..Tree::default()
    };
    let (circuit, leaves) = circuit_of(&tree, &[top]);
    let circuit = simplified(circuit, &options(0));
    let chance = |_| {
        let failed = [0.0, 1.0, 1e-6, 0.01, 0.02, 0.1, 0.1, 0.3, 0.9][random.random_range(0..9)];
        Chance {
            failed,
            working: 1.0 - failed,
        }
    };
    let chances = leaves.iter().map(chance).collect();
    let exact = TreeDiagram::new(&circuit, &options(0)).unwrap();
    Case {
        tree,
        circuit,
        leaves,
        exact,
        chances,
    }
}

#[test]
fn brackets_hold_at_every_tolerance_and_for_other_probabilities() {
    let mut loose = 0;
    for seed in 0..300 {
        let Case {
            circuit,
            exact,
            chances,
            ..
        } = case(seed);
        let options = options(0);
        let module = &modules(&circuit, false)[0];
        let weights = |chances: &[Chance]| {
            chances
                .iter()
                .map(|chance| chance.weight())
                .collect::<Vec<_>>()
        };
        let even = vec![
            Chance {
                failed: 0.5,
                working: 0.5
            };
            chances.len()
        ];
        let heuristic = heuristics(&options)[seed as usize % heuristics(&options).len()];
        let mut bracketer = Bracketer::new(module, heuristic, &options.budget).unwrap();
        for tolerance in [0.1, 1e-2, 1e-4, 1e-8, 0.0] {
            let part = bracketer
                .bracket(module, &weights(&chances), tolerance, &options.budget)
                .unwrap();
            assert!(part.is_exact || tolerance > 0.0, "seed {seed}");
            for chances in [&chances, &even] {
                let [[_, lower], [_, upper]] = part.weights(&weights(chances));
                let exact = exact.probabilities(chances)[0].failed;
                assert!(
                    lower <= exact * (1.0 + 1e-12) && exact <= upper * (1.0 + 1e-12),
                    "seed {seed}"
                );
                loose += usize::from(lower < exact * 0.99 && exact * 1.01 < upper);
            }
        }
    }
    assert!(loose > 100, "only {loose} brackets left anything out");
}

#[test]
fn bounds_close_in_on_the_exact_value_at_every_point() {
    for seed in 0..300 {
        let Case {
            circuit,
            exact,
            chances,
            ..
        } = case(seed);
        let reversed = chances.iter().rev().copied().collect();
        let points = [chances, reversed];
        let bounds = bounds(&circuit, 0, 2, &|point| points[point].clone(), &options(0)).unwrap();
        for (chances, (lower, upper)) in points.iter().zip(bounds) {
            let exact = exact.probabilities(chances)[0].failed;
            assert!(
                lower <= exact && exact <= upper && upper - lower <= 1e-8 * exact,
                "seed {seed}: {lower} {exact} {upper}"
            );
        }
    }
}

#[test]
fn the_search_finds_only_minimal_sets_and_in_the_end_all_of_them() {
    for seed in 0..150 {
        let case = case(seed);
        let chances = (seed % 3 > 0).then_some(&case.chances[..]);
        let lister = lister(&case.tree, &case.leaves, chances, Truncation::default());
        for kind in [SetKind::CutSets, SetKind::TieSets, SetKind::Implicants] {
            let family = case.exact.family(0, kind, &options(0).budget).unwrap();
            let all = lister.list(&family, &options(usize::MAX)).unwrap();
            for limit in [1, 3, usize::MAX] {
                let found =
                    probable_sets(&case.circuit, 0, kind, &lister, &options(limit)).unwrap();
                // The solver stops at a cover of the function, which may need fewer than all.
                let is_cover = kind == SetKind::Implicants && !case.circuit.is_monotone();
                let fewest = all.len().min(if is_cover { 1 } else { limit });
                assert!(
                    (fewest..=limit).contains(&found.len()),
                    "seed {seed}, {kind:?}"
                );
                for set in found {
                    assert!(
                        all.iter().any(|other| other.literals == set.literals),
                        "seed {seed}, {kind:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn the_solver_alone_finds_the_sets_of_a_coherent_tree() {
    for seed in (0..200).step_by(2) {
        let case = case(seed);
        let options = options(usize::MAX);
        for (kind, value) in [(SetKind::CutSets, true), (SetKind::TieSets, false)] {
            let mut found = Default::default();
            add_primes(
                &case.circuit,
                value,
                &item_weights(&case.chances),
                Vec::new(),
                &options,
                &mut found,
            )
            .unwrap();
            let family = case.exact.family(0, kind, &options.budget).unwrap();
            let mut all = family
                .cheapest(
                    &vec![1; 2 * case.chances.len()],
                    usize::MAX,
                    &options.budget,
                )
                .unwrap();
            all.iter_mut().for_each(|items| items.sort_unstable());
            assert_eq!(found, all.into_iter().collect(), "seed {seed}");
        }
    }
}

#[test]
fn every_output_of_a_circuit_agrees_with_its_truth_table() {
    let chance = |input: usize| Chance {
        failed: 0.1 * (input + 1) as f64,
        working: 1.0 - 0.1 * (input + 1) as f64,
    };
    let chances: Vec<Chance> = (0..INPUTS).map(chance).collect();
    let weigh = |table: u64, chances: &[Chance]| -> f64 {
        let of_row = |row: usize| -> f64 {
            let factors = (0..INPUTS).map(|input| chances[input].weight()[row >> input & 1]);
            factors.product()
        };
        (0..64)
            .filter(|row| table >> row & 1 == 1)
            .map(of_row)
            .sum()
    };
    let is_close = |a: f64, b: f64| (a - b).abs() < 1e-12;
    for seed in 0..500 {
        let (circuit, tables) = random_circuit(seed);
        let (options, budget) = (options(0), options(0).budget);
        let circuit = simplified(circuit, &options);
        let diagram = TreeDiagram::new(&circuit, &options).unwrap();
        let probabilities = diagram.probabilities(&chances);
        for (output, &table) in tables.iter().enumerate() {
            let exact = weigh(table, &chances);
            assert!(is_close(probabilities[output].failed, exact), "seed {seed}");
            let (lower, upper) =
                bounds(&circuit, output, 1, &|_| chances.clone(), &options).unwrap()[0];
            assert!(
                lower <= exact + 1e-12 && upper - lower < 1e-8 && exact <= upper + 1e-12,
                "seed {seed}"
            );
            for (input, cofactors) in diagram.cofactors(output, &chances).into_iter().enumerate() {
                let mut given = chances.clone();
                (given[input].failed, given[input].working) = (1.0, 0.0);
                assert!(
                    is_close(cofactors.if_failed, weigh(table, &given)),
                    "seed {seed}"
                );
            }
            let holds = |row: usize| table >> row & 1 == 1;
            let is_minimal = |&row: &usize| {
                (0..=row).all(|part| holds(part) == (part == row) || part & !row != 0)
            };
            let cut_sets = diagram.family(output, SetKind::CutSets, &budget).unwrap();
            assert_eq!(
                cut_sets.count(&budget).unwrap(),
                (0..64).filter(is_minimal).count().into()
            );
        }
    }
}

/// Conjunctions that share much, with outputs that are chains of them as in an event tree.
fn tangled_circuit(seed: u64, inputs: usize) -> Circuit {
    let mut random = Pcg64::seed_from_u64(seed);
    let mut circuit = Circuit::default();
    let mut wires = Vec::from_iter((0..inputs).map(|_| circuit.input()));
    for _ in 0..3 * inputs {
        let count = random.random_range(2..5);
        let pick = |_| wires[random.random_range(0..wires.len())].is(random.random_bool(0.4));
        let arguments = Vec::from_iter((0..count).map(pick));
        let wire = match random.random_range(0..10) {
            0 => circuit.at_least(2, arguments),
            1 => circuit.odd(arguments),
            _ => circuit.all(arguments),
        };
        wires.extend(wire.constant().is_none().then_some(wire));
    }
    let mut prefix = Edge::TRUE;
    for &column in wires.iter().rev().take(1 + seed as usize % 4) {
        let sequence = circuit.and(prefix, column);
        circuit.outputs.push(sequence);
        prefix = circuit.and(prefix, !column);
    }
    circuit.pruned()
}

fn outputs_at(circuit: &Circuit, row: usize) -> Vec<bool> {
    let mut values = vec![Edge::FALSE];
    for node in 1..circuit.nodes() {
        let arguments = circuit.arguments(node).iter();
        let is_true = |wire: &&Edge| wire.through(&values) == Edge::TRUE;
        let count = arguments.clone().filter(is_true).count();
        values.push(Edge::of(
            match circuit.gate(node).map(|gate| gate.operator) {
                Some(Operator::And) => count == arguments.len(),
                Some(Operator::AtLeast(least)) => count >= least,
                Some(Operator::Xor) => count % 2 == 1,
                None => row >> circuit.input_at(node).unwrap() & 1 == 1,
            },
        ));
    }
    let outputs = circuit.outputs.iter();
    outputs
        .map(|wire| wire.through(&values) == Edge::TRUE)
        .collect()
}

#[test]
fn rewriting_keeps_every_output() {
    let rewritings: [fn(&Circuit) -> Circuit; 3] = [in_context, share_arguments, |circuit| {
        simplified(circuit.clone(), &options(0))
    }];
    let mut changed = [0; 3];
    for seed in 0..1500 {
        let circuit = tangled_circuit(seed, 6);
        for (rewrite, changed) in rewritings.iter().zip(&mut changed) {
            let rewritten = rewrite(&circuit);
            *changed += usize::from(rewritten != circuit);
            for row in 0..64 {
                assert_eq!(
                    outputs_at(&rewritten, row),
                    outputs_at(&circuit, row),
                    "seed {seed}"
                );
            }
        }
    }
    assert!(changed.iter().all(|&count| count > 100), "{changed:?}");
}

#[test]
fn the_frontier_counts_what_is_yet_to_be_used() {
    let mut circuit = Circuit::default();
    let [a, b, c] = [(); 3].map(|()| circuit.input());
    let terms = [circuit.and(a, b), circuit.and(a, c)];
    circuit.outputs = vec![circuit.any(terms)];
    let (frontier, mut scratch) = (Frontier::of(&circuit).unwrap(), Scratch::default());
    // The orders a b c and b c a.
    let widths = frontier.widths(
        &[0, 1, 2],
        |level| [level, (level + 1) % 3 + 1],
        &mut scratch,
    );
    assert_eq!(widths, [[0, 0], [1, 1], [1, 2], [0, 0]]);
}

#[test]
fn the_search_keeps_every_input_and_knows_the_cost_of_its_order() {
    for seed in 0..60 {
        let inputs = 2 + seed as usize;
        let frontier = Frontier::of(&tangled_circuit(seed, inputs)).unwrap();
        let mut arrangement = Arrangement::new(&frontier, (0..inputs).collect());
        let before = arrangement.cost();
        arrangement.improve(2000, 2, &options(0).budget).unwrap();
        let afresh = Arrangement::new(&frontier, arrangement.order.clone());
        assert_eq!(arrangement.cost(), afresh.cost(), "seed {seed}");
        assert!(arrangement.cost() <= before, "seed {seed}");
        arrangement.order.sort_unstable();
        assert_eq!(arrangement.order, Vec::from_iter(0..inputs));
    }
}

#[test]
fn the_search_brings_together_what_a_walk_keeps_apart() {
    // Any of 40 pairs, or else all first or all second members. A walk that meets one of the last
    // two gates first needs 2^40 nodes.
    let mut circuit = Circuit::default();
    let halves = [(); 2].map(|()| Vec::from_iter((0..40).map(|_| circuit.input())));
    let mut terms = Vec::from_iter((0..40).map(|n| circuit.and(halves[0][n], halves[1][n])));
    terms.extend(halves.map(|half| circuit.all(half)));
    circuit.outputs = vec![circuit.any(terms)];
    let frontier = Frontier::of(&circuit).unwrap();
    let mut arrangement = Arrangement::new(&frontier, (0..80).collect());
    arrangement.improve(200_000, 8, &options(0).budget).unwrap();
    let level = |input: usize| arrangement.order.iter().position(|&other| other == input);
    for first in 0..40 {
        let distance = level(first).unwrap().abs_diff(level(40 + first).unwrap());
        assert!(distance <= 4, "{:?}", arrangement.order);
    }
}

#[test]
fn the_evaluator_gives_each_sample_the_probabilities_of_the_diagram() {
    let mut random = Pcg64::seed_from_u64(0);
    for seed in 0..200 {
        let (circuit, options) = (tangled_circuit(seed, 12), options(0));
        let diagram = TreeDiagram::new(&circuit, &options).unwrap();
        let mut chance = || {
            let failed = [0.0, 1e-12, 1e-3, 0.2, 0.9, 1.0][random.random_range(0..6)];
            Chance {
                failed,
                working: 1.0 - failed,
            }
        };
        let samples =
            Vec::from_iter((0..seed % 20).map(|_| Vec::from_iter((0..12).map(|_| chance()))));
        let results = Evaluator::new(&diagram, &options.budget)
            .unwrap()
            .probabilities(samples.iter().cloned(), &options.budget)
            .unwrap();
        assert_eq!(results.len(), samples.len());
        for (sample, result) in samples.iter().zip(results) {
            assert_eq!(result.len(), circuit.outputs.len());
            let weights = |chances: Vec<Chance>| chances.into_iter().flat_map(Chance::weight);
            for (exact, found) in weights(diagram.probabilities(sample)).zip(weights(result)) {
                assert!((found - exact).abs() <= 1e-13 * exact, "seed {seed}");
            }
        }
    }
}
