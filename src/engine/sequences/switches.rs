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
pub static PRIORITIES: Optimisation = Optimisation {
    name: "sequence-priorities",
    summary: "build the cut sequences of a priority gate from those of its independent inputs",
};
pub static ORDER_FREE: Optimisation = Optimisation {
    name: "sequence-order-free",
    summary: "find tie sets and cut sequences on a decision diagram where spares prove to need no order",
};
pub static TWINS: Optimisation = Optimisation {
    name: "sequence-twins",
    summary: "find the sets, and the probabilities of sequences, once for parts that differ only in names",
};
pub static PRUNING: Optimisation = Optimisation {
    name: "sequence-pruning",
    summary: "do not seek or weigh the sequences that a truncation or the end of the list leaves out",
};
