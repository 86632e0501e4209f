//! The states of a chain as they were found, before any are merged.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::rows::Edge;
use crate::engine::process::Race;
use crate::lower::tree::Symbol;

/// Which of a net's outputs have failed.
pub type Outcome = Vec<bool>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Role {
    Settled {
        outcome: u32,
    },
    /// Its successors are not known.
    Unexplored {
        outcome: u32,
    },
    Toss,
    /// An index into `races`.
    Choice(u32),
}

#[derive(Clone)]
pub(super) struct Vertex {
    pub role: Role,
    pub edges: Range<usize>,
    /// A guess at the probability of reaching it in time.
    pub likelihood: f32,
    pub depth: u32,
}

/// The first vertex is the start.
#[derive(Clone, Default)]
pub(super) struct Graph {
    pub vertices: Vec<Vertex>,
    pub edges: Vec<Edge>,
    /// The edges whose weights vary with the parameters.
    pub symbols: Vec<(usize, Symbol)>,
    pub outcomes: FxHashMap<Outcome, u32>,
    pub races: FxHashMap<Race, u32>,
}
