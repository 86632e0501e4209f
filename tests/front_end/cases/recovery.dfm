random R: bool = uniform;
node A: bool;
node B: bool;
node C: bool;
node D: bool;
table A(R) {
    true false; //~ E0001
    false -> ture; //~ E0102
    _ -> { true: 0.5 false: 0.5 }; //~ E0001
    true -> true //~ E0001
}
table B(R lag) { //~ E0001
    true -> true;
    false -> false;
}
table C(R) {
    true -> true; //~ E0001
table D(R) {
    true -> true //~ E0001
    false -> false;
}
component Broken(x bool) { //~ E0001
    node inner: bool;
    table inner(x) { _ -> x; }
}
component Sound(x: bool) {
    node one: bool //~ E0001
    table one(x y) { _ -> x; } //~ E0001
    failure F = 2 per step; //~ E0108
}
instance b = Broken(R);
query q {
    top: b.inner(0) in { true false }; //~ E0001
    strat: -1; //~ E0001
    find: probabilty; //~ E0118
}
query r { top: A = true; start: -1; } //~ E0104
query s {
    top: A(0) = true //~ E0001
    start: -1;
}
component Unclosed() {
    param p = 1; //~ E0001
