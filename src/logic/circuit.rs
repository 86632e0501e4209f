//! A Boolean circuit with any number of outputs. Diagrams and the SAT solver both read it.
//!
//! A wire is an [`Edge`]: a node, and whether it is negated. So "not" needs no gate, and
//! "a or b" is "not (not a and not b)". For "two of a, b and c, or else d":
//!
//! ```text
//! node 0      false
//! nodes 1-4   the inputs a, b, c and d
//! node 5      at least 2 of 1, 2, 3
//! node 6      not 5 and not 4          the output is "not 6"
//! ```
//!
//! Constants are folded and equal gates are shared as they are made, so asking for "2 of c, b, a"
//! gives node 5 again, and "2 of a, b, true" gives "a or b".

use std::collections::hash_map::Entry;
use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::diagram::Edge;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    And,
    /// From 2 to one less than the number of arguments.
    AtLeast(usize),
    Xor,
}

#[derive(Clone, Copy, Debug)]
pub struct Gate<'a> {
    pub operator: Operator,
    /// At least two, and no constants. They stay in the order given, which often suits diagrams.
    pub arguments: &'a [Edge],
}

/// What gives a node its value.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Driver {
    False,
    Input(usize),
    /// With the start and end of its arguments.
    Gate(Operator, u32, u32),
}

/// Node 0 is false, and every gate comes after its arguments.
#[derive(Clone, Debug)]
pub struct Circuit {
    drivers: Vec<Driver>,
    arguments: Vec<Edge>,
    inputs: Vec<Edge>,
    pub outputs: Vec<Edge>,
    /// The hash and wire of each gate, but for those that were copied from another circuit.
    known: HashTable<(u32, Edge)>,
}

impl Default for Circuit {
    fn default() -> Self {
        Self {
            drivers: vec![Driver::False],
            arguments: Vec::new(),
            inputs: Vec::new(),
            outputs: Vec::new(),
            known: HashTable::new(),
        }
    }
}

impl PartialEq for Circuit {
    fn eq(&self, other: &Self) -> bool {
        (&self.drivers, &self.arguments, &self.outputs)
            == (&other.drivers, &other.arguments, &other.outputs)
    }
}

type Wires = SmallVec<[Edge; 16]>;

fn sorted(wires: &[Edge]) -> Wires {
    let mut sorted = Wires::from_slice(wires);
    sorted.sort_unstable();
    sorted
}

/// Reading.
impl Circuit {
    pub fn nodes(&self) -> usize {
        self.drivers.len()
    }

    /// The arguments of all gates together.
    pub fn wires(&self) -> usize {
        self.arguments.len()
    }

    /// In the order in which they were made.
    pub fn inputs(&self) -> &[Edge] {
        &self.inputs
    }

    /// The number of the input that the node is.
    pub fn input_at(&self, node: usize) -> Option<usize> {
        match self.drivers[node] {
            Driver::Input(input) => Some(input),
            _ => None,
        }
    }

    pub fn gate(&self, node: usize) -> Option<Gate<'_>> {
        match self.drivers[node] {
            Driver::Gate(operator, start, end) => Some(Gate {
                operator,
                arguments: &self.arguments[start as usize..end as usize],
            }),
            _ => None,
        }
    }

    pub fn arguments(&self, node: usize) -> &[Edge] {
        self.gate(node).map_or(&[], |gate| gate.arguments)
    }

    /// Each with its node.
    pub fn gates(&self) -> impl DoubleEndedIterator<Item = (usize, Gate<'_>)> {
        (0..self.nodes()).filter_map(|node| Some((node, self.gate(node)?)))
    }

    /// How often each node is an argument or an output.
    pub fn uses(&self) -> Vec<u32> {
        let mut uses = vec![0; self.nodes()];
        for wire in self.arguments.iter().chain(&self.outputs) {
            uses[wire.index()] += 1;
        }
        uses
    }

    /// For each node, whether one of `roots` reads it.
    pub fn needed(&self, roots: impl IntoIterator<Item = Edge>) -> Vec<bool> {
        let mut is_needed = vec![false; self.nodes()];
        for root in roots {
            is_needed[root.index()] = true;
        }
        for (node, gate) in self.gates().rev() {
            for argument in gate.arguments {
                is_needed[argument.index()] |= is_needed[node];
            }
        }
        is_needed
    }

    /// For each input, whether its being true may lower the wire, and whether it may raise it.
    pub fn effects(&self, wire: Edge) -> Vec<[bool; 2]> {
        let mut effects = vec![[false; 2]; self.nodes()];
        effects[wire.index()][usize::from(!wire.is_negated())] = true;
        for (node, gate) in self.gates().rev() {
            let own = match (gate.operator, effects[node]) {
                (Operator::Xor, [lowers, raises]) => [lowers || raises; 2],
                (_, own) => own,
            };
            for argument in gate.arguments {
                let negate = usize::from(argument.is_negated());
                effects[argument.index()][negate] |= own[0];
                effects[argument.index()][1 - negate] |= own[1];
            }
        }
        (self.inputs.iter().map(|input| effects[input.index()])).collect()
    }

    /// Whether no input can lower an output, as far as the gates show.
    pub fn is_monotone(&self) -> bool {
        let mut effects = self.outputs.iter().flat_map(|&wire| self.effects(wire));
        effects.all(|[may_lower, _]| !may_lower)
    }
}

