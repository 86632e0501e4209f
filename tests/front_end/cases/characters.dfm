failure F = 5% per step; //~ E0002
param a = 1; # a comment //~ E0002
param b = 'x'; //~ E0002
param c = 2 × 3; //~ E0002
param d = 1e999; //~ E0005
param e = 1e-999; //~ E0005
param "unclosed = 1; //~ E0003
type T = { 0.5, 1 }; //~ E0005
random R: bool = { true: 0,1, false: 0,9 }; //~ E0004 E0004
ccf g { F, F } alpha [0,95, 0,05]; //~ E0004 E0004
event E rate 1,5e-4; //~ E0004
constraint i: R(t) == true; //~ E0002
constraint j: R(t) = true && R(t) = true; //~ E0002
constraint k: R(t) = true => R(t) = true; //~ E0002
constraint l: R(t) <> true; //~ E0002
