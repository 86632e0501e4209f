//! Codes 01xx and 02xx: names, numbers, components, queries and flowgraphs.

codes! {
    UNKNOWN_NAME = "E0101", "a name is not declared",
    "Every name needs a declaration, in any place in the file or in a file that it imports. \
     Letter case matters. A component sees its own names and those around its declaration; from \
     outside, write `instance.name`.",
    "check model.dfm", ["model.dfm" => "\
failure Pump = 0.01 per step;
query q { top: Pmup(0) = failed; start: -1; }
"];

    UNKNOWN_STATE = "E0102", "a node has no such state",
    "A node has only the states of its type. A failure node has `ok` and `failed`, or `ok` and \
     its modes. A row may copy a column only where each state that the column can then have is a \
     state of the table's node too.",
    "check model.dfm", ["model.dfm" => "\
random L: { low, medium, high } = uniform;
query q { top: L(0) = meduim; start: -1; }
"];

    DUPLICATE = "E0103", "something is declared or listed twice",
    "Parameters, nodes, lags, events, gates and instances share one set of names. A node has one \
     table, a table reads each column once, and a type or a distribution lists each state once.",
    "check model.dfm", ["model.dfm" => "\
failure F = 0.01 per step;
random F: bool = uniform;
"];

    WRONG_KIND = "E0104", "a name is of the wrong kind for its place",
    "The name is declared, but as something that cannot stand here: a node where a number is \
     needed, say, or a table for a node that is drawn at random.",
    "check model.dfm", ["model.dfm" => "\
failure F = 0.01 per step;
event G prob 2 * F;
"];

    AMBIGUOUS = "E0105", "a word has two meanings here",
    "No word is reserved, so a state may be called `any`, `uniform` or `else`, or share its name \
     with a column. Where both readings fit, neither is assumed. Quotes always give a name, and \
     `lag 0` always gives a column.",
    "check model.dfm", ["model.dfm" => "\
random Shift: { day, any } = { day: 0.5, any: 0.5 } init any;
"];

    CIRCULAR_DEFINITION = "E0106", "a definition depends on itself",
    "A parameter, a lag or an argument must lead to a number or a node in the end.",
    "check model.dfm", ["model.dfm" => "\
param p = 1 - q;
param q = 1 - p;
"];

    NO_VALUE = "E0107", "a parameter has no value",
    "A parameter that is declared without a value must get one from `--set NAME=VALUE`.",
    "check model.dfm", ["model.dfm" => "\
param q;
failure F = q per step;
"];

    BAD_PROBABILITY = "E0108", "a probability is not between 0 and 1",
    "Probabilities and common cause factors lie from 0 to 1, at every point of a sweep too. A \
     percentage is written as a share: 0.05 for 5%.",
    "check model.dfm", ["model.dfm" => "\
failure F = 1.5 per step;
"];

    BAD_SUM = "E0109", "probabilities do not add up",
    "The probabilities of a distribution add up to 1, within 1e-9, and so do phi factors. Those \
     of a node's failure modes add up to 1 at most. They are never scaled to fit.",
    "check model.dfm", ["model.dfm" => "\
random L: { low, high } = { low: 0.4, high: 0.7 };
"];

    OUT_OF_RANGE = "E0110", "a number is out of range",
    "Every number is finite. Lags, steps and counts are whole, a rate is 0 or more, and a \
     dormancy lies from 0 to 1. The message gives the range.",
    "check model.dfm", ["model.dfm" => "\
failure F = 0.01 per step;
lag earlier = F by -1;
"];

    TOO_LARGE = "E0111", "the model is past a limit",
    "The size of a model, its nesting, its sweeps and the work of verifying one table have \
     limits, set well above real use, so that a slip ends in a message instead of exhausting the \
     machine.",
    "check model.dfm", ["model.dfm" => "\
param p = 0.1;
failure F = p per step;
query q { top: F(0) = failed; start: -1; sweep: p from 0 to 1 by 1e-9; }
"];

    UNREADABLE = "E0112", "an imported file or a sheet cannot be read",
    "The path in `import` or `table ... from` starts from the folder of the file that holds it, \
     not from the folder where dfmc runs.",
    "check model.dfm", ["model.dfm" => "\
import \"pumps.dfm\";
"];

    IMPORT_CYCLE = "E0113", "files import each other",
    "A file may be imported many times, and is read once, but never by a file that it imports \
     itself. All the files of a model see each other's declarations, so the import that closes \
     the cycle is not needed.",
    "check model.dfm", ["model.dfm" => "\
import \"pumps.dfm\";
", "pumps.dfm" => "\
import \"model.dfm\";
"];

    RECURSIVE_COMPONENT = "E0114", "a component contains itself",
    "Each instance is a copy of its component, so one that holds an instance of itself would \
     never end.",
    "check model.dfm", ["model.dfm" => "\
component Train() { instance spare = Train(); }
"];

    BAD_ARGUMENT = "E0115", "an instance's arguments do not fit its component",
    "An instance gives one argument for each parameter, in order: a node or an expression \
     with the same states for a type, an expression for `number`, and an event or a gate for `event`.",
    "check model.dfm", ["model.dfm" => "\
component Pump(q: number) { failure F = q per step; }
instance a = Pump();
"];

    MISPLACED = "E0116", "a query or an import stands inside a component",
    "Queries and imports belong to the whole model. A query reaches into an instance with a dot, \
     as in `a.F(0) = failed`.",
    "check model.dfm", ["model.dfm" => "\
component Pump() {
    failure F = 0.01 per step;
    query q { top: F(0) = failed; start: -1; }
}
"];

    MISSING_FIELD = "E0117", "a query lacks a field",
    "A query names its top event with `top`. One about a flowgraph also says with `start` how \
     many steps before time 0 it begins, unless `--start` does.",
    "check model.dfm", ["model.dfm" => "\
failure F = 0.01 per step;
query q { top: F(0) = failed; }
"];

    BAD_FIELD = "E0118", "a field does not suit its query",
    "`start`, `given` and `find: consequences` are for flowgraphs. `time`, `cut_sets`, \
     `cut_sequences`, `tie_sets` and `mttf` are for trees.",
    "check model.dfm", ["model.dfm" => "\
failure F = 0.01 per step;
query q { top: F(0) = failed; start: -1; find: mttf; }
"];

    BAD_TIME = "E0119", "a time is out of range",
    "A flowgraph runs from the query's start up to 0, and every fixed time in a top event or a \
     constraint lies between the two. Only constraints and `given` may use `t`. A tree runs from \
     0 onwards.",
    "check model.dfm", ["model.dfm" => "\
failure F = 0.01 per step;
query q { top: F(-4) = failed; start: -2; }
"];

    BAD_SWEEP = "E0120", "a swept parameter shapes the model",
    "A sweep varies probabilities, rates and factors in a model of one shape. A lag, a time, a \
     cutoff, a number of phases and the number in `atleast` cannot vary with it; run once for \
     each value with `--set`.",
    "check model.dfm", ["model.dfm" => "\
param n = 1;
failure F = 0.01 per step;
query q { top: F(0) = failed; start: -n; sweep: n from 1 to 5 by 1; }
"];

    BAD_MEMBER = "E0121", "a common cause group cannot have this member",
    "A group has at least two members, all failure nodes with constant probabilities and the same \
     modes, all events with a rate and one phase, or all events with a probability. Nothing is in two groups.",
    "check model.dfm", ["model.dfm" => "\
failure F = 0.01 per step;
random L: bool = uniform;
ccf both { F, L } beta 0.1;
"];

    FACTOR_COUNT = "E0122", "a common cause group has the wrong number of factors",
    "For n members, `beta` takes one factor, `mgl` takes n - 1, and `alpha` and `phi` take n.",
    "check model.dfm", ["model.dfm" => "\
failure F = 0.01 per step;
failure G = 0.01 per step;
ccf both { F, G } alpha [0.95];
"];

    UNEQUAL_MEMBERS = "W0101", "a common cause group's members differ",
    "The factor models assume identical members. Where they differ, a common failure takes the \
     mean of their probabilities or rates.",
    "check model.dfm", ["model.dfm" => "\
failure F = 0.01 per step;
failure G = 0.02 per step;
ccf both { F, G } beta 0.1;
"];

    NO_TABLE = "E0201", "a node has no table",
    "A `node` gets its state from a table of the same name, written beside it in the same \
     component. One that is drawn by chance is declared with `random`.",
    "check model.dfm", ["model.dfm" => "\
node V: { closed, open };
"];

    CELL_COUNT = "E0202", "a row has the wrong number of cells",
    "A row has one cell for each column, in the same order. `_` stands for any state, and `|` \
     joins several states in one cell.",
    "check model.dfm", ["model.dfm" => "\
failure F = 0.01 per step;
node V: { closed, open };
table V(F, F lag 1) { ok -> open; else -> closed; }
"];

    MISSING_ROWS = "E0203", "a table has no row for some inputs",
    "Every combination of the columns' states needs a result, even one that you believe cannot \
     occur. Add rows for the inputs listed, or an `else` row for all of them.",
    "check model.dfm", ["model.dfm" => "\
failure F = 0.01 per step;
random L: { low, high } = uniform;
node V: { closed, open };
table V(F, L) {
    ok, _       -> open;
    failed, low -> closed;
}
"];

    CONFLICTING_ROWS = "E0204", "two rows give different results for one input",
    "The order of rows never matters, so rows that overlap must agree. Two distributions agree \
     only where they are written alike.",
    "check model.dfm", ["model.dfm" => "\
failure F = 0.01 per step;
random L: { low, high } = uniform;
node V: { closed, open };
table V(F, L) {
    failed, _ -> closed;
    _, high   -> open;
    ok, low   -> closed;
}
"];

    NOT_A_COLUMN = "E0205", "a row copies a node that is no column",
    "A row's result may be the state of one of the table's columns, written with the same lag.",
    "check model.dfm", ["model.dfm" => "\
failure F = 0.01 per step;
node V: { closed, open } init open;
table V(F) { ok -> open; failed -> V lag 1; }
"];

    INSTANT_LOOP = "E0206", "a loop has no lag",
    "Within a step, a node is computed after the nodes that it reads, so no node can depend on \
     its own present state. Feedback takes at least one step: read one node of the loop with `lag \
     1`.",
    "check model.dfm", ["model.dfm" => "\
node A: bool init false;
node B: bool;
table A(B) { _ -> B; }
table B(A) { _ -> A; }
"];

    NO_INIT = "E0207", "a feedback loop has no initial state",
    "A node without `init` follows its table at all times, before the start too, so a loop of \
     such nodes reaches back for ever. Give one node of the loop an `init`.",
    "check model.dfm", ["model.dfm" => "\
node A: bool;
table A(A lag 1) { true -> false; false -> true; }
"];

    UNUSED_NODE = "W0201", "no query depends on a node",
    "The node changes no result, which often means that a table should read it and does not. \
     Begin its name with `_` to keep it without this warning.",
    "check model.dfm", ["model.dfm" => "\
failure F = 0.01 per step;
failure G = 0.01 per step;
query q { top: F(0) = failed; start: -1; }
"];

    REDUNDANT_ROW = "W0202", "a row adds nothing",
    "Other rows cover all its inputs with the same result. That is harmless, unless a cell is a \
     slip for another state.",
    "check model.dfm", ["model.dfm" => "\
failure F = 0.01 per step;
node V: { closed, open };
table V(F) { ok -> open; failed -> closed; ok -> open; }
"];

    IDLE_COLUMN = "W0203", "a column never matters",
    "The table gives the same result whatever the state of this column. If the column is a \
     failure, that failure has no effect here.",
    "check model.dfm", ["model.dfm" => "\
failure F = 0.01 per step;
random L: { low, high } = uniform;
node V: { closed, open };
table V(F, L) { _, low -> closed; _, high -> open; }
"];

    IDLE_STATE = "W0204", "no row gives a state",
    "The node's type has a state that its table never leads to, so a top event that needs it \
     cannot occur after the start.",
    "check model.dfm", ["model.dfm" => "\
failure F = 0.01 per step;
node V: { closed, half, open };
table V(F) { ok -> open; failed -> closed; }
"];

    IDLE_CONSTRAINT = "W0205", "a constraint never applies",
    "A constraint holds for each `t` that puts all its times between the start and 0. This one \
     spans more steps than the query has, so it forbids nothing.",
    "check model.dfm", ["model.dfm" => "\
random R: bool = uniform;
constraint c: R(t - 3) = true implies R(t) = true;
query q { top: R(0) = true; start: -1; }
"];

    WRONG_TYPE = "E0123", "a value of the wrong type",
    "A value is a condition, an integer, a named state or a number. Arithmetic takes integers and \
     numbers, `and`, `or`, `not` and `if` take conditions, and the two sides of a comparison must \
     be of one type. `count(c)` turns a condition into 1 or 0, and `if` turns it into anything.",
    "check model.dfm",
    ["model.dfm" => "\
random level: 0..3 = uniform;
random valve: { shut, open } = uniform;
node same = level = valve;
"];

    OUT_OF_TYPE = "E0124", "an equation that can leave its node's type",
    "For every combination of the states of what it reads, an equation must give one of its node's \
     states, even where that combination cannot arise. The message gives one that does not. Say \
     what happens at the ends, with `clamp` or `if`, or widen the type.",
    "check model.dfm",
    ["model.dfm" => "\
random inflow: 0..1 = uniform;
node level: 0..3 init 0 = level(t - 1) + inflow;
"];

    DIVISION_BY_ZERO = "E0125", "an equation that can divide by zero",
    "The divisor of `div` or `mod` can be 0 in a branch that is taken. The message gives the states \
     for which it is. Guard the division with `if`.",
    "check model.dfm",
    ["model.dfm" => "\
random pumps: 0..3 = uniform;
node share = 12 div pumps;
"];
}