/// Building.
impl Circuit {
    /// A new one.
    pub fn input(&mut self) -> Edge {
        let wire = self.push(Driver::Input(self.inputs.len()));
        self.inputs.push(wire);
        wire
    }

    pub fn and(&mut self, a: Edge, b: Edge) -> Edge {
        let (a, b) = (a.min(b), a.max(b));
        match a.constant() {
            Some(true) => b,
            _ if a == b => a,
            None if a != !b => self.shared(Operator::And, &[a, b], &[a, b]),
            _ => Edge::FALSE,
        }
    }

    pub fn or(&mut self, a: Edge, b: Edge) -> Edge {
        !self.and(!a, !b)
    }

    pub fn all(&mut self, wires: impl IntoIterator<Item = Edge>) -> Edge {
        let mut wires: Wires = (wires.into_iter().filter(|&wire| wire != Edge::TRUE)).collect();
        let mut key = sorted(&wires);
        key.dedup();
        if key.first() == Some(&Edge::FALSE) || key.windows(2).any(|pair| pair[0] == !pair[1]) {
            return Edge::FALSE;
        } else if key.len() < 2 {
            return key.first().copied().unwrap_or(Edge::TRUE);
        } else if key.len() < wires.len() {
            let mut seen = FxHashSet::default();
            wires.retain(|wire| seen.insert(*wire));
        }
        self.shared(Operator::And, &wires, &key)
    }

    pub fn any(&mut self, wires: impl IntoIterator<Item = Edge>) -> Edge {
        !self.all(wires.into_iter().map(|wire| !wire))
    }

    pub fn at_least(&mut self, least: usize, wires: impl IntoIterator<Item = Edge>) -> Edge {
        let (true_ones, open) = without_constants(wires);
        match least.saturating_sub(true_ones) {
            0 => Edge::TRUE,
            1 => self.any(open),
            least if least > open.len() => Edge::FALSE,
            least if least == open.len() => self.all(open),
            least => self.shared(Operator::AtLeast(least), &open, &sorted(&open)),
        }
    }

    /// Whether an odd number are true.
    pub fn odd(&mut self, wires: impl IntoIterator<Item = Edge>) -> Edge {
        let (true_ones, open) = without_constants(wires);
        let rest = match open.len() {
            0 | 1 => self.any(open),
            _ => self.shared(Operator::Xor, &open, &sorted(&open)),
        };
        rest.negated_if(true_ones % 2 == 1)
    }

    pub fn choose(&mut self, condition: Edge, then: Edge, otherwise: Edge) -> Edge {
        if then == otherwise {
            return then;
        }
        let cases = (self.and(condition, then), self.and(!condition, otherwise));
        self.or(cases.0, cases.1)
    }

    pub fn apply(&mut self, operator: Operator, wires: impl IntoIterator<Item = Edge>) -> Edge {
        match operator {
            Operator::And => self.all(wires),
            Operator::AtLeast(least) => self.at_least(least, wires),
            Operator::Xor => self.odd(wires),
        }
    }

    /// A circuit with the same inputs and outputs, where `replace` makes each gate anew. It is
    /// given the gate's node and the new wires of all earlier nodes.
    pub fn rebuilt(
        &self,
        mut replace: impl FnMut(&mut Self, usize, Gate, &[Edge]) -> Edge,
    ) -> Self {
        let mut copy = self.blank();
        copy.known = HashTable::with_capacity(self.nodes() - self.inputs.len());
        let mut images = Vec::with_capacity(self.nodes());
        images.push(Edge::FALSE);
        for node in 1..self.nodes() {
            images.push(match self.gate(node) {
                Some(gate) => replace(&mut copy, node, gate, &images),
                None => copy.input(),
            });
        }
        copy.with_outputs(&Vec::from_iter(through(&self.outputs, &images)))
    }

