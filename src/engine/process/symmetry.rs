//! Sorts the blocks of nodes that can change places, which merges states.

use std::convert::Infallible;

use super::Status;
use crate::logic::symmetry::{Family, Graph};
use crate::lower::tree::{Kind, Net};

/// Each family, with the colour of each place in its blocks.
#[derive(Default)]
pub struct Symmetry(Vec<(Family, Vec<u64>)>);

#[derive(Default)]
pub struct SortSpace {
    keys: Vec<(u64, usize)>,
    cells: Vec<Status>,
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
            (family, colours)
        };
        Self(found.families.into_iter().map(coloured).collect())
    }

    pub fn sort(&self, cells: &mut [Status], space: &mut SortSpace) {
        for (family, colours) in &self.0 {
            // The sum does not change when another family is sorted.
            let sum = |block: &[usize]| {
                let term = |(&id, colour): (&usize, &u64)| {
                    colour.wrapping_mul(cells[id].into()).rotate_left(cells[id])
                };
                let terms = block.iter().zip(colours).map(term);
                terms.fold(0, u64::wrapping_add)
            };
            let contents = |block: usize| family[block].iter().map(|&id| cells[id]);
            space.keys.clear();
            space
                .keys
                .extend(family.iter().map(|block| sum(block)).zip(0..));
            space
                .keys
                .sort_by(|a, b| a.0.cmp(&b.0).then_with(|| contents(a.1).cmp(contents(b.1))));
            if space.keys.is_sorted_by_key(|key| key.1) {
                continue;
            }
            space.cells.clear();
            for &(_, block) in &space.keys {
                space.cells.extend(contents(block));
            }
            for (&id, &cell) in family.iter().flatten().zip(&space.cells) {
                cells[id] = cell;
            }
        }
    }
}
