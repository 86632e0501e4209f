//! Codes 07xx: what a target cannot express.

codes! {
    NO_QUERY = "E0701", "an export needs a query",
    "PRISM, NuSMV and Prolog get a model together with a question about it: the query gives the \
     top event, and the start or the mission time. Add a query. A picture (`--to dot`) needs none.",
    "export model.dfm --to nusmv",
    ["model.dfm" => "random demand: bool = uniform;\n"];

    MIXED_QUERIES = "E0702", "queries of both kinds in one export",
    "A flowgraph moves in steps and a fault tree in continuous time, and a model of the target \
     has one kind of time. Export the queries apart, with `--query NAME`.",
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

    NO_PROBABILITIES = "E0704", "`any` in a Markov chain",
    "`any` allows every state and gives none a probability, and each move of a Markov chain \
     needs one. Give the node a distribution, or export to NuSMV, which asks only what is possible.",
    "export model.dfm --to prism",
    ["model.dfm" => "\
random demand: bool = any;

query demanded { top: demand(0) = true; start: 0; }
"];

    TOO_LARGE = "E0705", "too large for the target",
    "The target has no compact form for a part of this model, and written out it would be more \
     than the tool can load. The message names the part. `dfmc analyze` has no such limit.",
    "export model.dfm --to nusmv",
    ["model.dfm" => "\
component Delay(input: bool) {
    node output: bool;
    table output(input lag 100000) { _ -> input lag 100000; }
}
component Five(input: bool) {
    instance a = Delay(input);
    instance b = Delay(a.output);
    instance c = Delay(b.output);
    instance d = Delay(c.output);
    instance e = Delay(d.output);
}
random source: bool = uniform;
instance a = Five(source);
instance b = Five(a.e.output);
instance c = Five(b.e.output);
instance d = Five(c.e.output);
instance e = Five(d.e.output);

query late { top: e.e.output(0) = true; start: 0; }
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
