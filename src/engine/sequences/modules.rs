//! Modules: nodes through which alone the rest of the tree sees what is below them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::influences::{Influences, Vertex};
use crate::lower::tree::Kind;

/// What is left of a module without the smaller modules that can be solved alone.
pub struct Part {
    pub root: usize,
    /// Each after its inputs.
    pub nodes: Vec<usize>,
    /// Ascending.
    pub leaves: Vec<usize>,
}

impl Part {
    pub fn new(net: &Influences, root: usize, is_module: &[bool]) -> Self {
        let mut seen = FxHashSet::default();
        let is_inner = |index: usize| index == root || !is_module[index];
        net.flood([root], |index| seen.insert(index) && is_inner(index));
        // Below these, more matters than that a module can fail.
        let sees_inside = |index: &usize| {
            let node = &net.vertices[*index];
            let restricts = node.kind.is_restriction();
            is_inner(*index) && (node.orders || node.kind.is_negation() || restricts)
        };
        let mut opened = FxHashSet::default();
        net.flood(seen.iter().copied().filter(sees_inside), |index| {
            opened.insert(index)
        });
        let (mut nodes, mut leaves): (Vec<usize>, Vec<usize>) =
            (seen.union(&opened)).partition(|&&index| is_inner(index) || opened.contains(&index));
        nodes.sort_unstable_by_key(|&index| net.vertices[index].height);
        leaves.sort_unstable();
        Self {
            root,
            nodes,
            leaves,
        }
    }

    pub fn is_leaf(&self, index: usize) -> bool {
        self.leaves.binary_search(&index).is_ok()
    }

    /// Its events, and its leaves that are not `constant`, ascending.
    pub fn variables(
        &self,
        net: &Influences,
        constant: impl Fn(usize) -> Option<bool>,
    ) -> Vec<usize> {
        let events = (self.nodes.iter()).filter(|&&index| net.vertices[index].is_event());
        let leaves = self.leaves.iter().filter(|&&leaf| constant(leaf).is_none());
        let mut all: Vec<usize> = events.chain(leaves).copied().collect();
        all.sort_unstable();
        all
    }

    /// Equal only for parts that have the same sets, variable for variable.
    pub fn signature(
        &self,
        net: &Influences,
        constant: impl Fn(usize) -> Option<bool>,
    ) -> Vec<u64> {
        let mut members = [&self.nodes[..], &self.leaves].concat();
        members.sort_unstable();
        let place = |index: usize| members.partition_point(|&other| other < index);
        let mut words = vec![place(self.root) as u64];
        for &index in &members {
            let node = &net.vertices[index];
            if self.is_leaf(index) {
                words.extend([u64::MAX, constant(index).map_or(2, u64::from)]);
                continue;
            }
            // An event's numbers have no bearing on the sets.
            words.extend(match node.is_event() {
                true => [
                    u64::MAX - 1,
                    node.is_timed().into(),
                    node.is_drawn().into(),
                    0,
                ],
                false => node.kind.signature(),
            });
            let lists = [
                &node.inputs,
                &node.restrainers,
                &node.rivals,
                &node.triggers,
            ];
            let numbers = (lists.map(Vec::len).into_iter())
                .chain([node.activators.len(), node.orders.into()])
                .chain(node.influences().map(place))
                .chain(node.activators.iter().map(|&(_, at)| at));
            words.extend(numbers.map(|number| number as u64));
        }
        words
    }
}

/// Regroups the inputs of `and` and `or` gates to make modules, and says which nodes are modules.
pub fn split(net: &mut Influences) -> Vec<bool> {
    flatten(net);
    let branches = Branches::new(net);
    for index in 0..net.vertices.len() {
        if let Some(is_any) = net.vertices[index].is_any()
            && branches.entered[index] != UNSEEN
        {
            regroup(net, index, is_any, &branches);
        }
    }
    let branches = Branches::new(net);
    let is_module = |(index, node): (usize, &Vertex)| {
        (node.influences()).all(|other| other == index || branches.of(index, other).is_some())
    };
    net.vertices.iter().enumerate().map(is_module).collect()
}

fn junction(is_any: bool, inputs: &[usize]) -> Kind {
    Kind::AtLeast(if is_any { 1 } else { inputs.len() })
}

