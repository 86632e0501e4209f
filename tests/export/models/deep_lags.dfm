// Lags longer than the horizon, through nodes with and without `init`.

random source: bool = { true: 0.3, false: 0.7 } init { true: 0.6, false: 0.4 };
node held: bool init { true: 0.2, false: 0.8 };
node delayed: bool;
node twice: bool;
node both: bool;

table held(source lag 12, held lag 2) {
    true, false -> true;
    else        -> held lag 2;
}

table delayed(source lag 7, held lag 3) {
    true, _    -> true;
    false, _   -> held lag 3;
}

table twice(delayed lag 4, delayed) {
    true, true -> true;
    else       -> false;
}

table both(twice, held) {
    true, false -> true;
    else        -> false;
}

query near { top: both(0) = true or twice(-1) = true and held(0) = true; start: -1; }
query far { top: both(0) = true and both(-2) = false; start: -2; given: held(-1) = false; }
