//! Codes 00xx: text that does not parse.

codes! {}
