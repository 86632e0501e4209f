//! Random static trees, and their answers straight from the definitions.

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::{events, names};

#[derive(Clone, Copy, Debug)]
enum Kind {
    And,
    Or,
    AtLeast(usize),
    Xor,
    Not,
}

/// Events come first, then gates; the last gate is the top.
#[derive(Clone, Debug)]
pub struct Tree {
    pub probabilities: Vec<f64>,
    gates: Vec<(Kind, Vec<usize>)>,
}

/// The events of `mask`, each failed if it is in `failed`.
#[derive(Clone, Copy, Debug)]
pub struct Product {
    pub mask: usize,
    failed: usize,
}

/// Half are coherent. Inputs are often ones that no gate has yet, which makes modules.
pub fn trees() -> impl Strategy<Value = Tree> {
    let probability = select(vec![
        0.0, 1.0, 1e-12, 1e-3, 0.01, 0.1, 0.1, 0.1, 0.25, 0.5, 0.7, 0.999,
    ]);
    let inputs = prop::collection::vec((0..4usize, any::<Index>()), 2..5);
    let gates = prop::collection::vec((any::<Index>(), inputs), 2..12);
    (
        prop::collection::vec(probability, 3..11),
        gates,
        any::<bool>(),
        0..4usize,
    )
        .prop_map(|(probabilities, choices, is_coherent, sharing)| {
            use Kind::*;
            let kinds = [
                And,
                Or,
                And,
                Or,
                And,
                Or,
                AtLeast(2),
                AtLeast(3),
                Not,
                Not,
                Not,
                Xor,
            ];
            let kinds = &kinds[..if is_coherent { 8 } else { 12 }];
            let mut unused: Vec<usize> = (0..probabilities.len()).collect();
            let mut gates = Vec::new();
            for (kind, picks) in choices {
                let (kind, own) = (*kind.get(kinds), probabilities.len() + gates.len());
                let mut inputs = Vec::new();
                for (dice, pick) in picks
                    .into_iter()
                    .take(if matches!(kind, Not) { 1 } else { 4 })
                {
                    let input = match dice < sharing {
                        true if dice == 0 => pick.index(own),
                        true => pick.index(probabilities.len()),
                        false => *pick.get(&unused),
                    };
                    inputs.extend((!inputs.contains(&input)).then_some(input));
                }
                unused.retain(|element| !inputs.contains(element));
                unused.push(own);
                gates.push((kind, inputs));
            }
            gates.push(([And, Or, AtLeast(2)][gates.len() % 3], unused));
            for (kind, inputs) in &mut gates {
                if let AtLeast(least) = kind {
                    *least = inputs.len().min(*least);
                }
            }
            Tree {
                probabilities,
                gates,
            }
        })
}

impl Tree {
    pub fn text(&self) -> String {
        let mut text = events(self.probabilities.iter().copied());
        let first = self.probabilities.len();
        for ((kind, inputs), number) in self.gates.iter().zip(first..) {
            let opening = match kind {
                Kind::AtLeast(least) => format!("atleast({least}, "),
                _ => format!("{kind:?}(").to_lowercase(),
            };
            text += &format!(
                "gate e{number} = {opening}{});\n",
                names("e", inputs.iter().copied())
            );
        }
        text + &format!("query q {{ top: e{}; }}\n", first + self.gates.len() - 1)
    }

    fn fails(&self, row: usize) -> bool {
        let mut values: Vec<bool> = (0..self.probabilities.len())
            .map(|event| row >> event & 1 == 1)
            .collect();
        for (kind, inputs) in &self.gates {
            let failed = inputs.iter().filter(|&&input| values[input]).count();
            values.push(match *kind {
                Kind::And => failed == inputs.len(),
                Kind::Or => failed > 0,
                Kind::AtLeast(least) => failed >= least,
                Kind::Xor => failed % 2 == 1,
                Kind::Not => failed == 0,
            });
        }
        values[values.len() - 1]
    }

    fn all(&self) -> usize {
        (1 << self.probabilities.len()) - 1
    }

    pub fn probability_of(&self, product: Product) -> f64 {
        let factor = |(event, failed): (usize, bool)| {
            if failed {
                self.probabilities[event]
            } else {
                1.0 - self.probabilities[event]
            }
        };
        product.states().map(factor).product()
    }

    /// Of the top event, where one event may be given as failed or as working.
    pub fn probability(&self, given: Option<(usize, bool)>) -> f64 {
        let mut tree = self.clone();
        if let Some((event, failed)) = given {
            tree.probabilities[event] = f64::from(failed);
        }
        let rows = (0..=self.all()).filter(|&row| self.fails(row));
        rows.map(|failed| {
            tree.probability_of(Product {
                mask: self.all(),
                failed,
            })
        })
        .sum()
    }

    /// That all events of some minimal cut set with this event have failed.
    pub fn cut_set_union(&self, event: usize) -> f64 {
        let mut sets = self.minimal_sets(true);
        sets.retain(|set| set.mask >> event & 1 == 1);
        let rows = (0..=self.all()).filter(|row| sets.iter().any(|set| set.mask & !row == 0));
        let mask = self.all();
        rows.map(|failed| self.probability_of(Product { mask, failed }))
            .sum()
    }

    /// The least sets that, all `failed` and the rest not, leave the top event `failed` too.
    pub fn minimal_sets(&self, failed: bool) -> Vec<Product> {
        let row = |set: usize| if failed { set } else { self.all() ^ set };
        let sets: Vec<usize> = (0..=self.all())
            .filter(|&set| self.fails(row(set)) == failed)
            .collect();
        let is_minimal =
            |&&set: &&usize| sets.iter().all(|&other| other == set || other & !set != 0);
        sets.iter()
            .filter(is_minimal)
            .map(|&mask| Product {
                mask,
                failed: row(mask) & mask,
            })
            .collect()
    }

    /// By Quine's method: merge neighbours, and keep what merges with none.
    pub fn prime_implicants(&self) -> Vec<Product> {
        let mut products: BTreeSet<(usize, usize)> = (0..=self.all())
            .filter(|&row| self.fails(row))
            .map(|row| (self.all(), row))
            .collect();
        let mut primes = Vec::new();
        while !products.is_empty() {
            let mut shorter = BTreeSet::new();
            for &(mask, failed) in &products {
                let mut is_prime = true;
                for bit in (0..self.probabilities.len()).map(|event| 1 << event) {
                    if products.contains(&(mask, failed ^ bit)) {
                        shorter.insert((mask ^ bit, failed & !bit));
                        is_prime = false;
                    }
                }
                primes.extend(is_prime.then_some(Product { mask, failed }));
            }
            products = shorter;
        }
        primes
    }
}

impl Product {
    fn states(self) -> impl Iterator<Item = (usize, bool)> {
        let events = (0..16).filter(move |event| self.mask >> event & 1 == 1);
        events.map(move |event| (event, self.failed >> event & 1 == 1))
    }

    pub fn length(self) -> usize {
        self.mask.count_ones() as usize
    }

    pub fn literals(self) -> BTreeSet<(String, bool)> {
        self.states()
            .map(|(event, failed)| (format!("e{event}"), failed))
            .collect()
    }
}
