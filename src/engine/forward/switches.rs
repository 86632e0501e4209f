//! The optimisations of the forward pass.

use crate::engine::Optimisation;

pub static FORWARD_PASS: Optimisation = Optimisation {
    name: "forward-pass",
    summary: "Push a flowgraph's state distribution through time; without it, the unrolled diagram answers",
};
pub static UNROLLED_DIAGRAM: Optimisation = Optimisation {
    name: "unrolled-diagram",
    summary: "Let the unrolled diagram race the forward pass; without it, the pass answers",
};
pub static LATE_DRAWS: Optimisation = Optimisation {
    name: "late-draws",
    summary: "In the forward pass, make each draw only when it is needed",
};
pub static STATE_MERGING: Optimisation = Optimisation {
    name: "state-merging",
    summary: "In the forward pass, forget what can no longer matter",
};
pub static STATE_SYMMETRY: Optimisation = Optimisation {
    name: "state-symmetry",
    summary: "In the forward pass, do not tell interchangeable parts apart",
};