/// Merges a gate into its only reader, where both are of one kind.
fn flatten(net: &mut Influences) {
    let mut mentions = vec![0; net.vertices.len()];
    net.flood([net.top], |index| {
        mentions[index] += 1;
        mentions[index] == 1
    });
    for index in (0..net.vertices.len()).rev() {
        let Some(is_any) = net.vertices[index].is_any().filter(|_| mentions[index] > 0) else {
            continue;
        };
        let mut open = std::mem::take(&mut net.vertices[index].inputs);
        let mut inputs = Vec::new();
        while let Some(input) = open.pop() {
            let node = &mut net.vertices[input];
            let has_inputs_only = node.influences().count() == node.inputs.len();
            if node.is_any() == Some(is_any) && mentions[input] == 1 && has_inputs_only {
                open.append(&mut node.inputs);
            } else {
                inputs.push(input);
            }
        }
        inputs.sort_unstable();
        inputs.dedup();
        net.vertices[index].kind = junction(is_any, &inputs);
        net.vertices[index].inputs = inputs;
    }
}

/// Gives each independent branch of a gate one input, and all of them together one.
fn regroup(net: &mut Influences, gate: usize, is_any: bool, branches: &Branches) {
    let mut entangled = Vec::new();
    let mut groups: Vec<Vec<usize>> = Vec::new();
    let mut places = FxHashMap::default();
    for &input in &net.vertices[gate].inputs {
        match branches.of(gate, input) {
            None => entangled.push(input),
            Some(branch) => {
                let place = *places.entry(branch).or_insert(groups.len());
                groups.resize_with(groups.len().max(place + 1), Vec::new);
                groups[place].push(input);
            }
        }
    }
    if groups.len() + entangled.len() < 2 {
        return;
    }
    let mut joined = |inputs: Vec<usize>| {
        if let [only] = inputs[..] {
            return only;
        }
        let (kind, index) = (junction(is_any, &inputs), net.vertices.len());
        net.vertices.push(Vertex::new(kind, inputs, (gate, index)));
        index
    };
    let mut inputs: Vec<usize> = groups.into_iter().map(&mut joined).collect();
    if !entangled.is_empty() && !inputs.is_empty() {
        inputs = vec![joined(inputs)];
    }
    inputs.extend(entangled);
    net.vertices[gate].kind = junction(is_any, &inputs);
    net.vertices[gate].inputs = inputs;
}

const UNSEEN: usize = usize::MAX;

/// For each node, the pieces that its removal would cut off from the top (Hopcroft and Tarjan).
struct Branches {
    entered: Vec<usize>,
    /// As ranges of `entered`, in ascending order.
    pieces: Vec<Vec<std::ops::Range<usize>>>,
    neighbours: Vec<Vec<usize>>,
    clock: usize,
}

impl Branches {
    fn new(net: &Influences) -> Self {
        let count = net.vertices.len();
        let mut neighbours = vec![Vec::new(); count];
        let mut seen = vec![false; count];
        net.flood([net.top], |index| {
            let is_new = !std::mem::replace(&mut seen[index], true);
            for other in is_new
                .then(|| net.vertices[index].influences())
                .into_iter()
                .flatten()
            {
                neighbours[index].push(other);
                neighbours[other].push(index);
            }
            is_new
        });
        let mut branches = Self {
            entered: vec![UNSEEN; count],
            pieces: vec![Vec::new(); count],
            neighbours,
            clock: 0,
        };
        branches.visit(net.top);
        branches
    }

    /// Returns the earliest entry that this node or one entered from it touches.
    fn visit(&mut self, index: usize) -> usize {
        self.entered[index] = self.clock;
        self.clock += 1;
        let mut earliest = self.entered[index];
        for other in std::mem::take(&mut self.neighbours[index]) {
            if self.entered[other] == UNSEEN {
                let touched = self.visit(other);
                if touched >= self.entered[index] {
                    self.pieces[index].push(self.entered[other]..self.clock);
                }
                earliest = earliest.min(touched);
            }
            earliest = earliest.min(self.entered[other]);
        }
        earliest
    }

    /// Which of the pieces that hang on `index` holds `other`.
    fn of(&self, index: usize, other: usize) -> Option<usize> {
        let (pieces, entry) = (&self.pieces[index], self.entered[other]);
        let place = pieces.partition_point(|piece| piece.end <= entry);
        pieces.get(place)?.contains(&entry).then_some(place)
    }
}
