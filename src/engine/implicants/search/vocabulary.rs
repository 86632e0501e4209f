//! The literals that a product may hold, how they bear on each other, and what they cost.

use crate::engine::implicants::Numbers;
use crate::engine::unrolled::Layout;
use crate::logic::multi::{Role, Space};

/// A variable and a value. For a failure node, the state at the variable's time.
pub type Literal = (u32, u32);

/// In units of -ln p, or of literals.
pub type Cost = f64;

/// More than the cost of the least number above 0.
const IMPOSSIBLE: Cost = 746.0;

/// A smaller share of a failure's probability has lost too many digits in the subtraction.
const LEAST_WINDOW: f64 = 1e-4;
/// A pair that lies n steps apart adds about 1 / n^2, and those beyond this are left free.
const WIDEST_WINDOW: usize = 32;

pub fn cost(probability: f64) -> Cost {
    (-probability.ln()).clamp(0.0, IMPOSSIBLE)
}

pub struct Vocabulary<'a> {
    space: Space,
    layout: &'a Layout<'a>,
    /// For each variable and value, an upper bound on what the literal multiplies a probability by.
    chances: Vec<Vec<f64>>,
}

impl<'a> Vocabulary<'a> {
    pub fn new(layout: &'a Layout<'a>, numbers: Option<&Numbers>) -> Self {
        let space = layout.space();
        let mut chances: Vec<Vec<f64>> = Vec::new();
        for variable in 0..space.variable_count() {
            let laid = space.variable(variable);
            let values = laid.shape.values as usize;
            let mut own = numbers.map_or(vec![1.0 / values as f64; values], |numbers| {
                numbers.stated[variable as usize].clone()
            });
            if let Some(previous) = laid.previous {
                let before = &chances[previous as usize];
                (1..values).for_each(|mode| own[mode] = before[mode] + before[0] * own[mode]);
                own[0] *= before[0];
            }
            chances.push(own);
        }
        Self {
            space,
            layout,
            chances,
        }
    }

    /// Those of nodes. Common failures have no part in the view that implicants come from.
    pub fn variables(&self) -> impl Iterator<Item = u32> {
        (0..self.space.variable_count()).filter(|&each| self.layout.variable(each).node().is_some())
    }

    pub fn literals_of(&self, variable: u32) -> impl Iterator<Item = Literal> + use<> {
        (0..self.space.variable(variable).shape.values).map(move |value| (variable, value))
    }

    pub fn literals(&self) -> impl Iterator<Item = Literal> {
        self.variables().flat_map(|each| self.literals_of(each))
    }

    fn is_failure_node(&self, variable: u32) -> bool {
        self.space.variable(variable).shape.chain.is_some()
    }

    pub fn chance(&self, (variable, value): Literal) -> f64 {
        self.chances[variable as usize][value as usize]
    }

    pub fn set_chance(&mut self, (variable, value): Literal, chance: f64) {
        self.chances[variable as usize][value as usize] = chance;
    }

    /// `ok` for a failure node, and else the most probable value.
    pub fn usual(&self, variable: u32) -> Literal {
        let by_chance = |a: &Literal, b: &Literal| self.chance(*b).total_cmp(&self.chance(*a));
        self.literals_of(variable)
            .min_by(by_chance)
            .filter(|_| !self.is_failure_node(variable))
            .unwrap_or((variable, 0))
    }

    /// The nearest literal that this one implies: `ok` a step earlier, or failed a step later.
    pub fn weaker(&self, (variable, value): Literal) -> Option<Literal> {
        let laid = self.space.variable(variable);
        let neighbour = if value == 0 { laid.previous } else { laid.next };
        neighbour.map(|neighbour| (neighbour, value))
    }

    /// This literal and all that it implies, the strongest first.
    pub fn implied(&self, literal: Literal) -> impl Iterator<Item = Literal> {
        std::iter::successors(Some(literal), |&each| self.weaker(each))
    }

    /// A product rules the literal out exactly if it implies one of these.
    pub fn opposites(&self, (variable, value): Literal) -> impl Iterator<Item = Literal> {
        let last = self.space.onward(variable).last().unwrap_or(variable);
        let others = self
            .literals_of(variable)
            .filter(move |&(_, other)| other != value);
        others.map(move |(_, other)| match value > 0 && other > 0 {
            true => (last, other),
            false => (variable, other),
        })
    }

