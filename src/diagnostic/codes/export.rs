//! Codes 07xx: what a target cannot express.

codes! {
    NO_QUERY = "E0701", "an export needs a query",
    "PRISM, NuSMV and Prolog get a model together with a question about it: the query gives the \
     top event, and the start or the mission time. Add a query. A picture (`--to dot`) needs none.",
    "export model.dfm --to nusmv",
    ["model.dfm" => "random demand: bool = uniform;\n"];

    MIXED_QUERIES = "E0702", "queries that need different models",
    "A flowgraph moves in steps and a fault tree in continuous time, and a model of the target \
     has one kind of time. Two queries about one tree can differ too: a spare that is part of one \
     top event is active from the start, and is dormant for the other. Export the queries apart, with `--query NAME`.",
    "export model.dfm --to prism",
    ["model.dfm" => "\
failure valve = 0.01 per step;
event pump rate 1e-4;

query stuck { top: valve(0) = failed; start: -3; }
query stopped { top: pump; time: 1000; }
"];

    TREE_IN_PROLOG = "E0703", "a fault tree has no logic program",
    "The Prolog export writes decision tables over steps of time, and a fault tree has neither. \
     Export it to PRISM, NuSMV, Galileo or DOT.",
    "export model.dfm --to prolog",
    ["model.dfm" => "\
event pump rate 1e-4;

query stopped { top: pump; time: 1000; }
"];

    NO_PROBABILITIES = "E0704", "the target needs a probability that the model does not give",
    "`any` allows every state and gives none a probability, and each move of a Markov chain \
     needs one. Nor can PRISM or Galileo hold an event with no number. Give the node a \
     distribution or the event a number, or export to NuSMV, which asks only what is possible.",
    "export model.dfm --to prism",
    ["model.dfm" => "\
random demand: bool = any;

query demanded { top: demand(0) = true; start: 0; }
"];

    TOO_LARGE = "E0705", "too large for the target",
    "The target has no compact form for a part of this model, and written out it would be more \
     than the tool can load. The message names the part. `dfmc analyze` has no such limit.",
    "export model.dfm --to prism",
    ["model.dfm" => "\
component Channel() {
    event sensor prob 0.01;
    event cable prob 0.01;
    event logic prob 0.01;
    event relay prob 0.01;
    gate dead = or(sensor, cable, logic, relay);
}
instance a = Channel();
instance b = Channel();
instance c = Channel();
instance d = Channel();
gate lost = spare(a.dead, b.dead, c.dead, d.dead);

query demand { top: lost; time: 1; }
"];

    NO_TIME = "E0706", "a chain with coins needs a mission time",
    "A `prob` event is decided at time 0, but a Markov chain in PRISM has one initial state, so \
     its first move tosses the coins. The rate of that move is set from the mission time. Give \
     the query a `time` above 0, or use `--time`.",
    "export model.dfm --to prism",
    ["model.dfm" => "\
event pump rate 1e-4;
event switch prob 0.01;
gate lost = or(pump, switch);

query life { top: lost; find: mttf; }
"];

    NOT_IN_TARGET = "E0707", "the target has no form for a construct",
    "PRISM and Galileo have repair, and Galileo has Weibull and log-normal lifetimes too. Open-PSA \
     has event trees, phases and most laws, but nothing that depends on the order of failures. Only \
     `--to dfm` and `--to dot` hold links between a tree and a flowgraph. The message names the \
     construct.",
    "export model.dfm --to prism",
    ["model.dfm" => "\
event valve rate 1e-6 tested 8760;

query demand { top: valve; time: 20000; }
"];

    ONE_ORDER = "W0701", "the export follows one order of a race",
    "Several elements may be due to fail in one instant, or several spare gates may want a spare \
     in one step, and the tree does not say which goes first. A Markov chain must choose, so the \
     export takes a fixed order and says so in the file. The warning comes from the tree's \
     structure, and the order may turn out not to matter: `dfmc analyze` tries them all, and gives \
     a range if it does. A `seq` states an order.",
    "export model.dfm --to prism",
    ["model.dfm" => "\
event mains rate 1e-5;
event switch rate 1e-4;
event pump rate 1e-4;
fdep mains -> switch, pump;
gate lost = pand(switch, pump);

query mission { top: lost; time: 1000; }
"];

    PROPERTY_LEFT_OUT = "W0702", "a figure has no property in the export",
    "The chain is whole, but one figure of the query cannot be asked of it exactly. A probability \
     needs a mission time. And where there are `prob` events, the chain's first move tosses their \
     coins, so it cannot tell the state at time 0 or the mean time to failure. `dfmc analyze` \
     gives those.",
    "export model.dfm --to prism",
    ["model.dfm" => "\
event pump rate 1e-4;
event switch prob 0.01;
gate lost = or(pump, switch);

query mission { top: lost; time: 1000; find: probability, mttf; }
"];

    LOST_IN_EXPORT = "W0703", "the export says less than the model",
    "The target has no form for something, and the message says what stands in its place. PRISM \
     and Prolog get the value of a function that they lack. Open-PSA gets the prime implicants of a \
     flowgraph as a fault tree, and the frequency of an initiating event as a remark.",
    "export model.dfm --to open-psa",
    ["model.dfm" => "\
failure valve = 0.01 per step;

query stuck { top: valve(0) = failed; start: -3; }
"];

    NOT_IN_GALILEO = "E0750", "Galileo cannot express it",
    "A Galileo file holds one fault tree with one top event. It has no `not` or `xor`, no \
     dependency on a spare gate, and nothing that has failed before time 0. Choose one query with \
     `--query NAME`, or export to PRISM or NuSMV.",
    "export model.dfm --to galileo",
    ["model.dfm" => "\
event pump rate 1e-4;
gate running = not(pump);

query runs { top: running; time: 1000; }
"];

    GALILEO_REWRITE = "W0751", "written in another form for Galileo",
    "Galileo has no constants, no dependencies on gates and no common cause groups. The export \
     writes them with added events and dependencies, and the message says which results that \
     can change.",
    "export model.dfm --to galileo",
    ["model.dfm" => "\
event pump rate 1e-4;
gate in_service = and();
gate stopped = and(pump, in_service);

query stops { top: stopped; time: 1000; }
"];
}
