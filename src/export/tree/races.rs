//! Where the order within one instant may matter. This reads the structure alone: it misses no
//! race, and may report one that no run reaches or that changes no figure.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::shape::Shape;
use crate::diagnostic::{Diagnostic, codes};
use crate::lower::tree::{Id, Kind};

/// Something that can tell the order of two failures below it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Witness {
    Node(Id),
    Pool(usize),
}

pub struct Races<'a> {
    shape: &'a Shape<'a>,
    witnesses: FxHashMap<Id, BTreeSet<Witness>>,
    /// For each witness, the first two elements found that may race there.
    dependents: BTreeMap<Witness, [Id; 2]>,
}

impl<'a> Races<'a> {
    pub fn new(shape: &'a Shape<'a>) -> Self {
        Self {
            shape,
            witnesses: FxHashMap::default(),
            dependents: BTreeMap::new(),
        }
    }

    fn witnesses(&self, id: Id) -> BTreeSet<Witness> {
        let Shape { net, links, .. } = self.shape;
        let witness = |id: Id| {
            let node = &net.nodes[id];
            let is_over_gates = node.inputs.iter().any(|&id| !net.nodes[id].is_event());
            let tells_order = match node.kind {
                // A lone spare gate or a `seq` over events ends the same in any order.
                Kind::Spare => is_over_gates || !node.triggers.is_empty(),
                Kind::Sequence => is_over_gates,
                kind => kind.is_dynamic(),
            };
            (links.pools[id].map(Witness::Pool)).or(tells_order.then_some(Witness::Node(id)))
        };
        let above = reach(id, |id| &links.parents[id]);
        above.into_iter().filter_map(witness).collect()
    }

    /// Notes that these elements, which are distinct, may be due to fail in the same instant.
    pub fn due_together(&mut self, elements: &[Id]) {
        let mut first_seen = BTreeMap::new();
        for &id in elements.iter().filter(|_| elements.len() > 1) {
            if !self.witnesses.contains_key(&id) {
                self.witnesses.insert(id, self.witnesses(id));
            }
            for &witness in &self.witnesses[&id] {
                let first = *first_seen.entry(witness).or_insert(id);
                if first != id {
                    self.dependents.entry(witness).or_insert([first, id]);
                }
            }
        }
    }

    /// For each pool, two of its gates that may lose their inputs in one step.
    fn claims(&self) -> BTreeMap<usize, [Id; 2]> {
        let Shape { net, links, .. } = self.shape;
        // For each pool and element, the gates and inputs that its failure may part.
        let mut losses: BTreeMap<(usize, Id), Vec<(Id, Id)>> = BTreeMap::new();
        for input in net.ids() {
            for &(gate, place) in &links.claimants[input] {
                if let Some(pool) =
                    links.pools[gate].filter(|_| place == 0 || !links.is_primary[input])
                {
                    for below in reach(input, |id| &net.nodes[id].inputs) {
                        losses.entry((pool, below)).or_default().push((gate, input));
                    }
                }
            }
        }
        let mut claims = BTreeMap::new();
        for ((pool, _), losses) in losses {
            // One gate alone can be using a spare.
            let (gate, input) = losses[0];
            let is_one_spare =
                !links.is_primary[input] && losses.iter().all(|loss| loss.1 == input);
            if let Some(&(rival, _)) = losses.iter().find(|loss| loss.0 != gate && !is_one_spare) {
                claims
                    .entry(pool)
                    .or_insert([gate.min(rival), gate.max(rival)]);
            }
        }
        claims
    }

    pub fn warnings(&self) -> Vec<Diagnostic> {
        let element = |id: Id| &self.shape.tree.elements[id];
        let pairs: BTreeSet<[Id; 2]> = self.dependents.values().copied().collect();
        let failures = pairs
            .into_iter()
            .map(|pair| (pair, "be due to fail in the same instant", "fails"));
        let claims = self
            .claims()
            .into_values()
            .map(|pair| (pair, "want a spare in the same step", "claims"));
        let warn = |(pair, situation, verb): ([Id; 2], &str, &str)| {
            let [first, second] = pair.map(element);
            let message = format!(
                "`{}` and `{}` may {situation}, and the export follows one order only",
                first.name, second.name
            );
            Diagnostic::new(&codes::export::ONE_ORDER, first.origin.span, message)
                .label(format!("this {verb} first where both can"))
                .related(second.origin.span, "and then this")
                .help("`dfmc analyze` tries every order, and gives a range if it matters")
        };
        failures.chain(claims).map(warn).collect()
    }
}

/// The element and all that `next` leads to from it.
fn reach<'a>(id: Id, next: impl Fn(Id) -> &'a [Id]) -> BTreeSet<Id> {
    let (mut found, mut open) = (BTreeSet::new(), vec![id]);
    while let Some(id) = open.pop() {
        if found.insert(id) {
            open.extend(next(id));
        }
    }
    found
}
