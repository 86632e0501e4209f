//! What the methods for trees are asked, and what they give, in a form that can be added up.

use std::collections::BTreeMap;

use crate::engine::static_tree::{Chance, Cofactors};
use crate::engine::{Quantity, Value};
use crate::ir::{ElementId, Values};

/// Where outputs are wanted.
#[derive(Clone, Copy)]
pub struct At<'a> {
    pub values: &'a Values,
    /// Ascending, and never none.
    pub times: &'a [f64],
    /// Whether in the long run, where a time only says how far each cycle of tests has come.
    pub is_settled: bool,
}

impl<'a> At<'a> {
    pub fn new(values: &'a Values, times: &'a [f64]) -> Self {
        Self {
            values,
            times,
            is_settled: false,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Reading {
    pub value: Value,
    /// The least and the most of the complement of one output, with their own precision.
    pub working: [f64; 2],
    /// Absolute, of a numerical method.
    pub error: f64,
    pub is_estimate: bool,
}

impl Reading {
    pub const ZERO: Self = Self {
        value: Value::Exact(0.0),
        working: [1.0; 2],
        error: 0.0,
        is_estimate: false,
    };

    pub fn exact(chance: Chance) -> Self {
        Self {
            value: Value::Exact(chance.failed),
            working: [chance.working; 2],
            ..Self::ZERO
        }
    }

    /// With `weight` times `other` added.
    pub fn plus(self, weight: f64, other: Self) -> Self {
        let (own, added) = (self.value.ends(), other.value.ends());
        Self {
            value: self.value.between(
                other.value,
                own.0 + weight * added.0,
                own.1 + weight * added.1,
            ),
            working: other.working,
            error: self.error + weight * other.error,
            is_estimate: self.is_estimate || other.is_estimate,
        }
    }

    /// The probability of an output that includes `condition`, given that.
    pub fn given(self, condition: Self) -> Self {
        let (own, whole) = (self.value.ends(), condition.value.ends());
        let (least, most) = (own.0 / whole.1, (own.1 / whole.0).min(1.0));
        Self {
            // The two need not have their extremes under one order of a race.
            value: if least < most {
                Value::Bounds {
                    lower: least,
                    upper: most,
                }
            } else {
                Value::Exact(most)
            },
            error: (self.error + most * condition.error) / whole.1,
            ..self
        }
    }

    pub fn quantity(self, method: &str) -> Quantity {
        Quantity {
            value: self.value,
            error_bound: (self.error > 0.0).then_some(self.error),
            error_is_estimate: self.is_estimate,
            ..Quantity::exact(0.0, method)
        }
    }
}

/// How an output, or a sum of outputs, depends on one event.
#[derive(Clone, Copy)]
pub struct Effect {
    /// The event's own probability.
    pub own: f64,
    pub if_failed: f64,
    pub if_working: f64,
    pub birnbaum: f64,
    /// What goes if the event cannot fail.
    pub removed: f64,
    /// That the event has failed too.
    pub jointly: f64,
}

/// Of the events that can bear on it.
pub struct Effects {
    pub top: f64,
    pub of_events: BTreeMap<ElementId, Effect>,
}

impl Effect {
    /// Of an event that nothing but static gates reads.
    pub fn of_free_event(own: Chance, cofactors: Cofactors) -> Self {
        let Cofactors {
            if_failed,
            if_working,
            birnbaum,
        } = cofactors;
        Self {
            own: own.failed,
            if_failed,
            if_working,
            birnbaum,
            removed: own.failed * birnbaum,
            jointly: own.failed * if_failed,
        }
    }

    /// From the output as it is, with the event failed, and with it sound.
    pub fn compared(own: f64, [top, if_failed, if_working]: [f64; 3], jointly: f64) -> Self {
        // 0 where it is only rounding.
        let less_sound = |figure: f64| {
            if (figure - if_working).abs() <= 1e-12 * figure {
                0.0
            } else {
                figure - if_working
            }
        };
        Self {
            own,
            if_failed,
            if_working,
            birnbaum: less_sound(if_failed),
            removed: less_sound(top),
            jointly,
        }
    }
}

impl Effects {
    pub const NONE: Self = Self {
        top: 0.0,
        of_events: BTreeMap::new(),
    };

    fn of(&self, event: ElementId, own: f64) -> Effect {
        let none = Effect::compared(own, [self.top; 3], own * self.top);
        self.of_events.get(&event).copied().unwrap_or(none)
    }

    fn joined(&self, other: &Self, top: f64, join: impl Fn(Effect, Effect) -> Effect) -> Self {
        let events = self.of_events.iter().chain(&other.of_events);
        let of_events = events.map(|(&event, each)| {
            (
                event,
                join(self.of(event, each.own), other.of(event, each.own)),
            )
        });
        Self {
            top,
            of_events: of_events.collect(),
        }
    }

    pub fn plus(&self, weight: f64, other: &Self) -> Self {
        self.joined(other, self.top + weight * other.top, |sum, added| Effect {
            own: added.own,
            if_failed: sum.if_failed + weight * added.if_failed,
            if_working: sum.if_working + weight * added.if_working,
            birnbaum: sum.birnbaum + weight * added.birnbaum,
            removed: sum.removed + weight * added.removed,
            jointly: sum.jointly + weight * added.jointly,
        })
    }

    /// As in [`Reading::given`].
    pub fn given(&self, condition: &Self) -> Self {
        let top = self.top / condition.top;
        self.joined(condition, top, |both, kept| {
            let tops = [
                top,
                both.if_failed / kept.if_failed,
                both.if_working / kept.if_working,
            ];
            Effect::compared(
                kept.jointly / condition.top,
                tops,
                both.jointly / condition.top,
            )
        })
    }
}
