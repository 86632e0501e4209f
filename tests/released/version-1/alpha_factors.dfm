// Three pumps with alpha factors (Tyrväinen 2017, publication III, tables 3 and 4).
// The paper gives no probability for Z; this one is ours.

/// A demand.
random Z: bool = uniform;

failure G1 = 0.01 per step;
failure G2 = 0.01 per step;
failure G3 = 0.01 per step;

ccf pumps { G1, G2, G3 } alpha [0.5, 0.05, 0.1];

query unmet_demand {
    top: Z(-3) = true and G1(-1) = failed and G2(-2) = failed;
    start: -3;
}
