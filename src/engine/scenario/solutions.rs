//! The scenarios of an unrolling, as the solutions of a SAT solver.

use crate::budget::{Budget, Exhausted};
use crate::engine::wiring::{Signal, Wiring, spread};
use crate::ir::{Flowgraph, FlowgraphTarget, Values};
use crate::logic::diagram::Edge;
use crate::logic::sat::Solver;
use crate::lower::flowgraph::{Builder, Claim, Code, Kind, Unrolling};

pub struct Solutions {
    pub solver: Solver,
    /// The state of each place.
    pub states: Vec<Signal>,
    /// Each place that can draw one of several outcomes, with a wire for each outcome. A failure
    /// node draws even when it has failed, to no effect.
    pub draws: Vec<(usize, Signal)>,
    /// Whether each of the claims holds.
    pub claims: Vec<Edge>,
}

impl Solutions {
    pub fn new(
        unrolling: &Unrolling,
        claims: &[Claim],
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let (network, mut wiring, mut draws) = (unrolling.network, Wiring::default(), Vec::new());
        for (index, place) in unrolling.places.iter().enumerate() {
            if index.is_multiple_of(256) {
                budget.reserve(wiring.circuit.nodes() * 32)?;
            }
            let gate = &network.gates[place.gate];
            let drawn = unrolling.law(place).map_or_else(Signal::new, |law| {
                let outcomes = &network.laws[law].outcomes;
                let choice = wiring.choice(outcomes.len());
                draws.extend((outcomes.len() > 1).then(|| (index, choice.clone())));
                spread(gate.size, outcomes, &choice)
            });
            let input = |column: usize| place.inputs[column] as usize;
            let signal = match (place.init, &gate.kind) {
                (Some(_), _) | (None, Kind::Draw(_)) => drawn,
                (None, Kind::Table(table)) => wiring.table(table, gate.size, &place.inputs),
                (None, &Kind::Failure { member, .. }) => {
                    let mut is_struck = Edge::FALSE;
                    if member != 0 {
                        let causes = 0..wiring.signals[input(1)].len();
                        let striking = causes.filter(|&bits| bits as Code & member != 0);
                        is_struck = wiring.is_in(input(1), &Vec::from_iter(striking));
                    }
                    wiring.failure(&wiring.signals[input(0)].clone(), &drawn, is_struck)
                }
            };
            wiring.signals.push(signal);
        }
        Ok(Self {
            claims: claims.iter().map(|claim| wiring.claim(claim)).collect(),
            // Random decisions give unlike solutions, each of which shows many states to be open.
            solver: Solver::with_random_choices(wiring.circuit, budget),
            states: wiring.signals,
            draws,
        })
    }

    /// In the solution just found, the index of the true wire.
    pub fn chosen(&self, signal: &Signal) -> usize {
        (signal.iter().position(|&wire| self.solver.value(wire))).unwrap_or(0)
    }
}

/// Constraints, by index, that no scenario keeps together though one keeps all but any one of them.
/// `None` if a scenario keeps all. With `values`, scenarios of probability 0 do not count.
/// `quota` bounds both the places and the solver's conflicts.
pub fn contradictory(
    flowgraph: &Flowgraph,
    target: &FlowgraphTarget,
    values: Option<&Values>,
    quota: usize,
    budget: &Budget,
) -> Result<Option<Vec<usize>>, Exhausted> {
    let constraints = || target.constraints(flowgraph);
    let network = Builder::network(flowgraph, constraints().flat_map(|it| it.formula.nodes()));
    let mut unrolling = Unrolling::new(&network, target.start, budget);
    unrolling.most_places = quota;
    let claims = constraints().map(|constraint| unrolling.constraint(constraint));
    let claims: Vec<Claim> = claims.collect::<Result<_, _>>()?;
    let Solutions {
        mut solver,
        claims,
        draws,
        ..
    } = Solutions::new(&unrolling, &claims, budget)?;
    solver.allow(quota as u64, u64::MAX);
    let mut never = Vec::new();
    if let Some(chances) = values.map(|values| network.probabilities(values)) {
        for (place, wires) in draws {
            let law = unrolling.law(&unrolling.places[place]);
            let outcomes = law.iter().flat_map(|&law| &chances[law]).zip(wires);
            never.extend(
                outcomes
                    .filter(|(chance, _)| **chance == 0.0)
                    .map(|(_, wire)| !wire),
            );
        }
    }
    let mut can_hold = |chosen: &[usize]| {
        solver.solve(
            chosen
                .iter()
                .map(|&index| claims[index])
                .chain(never.iter().copied()),
        )
    };
    let mut culprits: Vec<usize> = (0..claims.len()).collect();
    if can_hold(&culprits)? {
        return Ok(None);
    }
    for candidate in (0..claims.len()).rev() {
        let mut others = culprits.clone();
        others.retain(|&index| index != candidate);
        if !others.is_empty() && !can_hold(&others)? {
            culprits = others;
        }
    }
    Ok(Some(culprits))
}
