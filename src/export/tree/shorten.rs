//! Shorter expressions of the same meaning. Written out step after step, a cascade of failures
//! grows exponentially, although what it does to each variable is usually simple.

use rustc_hash::FxHashMap;

use crate::budget::{Budget, Exhausted};
use crate::export::logic::{FALSE, Logic, TRUE, any};
use crate::logic::diagram::{Edge, Functions};

/// Diagram steps for one expression, and for all. Past them, expressions stay as they are.
const WORK_EACH: u64 = 20_000;
const WORK_IN_ALL: u64 = 10_000_000;
/// A new variable goes above the others, so that adding it to a long chain takes one step.
const FIRST_VARIABLE: u32 = 1 << 30;

pub struct Shortener {
    functions: Functions,
    meanings: FxHashMap<String, Edge>,
    /// The word for each variable, from the first.
    variables: Vec<Logic>,
    /// How each function has been written.
    forms: FxHashMap<Edge, Logic>,
}

impl Shortener {
    pub fn new() -> Self {
        Self {
            functions: Functions::new(&Budget::new(None, usize::MAX)),
            meanings: FxHashMap::default(),
            variables: Vec::new(),
            forms: FxHashMap::default(),
        }
    }

    /// The shortest form found, and its meaning if that could be worked out.
    pub fn shorten(&mut self, logic: Logic) -> (Logic, Option<Edge>) {
        self.renew_quota();
        let Ok(meaning) = self.meaning(&logic) else {
            return (logic, None);
        };
        if let Some(known) = self.forms.get(&meaning) {
            return (known.clone(), None);
        }
        let mut best = logic;
        for negate in [false, true] {
            self.renew_quota();
            let function = meaning.negated_if(negate);
            let mut room = best.inlined_size().min(WORK_EACH) - 1;
            if let Ok((_, form)) = self.cover(function, function, &mut room) {
                best = if negate { !form } else { form };
            }
        }
        (best, Some(meaning))
    }

    pub fn remember(&mut self, meaning: Edge, form: &Logic) {
        if let Logic::Word(name, _) = form {
            self.meanings.insert(name.clone(), meaning);
        }
        self.forms.insert(meaning, form.clone());
    }

    fn renew_quota(&mut self) {
        self.functions
            .set_quota(WORK_IN_ALL.min(self.functions.work() + WORK_EACH));
    }

    /// A word of unknown meaning is a variable.
    fn meaning(&mut self, logic: &Logic) -> Result<Edge, Exhausted> {
        match logic {
            Logic::Constant(value) => Ok(Edge::FALSE.negated_if(*value)),
            Logic::Word(name, _) => {
                if let Some(&meaning) = self.meanings.get(name) {
                    return Ok(meaning);
                }
                let variable = self
                    .functions
                    .variable(FIRST_VARIABLE - self.variables.len() as u32)?;
                self.variables.push(logic.clone());
                self.meanings.insert(name.clone(), variable);
                Ok(variable)
            }
            Logic::Not(inner) => Ok(!self.meaning(inner)?),
            Logic::All(parts) | Logic::Any(parts) => {
                let negate = matches!(logic, Logic::Any(_));
                let mut product = Edge::TRUE;
                for part in parts {
                    let part = self.meaning(part)?.negated_if(negate);
                    product = self.functions.and(product, part)?;
                }
                Ok(product.negated_if(negate))
            }
            Logic::AtLeast(needed, parts) => {
                let mut reached = vec![Edge::FALSE; needed + 1];
                reached[0] = Edge::TRUE;
                for part in parts {
                    let part = self.meaning(part)?;
                    for count in (1..=*needed).rev() {
                        reached[count] =
                            self.functions
                                .choose(part, reached[count - 1], reached[count])?;
                    }
                }
                Ok(reached[*needed])
            }
            Logic::Compare(..) | Logic::Odd(_) => unreachable!("a step of a chain has neither"),
        }
    }

    /// A function that holds where `lower` does and only where `upper` does, as an irredundant
    /// cover (Minato 1992) of at most `room` operands.
    fn cover(
        &mut self,
        lower: Edge,
        upper: Edge,
        room: &mut u64,
    ) -> Result<(Edge, Logic), Exhausted> {
        if lower == Edge::FALSE {
            return Ok((Edge::FALSE, FALSE));
        } else if upper == Edge::TRUE {
            return Ok((Edge::TRUE, TRUE));
        }
        let (variable, [lower, upper]) = self.functions.cofactors([lower, upper]);
        let word = self.variables[(FIRST_VARIABLE - variable) as usize].clone();
        let (mut covered, mut terms) = ([Edge::FALSE; 2], Vec::new());
        let mut left = [Edge::FALSE; 2];
        for (side, literal) in [!word.clone(), word].into_iter().enumerate() {
            let only_here = self.functions.and(lower[side], !upper[1 - side])?;
            if only_here != Edge::FALSE {
                *room = room
                    .checked_sub(literal.inlined_size())
                    .ok_or(Exhausted::Memory)?;
                let (function, form) = self.cover(only_here, upper[side], room)?;
                covered[side] = function;
                terms.push(literal & form);
            }
            left[side] = self.functions.and(lower[side], !covered[side])?;
        }
        let lower = !self.functions.and(!left[0], !left[1])?;
        let upper = self.functions.and(upper[0], upper[1])?;
        let (both, form) = self.cover(lower, upper, room)?;
        terms.push(form);
        let condition = self.functions.variable(variable)?;
        let apart = self.functions.choose(condition, covered[1], covered[0])?;
        Ok((!self.functions.and(!apart, !both)?, any(terms)))
    }
}
