//! Gives the cut sequences of a family, the most probable first, and weighs as few as it can.
//!
//! Each family becomes a stream that is read on demand (Huang and Chiang's k-best search). A union
//! merges its streams, and a product of independent factors adds their costs. Where factors affect
//! each other, as a spare and its primary do, their sets come in the order of their ceilings and are
//! weighed whole. With ceilings of 0.5, 0.4 and 0.1, if the first two weigh 0.2 and 0.3, both are
//! given, the second first, and the third is not yet weighed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::fact::Fact;
use super::family::{Catalogue, Family, Member, Shape};
use super::switches::PRUNING;
use super::weigh::{Scales, Weight};
use crate::budget::Exhausted;
use crate::engine::Options;
use crate::engine::listing::LENGTH_BITS;
use crate::logic::symmetry::Numbering;

/// A few seconds, after which a list by length is of more use than a longer wait.
const MOST_STEPS: usize = 10_000_000;
/// A long list may take longer: about two chains for each of its sets.
const STEPS_OF_A_LISTED_SET: usize = 1000;

type StreamId = usize;

#[derive(Clone, Copy)]
enum Source<'a> {
    /// At the product of its ceilings.
    One(&'a Member),
    /// An entry names a stream and a place in it.
    Merge,
    /// An entry names a place in each.
    Pairs(StreamId, StreamId),
    /// The sets of a stream of ceilings, at their true weights. An entry names a place in it.
    Weighed(StreamId),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    /// With the length in its low bits.
    cost: i128,
    /// Whether the cost is only a lower bound, for a set that may not exist.
    is_guess: bool,
    at: [usize; 2],
}

struct Stream<'a> {
    source: Source<'a>,
    /// No set costs less.
    least: i128,
    found: Vec<Entry>,
    open: BinaryHeap<Reverse<Entry>>,
}

impl Stream<'_> {
    fn offer(&mut self, cost: i128, is_guess: bool, at: [usize; 2]) {
        self.open.push(Reverse(Entry { cost, is_guess, at }));
    }
}

pub struct Ranking<'a, 'b> {
    families: &'a Catalogue<'a>,
    scales: &'a mut Scales<'b>,
    streams: Vec<Stream<'a>>,
    root: StreamId,
    /// For each family, the spheres and the ordered events that it names. Factors with none in
    /// common are independent.
    ties: Vec<FixedBitSet>,
    of_ceilings: FxHashMap<Family, StreamId>,
    of_weights: FxHashMap<Family, StreamId>,
    most_cost: i128,
    most_steps: usize,
    turns: usize,
    prunes: bool,
    options: &'a Options,
}

impl<'a, 'b> Ranking<'a, 'b> {
    /// It leaves out the sets that cost more than `most_cost`.
    pub fn new(
        families: &'a Catalogue<'a>,
        family: Family,
        scales: &'a mut Scales<'b>,
        most_cost: Option<i128>,
        options: &'a Options,
    ) -> Result<Self, Exhausted> {
        let for_list = options.limit.saturating_mul(STEPS_OF_A_LISTED_SET);
        let mut ranking = Self {
            ties: ties(families, scales, options)?,
            families,
            scales,
            streams: Vec::new(),
            root: 0,
            of_ceilings: FxHashMap::default(),
            of_weights: FxHashMap::default(),
            most_cost: most_cost.unwrap_or(i128::MAX),
            most_steps: for_list.saturating_add(MOST_STEPS),
            turns: 0,
            prunes: options.uses(&PRUNING),
            options,
        };
        ranking.root = match ranking.prunes {
            true => ranking.by_weight(family)?,
            false => ranking.weighed(&[family]),
        };
        Ok(ranking)
    }

    /// Whether there is a set at this place.
    pub fn reaches(&mut self, place: usize) -> Result<bool, Exhausted> {
        Ok(self.cost(self.root, place)?.is_some())
    }

    /// The set at a place that has been reached.
    pub fn set(&mut self, place: usize) -> Result<(Vec<Fact>, Weight), Exhausted> {
        let mut set = Member::default();
        self.gather(self.root, place, &mut set);
        let mut weight = self.scales.weigh(&set.facts)?;
        if set.is_contested {
            weight.least = 0.0;
        }
        Ok((set.facts, weight))
    }

