// Parameters, groups, a component and awkward names in a tree.

param rate = 0.5;
param warm = 0.3;
param coin = 0.2;

event F rate rate;
event "f" rate 2 * rate dormancy warm phases 2;
event "a-b" rate 0.4;
event a_b rate 0.4;
event "say \"so\"\\" prob coin;
event "next" prob 1e-3;
event "насос" rate 0.1 dormancy 0;
ccf "G" { "a-b", a_b } beta 0.1;

component Pair(first: event) {
    event second rate 0.7;
    gate out = pand(first, second);
}
instance "} x" = Pair("a-b");

gate reserve = or("f", "say \"so\"\\");
gate init = spare(F, reserve, "насос");
gate X = atleast(2, a_b, "} x".out, "next");
gate TRUE = or(init, X);
fdep "next" -> F prob coin;

query "top\"" { top: TRUE; time: from 0.5 to 2 by 0.5; }
query other { top: X; time: 3; }
