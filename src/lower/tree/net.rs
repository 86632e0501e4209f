//! A tree as one graph in which every influence is an edge.

use rustc_hash::FxHashMap;

use super::amount::{Amount, Formulas};
use crate::ir::ElementId;

/// A place in `Net::nodes`.
pub type Id = usize;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Timer {
        rate: Amount,
        dormant_rate: Amount,
        phases: u32,
    },
    /// Tossed at time 0 or, where it has an input, when that fails. If it comes up it is due.
    Coin {
        up: Amount,
        down: Amount,
    },
    /// An event with no number, which may fail at any time. Only sets can be found with one.
    Unstated {
        dormancy: Amount,
    },
    /// With 0 it is `and()`, which has failed from the start.
    AtLeast(usize),
    Not,
    Xor,
    Pand {
        strict: bool,
    },
    Por {
        strict: bool,
    },
    Spare,
    Sequence,
    Mutex,
}

impl Kind {
    pub fn coin(up: f64) -> Self {
        let [up, down] = [up, 1.0 - up].map(Amount::fixed);
        Self::Coin { up, down }
    }

    /// Whether it is an event whose rate changes when it is activated.
    pub fn has_two_rates(self) -> bool {
        match self {
            Self::Timer {
                rate, dormant_rate, ..
            } => rate != dormant_rate,
            Self::Unstated { dormancy } => dormancy != Amount::fixed(1.0),
            _ => false,
        }
    }

    /// Whether it is an event with the rate 0.
    pub fn never_wears(self) -> bool {
        matches!(self, Self::Timer { rate, .. } if rate.value == 0.0)
    }

    /// The rates of a timer, or the sides of a coin.
    pub fn amounts(&mut self) -> impl Iterator<Item = &mut Amount> {
        match self {
            Self::Timer {
                rate, dormant_rate, ..
            } => Some([rate, dormant_rate]),
            Self::Coin { up, down } => Some([up, down]),
            _ => None,
        }
        .into_iter()
        .flatten()
    }

    pub fn is_negation(self) -> bool {
        matches!(self, Self::Not | Self::Xor)
    }

    pub fn is_restriction(self) -> bool {
        matches!(self, Self::Sequence | Self::Mutex)
    }

    pub fn is_static_gate(self) -> bool {
        matches!(self, Self::AtLeast(_)) || self.is_negation()
    }

    /// Whether the order in which its inputs fail can matter.
    pub fn is_dynamic(self) -> bool {
        matches!(self, Self::Pand { .. } | Self::Por { .. } | Self::Spare) || self.is_restriction()
    }

    /// Equal for equal kinds only.
    pub fn signature(self) -> [u64; 4] {
        let with_amounts = |tag: u64, first: Amount, second: Amount, phases: u32| {
            [
                tag | first.symbol_bits() << 32,
                first.value.to_bits(),
                second.value.to_bits(),
                u64::from(phases) | second.symbol_bits() << 32,
            ]
        };
        match self {
            Self::Timer {
                rate,
                dormant_rate,
                phases,
            } => with_amounts(0, rate, dormant_rate, phases),
            Self::Coin { up, down } => with_amounts(1, up, down, 0),
            Self::Unstated { dormancy } => with_amounts(10, dormancy, dormancy, 0),
            Self::AtLeast(count) => [2, count as u64, 0, 0],
            Self::Not => [3, 0, 0, 0],
            Self::Xor => [4, 0, 0, 0],
            Self::Pand { strict } => [5, strict.into(), 0, 0],
            Self::Por { strict } => [6, strict.into(), 0, 0],
            Self::Spare => [7, 0, 0, 0],
            Self::Sequence => [8, 0, 0, 0],
            Self::Mutex => [9, 0, 0, 0],
        }
    }
}

#[derive(Clone, Debug)]
pub struct Node {
    pub kind: Kind,
    /// The members, for a restriction.
    pub inputs: Vec<Id>,
    /// Nodes whose failure makes this one due.
    pub triggers: Vec<Id>,
    /// Spare gates, each with the place of the input whose use activates this node. A node
    /// without any is active from the start.
    pub activators: Vec<(Id, usize)>,
    /// What messages call it.
    pub element: ElementId,
    /// Whether it is a copy of an event that an integral conditions on.
    pub is_pivot: bool,
}

impl Node {
    pub fn new(kind: Kind, inputs: Vec<Id>, element: ElementId) -> Self {
        Self {
            kind,
            inputs,
            triggers: Vec::new(),
            activators: Vec::new(),
            element,
            is_pivot: false,
        }
    }

