//! Statements about the states of nodes at given times.

use std::ops::RangeInclusive;

use super::{NodeId, Origin, State, Time};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum When {
    /// Between the start and 0.
    At(Time),
    /// `t` plus this offset. Only a constraint and an `Ever` have these.
    Relative(Time),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    /// `states` is ascending, and may be empty.
    Is {
        node: NodeId,
        when: When,
        states: Vec<State>,
    },
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    /// It holds at one of its [instants](Formula::instants). Its `t` is its own.
    Ever(Box<Formula>),
}

impl Formula {
    /// The operands of nested conjunctions, or of nested disjunctions.
    pub fn operands(&self, is_and: bool) -> Vec<&Self> {
        match (self, is_and) {
            (Self::And(parts), true) | (Self::Or(parts), false) => parts
                .iter()
                .flat_map(|part| part.operands(is_and))
                .collect(),
            _ => vec![self],
        }
    }

    /// The node of each comparison.
    pub fn nodes(&self) -> Vec<NodeId> {
        let mut nodes = Vec::new();
        self.for_each_atom(&mut |node, _| nodes.push(node));
        nodes
    }

    /// Calls `visit` with the node and time of each comparison. Seen from outside an `Ever`, its `t`
    /// is a fixed time, 0 at the latest.
    pub fn for_each_atom(&self, visit: &mut dyn FnMut(NodeId, When)) {
        match self {
            Self::Is { node, when, .. } => visit(*node, *when),
            Self::Not(inner) => inner.for_each_atom(visit),
            Self::And(parts) | Self::Or(parts) => {
                parts.iter().for_each(|part| part.for_each_atom(visit))
            }
            Self::Ever(inner) => {
                let last = *inner.instants(0).end();
                inner.for_each_atom(&mut |node, when| visit(node, When::At(when.resolve(last))));
            }
        }
    }

    pub fn for_each_node_mut(&mut self, visit: &mut impl FnMut(&mut NodeId)) {
        match self {
            Self::Is { node, .. } => visit(node),
            Self::Not(inner) | Self::Ever(inner) => inner.for_each_node_mut(visit),
            Self::And(parts) | Self::Or(parts) => parts
                .iter_mut()
                .for_each(|part| part.for_each_node_mut(visit)),
        }
    }

    pub fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    /// What must always hold, if that is what it says.
    pub fn as_always(&self) -> Option<&Self> {
        let Self::Not(ever) = self else { return None };
        match &**ever {
            Self::Ever(inner) if let Self::Not(kept) = &**inner => Some(kept),
            _ => None,
        }
    }

    /// Whether it speaks of the whole span, through an `Ever`.
    pub fn spans(&self) -> bool {
        match self {
            Self::Is { .. } => false,
            Self::Ever(_) => true,
            Self::Not(inner) => inner.spans(),
            Self::And(parts) | Self::Or(parts) => parts.iter().any(Self::spans),
        }
    }

    pub fn has_fixed_times(&self) -> bool {
        let mut found = false;
        self.for_each_atom(&mut |_, when| found |= matches!(when, When::At(_)));
        found
    }

    /// The least and the greatest offset from `t`, if it has any.
    pub fn offsets(&self) -> Option<(Time, Time)> {
        let mut offsets: Option<(Time, Time)> = None;
        self.for_each_atom(&mut |_, when| {
            if let When::Relative(offset) = when {
                let (low, high) = offsets.unwrap_or((offset, offset));
                offsets = Some((low.min(offset), high.max(offset)));
            }
        });
        offsets
    }

    /// Every `t` that puts all its times between `start` and 0. With fixed times alone, `t` = 0.
    pub fn instants(&self, start: Time) -> RangeInclusive<Time> {
        self.offsets()
            .map_or(0..=0, |(low, high)| start - low..=-high)
    }

    /// With `t` fixed, and each `Ever` written out for this start.
    pub fn at(&self, t: Time, start: Time) -> Self {
        let each = |parts: &[Self]| parts.iter().map(|part| part.at(t, start)).collect();
        match self {
            Self::Is { node, when, states } => Self::Is {
                node: *node,
                when: When::At(when.resolve(t)),
                states: states.clone(),
            },
            Self::Not(inner) => inner.at(t, start).negated(),
            Self::And(parts) => Self::And(each(parts)),
            Self::Or(parts) => Self::Or(each(parts)),
            Self::Ever(inner) => {
                Self::Or(inner.instants(start).map(|t| inner.at(t, start)).collect())
            }
        }
    }
}

impl When {
    pub fn resolve(self, t: Time) -> Time {
        match self {
            Self::At(time) => time,
            Self::Relative(offset) => t + offset,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Constraint {
    pub name: String,
    pub formula: Formula,
    pub origin: Origin,
}

impl Constraint {
    /// Every `t` at which it must hold.
    pub fn instants(&self, start: Time) -> RangeInclusive<Time> {
        self.formula.instants(start)
    }
}
