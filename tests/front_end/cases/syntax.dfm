param a = 0.1 //~ E0001
param b = ; //~ E0001
param c = 1 2; //~ E0001
param d = (1 + 2; //~ E0001
parm e = 1; //~ E0001
param f = 1;
g = 1; //~ E0001
param sum = a + b + c + d + e + f + g;
type T = { low high }; //~ E0001
node : bool; //~ E0001
node A bool; //~ E0001
node B: bool int true; //~ E0001
node C: T init //~ E0001
random R: bool; //~ E0001
random S: bool = { true 0.5, false: 0.5 }; //~ E0001
failure F = 0.01; //~ E0001
failure G = 0.01 per hour; //~ E0001
failure P1-fail = 0.01 per step; //~ E0001
gate 2oo3 = or(); //~ E0001
ccf both { F, G } betta 0.1; //~ E0001
event E rate; //~ E0001
event H rate 1 rate 2; //~ E0001
lag L = R; //~ E0001
fdep E, H; //~ E0001
constraint k: A(t) = true and; //~ E0001
param "" = 1; //~ E0001
param last = unknown; //~ E0101
} //~ E0001
