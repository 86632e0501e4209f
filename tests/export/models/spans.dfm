param q = 0.1;
random load: 0..1 = if load(t - 1) = 0 then { 0: 0.6, 1: 0.4 } else 0 init 0;
failure wear = q * (1 + load) per step;

for i in 1..2 {
    failure valve[i] = { open: 0.1, shut: 0.2 } per step;
}
ccf valves { for i in 1..2: valve[i] } beta 0.25;

query twice { top: ever(load(t - 2) + load(t) = 2); start: -3; }
query calm { top: always(load = 0 or wear = failed); start: -2; given: ever(load = 1); }
query late { top: ever(load = 1 and wear(0) = ok); start: -2; }
query both { top: all(for i in 1..2: valve[i](0) = shut); start: -1; }
query never { top: ever(load(t - 1) + load(t) = 2); start: -3; }
