//! The structure function of a part: whether its root fails, from which events fail in what order.

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::influences::Influences;
use super::modules::Part;
use super::steps::Machine;
use crate::budget::{Budget, Exhausted};
use crate::logic::circuit::Circuit;
use crate::logic::diagram::Edge;
use crate::lower::tree::rules::Algebra;

/// An event, a coin or a module that is solved alone.
pub struct Variable {
    pub node: usize,
    /// By itself, and not through a dependency.
    pub failed: Edge,
    /// Whether a tie set may say that it has failed.
    pub failure_may_help: bool,
    /// Whether it can still fail, whatever else has happened.
    pub can_always_fail: bool,
}

/// The variables, their order and the choices settle `possible` and `fails`.
pub struct Structure {
    /// In the order of their nodes.
    pub variables: Vec<Variable>,
    /// The variables whose order matters, each group apart from the others.
    pub groups: Vec<Vec<usize>>,
    earlier: FxHashMap<(usize, usize), Edge>,
    /// They decide races.
    pub choices: Vec<Edge>,
    /// Inputs of the circuit that equal a later wire.
    pub loops: Vec<(Edge, Edge)>,
    pub possible: Edge,
    pub fails: Edge,
}

impl Structure {
    /// `constant` says which leaves have failed, or work, whatever happens.
    pub fn new(
        net: &Influences,
        part: &Part,
        constant: impl Fn(usize) -> Option<bool>,
        budget: &Budget,
    ) -> Result<(Self, Circuit), Exhausted> {
        let mut circuit = Circuit::default();
        let mut structure = Self {
            variables: variables(net, part, &constant, &mut circuit),
            groups: Vec::new(),
            earlier: FxHashMap::default(),
            choices: Vec::new(),
            loops: Vec::new(),
            possible: Edge::TRUE,
            fails: Edge::FALSE,
        };
        let own: FxHashMap<usize, Edge> = (structure.variables.iter())
            .map(|variable| (variable.node, variable.failed))
            .collect();
        let of_leaf = |&leaf: &usize| {
            let fixed = constant(leaf).map(Edge::of);
            (leaf, fixed.unwrap_or_else(|| own[&leaf]))
        };
        let mut failed: FxHashMap<usize, Edge> = part.leaves.iter().map(of_leaf).collect();
        let mut conditions = Vec::new();
        for members in interacting(net, part) {
            let group = structure.add_group(net, &members, &mut circuit, budget)?;
            let earlier = |first: usize, then: usize| structure.earlier(group[first], group[then]);
            let outcome = Machine::new(net, &members, &own, &mut circuit, budget).run(earlier)?;
            failed.extend(members.into_iter().zip(outcome.failed));
            conditions.push(outcome.possible);
            structure.choices.extend(outcome.choices);
            structure.loops.extend(outcome.loops);
            structure.groups.push(group);
        }

        let mut unordered = part.nodes.clone();
        unordered.retain(|index| !failed.contains_key(index));
        settle(net, &unordered, &own, &mut failed, &mut circuit, budget)?;
        let is_restriction = |index: &&usize| net.vertices[**index].kind.is_restriction();
        let restrictions = unordered.iter().filter(is_restriction);
        conditions.extend(restrictions.map(|index| !failed[index]));
        structure.possible = circuit.all(conditions);
        structure.fails = failed[&part.root];
        Ok((structure, circuit))
    }

    /// The variables of the events with a rate among `members`, with an order for each pair.
    fn add_group(
        &mut self,
        net: &Influences,
        members: &[usize],
        circuit: &mut Circuit,
        budget: &Budget,
    ) -> Result<Vec<usize>, Exhausted> {
        let timed = (members.iter()).filter(|&&index| net.vertices[index].is_timed());
        let group: Vec<usize> = timed
            .map(|&index| self.variables.partition_point(|each| each.node < index))
            .collect();
        // The solver keeps a clause for each three, so find out now whether they fit.
        budget.reserve(group.len().saturating_pow(3).saturating_mul(16))?;
        for (place, &then) in group.iter().enumerate() {
            for &first in &group[..place] {
                let bit = circuit.input();
                self.earlier
                    .extend([((first, then), bit), ((then, first), !bit)]);
            }
        }
        Ok(group)
    }

