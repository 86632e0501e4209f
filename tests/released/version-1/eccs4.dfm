// The emergency core cooling model widened to four pump lines: a test of scale.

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

table WF(P1, V1, P2, V2, P3, V3, P4, V4) {
    on, open, _,  _,    _,  _,    _,  _    -> high;
    _,  _,    on, open, _,  _,    _,  _    -> high;
    _,  _,    _,  _,    on, open, _,  _    -> high;
    _,  _,    _,  _,    _,  _,    on, open -> high;
    else                                   -> low;
}

table LL(WLM1, WLM2, WLM3, WLM4) {
    low, _,   _,   _   -> true;
    _,   low, _,   _   -> true;
    _,   _,   low, _   -> true;
    _,   _,   _,   low -> true;
    else               -> false;
}

table ELL(WLM1, WLM2, WLM3, WLM4) {
    low, _,   _,   _   -> true;
    _,   low, _,   _   -> true;
    _,   _,   low, _   -> true;
    _,   _,   _,   low -> true;
    else               -> false;
}

table EHL(WLM1, WLM2, WLM3, WLM4) {
    high, _,    _,    _    -> true;
    _,    high, _,    _    -> true;
    _,    _,    high, _    -> true;
    _,    _,    _,    high -> true;
    else                   -> false;
}

table LP(PM1, PM2, PM3, PM4) {
    low, _,   _,   _   -> true;
    _,   low, _,   _   -> true;
    _,   _,   low, _   -> true;
    _,   _,   _,   low -> true;
    else               -> false;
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

// Pump line 3.

node WLM3: Level init medium;
node PM3: Reading init low;
node P3: { off, on } init off;
node V3: { closed, open } init closed;
node HL3: bool;
node HL3_TD: bool init false;
node P3_start: bool;
node P3_stop: bool;
node V3_open: bool;
node V3_close: bool;

random PL3: bool = { true: 0.01, false: 0.99 };
failure P3_fail of P3 = q per step;
failure V3_fail of V3 = q per step;
failure WLM3_fail of WLM3 = q per step;
failure PM3_fail of PM3 = q per step;

table WLM3(WLM3_fail, WLM3 lag 1, WL lag 1) {
    ok,     _, _ -> WL lag 1;
    failed, _, _ -> WLM3 lag 1;
}

/// The pressure alternates; a failed sensor freezes.
table PM3(PM3_fail, PM3 lag 1) {
    ok,     high -> low;
    ok,     low  -> high;
    failed, _    -> PM3 lag 1;
}

table P3(P3_fail, P3_start lag 1, P3_stop lag 1, P3 lag 1) {
    ok, true,  false, _ -> on;
    ok, false, false, _ -> P3 lag 1;
    else                -> off;
}

table V3(V3_fail, V3_open lag 1, V3_close lag 1, V3 lag 1) {
    ok, _,    true,  _ -> closed;
    ok, true, false, _ -> open;
    else               -> V3 lag 1;
}

table HL3(WLM3) {
    high -> true;
    else -> false;
}

table HL3_TD(HL3, HL3_TD lag 1) {
    true, false -> true;
    else        -> false;
}

table P3_start(ELL) {
    _ -> ELL;
}

table P3_stop(PL3) {
    _ -> PL3;
}

table V3_open(LL, LP, ELL, PL3, LP_TD) {
    true, true, true, false, _    -> true;
    _,    true, true, false, true -> true;
    else                          -> false;
}

table V3_close(PL3, EHL, HL3, HL3_TD) {
    true,  _,    _,    _    -> true;
    false, true, true, true -> true;
    else                    -> false;
}

// Pump line 4.

node WLM4: Level init medium;
node PM4: Reading init low;
node P4: { off, on } init off;
node V4: { closed, open } init closed;
node HL4: bool;
node HL4_TD: bool init false;
node P4_start: bool;
node P4_stop: bool;
node V4_open: bool;
node V4_close: bool;

random PL4: bool = { true: 0.01, false: 0.99 };
failure P4_fail of P4 = q per step;
failure V4_fail of V4 = q per step;
failure WLM4_fail of WLM4 = q per step;
failure PM4_fail of PM4 = q per step;

table WLM4(WLM4_fail, WLM4 lag 1, WL lag 1) {
    ok,     _, _ -> WL lag 1;
    failed, _, _ -> WLM4 lag 1;
}

/// The pressure alternates; a failed sensor freezes.
table PM4(PM4_fail, PM4 lag 1) {
    ok,     high -> low;
    ok,     low  -> high;
    failed, _    -> PM4 lag 1;
}

table P4(P4_fail, P4_start lag 1, P4_stop lag 1, P4 lag 1) {
    ok, true,  false, _ -> on;
    ok, false, false, _ -> P4 lag 1;
    else                -> off;
}

table V4(V4_fail, V4_open lag 1, V4_close lag 1, V4 lag 1) {
    ok, _,    true,  _ -> closed;
    ok, true, false, _ -> open;
    else               -> V4 lag 1;
}

table HL4(WLM4) {
    high -> true;
    else -> false;
}

table HL4_TD(HL4, HL4_TD lag 1) {
    true, false -> true;
    else        -> false;
}

table P4_start(ELL) {
    _ -> ELL;
}

table P4_stop(PL4) {
    _ -> PL4;
}

table V4_open(LL, LP, ELL, PL4, LP_TD) {
    true, true, true, false, _    -> true;
    _,    true, true, false, true -> true;
    else                          -> false;
}

table V4_close(PL4, EHL, HL4, HL4_TD) {
    true,  _,    _,    _    -> true;
    false, true, true, true -> true;
    else                    -> false;
}

query core_uncovered {
    top: WL(-1) = low and WL(0) = low;
    start: -5;
}
