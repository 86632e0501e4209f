//! The optimisations of tie sets and cut sequences that `--disable` names.

use crate::engine::Optimisation;

pub static MODULES: Optimisation = Optimisation {
    name: "sequence-modules",
    summary: "find the tie sets and cut sequences of independent modules separately",
};
pub static DIAGRAMS: Optimisation = Optimisation {
    name: "sequence-diagrams",
    summary: "find tie sets and cut sequences on a decision diagram in modules where no order matters",
};