    /// For two variables of one group.
    pub fn earlier(&self, first: usize, then: usize) -> Edge {
        self.earlier[&(first, then)]
    }

    /// Each two variables of a group, both ways round.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        let pairs = self.groups.iter().flat_map(|group| {
            (group.iter()).flat_map(move |&first| group.iter().map(move |&then| (first, then)))
        });
        pairs.filter(|(first, then)| first != then)
    }
}

fn variables(
    net: &Influences,
    part: &Part,
    constant: impl Fn(usize) -> Option<bool>,
    circuit: &mut Circuit,
) -> Vec<Variable> {
    let nodes = || part.nodes.iter().copied();
    let mut negated = FxHashSet::default();
    net.flood(
        nodes().filter(|&index| net.vertices[index].kind.is_negation()),
        |index| negated.insert(index),
    );
    let variable = |node: usize| {
        let (vertex, is_leaf) = (&net.vertices[node], part.is_leaf(node));
        let is_unbound = vertex.activators.is_empty() && vertex.restrainers.is_empty();
        Variable {
            node,
            failed: circuit.input(),
            failure_may_help: !is_leaf && (!vertex.is_timed() || negated.contains(&node)),
            can_always_fail: is_leaf || vertex.is_timed() && is_unbound,
        }
    };
    let nodes = part.variables(net, constant);
    nodes.into_iter().map(variable).collect()
}

/// Each node that orders, with all that can affect it; sets that overlap are one.
fn interacting(net: &Influences, part: &Part) -> Vec<Vec<usize>> {
    let mut places: FxHashMap<usize, usize> = FxHashMap::default();
    let ordering = part
        .nodes
        .iter()
        .filter(|&&index| net.vertices[index].orders);
    net.flood(ordering.copied(), |index| {
        let next = places.len();
        *places.entry(index).or_insert(next) == next
    });
    let members = || part.nodes.iter().filter(|index| places.contains_key(index));
    let mut joined = UnionFind::new(places.len());
    for index in members() {
        for other in net.vertices[*index].influences() {
            joined.union(places[index], places[&other]);
        }
    }
    let mut sets = vec![Vec::new(); places.len()];
    for index in members() {
        sets[joined.find_mut(places[index])].push(*index);
    }
    sets.retain(|set| !set.is_empty());
    sets
}

/// Adds to `failed` the nodes for which order does not matter. Dependencies may form loops, so
/// this starts with none acting, and repeats until each has had its turn.
pub fn settle(
    net: &Influences,
    nodes: &[usize],
    own: &FxHashMap<usize, Edge>,
    failed: &mut FxHashMap<usize, Edge>,
    circuit: &mut Circuit,
    budget: &Budget,
) -> Result<(), Exhausted> {
    failed.extend(nodes.iter().map(|&index| (index, Edge::FALSE)));
    let is_dependent = |index: &&usize| !net.vertices[**index].triggers.is_empty();
    for _ in 0..=nodes.iter().filter(is_dependent).count() {
        budget.check()?;
        let mut changed = false;
        for &index in nodes {
            let node = &net.vertices[index];
            let input = |place: usize| failed[&node.inputs[place]];
            let plain = (own.get(&index).copied())
                .unwrap_or_else(|| circuit.inputs_fail(node.kind, node.inputs.len(), input));
            let forced = node.triggers.iter().map(|trigger| failed[trigger]);
            let value = circuit.any(forced.chain([plain]));
            changed |= failed.insert(index, value) != Some(value);
        }
        if !changed {
            break;
        }
    }
    Ok(())
}
