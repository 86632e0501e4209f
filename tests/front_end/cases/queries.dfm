param p = 0.1;
param n = 1;
random R: bool = { true: 2 * p, false: 1 - 2 * p }; //~ E0108
lag earlier = R by n; //~ E0120
event E rate 1;
constraint boundary: R(-2) = true; //~ E0119
constraint backwards: R(1 - t) = true; //~ E0119
query a { start: -2; } //~ E0117
query b { top: R(0) = true; } //~ E0117
query c { top: R(0) = true; start: -1; }
query d { top: R(1) = true or R(t) = true or earlier(-2) = true; start: -2; } //~ E0119 E0119 E0119
query e { top: R; start: 2; start: -2; } //~ E0104 E0103
query f { top: R(0) = true; time: 10; find: mttf, everything; } //~ E0118 E0118 E0118
query g { top: E; start: -2; given: R(0) = true; time: -1; } //~ E0118 E0118 E0119
query h { top: E and R(0) = true; start: -2; cutoff: 2; max_length: -1; } //~ E0108 E0110
query i { top: R(0) = true; start: -2; sweep: p from 0 to 1 by 0.2; }
query j { top: R(0) = true; start: -2; sweep: n in [1, 2]; }
query k { top: E; sweep: p from 1 to 0 by 0.1, n in [], R in [1]; } //~ E0110 E0110 E0104
query l { top: E; sweep: p in [0.1], p in [0.2]; } //~ E0103
query l { start: -2; find: consequences; } //~ E0103
