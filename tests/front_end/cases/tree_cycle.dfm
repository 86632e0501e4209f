event A rate 1 dormancy 1;
event B rate 1; //~ E0307
gate ping = spare(A, pong); //~ E0305
gate pong = or(B, ping, self);
gate self = and(self); //~ E0305
