//! The static gates of a tree as a circuit.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{ElementId, ElementKind, GateKind, Tree};
use crate::logic::circuit::Circuit;
use crate::logic::diagram::Edge;

/// A circuit with an output for each of `tops`, and the element that each of its inputs stands
/// for, in ascending order. Events and dynamic gates are inputs.
pub fn circuit_of(tree: &Tree, tops: &[ElementId]) -> (Circuit, Vec<ElementId>) {
    let (mut leaves, mut gates) = (Vec::new(), Vec::new());
    let mut seen = FxHashSet::default();
    let mut pending = tops.to_vec();
    while let Some(id) = pending.pop() {
        match &tree.element(id).kind {
            _ if !seen.insert(id) => {}
            ElementKind::Gate { kind, inputs } if !kind.is_dynamic() => {
                gates.push((id, *kind, inputs));
                pending.extend(inputs);
            }
            _ => leaves.push(id),
        }
    }
    leaves.sort_unstable();
    gates.sort_unstable_by_key(|&(id, ..)| id);
    let mut circuit = Circuit::default();
    let mut wires: FxHashMap<ElementId, Edge> =
        leaves.iter().map(|&id| (id, circuit.input())).collect();
    for (id, kind, inputs) in gates {
        let arguments = inputs.iter().map(|input| wires[input]);
        let wire = match kind {
            GateKind::Or => circuit.any(arguments),
            GateKind::Not => !wires[&inputs[0]],
            GateKind::Xor => circuit.odd(arguments),
            GateKind::AtLeast(least) => circuit.at_least(least, arguments),
            _ => circuit.all(arguments),
        };
        wires.insert(id, wire);
    }
    circuit.outputs = tops.iter().map(|top| wires[top]).collect();
    (circuit, leaves)
}
