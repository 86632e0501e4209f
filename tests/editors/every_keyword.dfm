// Every keyword in its place. It parses; it is not meant to pass the checker.
import "parts.dfm";
param q = -(1 + 2) * 3 ^ -1;
type Level = { -1, 0, 1 };
node V: bool init uniform;
random R: Level = any init { -1: 0.5, 1: 0.5 };
failure F of V = 1e-3 per step;
lag last = V by 1;

/// Documentation.
table V(F, c.inner, R lag 2) {
    ok,     _,    -1 | 0 -> true;
    failed, true, 1      -> { true: q, false: 1 - q };
    else                 -> c.inner;
}

table W from "plant.xlsx" sheet "W";
constraint k: not (V(t - 1) = true or R(t) in { 0, 1 }) implies V(t) != true and F(t) = ok;

component C(input: bool, n: number) {
    /* A comment. */
    random inner: bool = uniform;
}

instance c = C(V lag 1, 2);
ccf a { F1, F2 } beta 0.1;
ccf b { F3, F4 } alpha [0.9, 0.1];
ccf d { F5, F6 } mgl [0.1];
ccf e { F7, F8 } phi [0.9, 0.1];

event A rate 1 dormancy 0.5 phases 2;
event B prob 0.1;
gate g1 = xor(A, B);
gate g2 = atleast(1, A, B);
gate g3 = pand(A, B);
gate g4 = pand_strict(A, B);
gate g5 = por(A, B);
gate g6 = por_strict(A, B);
gate g7 = spare(A, B);
fdep A -> B, g1;
seq A, B;
mutex A, B;

type Depth = -4..n - 1;
node depth: Depth init 0 = clamp(depth(t - 1) + net, -4, 4);
node net = if depth >= 2 then -abs(depth) div 2
    else if not -1 < depth then max(depth mod 2, min(0, 1))
    else sum(for i in 1..2: count(on[i], all(on[1], any(on[2]))));

for i in 1..2 {
    random on[i]: bool = chance(exp(-1) * ln(2) / sqrt(i));
    instance unit[i][1] = C(depth <= -2, i);
}

table band(depth) {
    -4..-1 | 3 -> false;
    else       -> chance(0.5);
}

param u ~ lognormal(1e-3, 3);
house service = false;
event H rate 1 repair 2 tested 10 first 5;
event I shape 2 scale 9;
event J mu 5 sigma 1;
event K when ever(depth = 4) or always(depth in -1..1);

event_tree trip(H, K) frequency 0.1 {
    ok,     _ -> safe;
    failed, _ -> damage;
}

query plant {
    top: damage;
    samples: 100;
    seed: 1;
    phase: mended = 0.1 with service = true;
    note: "Remark";
}

query all {
    top: V(0) = true
        or V(-1) = true;
    start: -3;
    time: from 0 to 10 by 1;
    find: probability, implicants;
    given: V(-3) = false;
    sweep: q in [0.1, 0.2];
    cutoff: 1e-9;
    max_length: 4;
}
