//! The command line, its reports and the manual.

mod browser;
mod codes;
mod files;
mod limits;
mod manual;
mod page;
mod reports;
#[path = "../support/mod.rs"]
mod support;
mod usage;
