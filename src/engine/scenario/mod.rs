//! Single scenarios of a flowgraph: one that is stated, one that an implicant describes, or many
//! drawn at random.

mod clauses;
mod completion;
mod history;
mod sampling;
mod timeline;

pub use history::History;
pub use timeline::{Basis, Departure, Timeline, timeline};

use std::collections::BTreeSet;

use batsat::Lit;

use super::forward::{Builder, Circuit};
use super::{Failure, Tally};
use crate::budget::Budget;
use crate::ir::{Constraint, FlowgraphTarget, Formula, Model, NodeId, Query, Time};
use crate::query::flowgraph::{constraints, faults};
use clauses::Clauses;
use history::Claim;
use sampling::Sampler;

/// The circuit of these nodes and of all that they read.
pub fn circuit(model: &Model, nodes: impl IntoIterator<Item = NodeId>) -> Circuit {
    let points = [model.params.values()];
    let mut builder = Builder::new(&model.flowgraph, &points, false);
    for node in nodes {
        builder.node(node);
    }
    builder.finish()
}

fn nodes_of<'a>(formulas: impl IntoIterator<Item = &'a Formula>) -> Vec<NodeId> {
    let mut nodes = Vec::new();
    formulas
        .into_iter()
        .for_each(|formula| formula.for_each_atom(&mut |node, _| nodes.push(node)));
    nodes
}

/// How many of the runs were made before the budget ended, and their tally.
pub fn sample(
    model: &Model,
    query: &Query,
    target: &FlowgraphTarget,
    runs: u64,
    seed: u64,
    budget: &Budget,
) -> Result<(u64, Tally), Failure> {
    let constraints = || target.constraints(&model.flowgraph);
    let circuit = circuit(
        model,
        nodes_of(constraints().map(|each| &each.formula).chain([&target.top])),
    );
    let mut history = History::new(&circuit, target.start, budget);
    let top = history.claim(&target.top, 0)?;
    let kept = Claim::And(
        constraints()
            .map(|each| history.constraint(each))
            .collect::<Result<_, _>>()?,
    );
    let unweighted = history
        .cells
        .iter()
        .filter(|cell| history.is_unweighted(cell));
    let unweighted: BTreeSet<NodeId> = unweighted
        .filter_map(|cell| circuit.gates[cell.gate].node)
        .collect();
    if !unweighted.is_empty() {
        return Err(
            faults::no_probabilities(&model.flowgraph, query, &Vec::from_iter(unweighted)).into(),
        );
    }
    let sampler = Sampler::new(&history, &circuit.probabilities(&model.params.values()));
    let (done, tally) = sampler.tally(&top, &kept, runs, seed, budget);
    if tally.accepted == 0 && done == runs {
        // Tell constraints that are rare from those that are impossible, if the limits allow.
        if let Err(Failure::Model(contradiction)) = check_constraints(model, target, budget) {
            return Err(Failure::Model(contradiction));
        }
    }
    Ok((done, tally))
}

/// An error, which names constraints of which none can be spared, if no scenario keeps them all.
fn check_constraints(
    model: &Model,
    target: &FlowgraphTarget,
    budget: &Budget,
) -> Result<(), Failure> {
    let (start, constraints) = (
        target.start,
        &Vec::from_iter(target.constraints(&model.flowgraph)),
    );
    let circuit = circuit(
        model,
        nodes_of(constraints.iter().map(|each| &each.formula)),
    );
    let mut history = History::new(&circuit, start, budget);
    let claims = constraints
        .iter()
        .map(|each| history.constraint(each))
        .collect::<Result<Vec<_>, _>>()?;
    impose(
        &mut Clauses::new(&history, budget)?,
        &claims,
        constraints,
        start,
    )
}

/// The error for constraints that are known to contradict each other.
pub fn contradiction(model: &Model, target: &FlowgraphTarget, budget: &Budget) -> Failure {
    match check_constraints(model, target, budget) {
        Err(failure) => failure,
        Ok(()) => unreachable!("the solver and the engines read the same model"),
    }
}

/// Asserts the claims, one for each constraint, unless they contradict each other.
fn impose(
    clauses: &mut Clauses,
    claims: &[Claim],
    constraints: &[&Constraint],
    start: Time,
) -> Result<(), Failure> {
    let literals: Vec<Lit> = claims.iter().map(|claim| clauses.claim(claim)).collect();
    if !clauses.allows(&literals)? {
        let can_hold = |places: &[usize]| {
            clauses.allows(
                &places
                    .iter()
                    .map(|&place| literals[place])
                    .collect::<Vec<_>>(),
            )
        };
        return Err(constraints::contradiction(constraints, start, can_hold)?.into());
    }
    literals
        .into_iter()
        .for_each(|literal| clauses.assert(literal));
    Ok(())
}
