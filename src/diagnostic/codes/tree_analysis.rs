//! Codes 06xx: what only the analysis of a tree finds.

codes! {
    NO_MISSION_TIME = "E0601", "a tree with rates has no mission time",
    "An event with a rate is the more likely to have failed the longer it has run, so the \
     probability of the top event needs a time. Give the query a `time`, or pass `--time`.",
    "analyze model.dfm", ["model.dfm" => "\
event A rate 1e-4;
event B rate 1e-4;
gate g = and(A, B);
query q { top: g; }
"];

    SETS_OF_DYNAMIC_TREE = "E0602", "cut sets are asked of a dynamic tree",
    "Cut sets and prime implicants say which events have failed, but not in which order, so they \
     cannot describe dynamic gates, dependencies or restrictions. Cut sequences can.",
    "analyze model.dfm", ["model.dfm" => "\
event A rate 1e-4;
event B rate 1e-4;
gate g = pand(A, B);
query q { top: g; time: 1000; find: cut_sets; }
"];

    TOP_NEVER_FAILS = "W0603", "the top event of a tree never occurs",
    "No combination of failures causes it. Most likely a gate is of the wrong kind, or negations, \
     priorities or restrictions contradict each other.",
    "analyze model.dfm", ["model.dfm" => "\
event A prob 0.01;
gate sound = not(A);
gate g = and(A, sound);
query q { top: g; find: cut_sets; }
"];

    TOP_ALWAYS_HOLDS = "W0604", "the top event of a tree always holds",
    "It holds whatever fails. Most likely a gate is of the wrong kind, or a house event is set \
     the wrong way.",
    "analyze model.dfm", ["model.dfm" => "\
event A prob 0.01;
gate sound = not(A);
gate g = or(A, sound);
query q { top: g; find: cut_sets; }
"];

    SPARE_NEVER_DORMANT = "W0605", "a spare is active from the start",
    "What the top event reaches without passing a spare gate is in use from the start, so it \
     fails at its full rate even where a spare gate holds it in reserve. To let a dormant spare \
     affect another gate, make it the trigger of a dependency.",
    "analyze model.dfm", ["model.dfm" => "\
event A rate 1e-4;
event B rate 1e-4 dormancy 0;
event C rate 1e-4;
gate pumps = spare(A, B);
gate leak = and(B, C);
gate g = or(pumps, leak);
query q { top: g; time: 1000; }
"];

    CUTOFF_OF_SEQUENCES = "E0610", "a cutoff is set for sets that have no probabilities",
    "A cutoff keeps the most probable sets, but the tie sets of a dynamic tree come without \
     probabilities. Ask for them in a query without a cutoff, or keep the short sets with \
     `max_length`.",
    "analyze model.dfm --cutoff 1e-6", ["model.dfm" => "\
event A rate 1e-4;
event B rate 1e-4;
gate g = pand(A, B);
query q { top: g; time: 1000; find: tie_sets; }
"];

    UNSUITED_RESULT = "E0612", "the laws or gates of a tree do not give this result",
    "The MTTF is found from the probability of having failed, so it needs events that stay failed. \
     The failure frequency needs a tree without negations, and laws that say how often an event is \
     restored. The steady state needs tests that fall into a common cycle.",
    "analyze model.dfm", ["model.dfm" => "\
event A rate 1e-4 repair 0.1;
query q { top: A; find: mttf; }
"];

    NO_PROBABILITY_THEN = "E0613", "a formula of the time is no probability",
    "A `prob` that reads `time` must lie between 0 and 1 at each time that the query needs. Only \
     the analysis knows those times.",
    "analyze model.dfm", ["model.dfm" => "\
event A prob time / 1000;
query q { top: A; time: 2000; }
"];

    NO_NUMBER = "E0611", "a probability is asked of an event with no number",
    "An event with neither `prob` nor `rate` may fail, so every kind of set can be found. A \
     probability, a mean time, importance, a cutoff and a simulation need to know how likely it is.",
    "analyze model.dfm", ["model.dfm" => "\
event A prob 0.01;
event B;
gate g = and(A, B);
query q { top: g; find: probability; }
"];
}
