//! The probability that some set of a family holds, and that some set with a given variable does.

use super::family::Family;
use super::functions::Functions;
use super::table::Edge;
use super::weights::{Weight, weigh, weight_of};
use crate::budget::{Budget, Exhausted};

/// Passing over a node reads two neighbours in an array, where a step probes two hash tables.
const NODES_PASSED_PER_STEP: usize = 16;

pub struct Unions {
    /// Of all the sets.
    pub whole: Weight,
    /// For each variable, of the sets that hold it.
    pub holding: Vec<f64>,
}

impl Family {
    /// For a family from [`super::Families::minimal`]. `variables` gives the probability of each
    /// not being changed, and being changed. The steps taken are deducted from `quota`.
    pub fn unions(
        &self,
        variables: &[Weight],
        quota: &mut u64,
        budget: &Budget,
    ) -> Result<Unions, Exhausted> {
        let mut functions = Functions::new(budget);
        functions.set_quota(*quota);
        // At a node's index, the union of its sets as a function. Edge::TRUE goes through index 0.
        let mut unions = vec![Edge::FALSE];
        let mut first_nodes = vec![self.nodes.len(); variables.len()];
        for (index, node) in self.nodes.iter().enumerate().skip(1) {
            let first = &mut first_nodes[node.variable as usize / 2];
            *first = index.min(*first);
            let [without, with] = [node.low, node.high].map(|child| child.through(&unions));
            unions.push(either(&mut functions, node.variable / 2, without, with)?);
        }
        let mut of_nodes = Vec::new();
        weigh(&functions.table.nodes, variables, &mut of_nodes);
        let whole = weight_of(self.root.through(&unions), &of_nodes);

        // A wide `or` or `and` would take quadratic time below.
        let nodes = &self.nodes[1..];
        let are_singles = nodes.iter().all(|node| node.high == Edge::TRUE);
        let is_one_set = nodes.iter().all(|node| node.low == Edge::FALSE);
        let mut holding = vec![0.0; variables.len()];
        let mut partial = vec![Edge::FALSE; self.nodes.len()];
        for (variable, first) in first_nodes.into_iter().enumerate() {
            if first == self.nodes.len() {
                continue;
            } else if are_singles || is_one_set {
                holding[variable] = if are_singles {
                    variables[variable][1]
                } else {
                    whole[1]
                };
                continue;
            }
            // At a node's index, the union of its sets that hold the variable, less that variable.
            for (index, node) in self.nodes.iter().enumerate().skip(first) {
                if index % NODES_PASSED_PER_STEP == 0 {
                    functions.table.step()?;
                }
                let [without, with] = [node.low, node.high].map(|child| partial[child.index()]);
                partial[index] = match node.variable as usize / 2 == variable {
                    true => node.high.through(&unions),
                    false => either(&mut functions, node.variable / 2, without, with)?,
                };
            }
            budget.reserve((functions.table.nodes.len() - of_nodes.len()) * size_of::<Weight>())?;
            weigh(&functions.table.nodes, variables, &mut of_nodes);
            holding[variable] =
                variables[variable][1] * weight_of(partial[self.root.index()], &of_nodes)[1];
            partial[first..].fill(Edge::FALSE);
            if functions.collect_if_due(&mut unions) {
                of_nodes.clear();
            }
        }
        *quota = quota.saturating_sub(functions.work());
        Ok(Unions { whole, holding })
    }
}

/// `without`, or else the variable and `with`. The variable comes before all of theirs.
fn either(
    functions: &mut Functions,
    variable: u32,
    without: Edge,
    with: Edge,
) -> Result<Edge, Exhausted> {
    if with == Edge::FALSE {
        return Ok(without);
    }
    functions.table.step()?;
    let if_changed = !functions.and(!without, !with)?;
    functions.node(variable, without, if_changed)
}
