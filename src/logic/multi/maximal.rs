//! Prime implicants under a constraint, where products are compared by the allowed assignments
//! that they name.
//!
//! One product names a subset of another's assignments exactly when it implies all that the other
//! implies. So each product is marked with the literals that it implies under the constraint, and
//! the largest sets are those with the fewest marks.

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::products::Known;
use super::{Built, Diagrams, Item, Rewrite, Role};
use crate::logic::diagram::Edge;

/// A part of a constraint that shares no variable with the other parts.
#[derive(Clone)]
pub struct Factor {
    pub function: Edge,
    /// With every variable of a chain, if with one.
    pub variables: Vec<u32>,
}

impl Diagrams {
    /// Takes the primes of "the function, or the constraint is broken". Gives one shortest product
    /// for each largest set of allowed assignments. Among equally short ones, it takes that with a
    /// literal of the variable of least `rank`.
    pub fn maximal<R: Ord>(
        &mut self,
        mut family: Edge,
        factors: &[Factor],
        rank: impl Fn(u32) -> R,
    ) -> Built {
        if factors.is_empty() {
            return Ok(family);
        }
        let mut is_bound = vec![false; self.space.variable_count() as usize];
        for factor in factors {
            family = self.compatible(family, factor.function)?;
        }
        for factor in factors {
            for &variable in &factor.variables {
                is_bound[variable as usize] = true;
                family = self.marked(family, factor.function, variable)?;
            }
        }
        let is_spelling =
            |item: Item| is_bound[item.variable as usize] && item.role != Role::Implied;
        let meanings = self.meanings(family, &is_spelling)?;
        let largest = self.widest(meanings)?;
        let smaller = self.meaning_none(family, largest, &is_spelling, &mut Known::default())?;
        family = self.difference(family, smaller)?;

        let wanted = self.count(largest, &mut FxHashMap::default());
        let has_synonyms =
            |this: &Self, family| this.count(family, &mut FxHashMap::default()) > wanted;
        if has_synonyms(self, family) {
            family = self.shortest(family, &is_spelling)?;
        }
        let mut choices: Vec<Item> = self.space.items().to_vec();
        choices.retain(|&item| is_spelling(item) && item.role == Role::Value);
        choices.sort_by_key(|item| (rank(item.variable), item.value));
        let mut is_ambiguous = has_synonyms(self, family);
        for choice in choices {
            if !is_ambiguous {
                break;
            }
            let others = self.rewrite_up_to(family, choice.variable, &|item| {
                Rewrite::drop_if(item == choice)
            })?;
            let preferred = self.difference(family, others)?;
            let covered = self.meanings(preferred, &is_spelling)?;
            let kept = self.meaning_none(others, covered, &is_spelling, &mut Known::default())?;
            if kept != others {
                family = self.union(preferred, kept)?;
                is_ambiguous = has_synonyms(self, family);
            }
        }
        self.rewrite(family, &|item| {
            Rewrite::erase_if(item.role == Role::Implied)
        })
    }

    fn marked(&mut self, mut family: Edge, constraint: Edge, variable: u32) -> Built {
        let laid = *self.space.variable(variable);
        let first = self.space.backward(variable).last().unwrap_or(variable);
        for value in 0..laid.shape.values {
            let literal = match laid.shape.chain {
                None => self.has_value(variable, value)?,
                Some(_) if value == 0 => !self.window(first, variable, |_| true)?,
                Some(_) => self.window(first, variable, |each| each == value)?,
            };
            let otherwise = self.and(constraint, !literal)?;
            // A mark that all products have, or none, tells nothing.
            if otherwise != Edge::FALSE && otherwise != constraint {
                let silent = self.compatible(family, otherwise)?;
                let implying = self.difference(family, silent)?;
                let implying =
                    self.insert(implying, self.space.id(variable, value, Role::Implied))?;
                family = self.union(silent, implying)?;
            }
        }
        Ok(family)
    }

    fn meanings(&mut self, family: Edge, is_spelling: &impl Fn(Item) -> bool) -> Built {
        self.rewrite(family, &|item| Rewrite::erase_if(is_spelling(item)))
    }

    /// The products that have none of `meanings`.
    fn meaning_none(
        &mut self,
        family: Edge,
        mut meanings: Edge,
        is_spelling: &impl Fn(Item) -> bool,
        known: &mut Known<(Edge, Edge)>,
    ) -> Built {
        let (item, low, high) = self.parts(family);
        while self.parts(meanings).0 < item {
            meanings = self.parts(meanings).1;
        }
        if meanings == Edge::FALSE {
            return Ok(family);
        } else if family.constant().is_some() {
            return Ok(Edge::FALSE);
        }
        self.remembered((family, meanings), known, |this, known| {
            let (without, with) = match this.parts(meanings) {
                (other, without, with) if other == item => (without, with),
                _ if is_spelling(this.space.item(item)) => (meanings, meanings),
                _ => (meanings, Edge::FALSE),
            };
            let low = this.meaning_none(low, without, is_spelling, known)?;
            let high = this.meaning_none(high, with, is_spelling, known)?;
            this.rebuilt(family, low, high)
        })
    }

    /// For each meaning, the products with the fewest literals.
    fn shortest(&mut self, mut rest: Edge, is_spelling: &impl Fn(Item) -> bool) -> Built {
        let (mut chosen, mut length, mut known) = (Edge::FALSE, 0, Known::default());
        while rest != Edge::FALSE {
            let short = self.spelt_within(rest, length, is_spelling, &mut known)?;
            let covered = self.meanings(short, is_spelling)?;
            rest = self.meaning_none(rest, covered, is_spelling, &mut Known::default())?;
            chosen = self.union(chosen, short)?;
            length += 1;
        }
        Ok(chosen)
    }

    fn spelt_within(
        &mut self,
        family: Edge,
        length: u32,
        is_spelling: &impl Fn(Item) -> bool,
        known: &mut Known<(Edge, u32)>,
    ) -> Built {
        if family.constant().is_some() {
            return Ok(family);
        }
        self.remembered((family, length), known, |this, known| {
            let (id, low, high) = this.parts(family);
            let item = this.space.item(id);
            let low = this.spelt_within(low, length, is_spelling, known)?;
            let high = match length.checked_sub(u32::from(
                is_spelling(item) && this.space.adds_literal(item),
            )) {
                Some(left) => this.spelt_within(high, left, is_spelling, known)?,
                None => Edge::FALSE,
            };
            this.rebuilt(family, low, high)
        })
    }

    fn count(&self, family: Edge, known: &mut FxHashMap<Edge, BigUint>) -> BigUint {
        if let Some(value) = family.constant() {
            return u8::from(value).into();
        } else if let Some(count) = known.get(&family) {
            return count.clone();
        }
        let (_, low, high) = self.parts(family);
        let count = self.count(low, known) + self.count(high, known);
        known.insert(family, count.clone());
        count
    }
}
