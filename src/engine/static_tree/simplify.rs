//! Rewrites a circuit into a smaller one with the same function.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::context::in_context;
use super::share::share_arguments;
use super::switches::SIMPLIFY;
use crate::engine::Options;
use crate::logic::circuit::{Circuit, Operator, through};
use crate::logic::diagram::Edge;

/// A round may gain as little as one wire, so without a cap the time could be quadratic.
const MOST_ROUNDS: usize = 8;

/// With the same inputs and outputs.
pub fn simplified(circuit: Circuit, options: &Options) -> Circuit {
    let mut circuit = circuit.pruned();
    if !options.uses(&SIMPLIFY) {
        return circuit;
    }
    circuit = coalesce(&circuit);
    for _ in 0..MOST_ROUNDS {
        let wires = circuit.wires();
        circuit = coalesce(&in_context(&circuit));
        circuit = coalesce(&factor(&circuit));
        if circuit.wires() >= wires {
            break;
        }
    }
    share_arguments(&group_companions(&circuit))
}

/// The arguments of the conjunction at `wire`, whether the wire negates it or not.
fn conjuncts(circuit: &Circuit, wire: Edge) -> Option<&[Edge]> {
    let gate = circuit.gate(wire.index())?;
    (gate.operator == Operator::And).then_some(gate.arguments)
}

/// Merges into a conjunction those among its arguments that have no other use.
fn coalesce(circuit: &Circuit) -> Circuit {
    let uses = circuit.uses();
    let mut is_merged = vec![false; circuit.nodes()];
    for (_, gate) in circuit
        .gates()
        .filter(|(_, gate)| gate.operator == Operator::And)
    {
        for &wire in gate.arguments {
            is_merged[wire.index()] =
                !wire.is_negated() && uses[wire.index()] == 1 && conjuncts(circuit, wire).is_some();
        }
    }
    let (mut arguments, mut pending) = (Vec::new(), Vec::<Edge>::new());
    circuit.rebuilt(|copy, node, gate, images| {
        if is_merged[node] {
            return Edge::FALSE;
        }
        pending.extend(gate.arguments.iter().rev());
        while let Some(wire) = pending.pop() {
            if is_merged[wire.index()] {
                pending.extend(circuit.arguments(wire.index()).iter().rev());
            } else {
                arguments.push(wire.through(images));
            }
        }
        copy.apply(gate.operator, arguments.drain(..))
    })
}

/// Applies absorption, and turns (a or b) and (a or c) into a or (b and c), and its dual.
fn factor(circuit: &Circuit) -> Circuit {
    let uses = circuit.uses();
    // The negated terms of a disjunction that has no other use.
    let as_clause = |wire: Edge| {
        conjuncts(circuit, wire).filter(|_| wire.is_negated() && uses[wire.index()] == 1)
    };
    circuit.rebuilt(|copy, _, gate, images| {
        let arguments = through(gate.arguments, images);
        let has_clauses = gate.arguments.iter().any(|&wire| as_clause(wire).is_some());
        if gate.operator != Operator::And || !has_clauses {
            return copy.apply(gate.operator, arguments);
        }
        let siblings: FxHashSet<Edge> = gate.arguments.iter().copied().collect();
        // Each argument as a disjunction, which is empty where it is best left whole.
        let mut clauses = vec![Vec::new(); gate.arguments.len()];
        for (clause, &wire) in clauses.iter_mut().zip(gate.arguments) {
            if let Some(negated_terms) = as_clause(wire) {
                if negated_terms.iter().any(|&term| siblings.contains(&!term)) {
                    *clause = vec![Edge::TRUE];
                } else {
                    let open = negated_terms.iter().filter(|term| !siblings.contains(term));
                    *clause = open.map(|term| !term.through(images)).collect();
                }
            }
        }
        conjoin(copy, arguments.collect(), &clauses)
    })
}

fn conjoin(copy: &mut Circuit, mut arguments: Vec<Edge>, clauses: &[Vec<Edge>]) -> Edge {
    let mut holders: FxHashMap<Edge, Vec<usize>> = FxHashMap::default();
    for (place, clause) in clauses.iter().enumerate() {
        for &term in clause {
            let places = holders.entry(term).or_default();
            if places.last() != Some(&place) {
                places.push(place);
            }
        }
    }
    let mut shared: Vec<(Edge, Vec<usize>)> = holders
        .into_iter()
        .filter(|(_, places)| places.len() > 1)
        .collect();
    shared.sort_unstable_by_key(|(term, places)| (std::cmp::Reverse(places.len()), *term));
    let mut is_open: Vec<bool> = clauses.iter().map(|clause| !clause.is_empty()).collect();
    for (term, mut places) in shared {
        places.retain(|&place| is_open[place]);
        if places.len() < 2 {
            continue;
        }
        let mut common: FxHashSet<Edge> = clauses[places[0]].iter().copied().collect();
        for &place in &places[1..] {
            common = clauses[place]
                .iter()
                .copied()
                .filter(|term| common.contains(term))
                .collect();
        }
        debug_assert!(common.contains(&term));
        let mut rests = Vec::new();
        for &place in &places {
            let rest = clauses[place]
                .iter()
                .copied()
                .filter(|term| !common.contains(term));
            rests.push(copy.any(rest));
            (arguments[place], is_open[place]) = (Edge::TRUE, false);
        }
        let mut terms = clauses[places[0]].clone();
        terms.retain(|term| common.contains(term));
        terms.push(copy.all(rests));
        arguments[places[0]] = copy.any(terms);
    }
    for (place, clause) in clauses
        .iter()
        .enumerate()
        .filter(|&(place, _)| is_open[place])
    {
        arguments[place] = copy.any(clause.iter().copied());
    }
    copy.all(arguments)
}

/// Gives a gate of their own to arguments that appear in just the same conjunctions.
fn group_companions(circuit: &Circuit) -> Circuit {
    let uses = circuit.uses();
    let mut parents: FxHashMap<Edge, Vec<usize>> = FxHashMap::default();
    for (node, gate) in circuit
        .gates()
        .filter(|(_, gate)| gate.operator == Operator::And)
    {
        for &wire in gate.arguments.iter().filter(|wire| uses[wire.index()] > 1) {
            parents.entry(wire).or_default().push(node);
        }
    }
    let mut groups: FxHashMap<&[usize], usize> = FxHashMap::default();
    let mut group_of: FxHashMap<Edge, usize> = FxHashMap::default();
    for (&wire, parents) in &parents {
        if parents.len() == uses[wire.index()] as usize {
            let next = groups.len();
            group_of.insert(wire, *groups.entry(parents).or_insert(next));
        }
    }
    circuit.rebuilt(|copy, _, gate, images| {
        let mut members: Vec<SmallVec<[Edge; 4]>> = Vec::new();
        let mut places: FxHashMap<usize, usize> = FxHashMap::default();
        for wire in gate.arguments {
            let next = members.len();
            let place = group_of
                .get(wire)
                .map_or(next, |&group| *places.entry(group).or_insert(next));
            if place == next {
                members.push(SmallVec::new());
            }
            members[place].push(wire.through(images));
        }
        let arguments: Vec<Edge> = members.into_iter().map(|group| copy.all(group)).collect();
        copy.apply(gate.operator, arguments)
    })
}
