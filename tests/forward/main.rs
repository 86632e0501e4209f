//! The forward pass, inductive analysis and the simulator.

#[path = "../support/mod.rs"]
mod support;

mod consequences;
mod lines;
mod probability;
mod simulation;
mod wide;

use support::{Run, Scratch};

/// Lists for `--disable`: each engine alone, and the pass without each of its optimisations.
const SWITCHES: [&str; 8] = [
    "forward-pass",
    "unrolled-diagram",
    "unrolled-diagram,late-draws",
    "unrolled-diagram,state-merging",
    "unrolled-diagram,state-symmetry",
    "unrolled-diagram,late-draws,state-merging,state-symmetry",
    BY_ELIMINATION,
    BY_DENSE_PASS,
];
const BY_ELIMINATION: &str = "forward-pass,unrolled-diagram,dense-pass";
const BY_DENSE_PASS: &str = "forward-pass,unrolled-diagram,elimination";

/// `dfmc COMMAND FILE --format json ARGS` on the text of a model.
fn run(command: &str, source: &str, args: &[&str]) -> Run {
    let scratch = Scratch::new();
    scratch.write("model.dfm", source);
    scratch.dfmc(&[&[command, "model.dfm", "--format", "json"], args].concat())
}
