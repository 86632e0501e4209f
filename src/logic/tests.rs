//! Circuits and the solver against truth tables, the rules of a race, and known symmetries.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::circuit::{Circuit, Operator};
use super::diagram::Edge;
use super::race::{Runner, round};
use super::sat::Solver;
use super::symmetry::Graph;
use crate::budget::{Budget, Exhausted};

pub const INPUTS: usize = 6;

/// A circuit, and for each output its truth table, worked out without the circuit.
pub fn random_circuit(seed: u64) -> (Circuit, Vec<u64>) {
    let mut random = Pcg64::seed_from_u64(seed);
    let table =
        |holds: &dyn Fn(usize) -> bool| (0..64).map(|row| u64::from(holds(row)) << row).sum();
    let mut circuit = Circuit::default();
    let mut wires: Vec<(Edge, u64)> = vec![(Edge::FALSE, 0)];
    while circuit.inputs().len() < INPUTS || wires.len() < 20 {
        let input = circuit.inputs().len();
        if input < INPUTS && random.random_bool(0.7) {
            wires.push((circuit.input(), table(&|row| row >> input & 1 == 1)));
            continue;
        }
        let pick = |_| match wires[random.random_range(0..wires.len())] {
            (wire, table) if random.random_bool(0.4) => (!wire, !table),
            plain => plain,
        };
        let arguments: Vec<(Edge, u64)> = (0..2 + wires.len() % 3).map(pick).collect();
        let operator = match random.random_range(0..6) {
            0 => Operator::Xor,
            1 | 2 => Operator::AtLeast(random.random_range(1..4)),
            _ => Operator::And,
        };
        let holds = |row: usize| {
            let count = arguments
                .iter()
                .filter(|each| each.1 >> row & 1 == 1)
                .count();
            match operator {
                Operator::And => count == arguments.len(),
                Operator::AtLeast(least) => count >= least,
                Operator::Xor => count % 2 == 1,
            }
        };
        let wire = circuit.apply(operator, arguments.iter().map(|each| each.0));
        wires.push((wire, table(&holds)));
    }
    let tables;
    (circuit.outputs, tables) = (0..4).map(|_| wires[random.random_range(5..20)]).unzip();
    (circuit, tables)
}

#[test]
fn the_solver_gives_every_output_the_value_of_its_truth_table() {
    for seed in 0..200 {
        let (circuit, tables) = random_circuit(seed);
        let circuit = circuit.pruned();
        let mut solver = Solver::new(circuit.clone(), &Budget::new(None, usize::MAX));
        solver.guesses_gates = seed % 2 == 0;
        for (&output, table) in circuit.outputs.iter().zip(tables) {
            for row in 0..64 {
                let inputs =
                    (circuit.inputs().iter().zip(0..)).map(|(x, n)| x.is(row >> n & 1 == 1));
                let right = output.is(table >> row & 1 == 1);
                assert_eq!(solver.solve(inputs.clone().chain([right])), Ok(true));
                assert!(inputs.clone().all(|input| solver.value(input)));
                assert_eq!(solver.solve(inputs.clone().chain([!right])), Ok(false));
                let core: Vec<Edge> = inputs.filter(|&input| solver.used(input)).collect();
                assert_eq!(solver.solve(core.into_iter().chain([!right])), Ok(false));
            }
        }
    }
}

#[test]
fn a_solver_that_is_out_of_conflicts_says_so_and_can_go_on() {
    let mut circuit = Circuit::default();
    let inputs: Vec<Edge> = (0..11).map(|_| circuit.input()).collect();
    let most_true = circuit.at_least(6, inputs.iter().copied());
    let most_false = circuit.at_least(6, inputs.iter().rev().map(|&input| !input));
    let mut solver = Solver::new(circuit, &Budget::new(None, usize::MAX));
    solver.allow(2, u64::MAX);
    assert_eq!(solver.solve([most_true, most_false]), Err(Exhausted::Quota));
    solver.allow(u64::MAX, u64::MAX);
    assert_eq!(solver.solve([most_true, most_false]), Ok(false));
}

/// Ends in its outcome once it is allowed the work that it needs. Less work is more promising.
#[derive(Debug, PartialEq)]
struct Needs(u64, Result<(), Exhausted>);

impl Runner for Needs {
    fn run(&mut self, quota: u64) -> Result<(), Exhausted> {
        if quota < self.0 {
            Err(Exhausted::Quota)
        } else {
            self.1
        }
    }

    fn promise(&self) -> usize {
        usize::MAX - self.0 as usize
    }
}

#[test]
fn a_race_drops_those_that_cannot_finish_and_ends_when_cancelled() {
    let mut runners = vec![
        Needs(9, Ok(())),
        Needs(1, Err(Exhausted::Capacity)),
        Needs(3, Ok(())),
    ];
    assert_eq!(round(&mut runners, &[2; 3]), Ok(None));
    assert_eq!(round(&mut runners, &[4; 2]), Ok(Some(Needs(3, Ok(())))));

    let mut runners = vec![Needs(9, Ok(())), Needs(1, Err(Exhausted::Memory))];
    assert_eq!(round(&mut runners, &[2; 2]), Err(Exhausted::Memory));
    assert_eq!(runners, []);

    let mut runners = vec![Needs(1, Err(Exhausted::Cancelled)), Needs(1, Ok(()))];
    assert_eq!(round(&mut runners, &[2; 2]), Err(Exhausted::Cancelled));
}

/// The number of blocks of each family, and their size.
fn shapes(graph: Graph) -> Vec<(usize, usize)> {
    let Ok(found) = graph.symmetries(|_| Ok::<_, std::convert::Infallible>(()));
    (found
        .families
        .iter()
        .map(|family| (family.len(), family[0].len())))
    .collect()
}

#[test]
fn trains_change_places_and_so_do_the_pumps_of_each() {
    // Six pumps, three trains of two, and the top.
    let trains = |last_pump: u8| {
        let mut graph = Graph::new([0, 0, 0, 0, 0, last_pump, 1, 1, 1, 2]);
        (0..9).for_each(|part| graph.add_edge(if part < 6 { 6 + part / 2 } else { 9 }, 0, part));
        graph
    };
    assert_eq!(shapes(trains(0)), [(2, 1), (2, 1), (2, 1), (3, 3)]);
    assert_eq!(shapes(trains(3)), [(2, 1), (2, 1), (2, 3)]);
}

#[test]
fn the_inputs_of_a_vote_written_row_by_row_are_one_family() {
    let vote = |rows: &[(usize, usize)]| {
        let mut graph = Graph::new([0, 0, 0, 0, 1]);
        for &(a, b) in rows {
            let row = graph.add_joint(0);
            for (from, to) in [(4, row), (row, a), (row, b)] {
                graph.add_edge(from, 0, to);
            }
        }
        graph
    };
    let pairs = [(0, 1), (2, 3), (1, 3), (0, 2), (1, 2), (0, 3)];
    assert_eq!(shapes(vote(&pairs)), [(4, 1)]);
    assert_eq!(shapes(vote(&pairs[1..])), [(2, 1), (2, 1)]);
}
