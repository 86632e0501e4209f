//! The optimisations of static trees that `--disable` names.

use crate::engine::Optimisation;

pub static SIMPLIFY: Optimisation = Optimisation {
    name: "simplify-gates",
    summary: "merge and factor static gates before their diagram is built",
};
pub static STATIC_MODULES: Optimisation = Optimisation {
    name: "static-modules",
    summary: "give each independent part of a static tree its own diagram",
};
pub static ORDER_RACE: Optimisation = Optimisation {
    name: "order-race",
    summary: "race several variable orders for the diagram of a static tree",
};
pub static ORDER_SEARCH: Optimisation = Optimisation {
    name: "order-search",
    summary: "rearrange the variables of a hard static tree before its diagram is built",
};
pub static CUT_SET_QUOTA: Optimisation = Optimisation {
    name: "importance-quota",
    summary: "leave out Fussell-Vesely by cut sets, and say so, where it would take more than a few seconds",
};
