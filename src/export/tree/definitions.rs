//! Names for the expressions that a step uses more than once, which keep the text linear.

use rustc_hash::{FxHashMap, FxHashSet};

use super::shorten::Shortener;
use crate::export::logic::Logic;

#[derive(Default)]
pub struct Definitions {
    list: Vec<(String, Logic)>,
    known: FxHashMap<Logic, Logic>,
    made: usize,
    shortener: Option<Shortener>,
}

impl Definitions {
    /// For a tool that replaces each name by its definition, so that names alone save nothing.
    pub fn shortening() -> Self {
        Self {
            shortener: Some(Shortener::new()),
            ..Self::default()
        }
    }

    /// `logic` if it is short, and else a name that ends in `hint`.
    pub fn name(&mut self, hint: &str, logic: Logic) -> Logic {
        if logic.is_simple() {
            return logic;
        }
        let (logic, meaning) = match &mut self.shortener {
            Some(shortener) => shortener.shorten(logic),
            None => (logic, None),
        };
        let is_short = match &logic {
            Logic::All(parts) | Logic::Any(parts) => {
                parts.len() <= 3 && parts.iter().all(Logic::is_simple)
            }
            other => other.is_simple(),
        };
        let named = if is_short {
            logic
        } else {
            let entry = self.known.entry(logic).or_insert_with_key(|logic| {
                self.made += 1;
                let name = format!("new{}_{hint}", self.made);
                self.list.push((name.clone(), logic.clone()));
                Logic::Word(name, logic.inlined_size())
            });
            entry.clone()
        };
        if let Some((shortener, meaning)) = self.shortener.as_mut().zip(meaning) {
            shortener.remember(meaning, &named);
        }
        named
    }

    /// Takes the definitions that `roots` need, each after those that it uses, and drops the rest.
    pub fn take<'a>(&mut self, roots: impl IntoIterator<Item = &'a Logic>) -> Vec<(String, Logic)> {
        let mut used = FxHashSet::default();
        roots.into_iter().for_each(|root| root.add_words(&mut used));
        self.known = FxHashMap::default();
        let mut taken = Vec::new();
        for (name, logic) in std::mem::take(&mut self.list).into_iter().rev() {
            if used.contains(&name) {
                logic.add_words(&mut used);
                taken.push((name, logic));
            }
        }
        taken.reverse();
        taken
    }
}
