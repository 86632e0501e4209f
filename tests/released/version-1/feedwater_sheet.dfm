// The tank of feedwater.dfm, with the valve's table kept in a spreadsheet.

type Level = { low, medium, high };

node WL: Level init uniform;
node WLM: Level init uniform;
node V: { closed, open } init uniform;

failure MF of WLM = 0.01 per step;
failure VF of V = 0.02 per step;

table WL(V lag 1, WL lag 1) {
    open,   low | medium  -> low;
    open,   high          -> medium;
    closed, low           -> medium;
    closed, medium | high -> high;
}

/// A failed sensor freezes.
table WLM(MF, WL, WLM lag 1) {
    ok,     _, _ -> WL;
    failed, _, _ -> WLM lag 1;
}

table V from "valve.csv";

query overflow {
    top: WL(-1) = high and WL(0) = high;
    start: -4;
}
