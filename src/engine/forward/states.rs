//! Numbers the packed states of one cut.

use std::hash::Hash;

use hashbrown::HashTable;
use rustc_hash::FxHashMap;

use crate::budget::{Budget, Exhausted};

/// In every distribution, the first two entries hold the mass for which the top event is settled.
pub const HIT: usize = 0;
pub const MISS: usize = 1;
pub const FIRST: usize = 2;

pub struct States {
    words: usize,
    keys: Vec<u64>,
    ids: HashTable<u32>,
}

fn hash(key: &[u64]) -> u64 {
    key.iter().fold(0, |hash, &word| {
        let product = u128::from(hash ^ word ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
        (product >> 64) as u64 ^ product as u64
    })
}

/// Makes room for `extra` more items, if the budget allows.
pub fn reserve<T>(list: &mut Vec<T>, extra: usize, budget: &Budget) -> Result<(), Exhausted> {
    if list.len() + extra > u32::MAX as usize {
        return Err(Exhausted::Capacity);
    } else if list.len() + extra > list.capacity() {
        let growth = extra.max(list.len() / 2);
        budget.reserve(growth * size_of::<T>())?;
        list.reserve_exact(growth);
    }
    Ok(())
}

/// The place of `item` in `list`, to which it is added if it is new.
pub fn intern<T: Clone + Eq + Hash>(
    list: &mut Vec<T>,
    ids: &mut FxHashMap<T, usize>,
    item: T,
) -> usize {
    *ids.entry(item).or_insert_with_key(|item| {
        list.push(item.clone());
        list.len() - 1
    })
}

impl States {
    pub fn new(words: usize) -> Self {
        Self {
            words,
            keys: vec![0; FIRST * words],
            ids: HashTable::new(),
        }
    }

    /// One more than the highest number.
    pub fn end(&self) -> usize {
        self.ids.len() + FIRST
    }

    pub fn key(&self, id: usize) -> &[u64] {
        &self.keys[id * self.words..][..self.words]
    }

    pub fn reserve(&mut self, extra: usize, budget: &Budget) -> Result<(), Exhausted> {
        reserve(&mut self.keys, extra * self.words, budget)?;
        if self.ids.len() + extra > self.ids.capacity() {
            let capacity = self.ids.len() + extra.max(self.ids.len());
            budget.reserve(capacity * 12)?;
            // Going through the keys in order is much quicker than going through the old table.
            let mut ids = HashTable::with_capacity(capacity);
            for id in FIRST..self.end() {
                ids.insert_unique(hash(self.key(id)), id as u32, |&id| {
                    hash(self.key(id as usize))
                });
            }
            self.ids = ids;
        }
        Ok(())
    }

    #[inline]
    pub fn id(&mut self, key: &[u64]) -> u32 {
        let (next, words, keys) = (self.end() as u32, self.words, &self.keys);
        let stored = |id: &u32| &keys[*id as usize * words..][..words];
        let entry = self.ids.entry(
            hash(key),
            |id| is_same(stored(id), key),
            |id| hash(stored(id)),
        );
        let id = *entry.or_insert(next).get();
        if id == next {
            self.keys.extend(key.iter().copied());
        }
        id
    }
}

/// Keys are too short for a call to `memcmp` to pay.
#[inline]
pub fn is_same(one: &[u64], other: &[u64]) -> bool {
    one.iter().zip(other).all(|(one, other)| one == other)
}
