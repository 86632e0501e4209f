//! Codes 03xx: ill-formed fault trees.

codes! {
    BAD_EVENT = "E0301", "an event has no single law of failure",
    "An event has one of these: a `prob`; a `rate`, which may come with `dormancy` and `phases`; a \
     `rate` with `repair`; a `rate` with `tested`, and perhaps `first` and `repair`; `shape` and \
     `scale`; `mu` and `sigma`; or `when`.",
    "check model.dfm", ["model.dfm" => "\
event A rate 1e-4 prob 0.01;
"];

    UNKNOWN_GATE = "E0302", "there is no such kind of gate",
    "The kinds are `and`, `or`, `not`, `xor`, `atleast`, `pand`, `pand_strict`, `por`, \
     `por_strict` and `spare`. A spare is cold, warm or hot by the dormancy of its events.",
    "check model.dfm", ["model.dfm" => "\
event A rate 1e-4;
event B rate 1e-4;
gate g = nand(A, B);
"];

    BAD_ARITY = "E0303", "a gate has the wrong inputs",
    "`not` has one input, and other gates at least one; only `and()`, which has always failed, \
     and `or()`, which never fails, may have none. `atleast` takes a number first.",
    "check model.dfm", ["model.dfm" => "\
event A rate 1e-4;
event B rate 1e-4;
gate g = not(A, B);
"];

    REPEATED_INPUT = "E0304", "an input is listed twice",
    "An element fails once, so naming it twice is most likely a slip for another name. Two like \
     units are two events.",
    "check model.dfm", ["model.dfm" => "\
event A rate 1e-4;
event B rate 1e-4;
gate g = atleast(2, A, A, B);
"];

    CYCLE = "E0305", "a gate is its own input",
    "Gates are computed from the bottom up, so none can lie below itself. Failures that cause \
     each other are written as dependencies, which may form cycles.",
    "check model.dfm", ["model.dfm" => "\
event A rate 1e-4;
gate g = and(A, h);
gate h = or(g);
"];

    BAD_SPARE = "E0306", "spare gates share what cannot be shared",
    "A spare gate starts on its first input, so no two gates have the same one. Each input is \
     claimed and woken as a whole, so two of them are either the same or have nothing in common.",
    "check model.dfm", ["model.dfm" => "\
event A rate 1e-4;
event B rate 1e-4 dormancy 0;
gate g = spare(A, B);
gate h = spare(A, B);
"];

    NO_DORMANCY = "E0307", "a spare states no dormancy",
    "Whether a spare can fail while it waits changes the result, so it is never assumed. Its \
     dormancy is the share of its rate that applies until it is claimed.",
    "check model.dfm", ["model.dfm" => "\
event A rate 1e-4;
event B rate 1e-4;
gate g = spare(A, B);
"];

    NEGATION_IN_DYNAMIC_PART = "E0308", "a negation lies below a dynamic part",
    "Dynamic gates, triggers and restrictions depend on the time at which an element fails, and \
     need it to stay failed. `not` and `xor` gates do not stay failed.",
    "check model.dfm", ["model.dfm" => "\
event A rate 1e-4;
event B rate 1e-4;
gate n = not(A);
gate g = pand(n, B);
"];

    LAW_IN_DYNAMIC_PART = "E0309", "repair, tests, wear-out or a link lies below a dynamic part",
    "Dynamic gates, triggers and restrictions depend on the order of failures. Tools disagree on \
     what repair does to that order, and a `when` event has no time of failure at all. Such events \
     may stand above or beside the dynamic parts.",
    "check model.dfm", ["model.dfm" => "\
event A rate 1e-4 repair 0.1;
event B rate 1e-4;
gate g = pand(A, B);
"];

    BAD_EVENT_TREE = "E0310", "an event tree is ill-formed",
    "Its columns are events or gates, and each row ends in an end state or in another event tree. \
     Transfers form no cycle. Where several trees lead to one end state, each has a frequency.",
    "check model.dfm", ["model.dfm" => "\
event A prob 0.01;
event_tree trip(A) frequency 0.1 {
    ok     -> safe;
    failed -> trip;
}
"];

    LIKE_END_STATES = "W0302", "two end states differ by one letter",
    "End states are not declared, so a misspelt one is a new one, and its sequence is missing from \
     the sum that it was meant for. If both are meant, give them names that differ more.",
    "check model.dfm", ["model.dfm" => "\
event A prob 0.01;
event B prob 0.01;
event_tree trip(A, B) frequency 0.1 {
    ok,     ok     -> safe;
    ok,     failed -> damage;
    failed, _      -> damaga;
}
"];

    UNREACHABLE = "W0301", "no query depends on an event or a gate",
    "It is not below a top event, and bears on none through a dependency, a restriction, a \
     shared spare or a common cause. Often a gate lacks an input. Begin its name with `_` to keep \
     it without this warning.",
    "check model.dfm", ["model.dfm" => "\
event A rate 1e-4;
event B rate 1e-4;
query q { top: A; time: 1000; }
"];
}
