// Two spare gates that share a hot spare (Duroeulx et al. 2019, example 4.1).
// That paper gives no rates; these are ours, per hour.

event C1 rate 1e-4;
event C2 rate 1e-4;
event C3 rate 1e-4 dormancy 1;
event C4 rate 1e-4 dormancy 1;

gate sp3 = spare(C1, C3, C4);
gate sp4 = spare(C2, C4);

query first_gate {
    top: sp3;
    time: 10000;
    find: probability, cut_sequences, tie_sets;
}
