//! The function that holds where any product of a family does.

use super::products::Known;
use super::{Built, Diagrams, Role};
use crate::logic::diagram::Edge;

pub struct Covers {
    /// For each variable, a function that puts it at value 1 from outside; mostly false.
    forced: Vec<Edge>,
    known: Known<Edge>,
}

impl Covers {
    pub fn new(forced: Vec<Edge>) -> Self {
        Self {
            forced,
            known: Known::default(),
        }
    }

    pub fn of(&mut self, diagrams: &mut Diagrams, family: Edge) -> Built {
        diagrams.cover_from(family, 0, &self.forced, &mut self.known)
    }
}

impl Diagrams {
    /// The products say nothing of the variables before `first`.
    fn cover_from(
        &mut self,
        family: Edge,
        first: u32,
        forced: &[Edge],
        known: &mut Known<Edge>,
    ) -> Built {
        if family.constant().is_some() {
            return Ok(family);
        }
        let variable = self.space.item(self.parts(family).0).variable;
        let mut cover = self.remembered(family, known, |this, known| {
            let (id, low, high) = this.parts(family);
            let item = this.space.item(id);
            let rest = this.cover_from(high, variable + 1, forced, known)?;
            let with = if item.role == Role::Pending {
                this.or_earlier(rest, variable, item.value, forced)?
            } else {
                let literal = this.takes(variable, item.value, forced)?;
                this.and(literal, rest)?
            };
            let without = this.cover_from(low, variable, forced, known)?;
            this.or(with, without)
        })?;
        for skipped in (first..variable).rev() {
            if self.space.variable(skipped).shape.values == 2 {
                cover = self.or_earlier(cover, skipped, 1, forced)?;
            }
        }
        Ok(cover)
    }

    fn takes(&mut self, variable: u32, value: u32, forced: &[Edge]) -> Built {
        let own = self.has_value(variable, value)?;
        match value {
            0 => self.and(own, !forced[variable as usize]),
            _ => self.or(own, forced[variable as usize]),
        }
    }

    /// Lets a chain take at `variable` the value that `cover` awaits from the next one on.
    fn or_earlier(&mut self, cover: Edge, variable: u32, value: u32, forced: &[Edge]) -> Built {
        let laid = *self.space.variable(variable);
        let Some(next) = laid.next else {
            return Ok(cover);
        };
        let met = self.restrict(cover, next, value)?;
        if met == cover && laid.shape.values == 2 {
            return Ok(cover);
        }
        let (stays, takes) = (
            self.takes(variable, 0, forced)?,
            self.takes(variable, value, forced)?,
        );
        let (later, now) = (self.and(stays, cover)?, self.and(takes, met)?);
        self.or(later, now)
    }
}
