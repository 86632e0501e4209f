//! Boolean expressions in the syntax that PRISM and NuSMV share, with constants folded away.

use std::fmt::Display;

use rustc_hash::FxHashSet;

use super::text::chain;
use crate::lower::tree::rules::Algebra;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Logic {
    /// Never a part of another expression.
    Constant(bool),
    /// A variable or a formula, with its size once formulas are replaced by their definitions.
    Word(String, u64),
    Compare(String, Relation, String),
    Not(Box<Logic>),
    All(Vec<Logic>),
    Any(Vec<Logic>),
    /// At least this many of the parts hold.
    AtLeast(usize, Vec<Logic>),
    /// An odd number of the parts hold.
    Odd(Vec<Logic>),
}

pub use crate::ir::Relation;

pub const TRUE: Logic = Logic::Constant(true);
pub const FALSE: Logic = Logic::Constant(false);

pub fn word(name: impl Into<String>) -> Logic {
    Logic::Word(name.into(), 1)
}

pub fn compare(left: impl Display, relation: Relation, right: impl Display) -> Logic {
    Logic::Compare(left.to_string(), relation, right.to_string())
}

pub fn equal(left: impl Display, right: impl Display) -> Logic {
    compare(left, Relation::Equal, right)
}

pub fn all(parts: impl IntoIterator<Item = Logic>) -> Logic {
    join(parts, true)
}

pub fn any(parts: impl IntoIterator<Item = Logic>) -> Logic {
    join(parts, false)
}

fn join(parts: impl IntoIterator<Item = Logic>, conjunction: bool) -> Logic {
    let mut kept = Vec::new();
    for part in parts {
        match part {
            Logic::Constant(value) if value == conjunction => {}
            Logic::Constant(_) => return part,
            Logic::All(inner) if conjunction => kept.extend(inner),
            Logic::Any(inner) if !conjunction => kept.extend(inner),
            _ => kept.push(part),
        }
    }
    // Short lists only, which keeps the time linear.
    if kept.len() <= 8 {
        for part in std::mem::take(&mut kept) {
            if part.is_simple() && kept.contains(&!part.clone()) {
                return Logic::Constant(!conjunction);
            } else if !kept.contains(&part) {
                kept.push(part);
            }
        }
    }
    match kept.len() {
        0 => Logic::Constant(conjunction),
        1 => kept.remove(0),
        _ if conjunction => Logic::All(kept),
        _ => Logic::Any(kept),
    }
}

/// The parts that are not constant, and how many of the others are true.
fn undecided(parts: impl IntoIterator<Item = Logic>) -> (Vec<Logic>, usize) {
    let mut parts: Vec<Logic> = parts.into_iter().collect();
    let known = parts.iter().filter(|&part| *part == TRUE).count();
    parts.retain(|part| !matches!(part, Logic::Constant(_)));
    (parts, known)
}

pub fn at_least(count: usize, parts: impl IntoIterator<Item = Logic>) -> Logic {
    let (parts, known) = undecided(parts);
    match count.saturating_sub(known) {
        0 => TRUE,
        1 => any(parts),
        needed if needed == parts.len() => all(parts),
        needed if needed > parts.len() => FALSE,
        needed => Logic::AtLeast(needed, parts),
    }
}

pub fn odd(parts: impl IntoIterator<Item = Logic>) -> Logic {
    let (parts, known) = undecided(parts);
    let rest = if parts.len() < 2 {
        any(parts)
    } else {
        Logic::Odd(parts)
    };
    if known % 2 == 1 { !rest } else { rest }
}

/// The algebra in which a tree's rules give expressions.
pub struct Expressions;

impl Algebra for Expressions {
    type Bit = Logic;

    fn not(&mut self, bit: Logic) -> Logic {
        !bit
    }

    fn all(&mut self, bits: impl IntoIterator<Item = Logic>) -> Logic {
        all(bits)
    }

    fn any(&mut self, bits: impl IntoIterator<Item = Logic>) -> Logic {
        any(bits)
    }

    fn odd(&mut self, bits: impl IntoIterator<Item = Logic>) -> Logic {
        odd(bits)
    }

