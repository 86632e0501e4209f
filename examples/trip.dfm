// A reactor trip system: four divisions measure each process variable and vote two out of four.
param variables = 11;

/// Normal, high, unsafe.
type Level = 0..2;

component Relay(demand: bool, q: number) {
    failure broken of out = q per step;
    node out = demand and broken = ok;
}

component Latch(set: bool) {
    node out: bool init false = set or out(t - 1);
}

component Channel(level: Level, rack_works: bool) {
    failure frozen of reading = 0.002 per step;
    node reading: Level init 0 = if frozen = ok then level else reading(t - 1);
    instance comparator = Relay(rack_works and reading > 0, 0.0005);
    instance trip = Latch(comparator.out);
}

for d in 1..4 {
    failure rack[d] = 0.0002 per step;
    instance division[d] = Relay(any(for v in 1..variables: vote[v]), 0.001);
}

for v in 1..variables {
    random upset[v]: bool = chance(0.05);
    node level[v]: Level init 0 =
        if rods.out(t - 1) then max(level[v](t - 1) - 1, 0)
        else if upset[v] and not relief(t - 1) then min(level[v](t - 1) + 1, 2)
        else level[v](t - 1);

    for d in 1..4 {
        instance channel[v][d] = Channel(level[v], rack[d] = ok);
    }
    node vote[v] = count(for d in 1..4: channel[v][d].trip.out) >= 2;
}

node voted = count(for d in 1..4: division[d].out) >= 2;
for k in 1..2 {
    instance coil[k] = Relay(voted, 0.001);
    instance breaker[k] = Latch(coil[k].out);
    instance valve[k] = Relay(voted, 0.003);
}
instance rods = Relay(any(for k in 1..2: breaker[k].out), 0.00001);
node relief = any(for k in 1..2: valve[k].out);

query unsafe_plant {
    top: any(for v in 1..variables: level[v](0) = 2);
    start: -5;
}
