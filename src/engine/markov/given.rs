//! What a chain without choices does, given the moment at which one of its events fails.

use super::equations::Rule;
use super::flow::Flow;
use super::{Chain, Role, weighted_sum};
use crate::budget::{Budget, Exhausted};

/// Flows that read every node.
pub(super) struct Passage {
    forward: Flow,
    /// For each outcome.
    backward: Vec<Flow>,
}

impl Chain {
    /// `output` is an event whose rate nothing changes. Each moment is the time before it fails,
    /// ascending, and the time after. Gives for each the outcomes' probabilities times some factor.
    pub fn given_failure(
        &self,
        output: usize,
        moments: &[(f64, f64)],
        budget: &Budget,
    ) -> Result<Vec<Vec<f64>>, Exhausted> {
        let count = self.roles.len();
        let passage = self.passage.get_or_init(|| {
            let taps = || (0..count).zip(0..count).collect();
            let backward = |outcome: usize| self.backward(Rule::Sum, &[2 * outcome], taps(), count);
            Passage {
                forward: self.forward(taps(), count),
                backward: (0..self.outcomes.len()).map(backward).collect(),
            }
        });
        let mut has_failed = vec![false; count];
        for (node, role) in self.roles.iter().enumerate() {
            has_failed[node] = match role {
                Role::Settled { outcome } => self.outcomes[*outcome as usize][output],
                _ => self
                    .rows
                    .row(node)
                    .iter()
                    .all(|edge| has_failed[edge.1 as usize]),
            };
        }
        let before: Vec<f64> = moments.iter().map(|moment| moment.0).collect();
        let after: Vec<f64> = moments.iter().rev().map(|moment| moment.1).collect();
        let masses = passage.forward.at(&before, budget)?;
        let mut results = vec![Vec::new(); moments.len()];
        for flow in &passage.backward {
            let futures = flow.at(&after, budget)?.into_iter().rev();
            for ((result, masses), mut future) in results.iter_mut().zip(&masses).zip(futures) {
                let sound = || (0..count).filter(|&node| !has_failed[node]);
                sound().for_each(|node| future.values[node] = 0.0);
                let settled = sound().filter(|&node| self.slot(node).is_some());
                let flux = |node: usize| {
                    masses.values[count - 1 - node]
                        * weighted_sum(self.rows.row(node), &future.values)
                };
                result.push(settled.map(flux).sum());
            }
        }
        Ok(results)
    }
}
