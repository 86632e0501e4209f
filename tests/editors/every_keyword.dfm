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
