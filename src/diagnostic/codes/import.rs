//! Codes 04xx: encodings, sheets, Galileo and Open-PSA.

codes! {}
