//! Catalogue of sets as unions and products of smaller ones, counted without being listed.

use num_bigint::BigUint;

use crate::budget::{Budget, Exhausted};
use crate::engine::Literal;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Family(usize);

impl Family {
    pub const EMPTY: Family = Family(0);
    /// Holds the empty set alone.
    pub const UNIT: Family = Family(1);
}

enum Shape {
    One(Vec<Literal>),
    /// Of families with no set in common.
    Union(Vec<Family>),
    /// Of families with no event in common.
    Product(Family, Family),
}

struct Entry {
    shape: Shape,
    shortest: usize,
    /// By length, from the shortest on.
    counts: Vec<BigUint>,
}

pub struct Catalogue<'a> {
    entries: Vec<Entry>,
    budget: &'a Budget,
}

impl<'a> Catalogue<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        let empty = Entry {
            shape: Shape::Union(Vec::new()),
            shortest: 0,
            counts: Vec::new(),
        };
        let mut families = Self {
            entries: vec![empty],
            budget,
        };
        families.one(Vec::new(), 0);
        families
    }

    fn add(&mut self, shape: Shape, shortest: usize, counts: Vec<BigUint>) -> Family {
        self.entries.push(Entry {
            shape,
            shortest,
            counts,
        });
        Family(self.entries.len() - 1)
    }

    pub fn one(&mut self, literals: Vec<Literal>, length: usize) -> Family {
        if literals.is_empty() && self.entries.len() > Family::UNIT.0 {
            return Family::UNIT;
        }
        self.add(Shape::One(literals), length, vec![1u8.into()])
    }

    /// Each length that a set has, in ascending order, with the number of such sets.
    pub fn counts(&self, family: Family) -> impl Iterator<Item = (usize, &BigUint)> {
        let entry = &self.entries[family.0];
        ((entry.shortest..).zip(&entry.counts)).filter(|&(_, count)| *count != BigUint::ZERO)
    }

    fn lengths(&self, family: Family) -> std::ops::Range<usize> {
        let entry = &self.entries[family.0];
        entry.shortest..entry.shortest + entry.counts.len()
    }

    fn has_length(&self, family: Family, length: usize) -> bool {
        let entry = &self.entries[family.0];
        self.lengths(family).contains(&length)
            && entry.counts[length - entry.shortest] != BigUint::ZERO
    }

    pub fn union(&mut self, mut parts: Vec<Family>) -> Result<Family, Exhausted> {
        parts.retain(|&part| part != Family::EMPTY);
        if parts.len() < 2 {
            return Ok(parts.pop().unwrap_or(Family::EMPTY));
        }
        self.budget.check()?;
        let lengths = || parts.iter().map(|&part| self.lengths(part));
        let shortest = lengths().map(|each| each.start).min().unwrap_or(0);
        let end = lengths().map(|each| each.end).max().unwrap_or(0);
        let mut counts = vec![BigUint::ZERO; end - shortest];
        for (length, count) in parts.iter().flat_map(|&part| self.counts(part)) {
            counts[length - shortest] += count;
        }
        Ok(self.add(Shape::Union(parts), shortest, counts))
    }

    pub fn product(&mut self, factors: &[Family]) -> Result<Family, Exhausted> {
        let (left, right) = match factors {
            [] => return Ok(Family::UNIT),
            [only] => return Ok(*only),
            _ => factors.split_at(factors.len() / 2),
        };
        let (left, right) = match (self.product(left)?, self.product(right)?) {
            (Family::EMPTY, _) | (_, Family::EMPTY) => return Ok(Family::EMPTY),
            (Family::UNIT, other) | (other, Family::UNIT) => return Ok(other),
            both => both,
        };
        let (a, b) = (self.lengths(left), self.lengths(right));
        let shortest = a.start + b.start;
        let mut counts = vec![BigUint::ZERO; a.len() + b.len() - 1];
        for (left_length, left_count) in self.counts(left) {
            self.budget.check()?;
            for (right_length, right_count) in self.counts(right) {
                counts[left_length + right_length - shortest] += left_count * right_count;
            }
        }
        Ok(self.add(Shape::Product(left, right), shortest, counts))
    }

    /// Gives `visit` the sets of one length, until it returns false. Says whether it never did.
    pub fn each(
        &self,
        family: Family,
        length: usize,
        visit: &mut impl FnMut(&[Literal]) -> bool,
    ) -> bool {
        !self.has_length(family, length)
            || self.complete(&mut vec![(family, length)], &mut Vec::new(), visit)
    }

    /// Joins to `set` a set from each of the `pending` families, in every way.
    fn complete(
        &self,
        pending: &mut Vec<(Family, usize)>,
        set: &mut Vec<Literal>,
        visit: &mut impl FnMut(&[Literal]) -> bool,
    ) -> bool {
        let Some((family, length)) = pending.pop() else {
            return visit(set);
        };
        let mut with = |parts: &[(Family, usize)], set: &mut Vec<Literal>| {
            if !parts.iter().all(|&(part, n)| self.has_length(part, n)) {
                return true;
            }
            pending.extend(parts);
            let goes_on = self.complete(pending, set, visit);
            pending.truncate(pending.len() - parts.len());
            goes_on
        };
        let goes_on = match &self.entries[family.0].shape {
            Shape::One(literals) => {
                set.extend_from_slice(literals);
                let goes_on = with(&[], set);
                set.truncate(set.len() - literals.len());
                goes_on
            }
            Shape::Union(parts) => parts.iter().all(|&part| with(&[(part, length)], set)),
            Shape::Product(left, right) => (self.lengths(*left))
                .take_while(|&part| part <= length)
                .all(|part| with(&[(*right, length - part), (*left, part)], set)),
        };
        pending.push((family, length));
        goes_on
    }
}
