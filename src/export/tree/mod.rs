//! Fault trees for model checkers and Graphviz.

pub mod dot;

use crate::ir::{GateKind, TreeTarget};

pub type Question<'a> = super::Question<'a, TreeTarget>;

fn gate_word(kind: GateKind) -> String {
    let word = match kind {
        GateKind::And => "and",
        GateKind::Or => "or",
        GateKind::Not => "not",
        GateKind::Xor => "xor",
        GateKind::AtLeast(count) => return format!("atleast {count}"),
        GateKind::Pand { strict: false } => "pand",
        GateKind::Pand { strict: true } => "pand_strict",
        GateKind::Por { strict: false } => "por",
        GateKind::Por { strict: true } => "por_strict",
        GateKind::Spare => "spare",
    };
    word.to_owned()
}
