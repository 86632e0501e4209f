//! Minimal cut sets, minimal tie sets and prime implicants, as families of literals.
//!
//! An item is twice the number of a leaf, plus 1 if the leaf has failed.

use super::{Chance, Part, Structure, gather};
use crate::analysis::{Literal, Options, Set, SetKind, Sets, Truncated};
use crate::budget::{Budget, Exhausted};
use crate::diagram::binary::{Families, Family};
use crate::ir::{ElementId, Tree, Truncation};

/// Units of cost in one unit of -ln p.
const COST_SCALE: f64 = (1u64 << 46) as f64;
/// The cost of probability 0: more than that of any probability that a set can have.
const IMPOSSIBLE: i128 = 1 << 66;
/// A set this close to the cutoff, in relative terms, reaches it: 0.1 * 0.7 must count as 0.07.
const CUTOFF_TOLERANCE: f64 = 1e-11;
/// The low bits of a cost count literals, so that the shorter of two equal sets comes first.
const LENGTH_BITS: u32 = 26;

impl Part {
    /// The sets that make the part `value`: minimal changes from `base`, or else prime implicants.
    fn family(
        &self,
        value: bool,
        base: Option<Vec<bool>>,
        budget: &Budget,
    ) -> Result<Family, Exhausted> {
        let opposes = |effect: &[bool; 2], base: bool| effect[usize::from(base == value)];
        // The prime implicants of a unate function are its minimal changes from the worst case.
        let worst = || {
            self.effects
                .iter()
                .map(|effect| opposes(effect, false))
                .collect()
        };
        let wants_primes = base.is_none();
        let base = base.unwrap_or_else(worst);
        let is_monotone = self
            .effects
            .iter()
            .zip(&base)
            .all(|(effect, &base)| !opposes(effect, base));
        if wants_primes && !is_monotone {
            Families::primes(&self.diagram, value, budget)
        } else {
            Families::minimal(&self.diagram, value, &base, is_monotone, budget)
        }
    }
}

impl Structure {
    pub fn family(&self, kind: SetKind, budget: &Budget) -> Result<Family, Exhausted> {
        let leaves = self.leaves.len();
        // The state of each leaf and part where no event of a cut set or tie set is taken.
        let mut base = vec![kind == SetKind::TieSets; leaves];
        for part in &self.parts {
            base.push(part.diagram.value(&gather(&part.sources, &base)));
        }
        let base = (kind != SetKind::Implicants).then_some(base);

        // By the same numbering as items: which states of which parts the sets can speak of.
        let mut is_wanted = vec![false; 2 * (leaves + self.parts.len())];
        is_wanted[2 * (leaves + self.parts.len() - 1) + usize::from(kind != SetKind::TieSets)] =
            true;
        let mut families = Vec::new();
        let mut meanings: Vec<u32> = (0..is_wanted.len() as u32).collect();
        for state in (2 * leaves..is_wanted.len()).rev() {
            if !is_wanted[state] {
                continue;
            }
            let part = &self.parts[state / 2 - leaves];
            let own_base = base.as_ref().map(|base| gather(&part.sources, base));
            let family = part.family(state % 2 == 1, own_base, budget)?;
            let states: Vec<u32> = (part.sources.iter())
                .flat_map(|&source| [2 * source as u32, 2 * source as u32 + 1])
                .collect();
            family
                .items()
                .for_each(|item| is_wanted[states[item] as usize] = true);
            meanings[state] = (2 * leaves + families.len()) as u32;
            families.push((family, states));
        }
        for state in families.iter_mut().flat_map(|(_, states)| states) {
            *state = meanings[*state as usize];
        }
        Families::substitute(&families, 2 * leaves as u32, budget)
    }
}

/// With nothing listed yet.
pub fn counted(kind: SetKind, family: &Family, budget: &Budget) -> Result<Sets, Exhausted> {
    let count_by_length = family.count_by_length(budget)?;
    let count = match &count_by_length {
        Some(counts) => counts.iter().sum(),
        None => family.count(budget)?,
    };
    Ok(Sets {
        kind,
        count: Some(count),
        count_by_length: count_by_length.unwrap_or_default(),
        truncated: None,
        listed: Vec::new(),
    })
}

pub fn item_weights(chances: &[Chance]) -> Vec<f64> {
    chances.iter().flat_map(|chance| chance.weight()).collect()
}

fn cost(probability: f64) -> i128 {
    if probability > 0.0 {
        (-probability.ln() * COST_SCALE).round() as i128
    } else {
        IMPOSSIBLE
    }
}

