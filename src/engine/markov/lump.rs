//! Orders the explored states, and merges those that have the same future.

use std::collections::BTreeSet;
use std::hash::{Hash, Hasher};
use std::sync::OnceLock;

use hashbrown::HashTable;
use rustc_hash::FxHasher;

use super::graph::Graph;
use super::{Chain, Edge, Outcome, Role, Rows};
use crate::budget::{Budget, Exhausted};
use crate::engine::process::Race;

const UNSEEN: u32 = u32::MAX;

/// Without cycles, one pass from the ends to the start finds every class.
pub(super) fn lump(
    graph: &Graph,
    outputs: usize,
    merges: bool,
    budget: &Budget,
) -> Result<Chain, Exhausted> {
    let mut classes = Classes {
        roles: Vec::new(),
        rows: Rows::default(),
        table: HashTable::new(),
        merges,
    };
    let mut class_of = vec![UNSEEN; graph.vertices.len()];
    let mut path = vec![(0, graph.vertices[0].edges.clone())];
    let mut row = Vec::new();
    while let Some((vertex, edges)) = path.last_mut() {
        let mut targets = edges.map(|edge| graph.edges[edge].1 as usize);
        if let Some(next) = targets.find(|&target| class_of[target] == UNSEEN) {
            path.push((next, graph.vertices[next].edges.clone()));
            continue;
        }
        let (index, vertex) = (*vertex, &graph.vertices[*vertex]);
        if index % 4096 == 0 {
            budget.check()?;
        }
        let edges = graph.edges[vertex.edges.clone()].iter();
        row.clear();
        row.extend(edges.map(|&(weight, target)| (weight, class_of[target as usize])));
        class_of[index] = classes.class(vertex.role, &mut row);
        path.pop();
    }
    let Classes {
        mut roles, rows, ..
    } = classes;
    let outcomes = sort_outcomes(graph, outputs, &mut roles);
    let mut races = vec![Race::default(); graph.races.len()];
    for (race, &index) in &graph.races {
        races[index as usize] = race.clone();
    }
    let start = class_of[0] as usize;
    Ok(Chain {
        roles,
        rows,
        start,
        outcomes,
        races,
        stopped: None,
        unlumped: None,
        flows: OnceLock::new(),
        passage: OnceLock::new(),
    })
}

fn sort_outcomes(graph: &Graph, outputs: usize, roles: &mut [Role]) -> Vec<Outcome> {
    let ends = [vec![true; outputs], vec![false; outputs]];
    let sorted: BTreeSet<&Outcome> = graph.outcomes.keys().chain(&ends).collect();
    let mut places = vec![0; graph.outcomes.len()];
    for (place, &outcome) in sorted.iter().rev().enumerate() {
        if let Some(&old) = graph.outcomes.get(outcome) {
            places[old as usize] = place as u32;
        }
    }
    for role in roles {
        if let Role::Settled { outcome } | Role::Unexplored { outcome } = role {
            *outcome = places[*outcome as usize];
        }
    }
    sorted.into_iter().rev().cloned().collect()
}

struct Classes {
    roles: Vec<Role>,
    rows: Rows,
    table: HashTable<u32>,
    merges: bool,
}

impl Classes {
    fn class(&mut self, role: Role, row: &mut Vec<Edge>) -> u32 {
        // Equal rates are added in one order, so that equal sums have equal bits.
        row.sort_unstable_by_key(|&(weight, target)| (target, weight.to_bits()));
        row.dedup_by(|next, kept| {
            let same = next.1 == kept.1;
            if same && !matches!(role, Role::Choice(_)) {
                kept.0 += next.0;
            }
            same
        });
        if let (Role::Toss | Role::Choice(_), [(_, only)]) = (role, &row[..]) {
            return *only;
        }
        let class = self.roles.len() as u32;
        if self.merges {
            let is = |class: u32, row: &[Edge]| {
                self.roles[class as usize] == role && self.rows.row(class as usize) == row
            };
            // A move to a state with the same outcome and the same other moves changes nothing.
            if let (Role::Settled { .. }, [others @ .., (_, last)]) = (role, &row[..])
                && is(*last, others)
            {
                return *last;
            }
            if let Some(&known) = self.table.find(hash(role, row), |&class| is(class, row)) {
                return known;
            }
            let rehash =
                |&class: &u32| hash(self.roles[class as usize], self.rows.row(class as usize));
            self.table.insert_unique(hash(role, row), class, rehash);
        }
        self.roles.push(role);
        self.rows.push(row);
        class
    }
}

fn hash(role: Role, row: &[Edge]) -> u64 {
    let mut hasher = FxHasher::default();
    role.hash(&mut hasher);
    for &(weight, target) in row {
        (weight.to_bits(), target).hash(&mut hasher);
    }
    hasher.finish()
}
