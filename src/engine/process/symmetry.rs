//! Sorts the blocks of nodes that can change places, which merges states.

use std::convert::Infallible;

use super::Status;
use crate::logic::symmetry::{Family, Graph};
use crate::lower::tree::{Id, Kind, Net};

/// For each family, its nodes block after block, and the colour of each place in a block.
#[derive(Default)]
pub struct Symmetry(Vec<(Vec<Id>, Vec<u64>)>);

#[derive(Default)]
pub struct SortSpace {
    keys: Vec<(u64, usize)>,
    contents: Vec<Status>,
}

impl Symmetry {
    pub fn new(net: &Net) -> Self {
        // An output is like no other node.
        let kinds = net.nodes.iter().enumerate().map(|(id, node)| {
            (
                node.kind.signature(),
                net.outputs.contains(&id).then_some(id),
            )
        });
        let mut graph = Graph::new(kinds);
        for (id, node) in net.nodes.iter().enumerate() {
            let role = |place: usize| match node.kind {
                Kind::Pand { .. } | Kind::Spare | Kind::Sequence => place,
                Kind::Por { .. } => place.min(1),
                _ => 0,
            };
            let inputs =
                (node.inputs.iter().enumerate()).map(|(place, &input)| (3 * role(place), input));
            let triggers = node.triggers.iter().map(|&trigger| (1, trigger));
            let activators = (node.activators.iter()).map(|&(gate, place)| (3 * place + 2, gate));
            for (label, other) in inputs.chain(triggers).chain(activators) {
                graph.add_edge(id, label as u32, other);
            }
        }
        let Ok(found) = graph.symmetries(|_| Ok::<_, Infallible>(()));
        let coloured = |family: Family| {
            let colours = family[0].iter().map(|&id| found.colours[id]).collect();
            (family.concat(), colours)
        };
        Self(found.families.into_iter().map(coloured).collect())
    }

    pub fn sort(&self, cells: &mut [Status], space: &mut SortSpace) {
        let SortSpace { keys, contents } = space;
        for (nodes, colours) in &self.0 {
            let block = |block: usize| &nodes[block * colours.len()..][..colours.len()];
            let contents_of = |index: usize| block(index).iter().map(|&id| cells[id]);
            // The sum does not change when another family is sorted.
            let term =
                |(cell, colour): (Status, &u64)| colour.wrapping_mul(cell.into()).rotate_left(cell);
            let key = |index: usize| {
                let terms = contents_of(index).zip(colours).map(term);
                (terms.fold(0, u64::wrapping_add), index)
            };
            keys.clear();
            keys.extend((0..nodes.len() / colours.len()).map(key));
            keys.sort_by(|a, b| {
                (a.0.cmp(&b.0)).then_with(|| contents_of(a.1).cmp(contents_of(b.1)))
            });

            let moves = || (keys.iter().enumerate()).filter(|(place, key)| key.1 != *place);
            contents.clear();
            moves().for_each(|(_, key)| contents.extend(contents_of(key.1)));
            for ((place, _), contents) in moves().zip(contents.chunks_exact(colours.len())) {
                (block(place).iter().zip(contents)).for_each(|(&id, &cell)| cells[id] = cell);
            }
        }
    }
}
