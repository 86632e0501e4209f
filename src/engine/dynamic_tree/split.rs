//! Splits a net into independent dynamic modules and a static static part above them.

use std::collections::BTreeMap;

use petgraph::algo::dominators;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::lower::tree::simplify::acts_as;
use crate::lower::tree::{Id, Kind, Net, Node, connected, owners};

pub struct Module {
    /// Ascending.
    pub members: Vec<Id>,
    /// The members that the static part reads.
    pub ports: Vec<Id>,
}

pub struct Split {
    /// The net, and after its nodes some new ports.
    pub net: Net,
    pub modules: Vec<Module>,
    /// For each node, its module; none in the static part.
    pub owner: Vec<Option<usize>>,
}

impl Split {
    /// Modules hold the dynamic nodes, the `seeds` and all their causes.
    pub fn new(mut net: Net, seeds: &[Id]) -> Self {
        let dynamic = net.ids().filter(|&id| net.nodes[id].kind.is_dynamic());
        let seeds = dynamic.chain(seeds.iter().copied());
        let groups = connected(net.nodes.len(), seeds, |id| net.nodes[id].causes());
        let mut owner = owners(net.nodes.len(), &groups);
        for id in net.ids() {
            if owner[id].is_none() && net.nodes[id].kind.is_static_gate() {
                absorb(&mut net, &mut owner, id);
            }
        }
        let mut is_read = vec![false; net.nodes.len()];
        let static_part = net.ids().filter(|&id| owner[id].is_none());
        for id in static_part
            .flat_map(|id| net.nodes[id].reads())
            .chain([net.outputs[0]])
        {
            is_read[id] = true;
        }
        let empty = |_| Module {
            members: Vec::new(),
            ports: Vec::new(),
        };
        let mut modules: Vec<Module> = groups.iter().map(empty).collect();
        for id in net.ids() {
            if let Some(module) = owner[id] {
                modules[module].members.push(id);
                let is_port = is_read[id] || net.nodes[id].is_pivot;
                modules[module].ports.extend(is_port.then_some(id));
            }
        }
        Self {
            net,
            modules,
            owner,
        }
    }

    pub fn top(&self) -> Id {
        self.net.outputs[0]
    }

    /// What a node of the static part reads; nothing for a node of a module.
    pub fn static_reads(&self, id: Id) -> impl Iterator<Item = Id> {
        self.net.nodes[id]
            .reads()
            .filter(move |_| self.owner[id].is_none())
    }

    pub fn static_graph(&self) -> DiGraph<(), ()> {
        let mut graph = DiGraph::new();
        let nodes: Vec<NodeIndex> = self.net.ids().map(|_| graph.add_node(())).collect();
        for id in self.net.ids() {
            for read in self.static_reads(id) {
                graph.add_edge(nodes[id], nodes[read], ());
            }
        }
        graph
    }

    /// For each node, whether a `not` or `xor` of the static part is above it.
    pub fn negated(&self) -> Vec<bool> {
        let negations = self
            .net
            .ids()
            .filter(|&id| self.net.nodes[id].kind.is_negation());
        let seeds = negations.flat_map(|id| self.static_reads(id));
        let below = connected(self.owner.len(), seeds, |id| self.static_reads(id));
        owners(self.owner.len(), &below)
            .iter()
            .map(Option::is_some)
            .collect()
    }

    /// For each module, the lowest node of the static part through which alone the top event sees it.
    pub fn dominators(&self, modules: &[usize]) -> Vec<Id> {
        let tree = dominators::simple_fast(&self.static_graph(), NodeIndex::new(self.top()));
        let above = |port: Id| {
            tree.strict_dominators(NodeIndex::new(port))
                .into_iter()
                .flatten()
        };
        let lowest = |&module: &usize| {
            let ports = &self.modules[module].ports;
            let mut counts = vec![0; self.owner.len()];
            let mut all = ports
                .iter()
                .flat_map(|&port| above(port))
                .map(NodeIndex::index);
            let common = all.find(|&id| {
                counts[id] += 1;
                counts[id] == ports.len()
            });
            common.unwrap_or(self.top())
        };
        modules.iter().map(lowest).collect()
    }
}

/// Moves a gate into the module that holds all its inputs. Else, of an `and` or an `or`, moves
/// the part that each module decides. Fewer ports leave more for a module to forget and to swap.
fn absorb(net: &mut Net, owner: &mut Vec<Option<usize>>, gate: Id) {
    let node = &net.nodes[gate];
    let mut by_module: BTreeMap<Option<usize>, Vec<Id>> = BTreeMap::new();
    for &input in &node.inputs {
        by_module.entry(owner[input]).or_default().push(input);
    }
    if by_module.len() == 1 && node.triggers.is_empty() {
        owner[gate] = owner[node.inputs[0]];
        return;
    }
    let Some(any) = [true, false].into_iter().find(|&any| acts_as(node, any)) else {
        return;
    };
    let (element, mut inputs) = (node.element, Vec::new());
    let kind = |inputs: &[Id]| Kind::AtLeast(if any { 1 } else { inputs.len() });
    for (module, group) in by_module {
        if module.is_some() && group.len() > 1 {
            inputs.push(net.add(Node::new(kind(&group), group, element)));
            owner.push(module);
        } else {
            inputs.extend(group);
        }
    }
    net.nodes[gate].kind = kind(&inputs);
    net.nodes[gate].inputs = inputs;
}
