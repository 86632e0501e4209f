//! A circuit laid out over time: one cell for each gate and step that is wanted or read.

use rustc_hash::FxHashMap;

use crate::budget::{Budget, Exhausted};
use crate::engine::forward::{Circuit, GateId, LawId};
use crate::ir::{Constraint, Flowgraph, Formula, NodeId, Time};

pub struct Cell {
    pub gate: GateId,
    /// Chains of lags can reach far before the start.
    pub time: i64,
    /// Set where the cell is an initial state, which has no inputs.
    pub init: Option<LawId>,
    pub inputs: smallvec::SmallVec<[u32; 4]>,
}

/// A formula at one instant, over cells.
pub enum Claim<'a> {
    Is(usize, &'a [usize]),
    Not(Box<Claim<'a>>),
    And(Vec<Claim<'a>>),
    Or(Vec<Claim<'a>>),
}

pub struct History<'a> {
    pub circuit: &'a Circuit,
    start: Time,
    /// Each comes after its inputs.
    pub cells: Vec<Cell>,
    places: FxHashMap<(GateId, i64), u32>,
    budget: &'a Budget,
}

impl<'a> History<'a> {
    pub fn new(circuit: &'a Circuit, start: Time, budget: &'a Budget) -> Self {
        Self {
            circuit,
            start,
            cells: Vec::new(),
            places: FxHashMap::default(),
            budget,
        }
    }

    /// Adds the node's cell, and all that it reads.
    pub fn cell(&mut self, node: NodeId, time: i64) -> Result<usize, Exhausted> {
        let wanted = (self.circuit.of_node[&node], time);
        let mut pending = vec![wanted];
        while let Some(&(gate, time)) = pending.last() {
            if self.places.contains_key(&(gate, time)) {
                pending.pop();
                continue;
            }
            let definition = &self.circuit.gates[gate];
            let init = definition.init.filter(|_| time <= self.start.into());
            let wires = if init.is_some() {
                &[][..]
            } else {
                &definition.inputs
            };
            let inputs = || {
                wires
                    .iter()
                    .map(|wire| (wire.gate, time - i64::from(wire.lag)))
            };
            match inputs()
                .map(|input| self.places.get(&input).copied())
                .collect()
            {
                Some(inputs) => {
                    if self.cells.len().is_multiple_of(4096) {
                        self.budget.reserve(self.cells.len() * size_of::<Cell>())?;
                    }
                    self.places.insert((gate, time), self.cells.len() as u32);
                    self.cells.push(Cell {
                        gate,
                        time,
                        init,
                        inputs,
                    });
                }
                None => pending.extend(inputs().rev()),
            }
        }
        Ok(self.places[&wanted] as usize)
    }

    /// Adds every node at every step from the start.
    pub fn add_steps(&mut self, flowgraph: &Flowgraph) -> Result<(), Exhausted> {
        for time in self.start..=0 {
            for (node, _) in flowgraph.iter() {
                self.cell(node, time.into())?;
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
            Formula::Not(inner) => Claim::Not(Box::new(self.claim(inner, instant)?)),
            Formula::Is { node, when, states } => {
                Claim::Is(self.cell(*node, when.resolve(instant).into())?, states)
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

    /// The law that the cell draws from, if it ever draws.
    pub fn law(&self, cell: &Cell) -> Option<LawId> {
        cell.init.or(self.circuit.gates[cell.gate].law())
    }

    /// Whether the cell is drawn from `any`.
    pub fn is_unweighted(&self, cell: &Cell) -> bool {
        self.law(cell)
            .is_some_and(|law| !self.circuit.laws[law].has_probabilities())
    }
}

impl Claim<'_> {
    pub fn holds(&self, states: &[u16]) -> bool {
        match self {
            Self::Is(cell, accepted) => accepted.contains(&states[*cell].into()),
            Self::Not(inner) => !inner.holds(states),
            Self::And(parts) => parts.iter().all(|part| part.holds(states)),
            Self::Or(parts) => parts.iter().any(|part| part.holds(states)),
        }
    }

    pub fn for_each_cell(&self, visit: &mut impl FnMut(usize)) {
        match self {
            Self::Is(cell, _) => visit(*cell),
            Self::Not(inner) => inner.for_each_cell(visit),
            Self::And(parts) | Self::Or(parts) => {
                parts.iter().for_each(|part| part.for_each_cell(visit))
            }
        }
    }
}
