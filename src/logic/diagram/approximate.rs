//! Conjunctions that give up exactness to stay small.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::functions::{Functions, plain_and, split};
use super::table::Edge;
use super::weights::{Weight, weigh, weight_of};
use crate::budget::{Budget, Exhausted};

/// A function that implies the one meant, and a function that is implied by it.
pub type Bracket = [Edge; 2];

#[derive(Clone, Copy)]
enum Operand {
    Known(Edge),
    Pair(u32),
}

/// Two functions whose conjunction is needed.
struct Pair {
    functions: [Edge; 2],
    /// The probability of the paths that lead here.
    mass: f64,
    children: [Operand; 2],
    result: Edge,
}

/// Works level by level, and follows a pair only if more than `tolerance` could be lost there.
pub struct Brackets {
    pub functions: Functions,
    variables: Vec<Weight>,
    of_nodes: Vec<Weight>,
    tolerance: f64,
    /// The most that could be lost at any one pair that was not followed.
    pub largest_loss: f64,
    pairs: Vec<Pair>,
    numbers: FxHashMap<[Edge; 2], u32>,
    waiting: BTreeMap<u32, Vec<u32>>,
}

impl Brackets {
    /// The weights of the variables only guide the choice of what to give up.
    pub fn new(variables: Vec<Weight>, tolerance: f64, budget: &Budget) -> Self {
        Self {
            functions: Functions::new(budget),
            variables,
            of_nodes: Vec::new(),
            tolerance,
            largest_loss: 0.0,
            pairs: Vec::new(),
            numbers: FxHashMap::default(),
            waiting: BTreeMap::new(),
        }
    }

    /// As [`Functions::collect_if_due`].
    pub fn collect_if_due(&mut self, roots: &mut [Edge]) {
        if self.functions.collect_if_due(roots) {
            self.of_nodes.clear();
        }
    }

    /// The most probability that false, and that true, can have.
    pub fn most(&mut self, [lower, upper]: Bracket) -> Result<Weight, Exhausted> {
        self.weigh_new_nodes()?;
        Ok([
            weight_of(lower, &self.of_nodes)[0],
            weight_of(upper, &self.of_nodes)[1],
        ])
    }

    fn weigh_new_nodes(&mut self) -> Result<(), Exhausted> {
        let table = &self.functions.table;
        if self.of_nodes.capacity() < table.capacity() {
            table
                .budget()
                .reserve(table.capacity() * size_of::<Weight>())?;
            self.of_nodes
                .reserve_exact(table.capacity() - self.of_nodes.len());
        }
        weigh(&table.nodes, &self.variables, &mut self.of_nodes);
        Ok(())
    }

    /// Whatever is lost here counts for `stake` times as much.
    pub fn and(&mut self, f: Bracket, g: Bracket, stake: f64) -> Result<Bracket, Exhausted> {
        self.weigh_new_nodes()?;
        let (lower, is_exact) = self.bound(f[0], g[0], stake, false)?;
        if is_exact && f[0] == f[1] && g[0] == g[1] {
            return Ok([lower; 2]);
        }
        Ok([lower, self.bound(f[1], g[1], stake, true)?.0])
    }

    /// A bound on the conjunction, and whether nothing was given up.
    fn bound(
        &mut self,
        f: Edge,
        g: Edge,
        stake: f64,
        from_above: bool,
    ) -> Result<(Edge, bool), Exhausted> {
        self.pairs.clear();
        let root = self.ask(f, g, stake)?;
        let mut followed = Vec::new();
        while let Some((variable, numbers)) = self.waiting.pop_first() {
            for number in numbers {
                self.functions.table.step()?;
                let Pair {
                    functions, mass, ..
                } = self.pairs[number as usize];
                self.numbers.remove(&functions);
                if let Some(bound) = self.shortcut(functions, mass, from_above) {
                    self.pairs[number as usize].result = bound;
                    continue;
                }
                let (_, [f, g]) = split(&self.functions.table.nodes, functions);
                let [no, yes] = self.variables[variable as usize];
                self.pairs[number as usize].children = [
                    self.ask(f[0], g[0], mass * no)?,
                    self.ask(f[1], g[1], mass * yes)?,
                ];
                followed.push((variable, number));
            }
        }
        for &(variable, number) in followed.iter().rev() {
            let [low, high] = self.pairs[number as usize]
                .children
                .map(|child| self.result(child));
            self.pairs[number as usize].result = self.functions.node(variable, low, high)?;
        }
        Ok((self.result(root), followed.len() == self.pairs.len()))
    }

    fn result(&self, operand: Operand) -> Edge {
        match operand {
            Operand::Known(edge) => edge,
            Operand::Pair(number) => self.pairs[number as usize].result,
        }
    }

    fn ask(&mut self, f: Edge, g: Edge, mass: f64) -> Result<Operand, Exhausted> {
        if let Some(edge) = plain_and(f, g) {
            return Ok(Operand::Known(edge));
        }
        let table = &self.functions.table;
        if self.pairs.len() == self.pairs.capacity() {
            table
                .budget()
                .reserve(2 * self.pairs.len() * size_of::<Pair>())?;
        }
        let functions = [f.min(g), f.max(g)];
        let number = *self.numbers.entry(functions).or_insert_with(|| {
            let number = self.pairs.len() as u32;
            let variable = table.nodes[f.index()]
                .variable
                .min(table.nodes[g.index()].variable);
            self.waiting.entry(variable).or_default().push(number);
            let children = [Operand::Known(Edge::FALSE); 2];
            self.pairs.push(Pair {
                functions,
                mass: 0.0,
                children,
                result: Edge::FALSE,
            });
            number
        });
        self.pairs[number as usize].mass += mass;
        Ok(Operand::Pair(number))
    }

    /// A conjunction is bounded by false from below, and by its rarer operand from above.
    fn shortcut(&mut self, functions: [Edge; 2], mass: f64, from_above: bool) -> Option<Edge> {
        let [f, g] = functions.map(|function| weight_of(function, &self.of_nodes));
        let (mut loss, mut bound) = (f[1].min(g[1]), Edge::FALSE);
        if from_above {
            loss = loss.min(f[0].min(g[0]));
            bound = functions[usize::from(g[1] * f[0] < f[1] * g[0])];
        }
        (mass * loss < self.tolerance).then(|| {
            self.largest_loss = self.largest_loss.max(mass * loss);
            bound
        })
    }
}

/// Is exact wherever the variables that are true cost no more than an allowance.
pub struct WithinAllowance<'a> {
    pub functions: Functions,
    pub costs: &'a [u32],
}

impl WithinAllowance<'_> {
    pub fn and(&mut self, f: Edge, g: Edge, allowance: u32) -> Result<Edge, Exhausted> {
        if let Some(result) = plain_and(f, g) {
            return Ok(result);
        }
        let key = [f.min(g).0, f.max(g).0, allowance];
        if let Some(result) = self.functions.table.cached(key) {
            return Ok(result);
        }
        self.functions.table.step()?;
        let (variable, [f, g]) = split(&self.functions.table.nodes, [f, g]);
        let mut result = self.and(f[0], g[0], allowance)?;
        if let Some(left) = allowance.checked_sub(self.costs[variable as usize]) {
            let high = self.and(f[1], g[1], left)?;
            result = self.functions.node(variable, result, high)?;
        }
        Ok(self.functions.table.remember(key, result))
    }
}