    fn add(&mut self, source: Source<'a>, least: i128) -> StreamId {
        let mut stream = Stream {
            source,
            least,
            found: Vec::new(),
            open: BinaryHeap::new(),
        };
        if !matches!(source, Source::Merge) {
            stream.offer(least, !matches!(source, Source::One(_)), [0, 0]);
        }
        self.streams.push(stream);
        self.streams.len() - 1
    }

    fn merge(&mut self, parts: Vec<StreamId>) -> StreamId {
        let least = parts.iter().map(|&part| self.streams[part].least).min();
        let id = self.add(Source::Merge, least.unwrap_or(0));
        for part in parts {
            let least = self.streams[part].least;
            self.streams[id].offer(least, true, [part, 0]);
        }
        id
    }

    /// Of one factor or more.
    fn pairs(&mut self, factors: &[StreamId]) -> StreamId {
        if let [only] = factors {
            return *only;
        }
        let (left, right) = factors.split_at(factors.len() / 2);
        let (left, right) = (self.pairs(left), self.pairs(right));
        let least = self.streams[left].least + self.streams[right].least;
        self.add(Source::Pairs(left, right), least)
    }

    fn weighed(&mut self, factors: &[Family]) -> StreamId {
        let factors: Vec<StreamId> = factors.iter().map(|&each| self.by_ceiling(each)).collect();
        let inner = self.pairs(&factors);
        self.add(Source::Weighed(inner), self.streams[inner].least)
    }

    fn by_ceiling(&mut self, family: Family) -> StreamId {
        if let Some(&known) = self.of_ceilings.get(&family) {
            return known;
        }
        let id = match self.families.shape(family) {
            Shape::One(member) => {
                let events = member.events.iter().filter(|_| self.prunes);
                let cost: i128 = events.map(|&event| self.scales.ceilings[event].cost).sum();
                let length = member.events.len() as i128;
                self.add(Source::One(member), (cost << LENGTH_BITS) + length)
            }
            Shape::Union(parts) => {
                let parts = parts.iter().map(|&part| self.by_ceiling(part)).collect();
                self.merge(parts)
            }
            Shape::Product(left, right) => {
                let factors = [self.by_ceiling(*left), self.by_ceiling(*right)];
                self.pairs(&factors)
            }
        };
        self.of_ceilings.insert(family, id);
        id
    }

    fn by_weight(&mut self, family: Family) -> Result<StreamId, Exhausted> {
        if let Some(&known) = self.of_weights.get(&family) {
            return Ok(known);
        }
        self.options.budget.check()?;
        let id = match self.families.shape(family) {
            _ if self.ties[family.index()].is_clear() => self.by_ceiling(family),
            Shape::One(_) => self.weighed(&[family]),
            Shape::Union(parts) => {
                let parts = parts.iter().map(|&part| self.by_weight(part));
                let parts = parts.collect::<Result<_, _>>()?;
                self.merge(parts)
            }
            Shape::Product(..) => {
                let mut factors = Vec::new();
                for group in self.independent_groups(family) {
                    factors.push(match group[..] {
                        [only] => self.by_weight(only)?,
                        _ => self.weighed(&group),
                    });
                }
                self.pairs(&factors)
            }
        };
        self.of_weights.insert(family, id);
        Ok(id)
    }

    /// The factors of a product, at any depth.
    fn independent_groups(&self, product: Family) -> Vec<Vec<Family>> {
        let (mut loose, mut open) = (Vec::new(), vec![product]);
        let mut tied: Vec<(Vec<Family>, FixedBitSet)> = Vec::new();
        while let Some(family) = open.pop() {
            let ties = &self.ties[family.index()];
            if ties.is_clear() {
                loose.push(vec![family]);
            } else if let Shape::Product(left, right) = self.families.shape(family) {
                open.extend([right, left]);
            } else {
                let (mut group, mut all) = (Vec::new(), ties.clone());
                for (others, theirs) in tied.extract_if(.., |each| !each.1.is_disjoint(ties)) {
                    group.extend(others);
                    all.union_with(&theirs);
                }
                group.push(family);
                tied.push((group, all));
            }
        }
        loose.extend(tied.into_iter().map(|(group, _)| group));
        loose
    }

