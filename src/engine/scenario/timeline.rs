//! One whole scenario that agrees with what was stated.

use rustc_hash::FxHashMap;

use super::completion::{self, Completion};
use super::solutions::Solutions;
use crate::budget::{Budget, Exhausted};
use crate::engine::Literal;
use crate::ir::{Flowgraph, FlowgraphTarget, Model, Node, NodeId, NodeKind, State};
use crate::lower::flowgraph::{Builder, Unrolling};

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

/// A scenario that keeps the constraints and the query's `given`, and in which `literals` hold,
/// if there is any.
pub fn timeline(
    model: &Model,
    target: &FlowgraphTarget,
    literals: &[Literal],
    budget: &Budget,
) -> Result<Option<Timeline>, Exhausted> {
    let flowgraph = &model.flowgraph;
    let network = Builder::network(flowgraph, flowgraph.iter().map(|(node, _)| node));
    let mut unrolling = Unrolling::new(&network, target.start, budget);
    unrolling.add_steps(flowgraph)?;
    let mut claims = Vec::new();
    for constraint in target.constraints(flowgraph) {
        claims.push(unrolling.constraint(constraint)?);
    }
    claims.insert(0, unrolling.claim(&target.top, 0)?);
    let pinned = pinned_places(literals, flowgraph, &mut unrolling)?;
    let mut is_named = vec![false; unrolling.places.len()];
    for given in &claims[1 + flowgraph.constraints.len()..] {
        given.for_each_place(&mut |place| is_named[place] = true);
    }

    let mut solutions = Solutions::new(&unrolling, &claims, budget)?;
    let (solver, top) = (&mut solutions.solver, solutions.claims[0]);
    let draws = solutions.draws.iter().map(|(_, outcomes)| outcomes);
    solver.read_all(solutions.states.iter().chain(draws).flatten().copied())?;
    for (place, state) in pinned {
        is_named[place] = true;
        solver.require_any([solutions.states[place][state]]);
    }
    (solutions.claims[1..].iter()).for_each(|&kept| solver.require_any([kept]));
    let (may_occur, may_not) = (solver.solve([top])?, solver.solve([!top])?);
    if !may_occur && !may_not {
        return Ok(None);
    }
    let top_is_forced = may_occur != may_not;
    let is_forced = completion::forced(&mut solutions, budget)?;
    let laws = network.probabilities(&model.params.values());
    let Completion {
        states,
        departures,
        is_most_probable,
    } = completion::complete(&mut solutions, &unrolling, &laws, budget)?;

    let mut tracks: Vec<(NodeId, Vec<Entry>)> = flowgraph
        .iter()
        .map(|(node, _)| (node, Vec::new()))
        .collect();
    for (index, place) in unrolling.places.iter().enumerate() {
        let basis = match (is_forced[index], is_named[index]) {
            (true, true) => Basis::Stated,
            (true, false) => Basis::Forced,
            (false, _) => Basis::Open,
        };
        if let Some(node) = network.gates[place.gate].node {
            tracks[node.0].1.push(Entry {
                time: place.time,
                state: states[index].into(),
                basis,
            });
        }
    }
    tracks.retain(|&(node, _)| flowgraph.node(node).is_shown());
    tracks
        .iter_mut()
        .for_each(|(_, entries)| entries.sort_by_key(|entry| entry.time));
    tracks.sort_by_key(|&(node, _)| {
        let node = flowgraph.node(node);
        (
            matches!(node.declared_kind(), NodeKind::Computed { .. }),
            node.origin.instances.clone(),
            node.origin.span,
        )
    });
    let departure = |(index, outcome): (usize, usize)| {
        let place = &unrolling.places[index];
        let law = unrolling.law(place)?;
        let probability = (!unrolling.is_unweighted(place)).then_some(laws[law][outcome]);
        let code = usize::from(network.laws[law].outcomes[outcome]);
        let what = match network.gates[place.gate].node {
            // A failure node that has failed goes on drawing, to no effect.
            Some(_)
                if place
                    .inputs
                    .first()
                    .is_some_and(|&last| states[last as usize] != 0) =>
            {
                return None;
            }
            Some(node) => match flowgraph.node(node) {
                // A hidden draw shows as what it does to its node.
                draw @ &Node {
                    kind:
                        NodeKind::Random {
                            drawn_for: Some(node),
                            ..
                        },
                    ..
                } if !draw.is_shown() => Departure::State { node, state: code },
                _ => Departure::State { node, state: code },
            },
            None => {
                let (&group, _) = network
                    .of_group
                    .iter()
                    .find(|(_, gate)| **gate == place.gate)?;
                let members = &flowgraph.common_causes[group].members;
                let is_struck =
                    |index: &usize| network.gates[place.gate].size == 2 || code >> index & 1 == 1;
                Departure::CommonCause {
                    group,
                    members: (0..members.len())
                        .filter(is_struck)
                        .map(|index| members[index])
                        .collect(),
                }
            }
        };
        Some((place.time, what, probability))
    };
    let departures = departures.into_iter().filter_map(departure).collect();
    Ok(Some(Timeline {
        tracks,
        departures,
        is_most_probable,
        top_occurs: claims[0].holds(&states),
        top_is_forced,
    }))
}

/// The places that the literals speak of, with their states.
fn pinned_places(
    literals: &[Literal],
    flowgraph: &Flowgraph,
    unrolling: &mut Unrolling,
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
                let place = unrolling.place(node, (*time).into())?;
                pinned.extend(
                    flowgraph
                        .node(node)
                        .states
                        .iter()
                        .position(|name| name == state)
                        .map(|state| (place, state)),
                );
            }
            Literal::CommonCause { members, .. } => {
                for (node, time) in members {
                    pinned.push((unrolling.place(by_name[node.as_str()], (*time).into())?, 1));
                }
            }
            Literal::Event { .. } | Literal::Before { .. } => {}
        }
    }
    Ok(pinned)
}
