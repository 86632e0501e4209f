//! The outlines of gates and events. Each hangs from the origin, and is [`HEIGHT`] high.

use crate::ir::GateKind;

pub const HEIGHT: f64 = 34.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Symbol {
    Gate(GateKind),
    Basic,
    /// An event with no number.
    Undeveloped,
    /// An event that the flowgraph decides.
    Linked,
    House(bool),
    Transfer,
    /// A dependency, a restriction or a common cause group, by its word.
    Link(&'static str),
}

const AND: &str = "M-17 34V17A17 17 0 0 1 17 17V34Z";
const OR: &str = "M-17 34V22Q-16 7 0 0Q16 7 17 22V34Q0 22 -17 34Z";

impl Symbol {
    pub fn outline(self) -> String {
        match self {
            Self::Gate(GateKind::And) => AND.to_owned(),
            Self::Gate(GateKind::Or | GateKind::AtLeast(_)) => format!("{OR}M0 28V34"),
            Self::Gate(GateKind::Xor) => format!("{OR}M-17 34L0 0L17 34M0 28V34"),
            Self::Gate(GateKind::Not) => {
                "M0 0a4 4 0 0 0 0 8a4 4 0 0 0 0 -8M0 8L15 34H-15Z".to_owned()
            }
            Self::Gate(GateKind::Pand { .. }) => format!("{AND}M-17 29H17"),
            Self::Gate(GateKind::Por { .. }) => format!("{OR}M-17 29Q0 17 17 29M0 28V34"),
            Self::Gate(GateKind::Spare) => {
                "M-21 0H21V34H-21ZM-21 19H21M-7 19V34M7 19V34".to_owned()
            }
            Self::Basic => "M0 0a14 14 0 0 0 0 28a14 14 0 0 0 0 -28".to_owned(),
            Self::Undeveloped => "M0 0L19 14L0 28L-19 14Z".to_owned(),
            Self::Linked => "M0 0L19 14L0 28L-19 14ZM0 5a9 9 0 0 1 0 18a9 9 0 0 1 0 -18".to_owned(),
            Self::House(_) => "M0 0L16 11V30H-16V11Z".to_owned(),
            Self::Transfer => "M0 0L19 30H-19Z".to_owned(),
            Self::Link(_) => "M-21 10L0 0L21 10V34H-21Z".to_owned(),
        }
    }

    /// What is written inside it, and how far down.
    pub fn inscription(self, inputs: usize) -> (String, f64) {
        let (word, depth) = match self {
            Self::Gate(GateKind::AtLeast(least)) => return (format!("{least}/{inputs}"), 21.0),
            Self::Gate(GateKind::And) => ("AND", 25.0),
            Self::Gate(GateKind::Or) => ("OR", 21.0),
            Self::Gate(GateKind::Xor) => ("XOR", 24.0),
            Self::Gate(GateKind::Not) => ("NOT", 31.0),
            Self::Gate(GateKind::Pand { .. }) => ("PAND", 23.0),
            Self::Gate(GateKind::Por { .. }) => ("POR", 19.0),
            Self::Gate(GateKind::Spare) => ("SPARE", 13.0),
            Self::House(has_failed) => (if has_failed { "true" } else { "false" }, 23.0),
            Self::Link(word) => (word, 25.0),
            Self::Basic | Self::Undeveloped | Self::Linked | Self::Transfer => ("", 0.0),
        };
        (word.to_owned(), depth)
    }

    pub fn class(self) -> &'static str {
        match self {
            Self::Gate(kind) if kind.is_dynamic() => "symbol dynamic",
            Self::Basic | Self::Undeveloped => "symbol basic",
            Self::Link("CCF") => "symbol common",
            Self::Link(_) | Self::Linked => "symbol dynamic",
            _ => "symbol",
        }
    }
}
