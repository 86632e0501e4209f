// Groups of each kind, with members of unequal probabilities.

param q = 0.02;

failure a = q per step;
failure b = 0.03 per step;
failure c = 2 * q per step;
failure d = q per step;
failure e = q per step;
ccf three { a, b, c } alpha [0.8, 0.15, 0.05];
ccf two { d, e } beta 0.2;

node vote: bool;

table vote(a, b lag 1, c) {
    failed, failed, _ -> true;
    failed, _, failed -> true;
    _, failed, failed -> true;
    else              -> false;
}

query lost { top: vote(0) = true and vote(-1) = false or d(-1) = failed and e(0) = failed; start: -3; }
