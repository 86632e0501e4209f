//! First orders, for annealing to improve.
//!
//! Plain greed fails on plants: it sees no harm in tying two parts together through a shared
//! signal until it is too late. So the variables with the most neighbours, the hubs, are left to
//! the end and count for nothing until then. What remains falls into parts, which greed handles well.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use super::tree::{Node, Scope, Tree, union};
use crate::budget::Exhausted;
use crate::engine::wide::effort::Effort;
use crate::engine::wide::tensor::{Axis, volume};

/// The measured work of looking at one factor's scope.
const WORK_PER_SCOPE: usize = 80;
/// A factor looks for a partner only along variables with at most so many factors.
const MOST_PARTNERS: usize = 64;

/// A tree in the making.
#[derive(Clone)]
pub struct Forest {
    pub tree: Tree,
    /// For each variable, the roots that have it.
    holders: Vec<Vec<usize>>,
    is_root: Vec<bool>,
    /// It is never summed out.
    open: usize,
}

impl Forest {
    pub fn new(leaves: Vec<Scope>, variables: usize, open: usize) -> Self {
        let mut forest = Self {
            tree: Tree::default(),
            holders: vec![Vec::new(); variables],
            is_root: Vec::new(),
            open,
        };
        leaves.into_iter().for_each(|scope| {
            _ = forest.add(Node {
                scope,
                operands: None,
            })
        });
        forest
    }

    fn add(&mut self, node: Node) -> usize {
        let id = self.tree.nodes.len();
        node.scope
            .iter()
            .for_each(|axis| self.holders[axis.id].push(id));
        self.tree.nodes.push(node);
        self.is_root.push(true);
        id
    }

    fn scope(&self, node: usize) -> &[Axis] {
        &self.tree.nodes[node].scope
    }

    fn result(&self, pair: [usize; 2]) -> Scope {
        let mut scope = union(self.scope(pair[0]), self.scope(pair[1]));
        scope.retain(|axis| {
            axis.id == self.open
                || self.holders[axis.id]
                    .iter()
                    .any(|holder| !pair.contains(holder))
        });
        scope
    }

    fn join(&mut self, pair: [usize; 2]) -> usize {
        let scope = self.result(pair);
        for node in pair {
            self.is_root[node] = false;
            for axis in &self.tree.nodes[node].scope {
                self.holders[axis.id].retain(|&holder| holder != node);
            }
        }
        self.add(Node {
            scope,
            operands: Some(pair),
        })
    }

    fn join_all(&mut self, mut nodes: Vec<usize>) -> Option<usize> {
        nodes.sort_by(|&a, &b| volume(self.scope(a)).total_cmp(&volume(self.scope(b))));
        nodes
            .into_iter()
            .reduce(|so_far, node| self.join([so_far, node]))
    }

    /// Makes the products that no order would regret: those with no axis beyond one operand's.
    pub fn simplify(&mut self, effort: &mut Effort) -> Result<(), Exhausted> {
        let mut node = 0;
        while node < self.tree.nodes.len() {
            if self.is_root[node] {
                let lists = self.scope(node).iter().map(|axis| &self.holders[axis.id]);
                let others = lists.filter(|list| list.len() <= MOST_PARTNERS).flatten();
                let mut tried = 2;
                let is_harmless = |other: &usize| {
                    tried += 1;
                    let result = self.result([node, *other]);
                    [node, *other]
                        .iter()
                        .any(|&each| result.iter().all(|axis| self.scope(each).contains(axis)))
                };
                let partner = others
                    .copied()
                    .filter(|&other| other != node)
                    .find(is_harmless);
                effort.spend(tried * WORK_PER_SCOPE)?;
                partner
                    .into_iter()
                    .for_each(|other| _ = self.join([node, other]));
            }
            node += 1;
        }
        Ok(())
    }

    /// The numbers of factors from which a variable might count as a hub, the highest first.
    pub fn thresholds(&self) -> Vec<usize> {
        let degrees = BTreeSet::from_iter(
            self.holders
                .iter()
                .map(Vec::len)
                .filter(|&degree| degree > 2),
        );
        let mut thresholds = Vec::from_iter(degrees);
        thresholds.dedup_by(|degree, lower| 4 * *degree < 5 * *lower);
        thresholds.push(usize::MAX);
        thresholds.reverse();
        thresholds
    }

    pub fn finish(mut self, threshold: usize, effort: &mut Effort) -> Result<Tree, Exhausted> {
        effort.spend(self.tree.nodes.len() * WORK_PER_SCOPE)?;
        let is_hub = Vec::from_iter(
            self.holders
                .iter()
                .map(|holders| holders.len() >= threshold),
        );
        self.eliminate(&|variable| !is_hub[variable], effort)?;
        self.eliminate(&|_| true, effort)?;
        self.join_all(
            (0..self.is_root.len())
                .filter(|&node| self.is_root[node])
                .collect(),
        );
        Ok(self.tree)
    }

    /// Sums out the variables that count, each time the one that leaves the smallest table.
    fn eliminate(
        &mut self,
        counts: &dyn Fn(usize) -> bool,
        effort: &mut Effort,
    ) -> Result<(), Exhausted> {
        let (mut queue, mut scores) = (BinaryHeap::new(), vec![0; self.holders.len()]);
        let mut changed = Vec::from_iter(0..self.holders.len());
        loop {
            for variable in changed
                .drain(..)
                .filter(|&it| counts(it) && self.holders[it].len() > 1)
            {
                let scopes = self.holders[variable]
                    .iter()
                    .flat_map(|&holder| self.scope(holder));
                let mut axes =
                    Vec::from_iter(scopes.filter(|axis| axis.id != variable && counts(axis.id)));
                effort.spend(WORK_PER_SCOPE * (self.holders[variable].len() + axes.len() / 4))?;
                axes.sort_unstable();
                axes.dedup();
                scores[variable] = volume(axes).to_bits();
                queue.push(Reverse((scores[variable], variable)));
            }
            let Some(Reverse((score, variable))) = queue.pop() else {
                return Ok(());
            };
            if score == scores[variable] && self.holders[variable].len() > 1 {
                effort.spend(4 * WORK_PER_SCOPE * self.holders[variable].len())?;
                let joined = self.join_all(self.holders[variable].clone());
                changed.extend(
                    joined
                        .iter()
                        .flat_map(|&node| self.scope(node))
                        .map(|axis| axis.id),
                );
            }
        }
    }
}
