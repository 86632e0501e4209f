//! Codes 06xx: what only the analysis of a tree finds.

codes! {}