    pub fn is_event(&self) -> bool {
        self.inputs.is_empty() && !self.kind.is_static_gate()
    }

    /// Whether it can be the element that fails first in a step.
    pub fn starts_steps(&self) -> bool {
        self.is_event() || !self.triggers.is_empty()
    }

    /// The inputs and the triggers.
    pub fn reads(&self) -> impl Iterator<Item = Id> {
        self.inputs.iter().chain(&self.triggers).copied()
    }

    /// What it reads, and its activators.
    pub fn causes(&self) -> impl Iterator<Item = Id> {
        self.reads()
            .chain(self.activators.iter().map(|&(gate, _)| gate))
    }

    /// Whether a step that fails `input` may be what breaks this restriction.
    pub fn can_block(&self, input: Id) -> bool {
        matches!(self.kind, Kind::Mutex)
            || matches!(self.kind, Kind::Sequence) && self.inputs[0] != input
    }
}

/// A node comes after its inputs. The outputs are what is asked about.
#[derive(Clone, Debug)]
pub struct Net {
    pub nodes: Vec<Node>,
    pub outputs: Vec<Id>,
    /// What the symbols of its amounts stand for.
    pub formulas: Formulas,
}

impl Net {
    pub fn ids(&self) -> std::ops::Range<Id> {
        0..self.nodes.len()
    }

