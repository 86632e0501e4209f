//! Families of sets as unions and products of smaller ones, counted without being listed.

use std::ops::Range;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::fact::{Fact, events};
use crate::budget::{Budget, Exhausted};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Family(usize);

impl Family {
    pub const EMPTY: Family = Family(0);
    /// Holds the empty set alone.
    pub const UNIT: Family = Family(1);

    /// Its place in [`Catalogue::shapes`].
    pub fn index(self) -> usize {
        self.0
    }
}

/// One set, or a factor of one.
#[derive(Clone, Default)]
pub struct Member {
    pub facts: Vec<Fact>,
    /// Those that it adds to a set. An order may also name an event of another factor.
    pub events: Vec<usize>,
    /// Whether a race can let the system survive this cut sequence.
    pub is_contested: bool,
}

impl Member {
    pub fn new(facts: Vec<Fact>, is_contested: bool) -> Self {
        Self {
            events: events(&facts),
            facts,
            is_contested,
        }
    }
}

#[derive(Clone)]
pub enum Shape {
    One(Member),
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
        families.one(Member::default());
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

    pub fn one(&mut self, member: Member) -> Family {
        if member.facts.is_empty() && !member.is_contested && self.entries.len() > Family::UNIT.0 {
            return Family::UNIT;
        }
        let length = member.events.len();
        self.add(Shape::One(member), length, vec![1u8.into()])
    }

    /// One fact, which adds only the first event that it names.
    pub fn single(&mut self, fact: Fact) -> Family {
        self.one(Member {
            facts: vec![fact],
            events: vec![fact.events()[0]],
            is_contested: false,
        })
    }

    pub fn shape(&self, family: Family) -> &Shape {
        &self.entries[family.0].shape
    }

    /// Each after its parts.
    pub fn shapes(&self) -> impl Iterator<Item = &Shape> {
        self.entries.iter().map(|entry| &entry.shape)
    }

    /// Each length that a set has, in ascending order, with the number of such sets.
    pub fn counts(&self, family: Family) -> impl Iterator<Item = (usize, &BigUint)> {
        let entry = &self.entries[family.0];
        ((entry.shortest..).zip(&entry.counts)).filter(|&(_, count)| *count != BigUint::ZERO)
    }

    fn lengths(&self, family: Family) -> Range<usize> {
        let entry = &self.entries[family.0];
        entry.shortest..entry.shortest + entry.counts.len()
    }

    pub fn has_length(&self, family: Family, length: usize) -> bool {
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

    /// The sets of at most this length.
    pub fn up_to(&mut self, family: Family, most: usize) -> Result<Family, Exhausted> {
        self.within(family, 0..most.saturating_add(1), &mut FxHashMap::default())
    }

    fn within(
        &mut self,
        family: Family,
        wanted: Range<usize>,
        known: &mut FxHashMap<(Family, Range<usize>), Family>,
    ) -> Result<Family, Exhausted> {
        let all = self.lengths(family);
        let wanted = wanted.start.max(all.start)..wanted.end.min(all.end);
        if wanted.is_empty() {
            return Ok(Family::EMPTY);
        } else if wanted == all {
            return Ok(family);
        } else if let Some(&result) = known.get(&(family, wanted.clone())) {
            return Ok(result);
        }
        let mut parts = Vec::new();
        match self.shape(family).clone() {
            Shape::One(_) => parts.push(family),
            Shape::Union(members) => {
                for member in members {
                    parts.push(self.within(member, wanted.clone(), known)?);
                }
            }
            Shape::Product(left, right) => {
                for length in self.lengths(left).take_while(|&each| each < wanted.end) {
                    let rest = wanted.start.saturating_sub(length)..wanted.end - length;
                    let left = self.within(left, length..length + 1, known)?;
                    let right = self.within(right, rest, known)?;
                    parts.push(self.product(&[left, right])?);
                }
            }
        }
        let result = self.union(parts)?;
        known.insert((family, wanted), result);
        Ok(result)
    }

    /// Gives `visit` the sets of one length, until it returns false. Says whether it never did.
    pub fn each(
        &self,
        family: Family,
        length: usize,
        visit: &mut impl FnMut(&[Fact]) -> bool,
    ) -> bool {
        !self.has_length(family, length)
            || self.complete(&mut vec![(family, length)], &mut Vec::new(), visit)
    }

    /// Joins to `set` a set from each of the `pending` families, in every way.
    fn complete(
        &self,
        pending: &mut Vec<(Family, usize)>,
        set: &mut Vec<Fact>,
        visit: &mut impl FnMut(&[Fact]) -> bool,
    ) -> bool {
        let Some((family, length)) = pending.pop() else {
            return visit(set);
        };
        let mut with = |parts: &[(Family, usize)], set: &mut Vec<Fact>| {
            if !parts.iter().all(|&(part, n)| self.has_length(part, n)) {
                return true;
            }
            pending.extend(parts);
            let goes_on = self.complete(pending, set, visit);
            pending.truncate(pending.len() - parts.len());
            goes_on
        };
        let goes_on = match &self.entries[family.0].shape {
            Shape::One(Member { facts, .. }) => {
                set.extend_from_slice(facts);
                let goes_on = with(&[], set);
                set.truncate(set.len() - facts.len());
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
