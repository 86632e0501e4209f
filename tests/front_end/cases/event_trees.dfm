event a prob 0.1;
event b prob 0.1;
house out = false;

event_tree gap(a, b) { //~ E0203
    ok, _ -> safe;
    failed, ok -> safe;
}
event_tree overlap(a, b) {
    ok, _ -> safe;
    _, ok -> safe; //~ E0204
    else -> lost;
}
event_tree negative(a) frequency -1 { //~ E0110
    ok -> safe;
    broken -> lost; //~ E0102
}
event_tree endless(a) { //~ E0310
    _ -> endless;
}

node seen = looped or out;
event looped when seen(0); //~ E0305
failure sensor = 0.1 per step;
event blind when sensor(-5) = failed; //~ E0119
query early { top: blind; start: -2; }
query no_start { top: blind; } //~ E0117
query no_mean { top: blind; start: -9; find: mttf; } //~ E0118
query phased { top: a; phase: all = 1 with out = true; } //~ E0118
query slip { top: endles; } //~ E0101
