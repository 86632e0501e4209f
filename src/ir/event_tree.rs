//! Event trees: what follows an initiating event, by which elements of the fault tree have failed.

use super::{ElementId, Number, Origin};

#[derive(Clone, Debug)]
pub struct EventTree {
    pub name: String,
    pub frequency: Option<Number>,
    /// Those of a table, whose paths are complete and disjoint. `None` where sequences go by name.
    pub columns: Option<Vec<ElementId>>,
    /// The paths of one name make one sequence. Those with the factor 1 are joined by "or", and
    /// the others are added.
    pub paths: Vec<Path>,
    pub origin: Origin,
}

#[derive(Clone, Debug)]
pub struct Path {
    /// The number of its row, or the name of its sequence.
    pub name: String,
    pub factor: Number,
    /// Elements, each with whether it has failed. `None` for the `else` row.
    pub conditions: Option<Vec<(ElementId, bool)>>,
    pub ending: Ending,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Ending {
    State(String),
    /// To the event tree at this place. Transfers form no cycle.
    Transfer(usize),
}

impl EventTree {
    /// Some of them repeatedly.
    pub fn elements(&self) -> impl Iterator<Item = ElementId> {
        let read = self
            .paths
            .iter()
            .flat_map(|path| path.conditions.iter().flatten());
        self.columns
            .iter()
            .flatten()
            .copied()
            .chain(read.map(|&(element, _)| element))
    }

    pub fn transfers(&self) -> impl Iterator<Item = usize> {
        self.paths.iter().filter_map(|path| match path.ending {
            Ending::Transfer(tree) => Some(tree),
            Ending::State(_) => None,
        })
    }
}

/// `first`, and each tree that a chain of transfers leads to.
pub fn trees_from(trees: &[EventTree], first: usize) -> Vec<usize> {
    let (mut found, mut seen) = (vec![first], rustc_hash::FxHashSet::from_iter([first]));
    let mut done = 0;
    while let Some(&tree) = found.get(done) {
        found.extend(trees[tree].transfers().filter(|&next| seen.insert(next)));
        done += 1;
    }
    found
}

/// The trees that can end in this state, among those that have a frequency or that nothing
/// transfers to.
pub fn initiators_of(trees: &[EventTree], end_state: &str) -> Vec<usize> {
    let targets = rustc_hash::FxHashSet::from_iter(trees.iter().flat_map(EventTree::transfers));
    let ends_so = |tree: usize| {
        trees[tree]
            .paths
            .iter()
            .any(|path| matches!(&path.ending, Ending::State(state) if state == end_state))
    };
    (0..trees.len())
        .filter(|&tree| trees[tree].frequency.is_some() || !targets.contains(&tree))
        .filter(|&tree| trees_from(trees, tree).into_iter().any(ends_so))
        .collect()
}