    /// Of the set at this place of a stream, if there is one.
    fn cost(&mut self, id: StreamId, place: usize) -> Result<Option<i128>, Exhausted> {
        while self.streams[id].found.len() <= place {
            self.spend()?;
            let stream = &mut self.streams[id];
            match stream.open.pop() {
                Some(Reverse(entry)) if entry.cost >> LENGTH_BITS <= self.most_cost => {
                    match entry.is_guess {
                        true => self.settle(id, entry)?,
                        false => stream.found.push(entry),
                    }
                }
                _ => return Ok(None),
            }
        }
        Ok(Some(self.streams[id].found[place].cost))
    }

    fn spend(&mut self) -> Result<(), Exhausted> {
        self.turns += 1;
        if self.turns + self.scales.steps > self.most_steps {
            return Err(Exhausted::Quota);
        } else if self.turns.is_multiple_of(1024) {
            self.options.budget.check()?;
        }
        Ok(())
    }

    /// Replaces a guess by its set, and by guesses at those that follow it.
    fn settle(&mut self, id: StreamId, guess: Entry) -> Result<(), Exhausted> {
        let [a, b] = guess.at;
        match self.streams[id].source {
            Source::One(_) => {}
            Source::Merge => {
                if let Some(cost) = self.cost(a, b)? {
                    self.streams[id].offer(cost, false, [a, b]);
                    self.streams[id].offer(cost, true, [a, b + 1]);
                }
            }
            Source::Pairs(left, right) => {
                if let Some(left) = self.cost(left, a)?
                    && let Some(right) = self.cost(right, b)?
                {
                    let stream = &mut self.streams[id];
                    stream.offer(left + right, false, [a, b]);
                    stream.offer(left + right, true, [a, b + 1]);
                    if b == 0 {
                        stream.offer(left + right, true, [a + 1, 0]);
                    }
                }
            }
            Source::Weighed(inner) => match self.cost(inner, a)? {
                Some(ceiling) if ceiling > guess.cost => {
                    self.streams[id].offer(ceiling, true, guess.at);
                }
                Some(ceiling) => {
                    let mut set = Member::default();
                    self.gather(inner, a, &mut set);
                    let length = ceiling % (1 << LENGTH_BITS);
                    let cost = (self.scales.weigh(&set.facts)?.cost << LENGTH_BITS) + length;
                    // Rounding may leave a weight just above its ceiling.
                    self.streams[id].offer(cost.max(ceiling), false, guess.at);
                    self.streams[id].offer(ceiling, true, [a + 1, 0]);
                }
                None => {}
            },
        }
        Ok(())
    }

    /// Adds to `set` the facts at a place that has been found.
    fn gather(&self, id: StreamId, place: usize, set: &mut Member) {
        let [a, b] = self.streams[id].found[place].at;
        match self.streams[id].source {
            Source::One(member) => {
                set.facts.extend(&member.facts);
                set.is_contested |= member.is_contested;
            }
            Source::Merge => self.gather(a, b, set),
            Source::Pairs(left, right) => {
                self.gather(left, a, set);
                self.gather(right, b, set);
            }
            Source::Weighed(inner) => self.gather(inner, a, set),
        }
    }
}

fn ties(
    families: &Catalogue,
    scales: &Scales,
    options: &Options,
) -> Result<Vec<FixedBitSet>, Exhausted> {
    let mut is_ordered = vec![false; scales.ceilings.len()];
    for shape in families.shapes() {
        if let Shape::One(member) = shape {
            for &fact in &member.facts {
                if let Fact::Before(first, then) = fact {
                    (is_ordered[first], is_ordered[then]) = (true, true);
                }
            }
        }
    }
    let mut bits = Numbering::default();
    let mut all: Vec<FixedBitSet> = Vec::new();
    for shape in families.shapes() {
        options.budget.check()?;
        let mut ties = FixedBitSet::new();
        match shape {
            Shape::One(member) => {
                for event in member.facts.iter().flat_map(|fact| fact.events()) {
                    let tie = scales.sphere(event).ok_or(event);
                    if tie.is_ok() || is_ordered[event] {
                        ties.grow_and_insert(bits.of(tie) as usize);
                    }
                }
            }
            Shape::Union(parts) => (parts.iter()).for_each(|part| ties |= &all[part.index()]),
            Shape::Product(left, right) => ties = &all[left.index()] | &all[right.index()],
        }
        all.push(ties);
    }
    Ok(all)
}
