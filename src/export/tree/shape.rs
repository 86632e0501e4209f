//! What the structure of a tree says of each element, before anything fails.

use petgraph::unionfind::UnionFind;

use crate::ir::{ElementId, ElementKind, GateKind, Law, Number, Tree};

#[derive(Clone, Default)]
pub struct Role {
    /// A step must know of its failure at once: it is at or below a dynamic gate, a trigger or a
    /// member of a restriction. The other gates are functions of the state.
    pub is_tracked: bool,
    /// A restriction may keep it from failing.
    pub is_blockable: bool,
    /// No `not` or `xor` is at or below it.
    pub is_monotone: bool,
    /// The tracked gates that read it.
    pub readers: Vec<ElementId>,
    /// The dependencies that it triggers, and those that list it as a dependent.
    pub triggers: Vec<usize>,
    pub forced_by: Vec<usize>,
    pub restrictions: Vec<usize>,
    /// The spare gates that list it, each with its place there.
    pub users: Vec<(ElementId, usize)>,
    /// It is the first input of a spare gate, so no gate can claim it.
    pub is_primary: bool,
    /// It starts dormant, and an event at or below it then fails at another rate.
    pub sleeps: bool,
    /// If it sleeps: the inputs of spare gates whose units hold it.
    pub wakers: Vec<ElementId>,
    /// If it is such an input: the sleeping spare gates in its unit.
    pub nested: Vec<ElementId>,
    /// If it is a spare gate that shares a spare: a number for all that compete with each other.
    pub pool: Option<usize>,
    pub part: usize,
}

pub struct Shape {
    roles: Vec<Role>,
    /// Sets of elements that fail independently of each other. A gate that is a function of the
    /// state alone is in none.
    pub parts: Vec<Vec<ElementId>>,
}

impl std::ops::Index<ElementId> for Shape {
    type Output = Role;

    fn index(&self, id: ElementId) -> &Role {
        &self.roles[id.0]
    }
}

pub fn gate_kind(tree: &Tree, id: ElementId) -> Option<GateKind> {
    match tree.element(id).kind {
        ElementKind::Gate { kind, .. } => Some(kind),
        ElementKind::Event(_) => None,
    }
}

fn is_spare_gate(tree: &Tree, id: ElementId) -> bool {
    gate_kind(tree, id) == Some(GateKind::Spare)
}

/// For each element, whether it starts dormant where `top` is the top event, and that matters.
pub fn sleepers(tree: &Tree, top: ElementId) -> Vec<bool> {
    let count = tree.elements.len();
    let (mut below_spare, mut in_top_unit) = (vec![false; count], vec![false; count]);
    in_top_unit[top.0] = true;
    for at in (0..count).rev() {
        let is_spare = is_spare_gate(tree, ElementId(at));
        for input in tree.elements[at].inputs() {
            below_spare[input.0] |= is_spare || below_spare[at];
            in_top_unit[input.0] |= !is_spare && in_top_unit[at];
        }
    }
    let mut sleeps = vec![false; count];
    for (id, element) in tree.iter() {
        let matters = match &element.kind {
            ElementKind::Event(Law::Rate { dormancy, .. }) => *dormancy != Number::Constant(1.0),
            _ => element.inputs().iter().any(|input| sleeps[input.0]),
        };
        sleeps[id.0] = matters && below_spare[id.0] && !in_top_unit[id.0];
    }
    sleeps
}

impl Shape {
    pub fn new(tree: &Tree, top: ElementId) -> Self {
        let roles = sleepers(tree, top).into_iter().map(|sleeps| Role {
            sleeps,
            ..Role::default()
        });
        let mut shape = Self {
            roles: roles.collect(),
            parts: Vec::new(),
        };
        shape.link(tree);
        shape.find_units(tree);
        shape.find_pools(tree);
        shape.find_parts(tree);
        shape
    }

    fn link(&mut self, tree: &Tree) {
        let roles = &mut self.roles;
        for (index, dependency) in tree.dependencies.iter().enumerate() {
            roles[dependency.trigger.0].triggers.push(index);
            roles[dependency.trigger.0].is_tracked = true;
            dependency
                .dependents
                .iter()
                .for_each(|id| roles[id.0].forced_by.push(index));
        }
        for (index, restriction) in tree.restrictions.iter().enumerate() {
            for member in &restriction.members {
                roles[member.0].restrictions.push(index);
                roles[member.0].is_blockable = true;
            }
        }
        for (id, element) in tree.iter() {
            let negates = matches!(gate_kind(tree, id), Some(GateKind::Not | GateKind::Xor));
            roles[id.0].is_monotone = !negates
                && element
                    .inputs()
                    .iter()
                    .all(|input| roles[input.0].is_monotone);
        }
        for id in (0..roles.len()).rev().map(ElementId) {
            let is_blockable = roles[id.0].is_blockable;
            roles[id.0].is_tracked |=
                is_blockable || gate_kind(tree, id).is_some_and(GateKind::is_dynamic);
            if !roles[id.0].is_tracked {
                continue;
            }
            for (place, input) in tree.element(id).inputs().iter().enumerate() {
                let role = &mut roles[input.0];
                role.is_tracked = true;
                role.is_blockable |= is_blockable;
                role.readers.push(id);
                if is_spare_gate(tree, id) {
                    role.users.push((id, place));
                    role.is_primary |= place == 0;
                }
            }
        }
    }

    fn find_units(&mut self, tree: &Tree) {
        for root in (0..self.roles.len()).map(ElementId) {
            let mut open = if self[root].users.is_empty() {
                Vec::new()
            } else {
                vec![root]
            };
            while let Some(id) = open.pop() {
                if !self[id].sleeps || self[id].wakers.last() == Some(&root) {
                    continue;
                }
                self.roles[id.0].wakers.push(root);
                if is_spare_gate(tree, id) {
                    self.roles[root.0].nested.push(id);
                } else {
                    open.extend(tree.element(id).inputs());
                }
            }
        }
    }

    fn find_pools(&mut self, tree: &Tree) {
        let mut pools = UnionFind::new(tree.elements.len());
        let mut rivals = Vec::new();
        for role in self
            .roles
            .iter()
            .filter(|role| role.users.len() > 1 && !role.is_primary)
        {
            for (user, _) in &role.users {
                pools.union(role.users[0].0.0, user.0);
                rivals.push(user.0);
            }
        }
        rivals
            .into_iter()
            .for_each(|gate| self.roles[gate].pool = Some(pools.find_mut(gate)));
    }

    fn find_parts(&mut self, tree: &Tree) {
        let mut sets = UnionFind::new(tree.elements.len());
        for (index, role) in self.roles.iter().enumerate() {
            let readers = role.readers.iter().copied();
            let triggers = role
                .forced_by
                .iter()
                .map(|&at| tree.dependencies[at].trigger);
            let members = role
                .restrictions
                .iter()
                .map(|&at| tree.restrictions[at].members[0]);
            for other in readers.chain(triggers).chain(members) {
                sets.union(index, other.0);
            }
        }
        let mut part_of_set = vec![None; tree.elements.len()];
        for (id, _) in tree.iter() {
            if self[id].is_tracked
                || !self[id].forced_by.is_empty()
                || gate_kind(tree, id).is_none()
            {
                let part = *part_of_set[sets.find_mut(id.0)].get_or_insert(self.parts.len());
                self.parts
                    .resize(self.parts.len().max(part + 1), Vec::new());
                self.parts[part].push(id);
                self.roles[id.0].part = part;
            }
        }
    }
}