    pub fn add(&mut self, node: Node) -> Id {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    pub fn of_kind(&self, wanted: impl Fn(Kind) -> bool) -> impl DoubleEndedIterator<Item = Id> {
        self.ids().filter(move |&id| wanted(self.nodes[id].kind))
    }

    /// Equal only for nets with the same states: they may differ in the values of their symbols, if
    /// none becomes 0. `None` for a net without symbols.
    pub fn shape(&self) -> Option<Vec<u64>> {
        let (mut net, mut varies) = (self.clone(), false);
        let amounts = net.nodes.iter_mut().flat_map(|node| node.kind.amounts());
        for amount in amounts.filter(|amount| amount.symbol.is_some()) {
            (amount.value, varies) = (f64::from(amount.value > 0.0), true);
        }
        varies.then(|| net.signature())
    }

    /// Counts a node as active from the start unless its dormancy `matters`, or it is a spare gate
    /// that can activate such a node.
    pub fn keep_activators(&mut self, matters: impl Fn(&Node) -> bool) {
        let mut activates = vec![false; self.nodes.len()];
        for (id, node) in self.nodes.iter_mut().enumerate() {
            if !node.activators.is_empty() && !activates[id] && !matters(node) {
                node.activators.clear();
            }
            for &(gate, _) in &node.activators {
                activates[gate] = true;
            }
        }
    }

    pub fn has(&self, wanted: impl Fn(Kind) -> bool) -> bool {
        self.nodes.iter().any(|node| wanted(node.kind))
    }

    pub fn is_monotone(&self) -> bool {
        !self.has(Kind::is_negation)
    }

    pub fn is_static(&self) -> bool {
        !self.has(Kind::is_dynamic) && self.nodes.iter().all(|node| node.triggers.is_empty())
    }

    /// No state is left faster than this.
    pub fn total_rate(&self) -> f64 {
        self.nodes.iter().fold(0.0, |sum, node| match node.kind {
            Kind::Timer {
                rate, dormant_rate, ..
            } => sum + rate.value.max(dormant_rate.value),
            _ => sum,
        })
    }

    pub fn parents(&self) -> Vec<Vec<Id>> {
        self.reversed(|node| &node.inputs)
    }

    pub fn dependents(&self) -> Vec<Vec<Id>> {
        self.reversed(|node| &node.triggers)
    }

    fn reversed(&self, edges: impl Fn(&Node) -> &Vec<Id>) -> Vec<Vec<Id>> {
        let mut lists = vec![Vec::new(); self.nodes.len()];
        for (id, node) in self.nodes.iter().enumerate() {
            for &other in edges(node) {
                lists[other].push(id);
            }
        }
        lists
    }

    /// For each node, the spare gates that have it as an input, each with its place there.
    pub fn claimants(&self) -> Vec<Vec<(Id, usize)>> {
        let mut lists = vec![Vec::new(); self.nodes.len()];
        for gate in self.of_kind(|kind| kind == Kind::Spare) {
            for (place, &input) in self.nodes[gate].inputs.iter().enumerate() {
                lists[input].push((gate, place));
            }
        }
        lists
    }

    /// All that can influence `outputs`, in depth-first order. `self` may be in any order.
    pub fn slice(&self, outputs: &[Id]) -> Net {
        // Only a restriction has a bearing on what lies below it.
        let parents = self.has(Kind::is_restriction).then(|| self.parents());
        let mut claimants = self.claimants();
        let mut members = Vec::new();
        let mut placed = vec![false; self.nodes.len()];
        let mut climbed = placed.clone();
        let mut wanted: Vec<Id> = outputs.iter().rev().copied().collect();
        while let Some(root) = wanted.pop() {
            let first = members.len();
            self.place(root, &mut placed, &mut members);
            for &id in members[first..].iter().rev() {
                let node = &self.nodes[id];
                wanted.extend(node.causes().filter(|&cause| !placed[cause]));
                if matches!(node.kind, Kind::Spare) {
                    for &input in &node.inputs {
                        wanted.extend(claimants[input].drain(..).map(|(rival, _)| rival));
                    }
                }
                let Some(parents) = parents.as_ref().filter(|_| node.starts_steps()) else {
                    continue;
                };
                let mut rising = vec![id];
                while let Some(below) = rising.pop() {
                    if !std::mem::replace(&mut climbed[below], true) {
                        let above = parents[below].iter();
                        wanted.extend(above.filter(|&&parent| self.nodes[parent].can_block(below)));
                        rising.extend(&parents[below]);
                    }
                }
            }
        }
        self.extract(&members, outputs)
    }

    fn place(&self, id: Id, placed: &mut [bool], order: &mut Vec<Id>) {
        if !std::mem::replace(&mut placed[id], true) {
            for &input in &self.nodes[id].inputs {
                self.place(input, placed, order);
            }
            order.push(id);
        }
    }

    /// `members` in that order. They must hold all their causes.
    pub fn extract(&self, members: &[Id], outputs: &[Id]) -> Net {
        let places: FxHashMap<Id, Id> = members.iter().copied().zip(0..).collect();
        let renumber = |ids: &[Id]| ids.iter().map(|id| places[id]).collect();
        let copy = |&id: &Id| {
            let node = &self.nodes[id];
            let activators = node.activators.iter();
            Node {
                inputs: renumber(&node.inputs),
                triggers: renumber(&node.triggers),
                activators: activators
                    .map(|(gate, place)| (places[gate], *place))
                    .collect(),
                ..*node
            }
        };
        Net {
            nodes: members.iter().map(copy).collect(),
            outputs: renumber(outputs),
            formulas: self.formulas.clone(),
        }
    }

    /// Equal only for nets that differ in nothing but names.
    pub fn signature(&self) -> Vec<u64> {
        let mut words = vec![self.nodes.len() as u64];
        for node in &self.nodes {
            words.extend(node.kind.signature());
            let lengths = [
                node.inputs.len(),
                node.triggers.len(),
                node.activators.len(),
            ];
            let places = node.activators.iter().map(|&(_, place)| place);
            let numbers = lengths.into_iter().chain(node.causes()).chain(places);
            words.extend(numbers.map(|number| number as u64));
        }
        words.extend(self.outputs.iter().map(|&id| id as u64));
        words
    }
}

/// Sorts into groups what `edges` reach from `seeds`: two nodes that an edge joins share a group.
/// Each group is ascending, and so are their first members.
pub fn connected<Edges: Iterator<Item = Id>>(
    count: usize,
    seeds: impl Iterator<Item = Id>,
    edges: impl Fn(Id) -> Edges,
) -> Vec<Vec<Id>> {
    let mut sets = petgraph::unionfind::UnionFind::<usize>::new(count);
    let mut reached = vec![false; count];
    let mut open: Vec<Id> = seeds.collect();
    while let Some(id) = open.pop() {
        if !std::mem::replace(&mut reached[id], true) {
            for next in edges(id) {
                sets.union(id, next);
                open.push(next);
            }
        }
    }
    let mut groups: Vec<Vec<Id>> = Vec::new();
    let mut places = FxHashMap::default();
    for id in (0..count).filter(|&id| reached[id]) {
        let place = *places.entry(sets.find_mut(id)).or_insert(groups.len());
        if place == groups.len() {
            groups.push(Vec::new());
        }
        groups[place].push(id);
    }
    groups
}

/// For each node, the place of the group that holds it.
pub fn owners(count: usize, groups: &[Vec<Id>]) -> Vec<Option<usize>> {
    let mut owners = vec![None; count];
    for (place, group) in groups.iter().enumerate() {
        for &id in group {
            owners[id] = Some(place);
        }
    }
    owners
}
