//! What an export must remember of a tree, and which parts of it are independent.

use crate::ir::{Dependency, ElementId, ElementKind, Law, Number, Tree, Values};
use crate::lower::tree::{Id, Links, Net, Node, Setting, coins, connected, graph, owners};

pub struct Shape<'a> {
    pub tree: &'a Tree,
    pub net: Net,
    pub links: Links,
    /// A step must know of its failure at once: it is at or below a dynamic gate, a trigger or a
    /// restriction. The other gates are functions of the state.
    pub is_tracked: Vec<bool>,
    /// Sets of elements that fail independently of each other. A gate that is a function of the
    /// state alone is in none.
    pub parts: Vec<Vec<Id>>,
    pub part_of: Vec<Option<usize>>,
    /// The nodes of the dependencies' coins, ascending, each with the place of its dependency.
    pub coins: Vec<(Id, usize)>,
}

fn law(tree: &Tree, id: Id) -> Option<&Law> {
    match &tree.elements.get(id)?.kind {
        ElementKind::Event(law) => Some(law),
        ElementKind::Gate { .. } => None,
    }
}

/// The user of an export may change its parameters, so only a dormancy written as 1 is left out.
pub fn net(tree: &Tree, values: &Values, top: ElementId) -> Net {
    let mut net = graph(tree, &Setting::fixed(values), top);
    net.keep_activators(|node| {
        matches!(law(tree, node.element.0),
            Some(Law::Rate { dormancy, .. } | Law::Unstated { dormancy })
                if *dormancy != Number::Constant(1.0))
    });
    net
}

impl<'a> Shape<'a> {
    pub fn new(tree: &'a Tree, net: Net) -> Self {
        let (links, count) = (Links::new(&net), net.nodes.len());
        let mut is_tracked = vec![false; count];
        for (id, node) in net.nodes.iter().enumerate().rev() {
            is_tracked[id] = node.kind.is_dynamic()
                || !links.dependents[id].is_empty()
                || links.parents[id].iter().any(|&parent| is_tracked[parent]);
        }
        let has_state = |&id: &Id| is_tracked[id] || net.nodes[id].starts_steps();
        let mut parts = connected(count, net.ids().filter(has_state), |id| {
            let Node {
                inputs, triggers, ..
            } = &net.nodes[id];
            let inputs = if is_tracked[id] { &inputs[..] } else { &[] };
            inputs.iter().chain(triggers).copied()
        });
        for part in &mut parts {
            part.retain(|&id| id < tree.elements.len());
        }
        Self {
            tree,
            net,
            links,
            is_tracked,
            part_of: owners(count, &parts),
            parts,
            coins: coins(tree).collect(),
        }
    }

    pub fn elements(&self) -> std::ops::Range<Id> {
        0..self.tree.elements.len()
    }

    pub fn law(&self, id: Id) -> Option<&'a Law> {
        law(self.tree, id)
    }

    /// With its place, if the node is a dependency's coin.
    pub fn dependency(&self, id: Id) -> Option<(usize, &'a Dependency)> {
        let (_, place) = *self.coins.get(id.checked_sub(self.tree.elements.len())?)?;
        Some((place, &self.tree.dependencies[place]))
    }

    /// The probability of a coin, be it an event's or a dependency's.
    pub fn chance(&self, id: Id) -> Option<&'a Number> {
        match self.law(id) {
            Some(Law::Probability(probability)) => Some(probability),
            _ => self.dependency(id)?.1.probability.as_ref(),
        }
    }

    /// The coins that are tossed when it fails.
    pub fn coins_above(&self, id: Id) -> impl Iterator<Item = Id> {
        let parents = self.links.parents[id].iter().copied();
        parents.filter(|&parent| self.dependency(parent).is_some())
    }

    pub fn has_triggers(&self, id: Id) -> bool {
        !self.net.nodes[id].triggers.is_empty()
    }
}
