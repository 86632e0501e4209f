//! The part of a flowgraph that a question can reach, as gates that each give one state a step.

use rustc_hash::FxHashMap;

use super::decisions::{Code, Decisions};
use super::law::Law;
use crate::ir::{NodeId, Time, Values};

pub type GateId = usize;
pub type LawId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Wire {
    pub gate: GateId,
    pub lag: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Draw(LawId),
    /// Its inputs are its own last state and, in a group, the draw of the common causes. It draws
    /// only while it is `ok` and that draw has none of the bits of `member`.
    Failure {
        law: LawId,
        member: Code,
    },
    Table(Decisions),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Gate {
    pub size: usize,
    pub inputs: Vec<Wire>,
    pub kind: Kind,
    /// Takes the place of `kind` at and before the start.
    pub init: Option<LawId>,
    /// `None` for a helper.
    pub node: Option<NodeId>,
}

impl Gate {
    /// The law that takes the place of `kind` at this time, if any does.
    pub fn init_at(&self, time: i64, start: Time) -> Option<LawId> {
        self.init.filter(|_| time <= start.into())
    }

    pub fn law(&self) -> Option<LawId> {
        match self.kind {
            Kind::Draw(law) | Kind::Failure { law, .. } => Some(law),
            Kind::Table(_) => None,
        }
    }

    /// The gate's state where its inputs decide it, and otherwise the law to draw it from.
    #[inline]
    pub fn evaluate(&self, input: impl Fn(usize) -> Code) -> Result<Code, LawId> {
        match &self.kind {
            Kind::Table(decisions) => Ok(decisions.evaluate(input)),
            Kind::Failure { .. } if input(0) != 0 => Ok(input(0)),
            Kind::Failure { member, .. } if *member != 0 && input(1) & member != 0 => Ok(1),
            Kind::Draw(law) | Kind::Failure { law, .. } => Err(*law),
        }
    }

    /// A measure of the work of one pass over its description.
    pub fn bulk(&self) -> usize {
        match &self.kind {
            Kind::Table(decisions) => decisions.bulk() + 1,
            _ => 2,
        }
    }
}

#[derive(Default)]
pub struct Network {
    /// The gates of links, which have one state for all times: that at time 0.
    pub timeless: Vec<GateId>,
    pub gates: Vec<Gate>,
    pub laws: Vec<Law>,
    pub of_node: FxHashMap<NodeId, GateId>,
    /// For each group, by its index, the draw of which members its common causes strike.
    pub of_group: FxHashMap<usize, GateId>,
}

impl Network {
    /// For each gate, those that read it, with the lag.
    pub fn readers(&self) -> Vec<Vec<Wire>> {
        let mut readers = vec![Vec::new(); self.gates.len()];
        for (gate, each) in self.gates.iter().enumerate() {
            for input in &each.inputs {
                readers[input.gate].push(Wire {
                    gate,
                    lag: input.lag,
                });
            }
        }
        readers
    }

    pub fn probabilities(&self, values: &Values) -> Vec<Vec<f64>> {
        self.laws
            .iter()
            .map(|law| law.probabilities(values))
            .collect()
    }
}

/// How many bits hold one of `size` states.
pub fn bits(size: usize) -> u32 {
    size.next_power_of_two().trailing_zeros()
}
