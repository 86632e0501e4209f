//! Inductive analysis: the possible states of every node at every step, given the constraints.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;

use super::chances::record_constraint_probability;
use super::constraints::contradiction;
use crate::budget::Exhausted;
use crate::engine::forward;
use crate::engine::forward::{Marginals, Setting, Weight, Wide};
use crate::engine::{Failure, Options};
use crate::ir::{
    Constraint, Distribution, Flowgraph, FlowgraphTarget, Formula, Model, NodeId, NodeKind, Number,
    Time, When,
};
use crate::lower::flowgraph::{Builder, Unrolling};
use crate::query::{Consequence, Findings};

/// Nodes and constraints that nothing ties to any others.
#[derive(Default)]
struct Part {
    nodes: Vec<NodeId>,
    constraints: Vec<Constraint>,
}

pub fn find(
    model: &Model,
    target: &FlowgraphTarget,
    options: &Options,
    findings: &mut Findings,
) -> Result<(), Failure> {
    let (flowgraph, start) = (&model.flowgraph, target.start);
    let conjuncts: Vec<Constraint> = target.constraints(flowgraph).flat_map(conjuncts).collect();
    let points = [model.params.values()];
    let mut masses: Marginals = vec![Vec::new(); flowgraph.nodes.len()];
    let mut kept = Wide::of(1.0);
    let plain = without_constraints_or_any(flowgraph);
    for Part {
        nodes,
        constraints: given,
    } in parts(flowgraph, &conjuncts)
    {
        // Constraints over helpers alone still have a probability.
        let nodes = if nodes.is_empty() {
            vec![NodeId(first_node(&given[0]))]
        } else {
            nodes
        };
        let own = FlowgraphTarget {
            top: Formula::And(Vec::new()),
            start,
            given,
        };
        let marginals = forward::marginals(
            Setting {
                flowgraph: &plain,
                target: &own,
                points: &points,
            },
            &nodes,
            options,
        )?;
        if !total(&marginals[0][0]).is_possible() {
            return Err(contradiction(flowgraph, target, &options.budget));
        }
        kept = kept.times(total(&marginals[0][0]));
        nodes
            .iter()
            .zip(marginals)
            .for_each(|(node, marginals)| masses[node.0] = marginals);
    }

    let unweighted = Unweighted::new(model, start, &conjuncts, &masses, options)?;
    if kept.is_zero() {
        findings.notes.push(
            "The constraints have probability 0, so the possible states have no probabilities."
                .to_owned(),
        );
    } else if unweighted
        .cells
        .iter()
        .flatten()
        .any(|&is_unweighted| is_unweighted)
    {
        findings
            .notes
            .push("States that may depend on a draw from `any` have no probabilities.".to_owned());
    }
    if !conjuncts.is_empty() && !unweighted.affects_constraints {
        record_constraint_probability(kept, findings);
    }
    for ((node, steps), unweighted) in flowgraph.nodes.iter().zip(masses).zip(unweighted.cells) {
        options.budget.check()?;
        if !node.is_shown() {
            continue;
        }
        for ((time, masses), is_unweighted) in (start..).zip(steps).zip(unweighted) {
            let (total, has_probabilities) = (total(&masses), !is_unweighted && !kept.is_zero());
            let possible = node
                .states
                .iter()
                .zip(masses)
                .filter(|(_, mass)| mass.is_possible());
            let states = possible
                .map(|(state, mass)| (state.clone(), has_probabilities.then(|| mass.over(total))));
            findings.consequences.push(Consequence {
                node: node.name.clone(),
                time,
                states: states.collect(),
            });
        }
    }
    Ok(())
}

/// Equal weights stand in for `any`: they keep what is possible, which is all that is used of them.
fn without_constraints_or_any(flowgraph: &Flowgraph) -> Flowgraph {
    let mut plain = Flowgraph {
        constraints: Vec::new(),
        ..flowgraph.clone()
    };
    for node in &mut plain.nodes {
        let distributions = match &mut node.kind {
            NodeKind::Computed { init, .. } => [init.as_mut(), None],
            NodeKind::Random {
                each_step, init, ..
            } => [init.as_mut(), Some(each_step)],
            NodeKind::Failure { .. } => continue,
        };
        let count = node.states.len();
        for distribution in distributions
            .into_iter()
            .flatten()
            .filter(|each| **each == Distribution::Any)
        {
            *distribution = Distribution::Weighted(
                (0..count)
                    .map(|state| (state, Number::Constant(1.0 / count as f64)))
                    .collect(),
            );
        }
    }
    plain
}

fn total(masses: &[Wide]) -> Wide {
    masses.iter().copied().fold(Wide::IMPOSSIBLE, Wide::plus)
}

