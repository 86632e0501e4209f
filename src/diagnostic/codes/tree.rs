//! Codes 03xx: ill-formed fault trees.

codes! {}
