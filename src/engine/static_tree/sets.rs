//! Minimal cut sets, minimal tie sets and prime implicants, as families of literals.
//!
//! An item is twice the number of an input, plus 1 if that has failed.

use super::chance::Chance;
use super::diagram::{PartOutput, TreeDiagram};
use super::modules::gather;
use crate::budget::{Budget, Exhausted};
use crate::engine::listing::Lister;
use crate::engine::{Literal, SetKind};
use crate::ir::{ElementId, Tree, Truncation};
use crate::logic::diagram::{Families, Family, Weight};

impl PartOutput<'_> {
    /// The sets that make the part `value`: minimal changes from `base`, or else prime implicants.
    fn family(
        &self,
        value: bool,
        base: Option<Vec<bool>>,
        quota: u64,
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
            Families::new(budget).with_quota(quota).minimal(
                &self.diagram,
                value,
                &base,
                is_monotone,
            )
        }
    }
}

impl TreeDiagram {
    /// Of each input and then each part, where all inputs have this state.
    fn states(&self, parts: &[PartOutput], failed: bool) -> Vec<bool> {
        let mut states = vec![failed; self.inputs];
        for part in parts {
            states.push(part.diagram.value(&gather(part.sources, &states)));
        }
        states
    }

    /// For each input, the probability that all events of some minimal cut set that holds it have
    /// failed. That takes a diagram for each, so it gives up after `quota` steps.
    ///
    /// The sets with an event are those of the top part with the event's module, each joined to
    /// those of the module with the event. The two are independent, so the shares multiply.
    pub fn cut_set_unions(
        &self,
        output: usize,
        chances: &[Chance],
        mut quota: u64,
        budget: &Budget,
    ) -> Result<Vec<f64>, Exhausted> {
        let parts = self.parts_of(output);
        let base = self.states(&parts, false);
        // For each input and part, that none of its cut sets holds and that one does.
        let mut weights: Vec<Weight> = chances.iter().map(|chance| chance.weight()).collect();
        let mut holding = Vec::new();
        for (part, number) in parts.iter().zip(self.inputs..) {
            budget.check()?;
            let value = number + 1 == base.len() || !base[number];
            let family = part.family(value, Some(gather(part.sources, &base)), quota, budget)?;
            let unions = family.unions(&gather(part.sources, &weights), &mut quota, budget)?;
            weights.push(unions.whole);
            holding.push(unions.holding);
        }
        let mut unions = vec![0.0; base.len()];
        unions[base.len() - 1] = weights[base.len() - 1][1];
        for (number, (part, holding)) in parts.iter().zip(holding).enumerate().rev() {
            let (outer, whole) = (
                unions[self.inputs + number],
                weights[self.inputs + number][1],
            );
            for (&source, own) in part.sources.iter().zip(holding).filter(|_| whole > 0.0) {
                unions[source] = outer * (own / whole).min(1.0);
            }
        }
        unions.truncate(self.inputs);
        Ok(unions)
    }

    pub fn family(
        &self,
        output: usize,
        kind: SetKind,
        budget: &Budget,
    ) -> Result<Family, Exhausted> {
        let (leaves, parts) = (self.inputs, self.parts_of(output));
        let base = self.states(&parts, kind == SetKind::TieSets);
        let base = (kind != SetKind::Implicants).then_some(base);

        // By the same numbering as items: which states of which parts the sets can speak of.
        let mut is_wanted = vec![false; 2 * (leaves + parts.len())];
        is_wanted[2 * (leaves + parts.len() - 1) + usize::from(kind != SetKind::TieSets)] = true;
        let mut families = Vec::new();
        let mut meanings: Vec<u32> = (0..is_wanted.len() as u32).collect();
        for state in (2 * leaves..is_wanted.len()).rev() {
            if !is_wanted[state] {
                continue;
            }
            let part = &parts[state / 2 - leaves];
            let own_base = base.as_ref().map(|base| gather(part.sources, base));
            let family = part.family(state % 2 == 1, own_base, u64::MAX, budget)?;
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

pub fn item_weights(chances: &[Chance]) -> Vec<f64> {
    chances.iter().flat_map(|chance| chance.weight()).collect()
}

pub fn lister<'a>(
    tree: &'a Tree,
    leaves: &'a [ElementId],
    chances: Option<&[Chance]>,
    truncation: Truncation,
) -> Lister<'a> {
    let literal = |&item: &u32| Literal::Event {
        event: tree.element(leaves[item as usize / 2]).name.clone(),
        failed: item % 2 == 1,
    };
    Lister {
        weights: chances.map(item_weights),
        lengths: vec![1; 2 * leaves.len()],
        truncation,
        literals: Box::new(move |items| items.iter().map(literal).collect()),
    }
}
