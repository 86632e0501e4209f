//! Where the order within one instant may matter. This reads the structure alone: it misses no
//! race, and may report one that no run reaches or that changes no figure.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::shape::gate_kind;
use super::state::Variables;
use crate::diagnostic::{Diagnostic, codes};
use crate::ir::{ElementId, GateKind, RestrictionKind};

/// Something that can tell the order of two failures below it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Witness {
    Gate(ElementId),
    Pool(usize),
    Restriction(usize),
}

pub struct Races<'a> {
    variables: &'a Variables<'a>,
    witnesses: FxHashMap<ElementId, BTreeSet<Witness>>,
    /// For each witness, the first two elements found that may race there.
    dependents: BTreeMap<Witness, [ElementId; 2]>,
}

impl<'a> Races<'a> {
    pub fn new(variables: &'a Variables<'a>) -> Self {
        Self {
            variables,
            witnesses: FxHashMap::default(),
            dependents: BTreeMap::new(),
        }
    }

    fn witnesses(&self, id: ElementId) -> BTreeSet<Witness> {
        let Variables { tree, shape, .. } = self.variables;
        let is_gate = |&id: &ElementId| gate_kind(tree, id).is_some();
        let mut witnesses = BTreeSet::new();
        for id in reach(id, |id| &shape[id].readers) {
            // A lone spare gate over events ends on the same input in any order.
            let tells_order = match gate_kind(tree, id) {
                Some(GateKind::Spare) => {
                    !shape[id].forced_by.is_empty() || tree.element(id).inputs().iter().any(is_gate)
                }
                kind => kind.is_some_and(GateKind::is_dynamic),
            };
            witnesses.extend(
                shape[id]
                    .pool
                    .map(Witness::Pool)
                    .or(tells_order.then_some(Witness::Gate(id))),
            );
            for &index in &shape[id].restrictions {
                let restriction = &tree.restrictions[index];
                if restriction.kind == RestrictionKind::Mutex
                    || restriction.members.iter().any(is_gate)
                {
                    witnesses.insert(Witness::Restriction(index));
                }
            }
        }
        witnesses
    }

    /// Notes that these elements, which are distinct, may be due to fail in the same instant.
    pub fn due_together(&mut self, elements: &[ElementId]) {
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
    fn claims(&self) -> BTreeMap<usize, [ElementId; 2]> {
        let Variables { tree, shape, .. } = self.variables;
        // For each pool and element, the gates and inputs that its failure may part.
        let mut losses: BTreeMap<(usize, ElementId), Vec<(ElementId, ElementId)>> = BTreeMap::new();
        for (input, _) in tree.iter() {
            for &(gate, place) in &shape[input].users {
                if let Some(pool) = shape[gate]
                    .pool
                    .filter(|_| place == 0 || !shape[input].is_primary)
                {
                    for below in reach(input, |id| tree.element(id).inputs()) {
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
                !shape[input].is_primary && losses.iter().all(|loss| loss.1 == input);
            if let Some(&(rival, _)) = losses.iter().find(|loss| loss.0 != gate && !is_one_spare) {
                claims
                    .entry(pool)
                    .or_insert([gate.min(rival), gate.max(rival)]);
            }
        }
        claims
    }

    pub fn warnings(&self) -> Vec<Diagnostic> {
        let element = |id| self.variables.tree.element(id);
        let pairs: BTreeSet<[ElementId; 2]> = self.dependents.values().copied().collect();
        let failures = pairs
            .into_iter()
            .map(|pair| (pair, "be due to fail in the same instant", "fails"));
        let claims = self
            .claims()
            .into_values()
            .map(|pair| (pair, "want a spare in the same step", "claims"));
        let warn = |(pair, situation, verb): ([ElementId; 2], &str, &str)| {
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
fn reach<'a>(id: ElementId, next: impl Fn(ElementId) -> &'a [ElementId]) -> BTreeSet<ElementId> {
    let (mut found, mut open) = (BTreeSet::new(), vec![id]);
    while let Some(id) = open.pop() {
        if found.insert(id) {
            open.extend(next(id));
        }
    }
    found
}
