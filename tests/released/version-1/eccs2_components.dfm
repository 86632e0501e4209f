// The cooling system of eccs2_ccf.dfm, with the pump line written once and used twice.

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

table WF(line1.P, line1.V, line2.P, line2.V) {
    on, open, _,  _    -> high;
    _,  _,    on, open -> high;
    else               -> low;
}

table LL(line1.WLM, line2.WLM) {
    low, _   -> true;
    _,   low -> true;
    else     -> false;
}

table ELL(line1.WLM, line2.WLM) {
    low, _   -> true;
    _,   low -> true;
    else     -> false;
}

table EHL(line1.WLM, line2.WLM) {
    high, _    -> true;
    _,    high -> true;
    else       -> false;
}

table LP(line1.PM, line2.PM) {
    low, _   -> true;
    _,   low -> true;
    else     -> false;
}

table LP_TD(LP, ELL, LP_TD lag 1) {
    true, true, false -> true;
    else              -> false;
}

component PumpLine(WL: Level, LL: bool, ELL: bool, EHL: bool, LP: bool, LP_TD: bool) {
    node WLM: Level init medium;
    node PM: Reading init low;
    node P: { off, on } init off;
    node V: { closed, open } init closed;
    node HL: bool;
    node HL_TD: bool init false;
    node P_start: bool;
    node P_stop: bool;
    node V_open: bool;
    node V_close: bool;

    random PL: bool = { true: 0.01, false: 0.99 };
    failure P_fail of P = q per step;
    failure V_fail of V = q per step;
    failure WLM_fail of WLM = q per step;
    failure PM_fail of PM = q per step;

    table WLM(WLM_fail, WLM lag 1, WL lag 1) {
        ok,     _, _ -> WL lag 1;
        failed, _, _ -> WLM lag 1;
    }

    /// The pressure alternates; a failed sensor freezes.
    table PM(PM_fail, PM lag 1) {
        ok,     high -> low;
        ok,     low  -> high;
        failed, _    -> PM lag 1;
    }

    table P(P_fail, P_start lag 1, P_stop lag 1, P lag 1) {
        ok, true,  false, _ -> on;
        ok, false, false, _ -> P lag 1;
        else                -> off;
    }

    table V(V_fail, V_open lag 1, V_close lag 1, V lag 1) {
        ok, _,    true,  _ -> closed;
        ok, true, false, _ -> open;
        else               -> V lag 1;
    }

    table HL(WLM) {
        high -> true;
        else -> false;
    }

    table HL_TD(HL, HL_TD lag 1) {
        true, false -> true;
        else        -> false;
    }

    table P_start(ELL) {
        _ -> ELL;
    }

    table P_stop(PL) {
        _ -> PL;
    }

    table V_open(LL, LP, ELL, PL, LP_TD) {
        true, true, true, false, _    -> true;
        _,    true, true, false, true -> true;
        else                          -> false;
    }

    table V_close(PL, EHL, HL, HL_TD) {
        true,  _,    _,    _    -> true;
        false, true, true, true -> true;
        else                    -> false;
    }
}

instance line1 = PumpLine(WL, LL, ELL, EHL, LP, LP_TD);
instance line2 = PumpLine(WL, LL, ELL, EHL, LP, LP_TD);

ccf pumps { line1.P_fail, line2.P_fail } beta 0.1;
ccf valves { line1.V_fail, line2.V_fail } beta 0.1;
ccf level_sensors { line1.WLM_fail, line2.WLM_fail } beta 0.1;
ccf pressure_sensors { line1.PM_fail, line2.PM_fail } beta 0.1;

query core_uncovered {
    top: WL(-1) = low and WL(0) = low;
    start: -5;
}
