param big = 1.5;
param zero = 0;
param infinite = 1 / zero; //~ E0110
param undefined = (-1) ^ 0.5; //~ E0110
failure A = big per step; //~ E0108
failure B = big per step;
failure C = -1e-10 per step; //~ E0108
failure D = infinite per step;
failure E = { stuck: 0.6, dead: 0.5 } per step; //~ E0109
random F: bool = { true: 0.1 }; //~ E0109
random G: bool = { true: 1.1, false: -0.1 }; //~ E0108 E0108
random H: bool = { true: 0.5, true: 0.5 }; //~ E0103
random I: bool = { true: 1 - 0.8 - 0.1 - 0.1, false: 1.0000000001 };
random J: bool = unifrom; //~ E0102
lag K = I by 1.5; //~ E0110
event L rate -1 dormancy 2 phases 0; //~ E0110 E0110 E0110
