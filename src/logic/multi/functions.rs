//! Operations on functions that know about variables and chains.

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::{Built, Diagrams, Role};
use crate::budget::Exhausted;
use crate::logic::diagram::functions::branches;
use crate::logic::diagram::table::Key;
use crate::logic::diagram::{Edge, Weight};

/// A function for each value of a variable.
pub(super) type Children = SmallVec<[Edge; 4]>;

#[derive(Clone, Copy)]
enum Operation {
    Restrict,
    Close,
    OtherValue,
}

/// No Boolean operation is cached with a constant as its third operand.
fn key(operation: Operation, operand: u32, parameter: u32) -> Key {
    [operand, parameter << 2 | operation as u32, Edge::TRUE.0]
}

/// A distribution for each variable, and the probabilities that follow from them.
pub struct Odds {
    bits: Vec<Weight>,
    /// Zeros where not yet known.
    of_nodes: Vec<Weight>,
}

impl Odds {
    pub fn new(distributions: &[Vec<f64>]) -> Self {
        let mut bits = Vec::new();
        for distribution in distributions {
            let first = bits.len();
            // Summed from the end, so that nothing is subtracted.
            let mut rest = distribution[0];
            for &chance in distribution[1..].iter().rev() {
                let total = rest + chance;
                bits.push(if total > 0.0 {
                    [rest / total, chance / total]
                } else {
                    [1.0, 0.0]
                });
                rest = total;
            }
            bits[first..].reverse();
        }
        Self {
            bits,
            of_nodes: Vec::new(),
        }
    }
}

impl Diagrams {
    pub fn and(&mut self, f: Edge, g: Edge) -> Built {
        self.functions.and(f, g)
    }

    pub fn or(&mut self, f: Edge, g: Edge) -> Built {
        Ok(!self.functions.and(!f, !g)?)
    }

    /// Joins neighbours first, which keeps a long row of local conditions from being quadratic.
    pub fn all(&mut self, functions: &[Edge]) -> Built {
        match functions {
            [] => Ok(Edge::TRUE),
            [only] => Ok(*only),
            _ => {
                let (front, back) = functions.split_at(functions.len() / 2);
                let (front, back) = (self.all(front)?, self.all(back)?);
                self.and(front, back)
            }
        }
    }

    /// Given that no earlier bit of the variable is set, whether it has `value`, which is not 0.
    pub fn bit(&mut self, variable: u32, value: u32) -> Built {
        self.functions
            .variable(self.space.variable(variable).first_bit + value - 1)
    }

    pub fn has_value(&mut self, variable: u32, value: u32) -> Built {
        let values = 0..self.space.variable(variable).shape.values;
        let children: Children = values
            .map(|each| Edge::FALSE.negated_if(each == value))
            .collect();
        self.branch(variable, &children)
    }

    /// The first variable that a function reads, or `u32::MAX`.
    #[inline]
    pub(super) fn first_variable(&self, f: Edge) -> u32 {
        self.space
            .owner(self.functions.table.nodes[f.index()].variable)
    }

    /// `f` reads nothing before `variable`.
    #[inline]
    pub(super) fn children(&self, mut f: Edge, variable: u32) -> Children {
        let laid = self.space.variable(variable);
        let mut children: Children = smallvec![f; laid.shape.values as usize];
        for (bit, child) in (laid.first_bit..).zip(&mut children[1..]) {
            match branches(&self.functions.table.nodes, f) {
                (tested, [low, high]) if tested == bit => (f, *child) = (low, high),
                _ => *child = f,
            }
        }
        children[0] = f;
        children
    }

    fn branch(&mut self, variable: u32, children: &[Edge]) -> Built {
        let first_bit = self.space.variable(variable).first_bit;
        let mut result = children[0];
        for (offset, &child) in children[1..].iter().enumerate().rev() {
            result = self
                .functions
                .node(first_bit + offset as u32, result, child)?;
        }
        Ok(result)
    }

    /// `f` where the variable has the value.
    pub fn restrict(&mut self, f: Edge, variable: u32, value: u32) -> Built {
        let first = self.first_variable(f);
        if first > variable {
            return Ok(f);
        } else if first == variable {
            return Ok(self.children(f, variable)[value as usize]);
        }
        let key = key(
            Operation::Restrict,
            f.0,
            self.space.id(variable, value, Role::Value),
        );
        if let Some(result) = self.functions.table.cached(key) {
            return Ok(result);
        }
        self.functions.table.step()?;
        let (bit, [low, high]) = branches(&self.functions.table.nodes, f);
        let low = self.restrict(low, variable, value)?;
        let high = self.restrict(high, variable, value)?;
        let result = self.functions.node(bit, low, high)?;
        Ok(self.functions.table.remember(key, result))
    }

