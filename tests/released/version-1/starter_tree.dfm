// A pump with a spare, on one power supply. Change it into your own system.
// `dfmc check FILE` finds mistakes, and `dfmc analyze FILE` answers the query.

param pump_rate = 1e-4; // per hour

event main_pump rate pump_rate;
// While it waits, the spare fails at a tenth of its rate.
event spare_pump rate pump_rate dormancy 0.1;
event power rate 1e-5;
event valve_left_shut prob 0.001;

// Losing power fails both pumps.
fdep power -> main_pump, spare_pump;

gate pumps = spare(main_pump, spare_pump);
gate no_flow = or(pumps, valve_left_shut);

query mission {
    top: no_flow;
    time: 1000;
    find: probability, mttf, cut_sequences;
}
