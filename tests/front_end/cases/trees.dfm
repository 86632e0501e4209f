event A rate 1;
event B rate 1; //~ E0307
event C rate 1; //~ E0307
event D rate 1 dormancy 0;
event Coin prob 0.1;
event both rate 1 prob 0.1; //~ E0301
event neither dormancy 0; //~ E0301
event staged prob 0.1 phases 2; //~ E0301
gate slip = pnad(A, B); //~ E0302
gate unknown = vote(2, A, B); //~ E0302
gate two = not(A, B); //~ E0303
gate none = pand(); //~ E0303
gate numbered = and(2, A); //~ E0303
gate many = atleast(3, A, B); //~ E0110
gate uncounted = atleast(A, B); //~ E0104
gate repeated = or(A, A); //~ E0304
gate first = spare(A, B, Coin, subtree);
gate subtree = and(C, D);
gate second = spare(A, D); //~ E0306 E0306
gate negated = not(A); //~ E0308
gate above = or(negated);
gate ordered = por(above, B);
gate odd = xor(A, B); //~ E0308
fdep odd -> C, C prob 2; //~ E0304 E0108
