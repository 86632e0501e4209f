//! Gives a gate of their own to arguments that several conjunctions have in common.
//!
//! "a and b and c" and "a and b and d" both come to read one gate "a and b". It is built once, and
//! the frontier then shows that a diagram has one result to remember, not two.

use rustc_hash::FxHashMap;

use crate::logic::circuit::{Circuit, Operator, through};
use crate::logic::diagram::Edge;

/// Arguments that may be read for each wire of the circuit. The cost is otherwise quadratic in the
/// width of the gates; real trees need about three.
const READS_PER_WIRE: usize = 32;

/// The arguments of each node that is a conjunction. New gates are numbered after the nodes.
struct Conjunctions {
    arguments: Vec<Vec<Edge>>,
    /// For each wire, the conjunctions that have it, in ascending order.
    parents: FxHashMap<Edge, Vec<usize>>,
}

impl Conjunctions {
    /// Makes a gate of `wire` and the arguments that most often stand beside it.
    fn share(&mut self, wire: Edge) -> Option<Edge> {
        let mut counts: FxHashMap<Edge, usize> = FxHashMap::default();
        let mut count = |gates: &[usize]| {
            counts.clear();
            for &other in gates.iter().flat_map(|&gate| &self.arguments[gate]) {
                *counts.entry(other).or_default() += 1;
            }
            let others = counts.iter().filter(|&(&other, _)| other != wire);
            others.map(|(&other, &count)| (count, other)).max()
        };
        let (_, partner) = count(&self.parents[&wire]).filter(|&(count, _)| count > 1)?;
        let mut gates = self.parents[&wire].clone();
        gates.retain(|gate| self.parents[&partner].binary_search(gate).is_ok());
        count(&gates);
        let is_common = |other: &Edge| counts.get(other) == Some(&gates.len());
        let common = Vec::from_iter(self.arguments[gates[0]].iter().copied().filter(is_common));
        let new = Edge::to(self.arguments.len());
        for &gate in &gates {
            let arguments = &mut self.arguments[gate];
            let first = arguments.iter().position(is_common)?;
            arguments[first] = new;
            arguments.retain(|other| !is_common(other));
        }
        for &other in &common {
            let parents = self.parents.entry(other).or_default();
            parents.retain(|gate| gates.binary_search(gate).is_err());
            parents.push(new.index());
        }
        self.arguments.push(common);
        self.parents.insert(new, gates);
        Some(new)
    }

    /// `made` holds the new gates that `copy` has already.
    fn copy(&self, gate: usize, copy: &mut Circuit, images: &[Edge], made: &mut Made) -> Edge {
        let mut wires = self.arguments[gate].clone();
        for wire in &mut wires {
            *wire = match made.get(&wire.index()) {
                Some(&image) => image,
                None if wire.index() < images.len() => wire.through(images),
                None => self.copy(wire.index(), copy, images, made),
            };
        }
        let image = copy.all(wires);
        made.extend((gate > images.len()).then_some((gate, image)));
        image
    }
}

type Made = FxHashMap<usize, Edge>;

/// With the same inputs and outputs.
pub fn share_arguments(circuit: &Circuit) -> Circuit {
    let mut all = Conjunctions {
        arguments: vec![Vec::new(); circuit.nodes()],
        parents: FxHashMap::default(),
    };
    let uses = circuit.uses();
    for (node, gate) in circuit.gates() {
        if gate.operator == Operator::And {
            all.arguments[node] = gate.arguments.to_vec();
            for &wire in gate.arguments.iter().filter(|wire| uses[wire.index()] > 1) {
                all.parents.entry(wire).or_default().push(node);
            }
        }
    }
    // The least used first, which gave smaller diagrams than the most used.
    let mut pending = Vec::from_iter(all.parents.keys().copied());
    pending.sort_unstable_by_key(|wire| std::cmp::Reverse((all.parents[wire].len(), *wire)));
    let mut reads = 0;
    while let Some(wire) = pending.pop()
        && reads < READS_PER_WIRE * circuit.wires()
    {
        let parents = &all.parents[&wire];
        if parents.len() > 1 {
            reads += (parents.iter().map(|&gate| all.arguments[gate].len())).sum::<usize>();
            pending.extend(all.share(wire).into_iter().flat_map(|new| [wire, new]));
        }
    }
    let mut made = Made::default();
    circuit.rebuilt(|copy, node, gate, images| match gate.operator {
        Operator::And => all.copy(node, copy, images, &mut made),
        operator => copy.apply(operator, through(gate.arguments, images)),
    })
}
