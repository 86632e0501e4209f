//! The formatter, the language server and the editor packages.

mod client;
mod format;
mod packages;
mod protocol;
#[path = "../support/mod.rs"]
mod support;
