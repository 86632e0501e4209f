event a rate 1 repair -1; //~ E0110
event b tested 10; //~ E0301
event c rate 1 tested 0; //~ E0110
event d shape 2; //~ E0301
event e shape 2 scale 3 rate 1; //~ E0301
event f rate 1 first 3; //~ E0301
event g mu 1 sigma 0; //~ E0110
event h rate time; //~ E0101
event i prob weibull(1, 2, time); //~ E0123
event worn shape 2 scale 3; //~ E0309
event fresh rate 1;
gate ordered = pand(fresh, worn);
event early rate 1 tested 10 first 5;
event late rate 1 tested 10;
ccf staggered { early, late } beta 0.1; //~ E0121
param p ~ lognormal(1e-3, 0.5); //~ E0110
param q ~ lognormall(1e-3, 3); //~ E0123
param r ~ uniform(2, 1); //~ E0110
param s ~ histogram(0, 1); //~ E0123
param u ~ 0.1; //~ E0123
