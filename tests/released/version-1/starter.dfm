// A heater under a thermostat. Change it into your own system.
// `dfmc check FILE` finds mistakes, and `dfmc analyze FILE` answers the query.

param q = 0.001;

type Temperature = { cold, normal, hot };

// A node takes its `init` at the start, and follows its table after that.
node room: Temperature init { cold: 0.3, normal: 0.7 };
node reading: Temperature init normal;
node heater: { off, on } init off;

// A failure node is `ok` at the start, and once `failed` stays so.
failure sensor_fault of reading = 2 * q per step;
failure relay_fault of heater = q per step;

// `lag 1` reads the step before. `_` is any state, and `|` is "or".
table room(heater lag 1, room lag 1) {
    on,  cold          -> normal;
    on,  normal | hot  -> hot;
    off, cold | normal -> cold;
    off, hot           -> normal;
}

/// A failed sensor freezes.
table reading(sensor_fault, room, reading lag 1) {
    ok,     _, _ -> room;
    failed, _, _ -> reading lag 1;
}

/// A failed relay sticks.
table heater(relay_fault, reading, heater lag 1) {
    ok,     cold,         _ -> on;
    ok,     normal | hot, _ -> off;
    failed, _,            _ -> heater lag 1;
}

// Time runs from `start` to 0. How can the room be hot for two steps on end?
query overheats {
    top: room(-1) = hot and room(0) = hot;
    start: -4;
}
