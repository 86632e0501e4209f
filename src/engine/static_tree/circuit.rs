//! A static tree as a circuit of conjunctions, votes and parities, with negation on the wires.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::ir::{ElementId, ElementKind, GateKind, Tree};
use crate::logic::diagram::Edge;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    And,
    /// From 2 to one less than the number of arguments.
    AtLeast(usize),
    Xor,
}

#[derive(Clone, Debug)]
pub struct Gate {
    pub operator: Operator,
    /// At least two, and no constants.
    pub arguments: Vec<Edge>,
}

/// Node 0 is the constant false. The inputs follow it, then the gates, each after its arguments.
#[derive(Clone, Debug)]
pub struct Circuit {
    pub inputs: usize,
    pub gates: Vec<Gate>,
    pub output: Edge,
}

impl Circuit {
    /// The circuit under `top`, and the element that each of its inputs stands for.
    pub fn of_tree(
        tree: &Tree,
        top: ElementId,
        is_leaf: &dyn Fn(ElementId) -> bool,
    ) -> (Self, Vec<ElementId>) {
        let (mut leaves, mut gates) = (Vec::new(), Vec::new());
        let mut seen = FxHashSet::from_iter([top]);
        let mut pending = vec![top];
        while let Some(id) = pending.pop() {
            match &tree.element(id).kind {
                ElementKind::Gate { kind, inputs } if !kind.is_dynamic() && !is_leaf(id) => {
                    gates.push((id, *kind, inputs));
                    pending.extend(inputs.iter().filter(|&&input| seen.insert(input)));
                }
                _ => leaves.push(id),
            }
        }
        leaves.sort_unstable();
        gates.sort_unstable_by_key(|&(id, ..)| id);
        let mut wires: FxHashMap<ElementId, Edge> = (leaves.iter().enumerate())
            .map(|(input, &id)| (id, Edge::to(1 + input)))
            .collect();
        let mut builder = Builder::new(leaves.len());
        for (id, kind, inputs) in gates {
            let arguments: Vec<Edge> = inputs.iter().map(|input| wires[input]).collect();
            let wire = match kind {
                GateKind::Or => builder.or(arguments),
                GateKind::Not => !arguments[0],
                GateKind::Xor => builder.gate(Operator::Xor, arguments),
                GateKind::AtLeast(least) => builder.gate(Operator::AtLeast(least), arguments),
                _ => builder.and(arguments),
            };
            wires.insert(id, wire);
        }
        (builder.finish(wires[&top]), leaves)
    }

    pub fn nodes(&self) -> usize {
        1 + self.inputs + self.gates.len()
    }

    pub fn gate(&self, node: usize) -> Option<&Gate> {
        self.gates.get(node.checked_sub(1 + self.inputs)?)
    }

    pub fn arguments(&self, node: usize) -> &[Edge] {
        self.gate(node).map_or(&[], |gate| &gate.arguments)
    }

    /// Each gate with its node.
    pub fn numbered(&self) -> impl DoubleEndedIterator<Item = (usize, &Gate)> {
        (1 + self.inputs..self.nodes()).zip(&self.gates)
    }

    pub fn wires(&self) -> usize {
        self.gates.iter().map(|gate| gate.arguments.len()).sum()
    }

    /// How often each node is an argument.
    pub fn uses(&self) -> Vec<u32> {
        let mut uses = vec![0; self.nodes()];
        for argument in self.gates.iter().flat_map(|gate| &gate.arguments) {
            uses[argument.index()] += 1;
        }
        uses
    }

    /// For each input, whether its being true may lower the output, and whether it may raise it.
    pub fn effects(&self) -> Vec<[bool; 2]> {
        let mut effects = vec![[false; 2]; self.nodes()];
        effects[self.output.index()][usize::from(!self.output.is_negated())] = true;
        for (node, gate) in self.numbered().rev() {
            let own = if gate.operator == Operator::Xor {
                [true; 2]
            } else {
                effects[node]
            };
            for argument in &gate.arguments {
                let negate = usize::from(argument.is_negated());
                effects[argument.index()][negate] |= own[0];
                effects[argument.index()][1 - negate] |= own[1];
            }
        }
        effects[1..=self.inputs].to_vec()
    }

    /// Whether no input can lower the output, as far as the gates show.
    pub fn is_coherent(&self) -> bool {
        self.effects().iter().all(|&[may_lower, _]| !may_lower)
    }

