//! Codes 07xx: what a target cannot express.

codes! {}