/// A conjunction over `t` stays whole, because each part alone would hold at more instants.
fn conjuncts(constraint: &Constraint) -> Vec<Constraint> {
    let mut is_relative = false;
    constraint
        .formula
        .for_each_atom(&mut |_, when| is_relative |= matches!(when, When::Relative(_)));
    let parts = if is_relative {
        vec![&constraint.formula]
    } else {
        constraint.formula.operands(true)
    };
    let conjunct = |formula| Constraint {
        name: constraint.name.clone(),
        formula,
        origin: constraint.origin.clone(),
    };
    parts.into_iter().cloned().map(conjunct).collect()
}

fn first_node(constraint: &Constraint) -> usize {
    constraint.formula.nodes().first().map_or(0, |node| node.0)
}

fn ties(flowgraph: &Flowgraph, constraints: &[Constraint]) -> UnionFind<usize> {
    let mut ties = UnionFind::new(flowgraph.nodes.len());
    for (id, node) in flowgraph.iter() {
        for column in node.columns() {
            ties.union(id.0, column.node.0);
        }
    }
    for pair in flowgraph
        .common_causes
        .iter()
        .flat_map(|group| group.members.windows(2))
    {
        ties.union(pair[0].0, pair[1].0);
    }
    for constraint in constraints {
        let first = first_node(constraint);
        constraint
            .formula
            .for_each_atom(&mut |node, _| _ = ties.union(first, node.0));
    }
    ties
}

fn parts(flowgraph: &Flowgraph, constraints: &[Constraint]) -> impl Iterator<Item = Part> {
    let ties = ties(flowgraph, constraints);
    let mut parts: BTreeMap<usize, Part> = BTreeMap::new();
    for (node, _) in flowgraph.shown() {
        parts.entry(ties.find(node.0)).or_default().nodes.push(node);
    }
    for constraint in constraints {
        parts
            .entry(ties.find(first_node(constraint)))
            .or_default()
            .constraints
            .push(constraint.clone());
    }
    parts.into_values()
}

/// Where a probability would rest on the equal weights that stood in for `any`.
struct Unweighted {
    /// For each node and step.
    cells: Vec<Vec<bool>>,
    affects_constraints: bool,
}

impl Unweighted {
    /// A draw that the constraints fix to one state weighs on all scenarios alike, so it is harmless.
    fn new(
        model: &Model,
        start: Time,
        constraints: &[Constraint],
        masses: &Marginals,
        options: &Options,
    ) -> Result<Self, Exhausted> {
        let flowgraph = &model.flowgraph;
        let mut result = Self {
            cells: masses
                .iter()
                .map(|steps| vec![false; steps.len()])
                .collect(),
            affects_constraints: false,
        };
        let network = Builder::network(flowgraph, flowgraph.iter().map(|(node, _)| node));
        if network.laws.iter().all(|law| law.has_probabilities()) {
            return Ok(result);
        }
        let mut unrolling = Unrolling::new(&network, start, &options.budget);
        for constraint in constraints {
            unrolling.constraint(constraint)?;
        }
        let read_by_constraints = unrolling.places.len();
        unrolling.add_steps(flowgraph)?;

        let ties = ties(flowgraph, constraints);
        let mut is_spoilt_part = vec![false; flowgraph.nodes.len()];
        let mut is_unweighted: Vec<bool> = Vec::with_capacity(unrolling.places.len());
        for (index, place) in unrolling.places.iter().enumerate() {
            let node = network.gates[place.gate].node;
            let step = node.zip(usize::try_from(place.time - i64::from(start)).ok());
            let is_fixed = step
                .and_then(|(node, step)| masses[node.0].get(step))
                .is_some_and(|masses| is_single(masses));
            let is_any = unrolling.is_unweighted(place);
            is_unweighted.push(
                !is_fixed
                    && (is_any
                        || place
                            .inputs
                            .iter()
                            .any(|&input| is_unweighted[input as usize])),
            );
            if let Some((node, step)) = step.filter(|(node, _)| !masses[node.0].is_empty()) {
                result.cells[node.0][step] = is_unweighted[index];
            }
            if let Some(node) = node.filter(|_| is_any && index < read_by_constraints) {
                result.affects_constraints = true;
                is_spoilt_part[ties.find(node.0)] |= !is_fixed;
            }
        }
        for node in (0..masses.len()).filter(|&node| is_spoilt_part[ties.find(node)]) {
            result.cells[node] = masses[node]
                .iter()
                .map(|masses| !is_single(masses))
                .collect();
        }
        Ok(result)
    }
}

fn is_single(masses: &[Wide]) -> bool {
    masses.iter().filter(|mass| mass.is_possible()).count() == 1
}