    /// A circuit with the same inputs, where `replace` makes each gate anew. It is given the
    /// gate's node and the new wires of all earlier nodes.
    pub fn rebuilt(
        &self,
        mut replace: impl FnMut(&mut Builder, usize, &Gate, &[Edge]) -> Edge,
    ) -> Self {
        let mut builder = Builder::new(self.inputs);
        let mut images: Vec<Edge> = (0..=self.inputs).map(Edge::to).collect();
        for (node, gate) in self.numbered() {
            images.push(replace(&mut builder, node, gate, &images));
        }
        builder.finish(self.output.through(&images))
    }
}

pub fn through(wires: &[Edge], images: &[Edge]) -> Vec<Edge> {
    wires.iter().map(|wire| wire.through(images)).collect()
}

fn sorted(wires: &[Edge]) -> SmallVec<[Edge; 16]> {
    let mut sorted = SmallVec::from_slice(wires);
    sorted.sort_unstable();
    sorted
}

/// Folds constants and repeated arguments, and makes equal gates one.
pub struct Builder {
    circuit: Circuit,
    /// By the hash of a gate with its arguments sorted. The circuit keeps them as they were
    /// written, which often suits diagrams.
    known: FxHashMap<u64, Edge>,
}

impl Builder {
    fn new(inputs: usize) -> Self {
        Self {
            circuit: Circuit {
                inputs,
                gates: Vec::new(),
                output: Edge::FALSE,
            },
            known: FxHashMap::default(),
        }
    }

    pub fn and(&mut self, mut arguments: Vec<Edge>) -> Edge {
        arguments.retain(|&argument| argument != Edge::TRUE);
        let mut sorted = sorted(&arguments);
        sorted.dedup();
        if sorted.first() == Some(&Edge::FALSE) || sorted.windows(2).any(|pair| pair[0] == !pair[1])
        {
            return Edge::FALSE;
        } else if sorted.len() < 2 {
            return sorted.first().copied().unwrap_or(Edge::TRUE);
        } else if sorted.len() < arguments.len() {
            let mut seen = FxHashSet::default();
            arguments.retain(|&argument| seen.insert(argument));
        }
        self.intern(Operator::And, arguments, &sorted)
    }

    pub fn or(&mut self, arguments: Vec<Edge>) -> Edge {
        !self.and(arguments.into_iter().map(|argument| !argument).collect())
    }

    pub fn gate(&mut self, operator: Operator, mut arguments: Vec<Edge>) -> Edge {
        let true_ones = arguments.iter().filter(|&&wire| wire == Edge::TRUE).count();
        let (operator, negate) = match operator {
            Operator::And => return self.and(arguments),
            Operator::AtLeast(least) => (Operator::AtLeast(least.saturating_sub(true_ones)), false),
            Operator::Xor => (operator, true_ones % 2 == 1),
        };
        arguments.retain(|argument| argument.constant().is_none());
        let wire = match operator {
            Operator::AtLeast(0) => Edge::TRUE,
            Operator::AtLeast(1) => self.or(arguments),
            Operator::AtLeast(least) if least > arguments.len() => Edge::FALSE,
            Operator::AtLeast(least) if least == arguments.len() => self.and(arguments),
            Operator::Xor if arguments.len() < 2 => self.or(arguments),
            _ => {
                let sorted = sorted(&arguments);
                self.intern(operator, arguments, &sorted)
            }
        };
        wire.negated_if(negate)
    }

    fn intern(&mut self, operator: Operator, arguments: Vec<Edge>, key: &[Edge]) -> Edge {
        let new = Edge::to(self.circuit.nodes());
        let wire = *self
            .known
            .entry(FxBuildHasher.hash_one((operator, key)))
            .or_insert(new);
        let is_same = |gate: &Gate| gate.operator == operator && *sorted(&gate.arguments) == *key;
        if self.circuit.gate(wire.index()).is_some_and(is_same) {
            return wire;
        }
        self.circuit.gates.push(Gate {
            operator,
            arguments,
        });
        new
    }

    /// Drops the gates that `output` does not need.
    fn finish(self, output: Edge) -> Circuit {
        let Circuit { inputs, .. } = self.circuit;
        let mut is_needed = vec![false; self.circuit.nodes()];
        is_needed[output.index()] = true;
        for (node, gate) in self.circuit.numbered().rev() {
            if is_needed[node] {
                gate.arguments
                    .iter()
                    .for_each(|argument| is_needed[argument.index()] = true);
            }
        }
        let mut images: Vec<Edge> = (0..=inputs).map(Edge::to).collect();
        let mut gates = Vec::new();
        for mut gate in self.circuit.gates {
            let is_needed = is_needed[images.len()];
            images.push(Edge::to(1 + inputs + gates.len()));
            if is_needed {
                gate.arguments
                    .iter_mut()
                    .for_each(|wire| *wire = wire.through(&images));
                gates.push(gate);
            }
        }
        Circuit {
            inputs,
            gates,
            output: output.through(&images),
        }
    }
}
