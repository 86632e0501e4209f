//! A network laid out over time: one place for each gate and step that is wanted or read.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::network::{GateId, Kind, LawId, Network};
use crate::budget::{Budget, Exhausted};
use crate::ir::{Constraint, Flowgraph, Formula, NodeId, Time};

pub struct Place {
    pub gate: GateId,
    /// Chains of lags can reach far before the start.
    pub time: i64,
    /// Set where the place is an initial state, which has no inputs.
    pub init: Option<LawId>,
    pub inputs: smallvec::SmallVec<[u32; 4]>,
}

/// A formula at one instant, over places.
pub enum Claim<'a> {
    Is(usize, &'a [usize]),
    Not(Box<Claim<'a>>),
    And(Vec<Claim<'a>>),
    Or(Vec<Claim<'a>>),
}

pub struct Unrolling<'a> {
    pub network: &'a Network,
    pub start: Time,
    /// Whether a failure's earlier steps and common causes are left out, for a method that takes
    /// all the steps up to the next place in one leap. Its places then have no inputs.
    pub leaps: bool,
    /// One more place ends in [`Exhausted::Quota`].
    pub most_places: usize,
    /// Each comes after its inputs.
    pub places: Vec<Place>,
    numbers: FxHashMap<(GateId, i64), u32>,
    budget: &'a Budget,
}

impl<'a> Unrolling<'a> {
    pub fn new(network: &'a Network, start: Time, budget: &'a Budget) -> Self {
        Self {
            network,
            start,
            leaps: false,
            most_places: usize::MAX,
            places: Vec::new(),
            numbers: FxHashMap::default(),
            budget,
        }
    }

    /// Adds the node's place, and all that it reads.
    pub fn place(&mut self, node: NodeId, time: i64) -> Result<usize, Exhausted> {
        let timeless = &self.network.timeless;
        let at = |gate: GateId, time: i64| (gate, if timeless.contains(&gate) { 0 } else { time });
        let wanted = at(self.network.of_node[&node], time);
        let mut pending = vec![wanted];
        while let Some(&(gate, time)) = pending.last() {
            if self.numbers.contains_key(&(gate, time)) {
                pending.pop();
                continue;
            }
            let definition = &self.network.gates[gate];
            let init = definition.init_at(time, self.start);
            let is_leap = self.leaps && matches!(definition.kind, Kind::Failure { .. });
            let wires = if init.is_some() || is_leap {
                &[][..]
            } else {
                &definition.inputs
            };
            let inputs = || {
                wires
                    .iter()
                    .map(|wire| at(wire.gate, time - i64::from(wire.lag)))
            };
            match inputs()
                .map(|input| self.numbers.get(&input).copied())
                .collect()
            {
                Some(inputs) => {
                    if self.places.len() >= self.most_places {
                        return Err(Exhausted::Quota);
                    } else if self.places.len().is_multiple_of(4096) {
                        self.budget
                            .reserve(self.places.len() * size_of::<Place>())?;
                    }
                    self.numbers.insert((gate, time), self.places.len() as u32);
                    self.places.push(Place {
                        gate,
                        time,
                        init,
                        inputs,
                    });
                }
                None if pending.len() > self.most_places => return Err(Exhausted::Quota),
                None => pending.extend(inputs().rev()),
            }
        }
        Ok(self.numbers[&wanted] as usize)
    }

    /// Adds every node at every step from the start.
    pub fn add_steps(&mut self, flowgraph: &Flowgraph) -> Result<(), Exhausted> {
        for time in self.start..=0 {
            for (node, _) in flowgraph.iter() {
                self.place(node, time.into())?;
            }
        }
        Ok(())
    }

    pub fn claim<'f>(
        &mut self,
        formula: &'f Formula,
        instant: Time,
    ) -> Result<Claim<'f>, Exhausted> {
        let mut each = |parts: &'f [Formula]| {
            parts
                .iter()
                .map(|part| self.claim(part, instant))
                .collect::<Result<_, _>>()
        };
        Ok(match formula {
            Formula::And(parts) => Claim::And(each(parts)?),
            Formula::Or(parts) => Claim::Or(each(parts)?),
            Formula::Ever(inner) => {
                let claims = inner
                    .instants(self.start)
                    .map(|instant| self.claim(inner, instant));
                Claim::Or(claims.collect::<Result<_, _>>()?)
            }
            Formula::Not(inner) => Claim::Not(Box::new(self.claim(inner, instant)?)),
            Formula::Is { node, when, states } => {
                Claim::Is(self.place(*node, when.resolve(instant).into())?, states)
            }
        })
    }

    /// That the constraint holds at all its instants.
    pub fn constraint<'f>(&mut self, constraint: &'f Constraint) -> Result<Claim<'f>, Exhausted> {
        let claims = constraint
            .instants(self.start)
            .map(|instant| self.claim(&constraint.formula, instant));
        Ok(Claim::And(claims.collect::<Result<_, _>>()?))
    }

    /// That every one of the constraints holds.
    pub fn all_kept<'f>(
        &mut self,
        constraints: impl Iterator<Item = &'f Constraint>,
    ) -> Result<Claim<'f>, Exhausted> {
        let each = constraints.map(|constraint| self.constraint(constraint));
        each.collect::<Result<_, _>>().map(Claim::And)
    }

    /// The nodes with a place that is drawn from `any`, ascending.
    pub fn unweighted_nodes(&self) -> Vec<NodeId> {
        let unweighted = self.places.iter().filter(|place| self.is_unweighted(place));
        let nodes = unweighted.filter_map(|place| self.network.gates[place.gate].node);
        Vec::from_iter(BTreeSet::from_iter(nodes))
    }

    /// The law that the place draws from, if it ever draws.
    pub fn law(&self, place: &Place) -> Option<LawId> {
        place.init.or(self.network.gates[place.gate].law())
    }

    /// Whether the place is drawn from `any`.
    pub fn is_unweighted(&self, place: &Place) -> bool {
        self.law(place)
            .is_some_and(|law| !self.network.laws[law].has_probabilities())
    }
}

impl Claim<'_> {
    pub fn holds(&self, states: &[u16]) -> bool {
        match self {
            Self::Is(place, accepted) => accepted.contains(&states[*place].into()),
            Self::Not(inner) => !inner.holds(states),
            Self::And(parts) => parts.iter().all(|part| part.holds(states)),
            Self::Or(parts) => parts.iter().any(|part| part.holds(states)),
        }
    }

    pub fn for_each_place(&self, visit: &mut impl FnMut(usize)) {
        match self {
            Self::Is(place, _) => visit(*place),
            Self::Not(inner) => inner.for_each_place(visit),
            Self::And(parts) | Self::Or(parts) => {
                parts.iter().for_each(|part| part.for_each_place(visit))
            }
        }
    }
}
