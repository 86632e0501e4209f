random R: bool = uniform;
random L: { low, high } = uniform;
event E prob 0.1;
component Pump(power: bool, q: number) {
    failure F = 2 * q per step; //~ E0108
    node runs: bool;
    table runs(power, F) { true, ok -> true; false, _ -> false; } //~ E0203
}
instance a = Pump(R, 0.1);
instance b = Pump(R, 0.6);
instance c = Pump(R, 0.7);
instance d = Pump(R); //~ E0115
instance e = Pump(L, 0.1); //~ E0115
instance f = Pump(0.1, R); //~ E0115 E0104
instance g = Pump(R, 0.1 lag 1); //~ E0115
instance h = Pump(h.power, 0.1); //~ E0106
instance i = Pmup(R, 0.1); //~ E0101
component NeverUsed(x: bool, n: number, supply: event) {
    node y: bool;
    table y(x lag n, R) { true, maybe -> true; } //~ E0102
    gate g = or(supply, missing); //~ E0101
    table Outer(x) { _ -> x; } //~ E0104
    query q { top: y(0) = true; start: 0; } //~ E0116
}
node Outer: bool;
table Outer(R) { _ -> R; }
component Ping() { instance pong = Pong(); }
component Pong() { instance ping = Ping(); } //~ E0114
component One() { event part prob 0.1; } //~ E0103
instance one = One();
event "one.part" prob 0.1;
query q { top: a.rnus(0) = true and a(0) = true and R.x(0) = true and i.F(0) = ok; start: 0; } //~ E0101 E0104 E0104
