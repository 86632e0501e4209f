//! One whole scenario that agrees with what was stated.

use rustc_hash::FxHashMap;

use super::clauses::Clauses;
use super::completion::{self, Completion};
use super::history::{Claim, History};
use super::{circuit, impose};
use crate::budget::{Budget, Exhausted};
use crate::engine::{Failure, Literal};
use crate::ir::{Constraint, Flowgraph, FlowgraphTarget, Model, NodeId, NodeKind, State};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    /// Named by the scenario or the implicant, and the same in every scenario that agrees.
    Stated,
    /// The same in every scenario that agrees.
    Forced,
    /// One of several possible states.
    Open,
}

pub struct Entry {
    pub time: i64,
    pub state: State,
    pub basis: Basis,
}

/// A draw that is not the most probable one of its kind.
pub enum Departure {
    State { node: NodeId, state: State },
    CommonCause { group: usize, members: Vec<NodeId> },
}

pub struct Timeline {
    /// Drawn nodes first. Each has every step from the start, and the earlier ones that are read.
    pub tracks: Vec<(NodeId, Vec<Entry>)>,
    /// Each with its time and, unless it is drawn from `any`, its probability.
    pub departures: Vec<(i64, Departure, Option<f64>)>,
    /// Otherwise it only has no departure that could be left out.
    pub is_most_probable: bool,
    pub top_occurs: bool,
    /// Whether all scenarios that agree are alike in that.
    pub top_is_forced: bool,
}

/// A scenario that keeps the constraints and the query's `given`, and in which `literals` hold.
pub fn timeline(
    model: &Model,
    target: &FlowgraphTarget,
    literals: &[Literal],
    budget: &Budget,
) -> Result<Timeline, Failure> {
    let flowgraph = &model.flowgraph;
    let circuit = circuit(model, flowgraph.iter().map(|(node, _)| node));
    let mut history = History::new(&circuit, target.start, budget);
    history.add_steps(flowgraph)?;
    let constraints: Vec<&Constraint> = target.constraints(flowgraph).collect();
    let claims = constraints
        .iter()
        .map(|each| history.constraint(each))
        .collect::<Result<Vec<_>, _>>()?;
    let top = history.claim(&target.top, 0)?;
    let pinned = pinned_cells(literals, flowgraph, &mut history)?;
    let mut is_named = vec![false; history.cells.len()];
    claims[flowgraph.constraints.len()..]
        .iter()
        .for_each(|claim| claim.for_each_cell(&mut |cell| is_named[cell] = true));

    let mut clauses = Clauses::new(&history, budget)?;
    for (cell, state) in pinned {
        is_named[cell] = true;
        let literal = clauses.claim(&Claim::Is(cell, &[state]));
        clauses.assert(literal);
    }
    impose(&mut clauses, &claims, &constraints, target.start)?;
    let top_literal = clauses.claim(&top);
    let top_is_forced = !(clauses.allows(&[top_literal])? && clauses.allows(&[!top_literal])?);
    let is_forced = completion::forced(&mut clauses, budget)?;
    let laws = circuit.probabilities(&model.params.values());
    let Completion {
        states,
        departures,
        is_most_probable,
    } = completion::complete(&mut clauses, &history, &laws, budget)?;

    let mut tracks: Vec<(NodeId, Vec<Entry>)> = flowgraph
        .iter()
        .map(|(node, _)| (node, Vec::new()))
        .collect();
    for (place, cell) in history.cells.iter().enumerate() {
        let basis = match (is_forced[place], is_named[place]) {
            (true, true) => Basis::Stated,
            (true, false) => Basis::Forced,
            (false, _) => Basis::Open,
        };
        if let Some(node) = circuit.gates[cell.gate].node {
            tracks[node.0].1.push(Entry {
                time: cell.time,
                state: states[place].into(),
                basis,
            });
        }
    }
    tracks
        .iter_mut()
        .for_each(|(_, entries)| entries.sort_by_key(|entry| entry.time));
    tracks.sort_by_key(|&(node, _)| {
        let node = flowgraph.node(node);
        (
            matches!(node.kind, NodeKind::Computed { .. }),
            node.origin.instances.clone(),
            node.origin.span,
        )
    });
    let departure = |(place, outcome): (usize, usize)| {
        let cell = &history.cells[place];
        let law = history.law(cell)?;
        let probability = (!history.is_unweighted(cell)).then_some(laws[law][outcome]);
        let code = usize::from(circuit.laws[law].outcomes[outcome]);
        let what = match circuit.gates[cell.gate].node {
            // A failure node that has failed goes on drawing, to no effect.
            Some(_)
                if cell
                    .inputs
                    .first()
                    .is_some_and(|&last| states[last as usize] != 0) =>
            {
                return None;
            }
            Some(node) => Departure::State { node, state: code },
            None => {
                let (&group, _) = circuit
                    .of_group
                    .iter()
                    .find(|(_, gate)| **gate == cell.gate)?;
                let members = &flowgraph.common_causes[group].members;
                let is_struck =
                    |place: &usize| circuit.gates[cell.gate].size == 2 || code >> place & 1 == 1;
                Departure::CommonCause {
                    group,
                    members: (0..members.len())
                        .filter(is_struck)
                        .map(|place| members[place])
                        .collect(),
                }
            }
        };
        Some((cell.time, what, probability))
    };
    let departures = departures.into_iter().filter_map(departure).collect();
    Ok(Timeline {
        tracks,
        departures,
        is_most_probable,
        top_occurs: top.holds(&states),
        top_is_forced,
    })
}

/// The cells that the literals speak of, with their states.
fn pinned_cells(
    literals: &[Literal],
    flowgraph: &Flowgraph,
    history: &mut History,
) -> Result<Vec<(usize, State)>, Exhausted> {
    let by_name: FxHashMap<&str, NodeId> = flowgraph
        .iter()
        .map(|(id, node)| (node.name.as_str(), id))
        .collect();
    let mut pinned = Vec::new();
    for literal in literals {
        match literal {
            Literal::State { node, state, time } => {
                let node = by_name[node.as_str()];
                let cell = history.cell(node, (*time).into())?;
                pinned.extend(
                    flowgraph
                        .node(node)
                        .states
                        .iter()
                        .position(|name| name == state)
                        .map(|state| (cell, state)),
                );
            }
            Literal::CommonCause { members, .. } => {
                for (node, time) in members {
                    pinned.push((history.cell(by_name[node.as_str()], (*time).into())?, 1));
                }
            }
            Literal::Event { .. } | Literal::Before { .. } => {}
        }
    }
    Ok(pinned)
}