    fn at_least(&mut self, count: usize, bits: impl IntoIterator<Item = Logic>) -> Logic {
        at_least(count, bits)
    }
}

impl std::ops::Not for Logic {
    type Output = Logic;

    fn not(self) -> Logic {
        match self {
            Self::Constant(value) => Self::Constant(!value),
            Self::Not(inner) => *inner,
            Self::All(parts) => Self::Any(parts.into_iter().map(Self::not).collect()),
            Self::Any(parts) => Self::All(parts.into_iter().map(Self::not).collect()),
            Self::Compare(left, relation, right) => Self::Compare(left, relation.opposite(), right),
            other => Self::Not(Box::new(other)),
        }
    }
}

impl std::ops::BitAnd for Logic {
    type Output = Logic;

    fn bitand(self, other: Logic) -> Logic {
        all([self, other])
    }
}

impl std::ops::BitOr for Logic {
    type Output = Logic;

    fn bitor(self, other: Logic) -> Logic {
        any([self, other])
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Prism,
    Nusmv,
}

impl Logic {
    /// Short enough to repeat where a longer expression would get a name.
    pub fn is_simple(&self) -> bool {
        match self {
            Self::Constant(_) | Self::Word(..) | Self::Compare(..) => true,
            Self::Not(inner) => inner.is_simple(),
            _ => false,
        }
    }

    /// The number of operands once formulas are replaced by their definitions, as PRISM and
    /// Storm replace them.
    pub fn inlined_size(&self) -> u64 {
        match self {
            Self::Constant(_) | Self::Compare(..) => 1,
            Self::Word(_, size) => *size,
            Self::Not(inner) => inner.inlined_size(),
            Self::All(parts) | Self::Any(parts) | Self::AtLeast(_, parts) | Self::Odd(parts) => {
                parts
                    .iter()
                    .map(Self::inlined_size)
                    .fold(0, u64::saturating_add)
            }
        }
    }

    pub fn add_words(&self, words: &mut FxHashSet<String>) {
        match self {
            Self::Constant(_) | Self::Compare(..) => {}
            Self::Word(name, _) => {
                words.insert(name.clone());
            }
            Self::Not(inner) => inner.add_words(words),
            Self::All(parts) | Self::Any(parts) | Self::AtLeast(_, parts) | Self::Odd(parts) => {
                parts.iter().for_each(|part| part.add_words(words));
            }
        }
    }

    pub fn prism(&self) -> String {
        self.write(Language::Prism)
    }

    pub fn nusmv(&self) -> String {
        self.write(Language::Nusmv)
    }

    /// Operators stand between spaces, as `x<-1` and `a-b` are other tokens to these tools.
    fn write(&self, language: Language) -> String {
        let count = |parts: &[Logic]| {
            let one = |part: &Logic| format!("({} ? 1 : 0)", part.operand(language));
            chain(parts.iter().map(one).collect(), " + ")
        };
        let operands = |parts: &[Logic]| parts.iter().map(|p| p.operand(language)).collect();
        match (self, language) {
            (Self::Constant(value), Language::Prism) => value.to_string(),
            (Self::Constant(value), Language::Nusmv) => value.to_string().to_uppercase(),
            (Self::Word(name, _), _) => name.clone(),
            (Self::Compare(left, relation, right), _) => format!("{left} {relation} {right}"),
            (Self::Not(inner), _) if inner.is_simple() => format!("!{}", inner.write(language)),
            (Self::Not(inner), _) => format!("!({})", inner.write(language)),
            (Self::All(parts), _) => chain(operands(parts), " & "),
            (Self::Any(parts), _) => chain(operands(parts), " | "),
            (Self::AtLeast(needed, parts), _) => format!("{} >= {needed}", count(parts)),
            (Self::Odd(parts), Language::Prism) => format!("mod({}, 2) = 1", count(parts)),
            (Self::Odd(parts), Language::Nusmv) => format!("({}) mod 2 = 1", count(parts)),
        }
    }

    /// In brackets where a reader or a tool might want them.
    pub fn operand(&self, language: Language) -> String {
        if self.is_simple() || matches!(self, Self::Not(_)) {
            self.write(language)
        } else {
            format!("({})", self.write(language))
        }
    }
}