    /// Whether a chain, counted from `first`, leaves 0 by `last` and for an accepted value.
    pub fn window(&mut self, first: u32, last: u32, accepts: impl Fn(u32) -> bool) -> Built {
        let values = 0..self.space.variable(first).shape.values;
        let mut children: Children = values
            .map(|each| Edge::FALSE.negated_if(accepts(each)))
            .collect();
        children[0] = Edge::FALSE;
        let variables: Vec<u32> = self
            .space
            .backward(last)
            .take_while(|&each| each >= first)
            .collect();
        for variable in variables {
            children[0] = self.branch(variable, &children)?;
        }
        Ok(children[0])
    }

    fn takes_other_value(&mut self, first: u32, value: u32) -> Built {
        if self.space.variable(first).shape.values == 2 {
            return Ok(Edge::FALSE);
        }
        let key = key(Operation::OtherValue, value, first);
        if let Some(result) = self.functions.table.cached(key) {
            return Ok(result);
        }
        let last = self.space.onward(first).last().unwrap_or(first);
        let result = self.window(first, last, |other| other != value)?;
        Ok(self.functions.table.remember(key, result))
    }

    /// The union of the implicants that leave the variable open, from the function's `children`.
    ///
    /// In a chain, such an implicant cannot say that a later variable is 0. It must hold wherever
    /// the chain takes its value, from here up to the last variable that it allows.
    #[inline]
    pub(super) fn left_open(&mut self, variable: u32, children: &[Edge]) -> Built {
        let next = self.space.variable(variable).next;
        let mut result = children[0];
        for (value, &child) in (1..).zip(&children[1..]) {
            let excused =
                next.map_or(Ok(Edge::FALSE), |next| self.takes_other_value(next, value))?;
            let child = self.or(child, excused)?;
            result = self.and(result, child)?;
        }
        next.map_or(Ok(result), |next| self.close(result, next))
    }

    /// The union of the implicants that do not say that `variable` is 0. A function that does not
    /// read this variable of a chain reads no later one either.
    fn close(&mut self, f: Edge, variable: u32) -> Built {
        let first = self.first_variable(f);
        if first > variable {
            return Ok(f);
        }
        let key = key(Operation::Close, f.0, variable);
        if let Some(result) = self.functions.table.cached(key) {
            return Ok(result);
        }
        self.functions.table.step()?;
        let result = if first == variable {
            let mut children = self.children(f, variable);
            children[0] = self.left_open(variable, &children)?;
            self.branch(variable, &children)?
        } else {
            let (bit, [low, high]) = branches(&self.functions.table.nodes, f);
            let (low, high) = (self.close(low, variable)?, self.close(high, variable)?);
            self.functions.node(bit, low, high)?
        };
        Ok(self.functions.table.remember(key, result))
    }

    /// The variables that a function reads, in order.
    pub fn support(&self, f: Edge) -> Vec<u32> {
        let (mut seen, mut variables, mut pending) = (FxHashSet::default(), Vec::new(), vec![f]);
        while let Some(edge) = pending.pop() {
            if edge.constant().is_none() && seen.insert(edge.index()) {
                let (bit, children) = branches(&self.functions.table.nodes, edge);
                variables.push(self.space.owner(bit));
                pending.extend(children);
            }
        }
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    pub fn probability(&self, odds: &mut Odds, f: Edge) -> Result<f64, Exhausted> {
        if odds.of_nodes.len() < self.functions.table.nodes.len() {
            let length = self.functions.table.capacity() + 1;
            self.budget().reserve(length * size_of::<Weight>())?;
            odds.of_nodes.resize(length, [0.0; 2]);
            odds.of_nodes[0] = [1.0, 0.0];
        }
        Ok(self.weight(odds, f)[1].min(1.0))
    }

    fn weight(&self, odds: &mut Odds, f: Edge) -> Weight {
        if odds.of_nodes[f.index()] == [0.0; 2] {
            let node = self.functions.table.nodes[f.index()];
            let (low, high) = (self.weight(odds, node.low), self.weight(odds, node.high));
            let [no, yes] = odds.bits[node.variable as usize];
            odds.of_nodes[f.index()] = [0, 1].map(|value| no * low[value] + yes * high[value]);
        }
        crate::logic::diagram::weights::weight_of(f, &odds.of_nodes)
    }
}
