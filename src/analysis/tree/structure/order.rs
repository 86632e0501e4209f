//! Orders of a circuit's inputs. The size of a diagram depends on the order, and none suits all.

use super::circuit::Circuit;

/// Which argument of a gate a depth-first walk takes first.
#[derive(Clone, Copy, Debug)]
pub enum Heuristic {
    Written,
    Reversed,
    Heaviest,
    Lightest,
    MostUsed,
}

pub const HEURISTICS: &[Heuristic] = &[
    Heuristic::MostUsed,
    Heuristic::Heaviest,
    Heuristic::Lightest,
    Heuristic::Written,
    Heuristic::Reversed,
];

/// The inputs, from the root of the diagram down.
pub fn order(circuit: &Circuit, heuristic: Heuristic) -> Vec<usize> {
    let mut weights = vec![1.0; circuit.nodes()];
    for (node, gate) in circuit.numbered() {
        weights[node] = gate
            .arguments
            .iter()
            .map(|wire| weights[wire.index()])
            .sum();
    }
    let uses = circuit.uses();
    let rank = |node: usize| match heuristic {
        Heuristic::Written | Heuristic::Reversed => 0.0,
        Heuristic::Heaviest => -weights[node],
        Heuristic::Lightest => weights[node],
        Heuristic::MostUsed => -f64::from(uses[node]),
    };
    let mut is_seen = vec![false; circuit.nodes()];
    let mut inputs = Vec::with_capacity(circuit.inputs);
    let mut pending = vec![circuit.output.index()];
    while let Some(node) = pending.pop() {
        if std::mem::replace(&mut is_seen[node], true) {
            continue;
        } else if (1..=circuit.inputs).contains(&node) {
            inputs.push(node - 1);
        }
        let start = pending.len();
        pending.extend(circuit.arguments(node).iter().map(|wire| wire.index()));
        let arguments = &mut pending[start..];
        arguments.sort_by(|&a, &b| f64::total_cmp(&rank(a), &rank(b)));
        if !matches!(heuristic, Heuristic::Reversed) {
            arguments.reverse();
        }
    }
    inputs
}
