//! Text to tree: the lexer, the parser and the formatter.

pub mod ast;