    /// The size of the common cause group in which the literal is a failure.
    fn group_size(&self, (variable, value): Literal) -> Option<usize> {
        let group = self.layout.variable(variable).group.filter(|_| value > 0)?;
        Some(self.layout.flowgraph.common_causes[group].members.len())
    }

    /// What each literal adds to the weaker ones, such that no product is more probable than its
    /// sum says. One cause may fail a whole group, so its members share the cost of one failure.
    pub fn improbabilities(&self) -> Vec<(Literal, Cost)> {
        let mut likeliest = vec![0.0f64; self.layout.flowgraph.common_causes.len()];
        for variable in self.variables() {
            if let Some(group) = self.layout.variable(variable).group {
                likeliest[group] = likeliest[group].max(self.chance((variable, 1)));
            }
        }
        self.increments(|literal| {
            match (
                self.layout.variable(literal.0).group,
                self.group_size(literal),
            ) {
                (Some(group), Some(size)) => cost(likeliest[group]) / size as f64,
                _ => cost(self.chance(literal)),
            }
        })
    }

    /// What `ok` at one time and a failure by a later one add together, beyond these costs.
    ///
    /// A failure between steps 17 and 18 is far less probable than one by step 18, and without this
    /// the search would go through every narrow window before it could end. Each pair is charged
    /// what no weaker pair has been, so a product pays for its window exactly.
    pub fn surcharges(&self) -> Vec<([Literal; 2], Cost)> {
        let is_first = |&variable: &u32| {
            self.is_failure_node(variable) && self.space.variable(variable).previous.is_none()
        };
        let firsts = self
            .variables()
            .filter(is_first)
            .filter(|&first| self.layout.variable(first).group.is_none());
        let modes = firsts.flat_map(|first| self.literals_of(first).skip(1));
        modes
            .filter_map(|mode| self.surcharges_of(mode))
            .flatten()
            .collect()
    }

    /// `None` where rounding or a condition could make a sum of them too high.
    fn surcharges_of(&self, (first, mode): Literal) -> Option<Vec<([Literal; 2], Cost)>> {
        let chain = Vec::from_iter(self.space.onward(first));
        let extra = |ok: Option<usize>, failed: usize| {
            let Some((&ok, &failed)) = ok.map(|ok| &chain[ok]).zip(chain.get(failed)) else {
                return Some(0.0);
            };
            let by_then = self.chance((failed, mode));
            let window = by_then - self.chance((ok, mode));
            (window > LEAST_WINDOW * by_then)
                .then(|| cost(window) - cost(by_then) - cost(self.chance((ok, 0))))
        };
        let mut surcharges = Vec::new();
        for ok in 0..chain.len() {
            for failed in ok + 1..chain.len() {
                let (earlier, later) = (ok.checked_sub(1), failed + 1);
                let own =
                    extra(Some(ok), failed)? - extra(earlier, failed)? - extra(Some(ok), later)?
                        + extra(earlier, later)?;
                (own >= 0.0).then_some(())?;
                if failed - ok <= WIDEST_WINDOW {
                    surcharges.push(([(chain[ok], 0), (chain[failed], mode)], own));
                }
            }
        }
        Some(surcharges)
    }

    /// The same as `improbabilities`, for a product's length.
    pub fn lengths(&self) -> Vec<(Literal, Cost)> {
        self.increments(|literal| 1.0 / self.group_size(literal).unwrap_or(1) as f64)
    }

    fn increments(&self, total: impl Fn(Literal) -> Cost) -> Vec<(Literal, Cost)> {
        let added = |literal| total(literal) - self.weaker(literal).map_or(0.0, &total);
        self.literals()
            .map(|literal| (literal, added(literal)))
            .filter(|&(_, cost)| cost > 0.0)
            .collect()
    }

    /// A product, given by its strongest literals, as the diagrams spell it.
    pub fn items(&self, product: &[Literal]) -> Vec<u32> {
        let mut items = Vec::new();
        for &(variable, value) in product {
            let (own, earlier) = (
                self.space.id(variable, value, Role::Value),
                self.space.backward(variable).skip(1),
            );
            items.push(own);
            if value == 0 {
                items.extend(earlier.map(|each| self.space.id(each, 0, Role::Value)));
            } else if self.space.variable(variable).shape.values > 2 {
                let open = earlier.take_while(|&each| !product.contains(&(each, 0)));
                items.extend(open.map(|each| self.space.id(each, value, Role::Pending)));
            }
        }
        items
    }
}
