//! Simplifies gates by what is known wherever they matter.
//!
//! In "a and (b or (c and (a or d)))", the inner "a or d" matters only where a holds, so it is true.
//! In an event tree, a column matters only where the columns before it went a certain way.

use fixedbitset::FixedBitSet;

use crate::logic::circuit::{Circuit, Operator};
use crate::logic::diagram::Edge;

/// Bits that the facts of all gates may take together: 16 MB.
const MOST_BITS: usize = 1 << 27;

/// For each node, whether it is a conjunction that is an output, or only a conjunct of such gates.
pub fn tops(circuit: &Circuit) -> Vec<bool> {
    let mut is_output = vec![false; circuit.nodes()];
    for output in &circuit.outputs {
        is_output[output.index()] = true;
    }
    let mut is_top = vec![true; circuit.nodes()];
    for node in (0..circuit.nodes()).rev() {
        let operator = circuit.gate(node).map(|gate| gate.operator);
        is_top[node] = (is_top[node] || is_output[node]) && operator == Some(Operator::And);
        for wire in circuit.arguments(node) {
            is_top[wire.index()] &= is_top[node] && !wire.is_negated();
        }
    }
    is_top
}

/// Sets of wires that are true. Only a node with several uses can be met again, so only it has bits.
struct Facts {
    places: Vec<Option<usize>>,
    bits: usize,
}

impl Facts {
    fn of(circuit: &Circuit) -> Self {
        let mut bits = 0;
        let place = |uses: u32| {
            (uses > 1).then(|| {
                bits += 2;
                bits - 2
            })
        };
        let places = circuit.uses().into_iter().map(place).collect();
        Self { places, bits }
    }

    fn none(&self) -> FixedBitSet {
        FixedBitSet::with_capacity(self.bits)
    }

    fn bit(&self, wire: Edge) -> Option<usize> {
        Some(self.places[wire.index()]? + usize::from(wire.is_negated()))
    }

    fn value(&self, known: &FixedBitSet, wire: Edge) -> Option<bool> {
        let bit = self.bit(wire)?;
        (known[bit] || known[bit ^ 1]).then(|| known[bit])
    }

    /// Adds the wire and, for a conjunction, what `implied` has for it.
    fn learn(&self, known: &mut FixedBitSet, wire: Edge, implied: &[Option<FixedBitSet>]) {
        known.extend(self.bit(wire));
        if let (Some(conjuncts), false) = (&implied[wire.index()], wire.is_negated()) {
            known.union_with(conjuncts);
        }
    }
}

/// With the same inputs and outputs.
pub fn in_context(circuit: &Circuit) -> Circuit {
    let facts = Facts::of(circuit);
    if facts.bits == 0 || facts.bits.saturating_mul(circuit.wires()) > MOST_BITS {
        return circuit.clone();
    }
    let mut implied = vec![None; circuit.nodes()];
    for (node, gate) in circuit.gates() {
        if gate.operator == Operator::And {
            let mut conjuncts = facts.none();
            for &wire in gate.arguments {
                facts.learn(&mut conjuncts, wire, &implied);
            }
            implied[node] = Some(conjuncts);
        }
    }
    let is_top = tops(circuit);
    // For each gate that is needed, what holds on every path from an output to it.
    let mut contexts: Vec<Option<FixedBitSet>> = vec![None; circuit.nodes()];
    for output in &circuit.outputs {
        contexts[output.index()] = Some(facts.none());
    }
    for (node, gate) in circuit.gates().rev() {
        let (below, own) = contexts.split_at_mut(node);
        let Some(context) = &own[0] else { continue };
        // An argument may assume only those before it: the first that is false then stays so.
        let mut arguments = gate.arguments.to_vec();
        arguments.sort_unstable_by_key(|wire| (!is_top[wire.index()], *wire));
        let mut known = context.clone();
        for wire in arguments {
            if circuit.gate(wire.index()).is_some() && facts.value(context, wire).is_none() {
                match &mut below[wire.index()] {
                    Some(shared) => shared.intersect_with(&known),
                    first => *first = Some(known.clone()),
                }
            }
            if gate.operator == Operator::And {
                facts.learn(&mut known, wire, &implied);
            }
        }
    }
    circuit.rebuilt(|copy, node, gate, images| {
        let Some(context) = &contexts[node] else {
            return Edge::FALSE;
        };
        let argument = |&wire: &Edge| match facts.value(context, wire) {
            Some(value) => Edge::of(value),
            None => wire.through(images),
        };
        copy.apply(gate.operator, gate.arguments.iter().map(argument))
    })
}
