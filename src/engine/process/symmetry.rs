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
            contents.clear();
            contents.extend(nodes.iter().map(|&id| cells[id]));
            let block = |block: usize| &contents[block * colours.len()..][..colours.len()];
            // The sum does not change when another family is sorted.
            let sum = |block: &[Status]| {
                let term = |(&cell, colour): (&Status, &u64)| {
                    colour.wrapping_mul(cell.into()).rotate_left(cell)
                };
                block
                    .iter()
                    .zip(colours)
                    .map(term)
                    .fold(0, u64::wrapping_add)
            };
            keys.clear();
            keys.extend(contents.chunks_exact(colours.len()).map(sum).zip(0..));
            keys.sort_by(|a, b| a.0.cmp(&b.0).then_with(|| block(a.1).cmp(block(b.1))));
            for (place, (nodes, &(_, from))) in
                nodes.chunks_exact(colours.len()).zip(&*keys).enumerate()
            {
                if from != place {
                    (nodes.iter().zip(block(from))).for_each(|(&id, &cell)| cells[id] = cell);
                }
            }
        }
    }
}
