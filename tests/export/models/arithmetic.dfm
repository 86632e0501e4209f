type Mode = { low, middle, high };
random a: -2..1 = { -2: 0.1, -1: 0.2, 0: 0.3, 1: 0.4 };
random b: { -3, 0, 2 } = { -3: 0.5, 0: 0.2, 2: 0.3 };

node ratio = if b != 0 then (3 * a - 1) div b else a mod 3;
node rest: -3..2 init 0 = if b = 0 then rest(t - 1) else max(min(a, ratio mod b), -3);
node mode: Mode init low = if abs(ratio) >= 2 then high else if a in { -1, 1 } then mode(t - 1) else middle;
node odd: { 1, 4 } = if count(a > 0, mode >= middle) = 1 then 4 else 1;
node alarm: bool init false = if mode = high then chance(1 - exp(-0.5)) else odd * a > rest;

query sum { top: ratio(0) + rest(-1) = 1; start: -1; }
query states { top: mode(0) = middle and odd(0) = 4; start: -1; }
query alarm { top: alarm(0); start: -1; }
query never { top: ratio(0) > 2 and b(0) = 2; start: 0; }
