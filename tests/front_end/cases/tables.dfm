type Level = { low, medium, high };
random L: Level = uniform;
random M: Level = uniform;
failure F = 0.1 per step;
node A: Level;
table A(L, M, F) { //~ E0203
    low, low, ok -> low;
    medium, medium, failed -> low;
    high, high, ok -> low;
}
node B: Level init low;
table B(L, B lag 1) {
    low, _ -> B lag 1;
    _, high -> high;
    low | medium, low -> medium; //~ E0204
    high, _ -> uniform; //~ E0204
    else -> B; //~ E0102
    else -> low; //~ E0103
}
node C: { low, high };
table C(L, F) {
    low | high, ok -> L;
    _, failed -> L; //~ E0102
    medium -> low; //~ E0202
    medium, ok -> M lag 1; //~ E0205
}
node D: { F, other };
table D(F, F) { _, _ -> other; } //~ E0103
node E: { F, other };
table E(F) { _ -> F; } //~ E0105
table E(F) { _ -> other; } //~ E0103
random Branch: { then, else } = uniform;
node G: bool;
table G(Branch) { then -> true; else -> false; } //~ E0105
node H: bool;
table H(Typo, L) { any, lwo -> Typo; } //~ E0101 E0102
node I: bool; //~ E0207
node J: bool;
table I(J lag 1) { _ -> J lag 1; }
table J(I) { _ -> I; }
node K: bool;
table K(K) { _ -> K; } //~ E0206
