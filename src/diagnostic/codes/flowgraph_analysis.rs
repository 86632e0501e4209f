//! Codes 05xx: what only the analysis of a flowgraph finds.

codes! {
    NO_PROBABILITIES = "E0501", "a probability of a node that is `any`",
    "`any` says that every state is possible and nothing about how likely each is. Prime \
     implicants need no more, but a probability, an importance measure, a cutoff and a sweep do. \
     Give the node a distribution, or ask only for `implicants`.",
    "analyze model.dfm --find probability",
    ["model.dfm" => "\
random demand: bool = any;

query demanded { top: demand(0) = true; start: 0; }
"];

    CONTRADICTION = "E0502", "constraints that contradict each other",
    "No scenario keeps all the constraints, among which a query's `given` counts, so there is \
     nothing to analyse. The message names a set that cannot hold together, though it can without \
     any one member. A constraint that stands alone there contradicts the model: its tables, its \
     initial states, or that a failure is never repaired.",
    "analyze model.dfm",
    ["model.dfm" => "\
failure valve = 0.01 per step;

constraint stuck_early: valve(-1) = failed;
constraint free_at_last: valve(0) = ok;

query stuck { top: valve(-2) = failed; start: -3; }
"];

    IMPROBABLE_CONSTRAINTS = "E0503", "constraints of probability 0",
    "Probabilities are conditional on the constraints. Some scenarios keep them, but together \
     these have probability 0, or too little to compute with, so no conditional probability \
     exists. Raise the probability of a state that the constraints need. Prime implicants do not \
     depend on the numbers, and `--find implicants` still lists them.",
    "analyze model.dfm",
    ["model.dfm" => "\
failure valve = 0 per step;

query early { top: valve(-1) = failed; start: -2; given: valve(0) = failed; }
"];

    TOP_ALWAYS_HOLDS = "W0504", "a top event that always holds",
    "The top event holds in every scenario that keeps the constraints. Its probability is 1, and \
     its one prime implicant has no literals. Most often it reads a time at which the initial \
     state still decides.",
    "analyze model.dfm",
    ["model.dfm" => "\
failure valve = 0.01 per step;

query free { top: valve(-2) = ok; start: -2; }
"];

    TOP_NEVER_HOLDS = "W0505", "a top event that never holds",
    "No scenario that keeps the constraints leads to the top event. Its probability is 0, and it \
     has no prime implicants. That may be a proof of safety, but first make sure that the start \
     leaves it time to happen and that its conditions can hold together.",
    "analyze model.dfm",
    ["model.dfm" => "\
failure valve = 0.01 per step;

query repaired { top: valve(-1) = failed and valve(0) = ok; start: -2; }
"];

    NO_SCENARIO = "W0506", "constraints that leave no scenario",
    "`dfmc check` has found that no scenario keeps all the constraints of a query, so `analyze` \
     and `export` will stop with E0502. The search is a short one: in a large model, silence here \
     does not prove that the constraints can hold.",
    "check model.dfm",
    ["model.dfm" => "\
failure valve = 0.01 per step;

query stuck { top: valve(-2) = failed; start: -3; given: valve(-3) = failed; }
"];
}
