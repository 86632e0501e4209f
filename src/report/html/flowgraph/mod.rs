//! The pictures of a flowgraph: an overview in which an instance is one box, and the inside of each
//! kind of instance.

mod draw;
mod layout;
mod views;

use super::block::Block;
use crate::ir::{ElementId, Model, NodeId};

const LEGEND: &str = "Arrows lead from cause to effect. Round: computed. Square: random (blue), failure (red) or common cause (purple). \
    Dashed: read after the lag shown. ↺: reads its own past. Bold: where the query reads it.";
const FOLDING: &str = "A frame is an instance. Repeated parts are drawn once, with their number; an arrow then holds for at least one of them, \
    and ↺ may mean another of them. The inputs list each.";
/// Each is a picture, and a model may have any number.
const MOST_INSIDES: usize = 24;

/// The picture has these, and all that they depend on.
pub struct Wanted {
    /// The nodes of the top event.
    pub tops: Vec<NodeId>,
    pub others: Vec<NodeId>,
    /// Events of the tree, each with the nodes that decide it.
    pub whens: Vec<(ElementId, Vec<NodeId>)>,
}

pub fn blocks(model: &Model, wanted: &Wanted) -> Vec<Block> {
    let (overview, insides) = views::of(model, wanted);
    let mut blocks = vec![
        Block::Part("The flowgraph".to_owned()),
        Block::Remark(LEGEND.to_owned()),
    ];
    let is_folded = |vertex: &views::Vertex| vertex.copies > 1 || !vertex.members.is_empty();
    if overview.vertices.iter().any(is_folded) {
        blocks.push(Block::Remark(FOLDING.to_owned()));
    }
    if insides.len() > MOST_INSIDES {
        let count = insides.len();
        blocks.push(Block::Caveat(format!(
            "Only {MOST_INSIDES} of the {count} kinds of instance are drawn inside."
        )));
    }
    let views = std::iter::once(&overview).chain(insides.iter().take(MOST_INSIDES));
    blocks.push(Block::Pictures(views.map(draw::picture).collect()));
    blocks
}
