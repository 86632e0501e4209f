//! The optimisations of the analysis of dynamic trees.

use super::Optimisation;

pub static DYNAMIC_MODULES: Optimisation = Optimisation {
    name: "dynamic-modules",
    summary: "give each independent dynamic part of a tree its own Markov chain",
};
pub static DEPENDENCY_GATES: Optimisation = Optimisation {
    name: "dependency-gates",
    summary: "treat a dependency as an `or` gate where no gate can tell the two apart",
};
pub static MERGE_EVENTS: Optimisation = Optimisation {
    name: "merge-events",
    summary: "merge events that only one gate reads, and treat unshared hot spares as `and` gates",
};
pub static DONT_CARE: Optimisation = Optimisation {
    name: "dont-care",
    summary: "merge the states of a Markov chain that differ in what can no longer matter",
};
pub static SYMMETRY: Optimisation = Optimisation {
    name: "symmetry",
    summary: "merge the states of a Markov chain that differ by a swap of like parts",
};
pub static COMMUTING_ORDERS: Optimisation = Optimisation {
    name: "commuting-orders",
    summary: "try one order of dependent failures that cannot affect each other",
};
pub static LUMPING: Optimisation = Optimisation {
    name: "lumping",
    summary: "merge the states of a Markov chain that have the same future",
};
pub static LAZY_CHAINS: Optimisation = Optimisation {
    name: "lazy-chains",
    summary: "leave out states of a Markov chain that are less likely than the error bound",
};
pub static PRIORITY_INTEGRALS: Optimisation = Optimisation {
    name: "priority-integrals",
    summary: "integrate a `pand` or `por` gate over large independent inputs, without a chain",
};
pub static CONDITIONING: Optimisation = Optimisation {
    name: "conditioning",
    summary: "integrate over the failure time of one event that ties many dynamic parts together",
};
pub static SMALL_CHAINS: Optimisation = Optimisation {
    name: "small-chains",
    summary: "use a Markov chain in place of those integrals where it is small",
};
