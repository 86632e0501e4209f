//! Prime implicants by trying every product (Tyrväinen 2016, definitions 2 to 4).

use std::collections::BTreeMap;

use super::{Scenario, Scenarios};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Literal {
    pub node: usize,
    pub time: i32,
    pub state: usize,
}

/// One largest set of allowed scenarios inside the top event that a product can name.
#[derive(Debug)]
pub struct Prime {
    /// Every shortest product that names the set, each sorted.
    pub products: Vec<Vec<Literal>>,
    /// Given the constraints.
    pub probability: f64,
}

/// One bit for each allowed scenario.
type Set = Vec<u64>;

fn is_inside(inner: &Set, outer: &Set) -> bool {
    inner.iter().zip(outer).all(|(a, b)| a & !b == 0)
}

impl Scenario {
    pub fn satisfies(&self, product: &[Literal]) -> bool {
        product
            .iter()
            .all(|literal| self.state(literal.node, literal.time) == literal.state)
    }
}

impl Scenarios<'_> {
    fn set(&self, event: impl Fn(&Scenario) -> bool) -> Set {
        let mut set = vec![0; self.all.len().div_ceil(64)];
        for (index, scenario) in self.allowed().enumerate() {
            set[index / 64] |= u64::from(event(scenario)) << (index % 64);
        }
        set
    }

    /// For each draw and each failure node, all that a product can say of it. A second literal
    /// for `ok`, or for a failed state, would be implied by the first or contradict it.
    fn factors(&self) -> Vec<Vec<Vec<Literal>>> {
        let mut factors = Vec::new();
        for (&(node, time), distribution) in &self.draws {
            factors.push(
                distribution
                    .iter()
                    .map(|&(state, _)| vec![Literal { node, time, state }])
                    .collect(),
            );
        }
        for &node in &self.failures {
            let mut choices = Vec::new();
            for time in self.model.start + 1..=0 {
                for state in 0..self.model.nodes[node].states.len() {
                    let literal = Literal { node, time, state };
                    choices.push(vec![literal]);
                    for earlier in (self.model.start + 1..time).filter(|_| state > 0) {
                        choices.push(vec![
                            Literal {
                                node,
                                time: earlier,
                                state: 0,
                            },
                            literal,
                        ]);
                    }
                }
            }
            factors.push(choices);
        }
        factors
    }

    pub fn prime_implicants(&self) -> Vec<Prime> {
        let with_set =
            |literals: Vec<Literal>| (self.set(|each| each.satisfies(&literals)), literals);
        let factors: Vec<Vec<(Set, Vec<Literal>)>> = self
            .factors()
            .into_iter()
            .map(|choices| choices.into_iter().map(with_set).collect())
            .collect();
        let top = self.set(|scenario| scenario.top);
        let mut implicants: BTreeMap<Set, Vec<Vec<Literal>>> = BTreeMap::new();
        let mut pending = vec![(0, self.set(|_| true), Vec::new())];
        while let Some((next, set, product)) = pending.pop() {
            if set.iter().zip(&top).all(|(a, b)| a & b == 0) {
                continue;
            }
            if is_inside(&set, &top) {
                implicants.entry(set).or_default().push(product);
                continue;
            }
            for (index, choices) in factors.iter().enumerate().skip(next) {
                for (other, literals) in choices {
                    let both = set.iter().zip(other).map(|(a, b)| a & b).collect();
                    pending.push((index + 1, both, [&product[..], literals].concat()));
                }
            }
        }
        let mut largest_first: Vec<_> = implicants.into_iter().collect();
        largest_first
            .sort_by_cached_key(|(set, _)| set.iter().map(|word| word.count_zeros()).sum::<u32>());
        let (mut sets, mut primes) = (Vec::new(), Vec::new());
        for (set, mut products) in largest_first {
            if sets.iter().any(|larger| is_inside(&set, larger)) {
                continue;
            }
            sets.push(set);
            let shortest = products.iter().map(Vec::len).min();
            products.retain(|product| Some(product.len()) == shortest);
            products.iter_mut().for_each(|product| product.sort());
            let probability = self.probability(|scenario| scenario.satisfies(&products[0]));
            primes.push(Prime {
                products,
                probability,
            });
        }
        primes
    }
}
