//! Codes 01xx and 02xx: names, numbers, components, queries and flowgraphs.

codes! {}
