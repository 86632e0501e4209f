//! Arrays that are done with, kept for the next product. Fresh memory costs more than most
//! products, since the system clears it a page at a time.

use crate::budget::{Budget, Exhausted};

/// The allocator keeps the pages of shorter arrays by itself.
const SHORTEST_KEPT: usize = 1 << 16;
/// Shorter arrays are too many to look at the clock for each.
const SHORTEST_RESERVED: usize = 1 << 10;
/// Idle arrays may raise the peak of memory by so many entries, 64 MiB.
const MOST_WASTE: usize = 1 << 23;

pub struct Stock<'a> {
    pub budget: &'a Budget,
    /// An array that is known to grow gets this much room at once, and so is never outgrown.
    pub least_room: usize,
    /// The longest idle comes first.
    idle: Vec<Vec<f64>>,
    /// The room of the arrays that are in use, and the most that it has been.
    lent: usize,
    most_lent: usize,
}

impl<'a> Stock<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Self {
            budget,
            least_room: 0,
            idle: Vec::new(),
            lent: 0,
            most_lent: 0,
        }
    }

    pub fn give(&mut self, data: Vec<f64>) {
        if data.capacity() >= SHORTEST_KEPT {
            self.lent = self.lent.saturating_sub(data.capacity());
            self.idle.push(data);
            self.trim();
        }
    }

    /// With any entries.
    pub fn take(&mut self, length: usize) -> Result<Vec<f64>, Exhausted> {
        if length < SHORTEST_KEPT {
            reserve(length, self.budget)?;
            return Ok(vec![0.0; length]);
        }
        let room = length.max(self.least_room);
        let capacity = |place: &usize| self.idle[*place].capacity();
        let best = (0..self.idle.len())
            .filter(|place| (length..=2 * room).contains(&capacity(place)))
            .min_by_key(capacity);
        self.lent += best.as_ref().map_or(room, capacity);
        self.most_lent = self.most_lent.max(self.lent);
        let mut data = match best {
            Some(place) => self.idle.remove(place),
            None => self.fresh(room)?,
        };
        data.resize(length, 0.0);
        Ok(data)
    }

    fn fresh(&mut self, room: usize) -> Result<Vec<f64>, Exhausted> {
        self.trim();
        if reserve(room, self.budget).is_err() {
            self.idle.clear();
            reserve(room, self.budget)?;
        }
        Ok(vec![0.0; room])
    }

    fn trim(&mut self) {
        let most_idle = self.most_lent - self.lent + MOST_WASTE;
        while self.idle.iter().map(Vec::capacity).sum::<usize>() > most_idle {
            self.idle.remove(0);
        }
    }
}

pub fn reserve(entries: usize, budget: &Budget) -> Result<(), Exhausted> {
    if entries < SHORTEST_RESERVED {
        Ok(())
    } else {
        budget.reserve(entries * size_of::<f64>())
    }
}