    /// Without the gates that no output needs.
    pub fn pruned(&self) -> Self {
        self.with_outputs(&self.outputs)
    }

    /// The same inputs, and only the gates that these wires need.
    pub fn with_outputs(&self, outputs: &[Edge]) -> Self {
        let is_needed = self.needed(outputs.iter().copied());
        let (mut copy, mut images) = (self.blank(), vec![Edge::FALSE; self.nodes()]);
        for node in 1..self.nodes() {
            images[node] = match self.gate(node) {
                Some(_) if !is_needed[node] => continue,
                Some(gate) => copy.push_gate(gate.operator, through(gate.arguments, &images)),
                None => copy.input(),
            };
        }
        copy.outputs = through(outputs, &images).collect();
        copy
    }

    /// What lies between `outputs` and the inputs or the nodes that `is_border` names, and the node
    /// that each of its inputs stands for. It takes time for that part alone.
    pub fn part(&self, outputs: &[Edge], is_border: impl Fn(usize) -> bool) -> (Self, Vec<usize>) {
        let mut images = FxHashMap::from_iter([(0, Edge::FALSE)]);
        let (mut part, mut borders, mut gates) = (Self::default(), Vec::new(), Vec::new());
        let mut pending = outputs.to_vec();
        while let Some(node) = pending.pop().map(Edge::index) {
            let Entry::Vacant(image) = images.entry(node) else {
                continue;
            };
            if let Some(gate) = self.gate(node).filter(|_| !is_border(node)) {
                image.insert(Edge::FALSE);
                gates.push((node, gate));
                pending.extend(gate.arguments);
            } else {
                image.insert(part.input());
                borders.push(node);
            }
        }
        gates.sort_unstable_by_key(|&(node, _)| node);
        let image = |wire: &Edge, images: &FxHashMap<usize, Edge>| {
            images[&wire.index()].negated_if(wire.is_negated())
        };
        for (node, gate) in gates {
            let arguments = gate.arguments.iter().map(|wire| image(wire, &images));
            images.insert(node, part.push_gate(gate.operator, arguments));
        }
        part.outputs = outputs.iter().map(|wire| image(wire, &images)).collect();
        (part, borders)
    }

    /// An empty circuit, with room for a copy of this one.
    fn blank(&self) -> Self {
        let mut blank = Self::default();
        blank.drivers.reserve(self.nodes());
        blank.arguments.reserve(self.wires());
        blank.inputs.reserve(self.inputs.len());
        blank
    }

    fn push_gate(&mut self, operator: Operator, arguments: impl Iterator<Item = Edge>) -> Edge {
        let start = self.wires() as u32;
        self.arguments.extend(arguments);
        self.push(Driver::Gate(operator, start, self.wires() as u32))
    }

    fn push(&mut self, driver: Driver) -> Edge {
        self.drivers.push(driver);
        Edge::to(self.nodes() - 1)
    }

    /// `key` is `arguments` in ascending order.
    fn shared(&mut self, operator: Operator, arguments: &[Edge], key: &[Edge]) -> Edge {
        let hash = FxBuildHasher.hash_one((operator, key)) as u32;
        // The table reads both ends of a hash.
        let doubled = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let is_same = |gate: Gate| gate.operator == operator && *sorted(gate.arguments) == *key;
        let matches = |&(other, wire): &(u32, Edge)| {
            other == hash && self.gate(wire.index()).is_some_and(is_same)
        };
        if let Some(&(_, wire)) = self.known.find(doubled(hash), matches) {
            return wire;
        }
        let wire = self.push_gate(operator, arguments.iter().copied());
        (self.known).insert_unique(doubled(hash), (hash, wire), |entry| doubled(entry.0));
        wire
    }
}

/// The wires after each node has been replaced by its entry in `images`.
pub fn through(wires: &[Edge], images: &[Edge]) -> impl Iterator<Item = Edge> {
    wires.iter().map(|wire| wire.through(images))
}

/// How many are the constant true, and those that are no constant.
fn without_constants(wires: impl IntoIterator<Item = Edge>) -> (usize, Wires) {
    let mut wires: Wires = wires.into_iter().collect();
    let true_ones = wires.iter().filter(|&&wire| wire == Edge::TRUE).count();
    wires.retain(|wire| wire.constant().is_none());
    (true_ones, wires)
}