/// Turns families into findings.
pub struct Lister<'a> {
    pub tree: &'a Tree,
    pub leaves: &'a [ElementId],
    /// The probability of each item, where there are probabilities.
    pub weights: Option<Vec<f64>>,
    pub truncation: Truncation,
}

impl Lister<'_> {
    /// Truncates and lists.
    pub fn select(
        &self,
        family: &Family,
        options: &Options,
        sets: &mut Sets,
    ) -> Result<(), Exhausted> {
        let kept = self.truncate(family, &options.budget)?;
        if let Some((kept, dropped)) = &kept {
            sets.truncated = Some(Truncated {
                kept: kept.count(&options.budget)?,
                dropped_probability: self.weights.is_some().then_some(*dropped),
            });
        }
        sets.listed = self.list(kept.as_ref().map_or(family, |(kept, _)| kept), options)?;
        Ok(())
    }

    pub fn weights_or_ones(&self) -> Vec<f64> {
        (self.weights.clone()).unwrap_or_else(|| vec![1.0; 2 * self.leaves.len()])
    }

    /// For each rule of the truncation, the cost of each item and the most that a set may cost.
    fn rules(&self) -> Vec<(Vec<i128>, i128)> {
        let weights = self.weights_or_ones();
        let Truncation { cutoff, max_length } = self.truncation;
        let by_length = max_length.map(|most| (vec![1; weights.len()], most as i128));
        let by_cutoff = cutoff.map(|cutoff| {
            let most = if cutoff > 0.0 {
                cost(cutoff * (1.0 - CUTOFF_TOLERANCE))
            } else {
                IMPOSSIBLE << LENGTH_BITS
            };
            (weights.iter().copied().map(cost).collect(), most)
        });
        by_length.into_iter().chain(by_cutoff).collect()
    }

    /// The sets kept and the summed probability of the others, if the query truncates.
    pub fn truncate(
        &self,
        family: &Family,
        budget: &Budget,
    ) -> Result<Option<(Family, f64)>, Exhausted> {
        let weights = self.weights_or_ones();
        let mut result: Option<(Family, f64)> = None;
        for (costs, most) in self.rules() {
            let (rest, earlier) = result
                .as_ref()
                .map_or((family, 0.0), |(rest, sum)| (rest, *sum));
            let (kept, dropped) = rest.within(&costs, most, &weights, budget)?;
            result = Some((kept, earlier + dropped));
        }
        Ok(result)
    }

    pub fn list(&self, family: &Family, options: &Options) -> Result<Vec<Set>, Exhausted> {
        self.describe(self.most_probable(family, options)?, options)
    }

    /// Each with its items ascending.
    pub fn most_probable(
        &self,
        family: &Family,
        options: &Options,
    ) -> Result<Vec<Vec<u32>>, Exhausted> {
        let costs: Vec<i128> = (self.weights_or_ones().into_iter())
            .map(|weight| (cost(weight) << LENGTH_BITS) + 1)
            .collect();
        let mut sets = family.cheapest(&costs, options.limit, &options.budget)?;
        sets.iter_mut().for_each(|items| items.sort_unstable());
        Ok(sets)
    }

    /// The most probable of `sets` that the truncation keeps, by name.
    pub fn describe(
        &self,
        mut sets: Vec<Vec<u32>>,
        options: &Options,
    ) -> Result<Vec<Set>, Exhausted> {
        for (costs, most) in self.rules() {
            sets.retain(|items| {
                items.iter().map(|&item| costs[item as usize]).sum::<i128>() <= most
            });
        }
        let weights = self.weights_or_ones();
        options
            .budget
            .reserve(sets.len() * size_of::<(f64, Vec<u32>, Set)>())?;
        let mut ranked = Vec::with_capacity(sets.len());
        for items in sets {
            options.budget.check()?;
            // In a fixed order, equal factors give equal products.
            let mut factors: Vec<f64> = items.iter().map(|&item| weights[item as usize]).collect();
            factors.sort_unstable_by(f64::total_cmp);
            ranked.push((factors.into_iter().product::<f64>(), items));
        }
        ranked
            .sort_by(|(p, a), (q, b)| q.total_cmp(p).then_with(|| (a.len(), a).cmp(&(b.len(), b))));
        ranked.truncate(options.limit);
        let mut sets = Vec::with_capacity(ranked.len());
        for (probability, items) in ranked {
            options.budget.check()?;
            let literal = |item: u32| Literal::Event {
                event: self
                    .tree
                    .element(self.leaves[item as usize / 2])
                    .name
                    .clone(),
                failed: item % 2 == 1,
            };
            sets.push(Set {
                probability: self.weights.is_some().then_some(probability),
                literals: items.into_iter().map(literal).collect(),
            });
        }
        Ok(sets)
    }
}
