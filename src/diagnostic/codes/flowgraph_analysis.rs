//! Codes 05xx: what only the analysis of a flowgraph finds.

codes! {}
