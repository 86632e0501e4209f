// Emergency core cooling with two pump lines (Tyrväinen 2017, publication III, appendix A).
// The paper omits the initial state; this one gives its 42 prime implicants.

param q = 0.005;

type Level = { low, medium, high };
type Reading = { low, high };

// The vessel and the control logic.

node WL: Level init medium;
node WF: Reading;
node LL: bool;
node ELL: bool;
node EHL: bool;
node LP: bool;
node LP_TD: bool init false;

table WL(WF lag 1, WL lag 1) {
    high, medium | high -> high;
    high, low           -> medium;
    low,  high          -> medium;
    low,  low | medium  -> low;
}

table WF(P1, V1, P2, V2) {
    on, open, _,  _    -> high;
    _,  _,    on, open -> high;
    else               -> low;
}

table LL(WLM1, WLM2) {
    low, _   -> true;
    _,   low -> true;
    else     -> false;
}

table ELL(WLM1, WLM2) {
    low, _   -> true;
    _,   low -> true;
    else     -> false;
}

table EHL(WLM1, WLM2) {
    high, _    -> true;
    _,    high -> true;
    else       -> false;
}

table LP(PM1, PM2) {
    low, _   -> true;
    _,   low -> true;
    else     -> false;
}

table LP_TD(LP, ELL, LP_TD lag 1) {
    true, true, false -> true;
    else              -> false;
}

// Pump line 1.

node WLM1: Level init medium;
node PM1: Reading init low;
node P1: { off, on } init off;
node V1: { closed, open } init closed;
node HL1: bool;
node HL1_TD: bool init false;
node P1_start: bool;
node P1_stop: bool;
node V1_open: bool;
node V1_close: bool;

random PL1: bool = { true: 0.01, false: 0.99 };
failure P1_fail of P1 = q per step;
failure V1_fail of V1 = q per step;
failure WLM1_fail of WLM1 = q per step;
failure PM1_fail of PM1 = q per step;

table WLM1(WLM1_fail, WLM1 lag 1, WL lag 1) {
    ok,     _, _ -> WL lag 1;
    failed, _, _ -> WLM1 lag 1;
}

/// The pressure alternates; a failed sensor freezes.
table PM1(PM1_fail, PM1 lag 1) {
    ok,     high -> low;
    ok,     low  -> high;
    failed, _    -> PM1 lag 1;
}

table P1(P1_fail, P1_start lag 1, P1_stop lag 1, P1 lag 1) {
    ok, true,  false, _ -> on;
    ok, false, false, _ -> P1 lag 1;
    else                -> off;
}

table V1(V1_fail, V1_open lag 1, V1_close lag 1, V1 lag 1) {
    ok, _,    true,  _ -> closed;
    ok, true, false, _ -> open;
    else               -> V1 lag 1;
}

table HL1(WLM1) {
    high -> true;
    else -> false;
}

table HL1_TD(HL1, HL1_TD lag 1) {
    true, false -> true;
    else        -> false;
}

table P1_start(ELL) {
    _ -> ELL;
}

table P1_stop(PL1) {
    _ -> PL1;
}

table V1_open(LL, LP, ELL, PL1, LP_TD) {
    true, true, true, false, _    -> true;
    _,    true, true, false, true -> true;
    else                          -> false;
}

table V1_close(PL1, EHL, HL1, HL1_TD) {
    true,  _,    _,    _    -> true;
    false, true, true, true -> true;
    else                    -> false;
}

// Pump line 2.

node WLM2: Level init medium;
node PM2: Reading init low;
node P2: { off, on } init off;
node V2: { closed, open } init closed;
node HL2: bool;
node HL2_TD: bool init false;
node P2_start: bool;
node P2_stop: bool;
node V2_open: bool;
node V2_close: bool;

random PL2: bool = { true: 0.01, false: 0.99 };
failure P2_fail of P2 = q per step;
failure V2_fail of V2 = q per step;
failure WLM2_fail of WLM2 = q per step;
failure PM2_fail of PM2 = q per step;

table WLM2(WLM2_fail, WLM2 lag 1, WL lag 1) {
    ok,     _, _ -> WL lag 1;
    failed, _, _ -> WLM2 lag 1;
}

/// The pressure alternates; a failed sensor freezes.
table PM2(PM2_fail, PM2 lag 1) {
    ok,     high -> low;
    ok,     low  -> high;
    failed, _    -> PM2 lag 1;
}

table P2(P2_fail, P2_start lag 1, P2_stop lag 1, P2 lag 1) {
    ok, true,  false, _ -> on;
    ok, false, false, _ -> P2 lag 1;
    else                -> off;
}

table V2(V2_fail, V2_open lag 1, V2_close lag 1, V2 lag 1) {
    ok, _,    true,  _ -> closed;
    ok, true, false, _ -> open;
    else               -> V2 lag 1;
}

table HL2(WLM2) {
    high -> true;
    else -> false;
}

table HL2_TD(HL2, HL2_TD lag 1) {
    true, false -> true;
    else        -> false;
}

table P2_start(ELL) {
    _ -> ELL;
}

table P2_stop(PL2) {
    _ -> PL2;
}

table V2_open(LL, LP, ELL, PL2, LP_TD) {
    true, true, true, false, _    -> true;
    _,    true, true, false, true -> true;
    else                          -> false;
}

table V2_close(PL2, EHL, HL2, HL2_TD) {
    true,  _,    _,    _    -> true;
    false, true, true, true -> true;
    else                    -> false;
}

query core_uncovered {
    top: WL(-1) = low and WL(0) = low;
    start: -5;
}
