//! A fault tree in the symbols of IEC 61025, on sheets that fit a page.
//!
//! `items` says what is drawn, `sheets` divides that among pages, and `draw` places it.

mod draw;
mod items;
mod sheets;
mod symbols;

use super::block::Block;
use crate::ir::{ElementId, Model};
use crate::query::Illustration;

/// In one report. With more, a browser takes many seconds to open it.
pub const MOST_BOXES: usize = 12_000;

/// The trees of `tops`. It takes the boxes that it draws from `room`.
pub fn blocks(
    model: &Model,
    tops: &[ElementId],
    illustration: &Illustration,
    anchor: &str,
    room: &mut usize,
) -> Vec<Block> {
    let (items, roots) = items::gather(model, tops, illustration);
    let atlas = sheets::divide(&items, &roots, room);
    let mut blocks = vec![Block::Heading("The fault tree".to_owned())];
    let mut remark = String::new();
    if !illustration.elements.is_empty() {
        remark += "The figure beside a symbol is the probability that it has failed, from any cause, at the mission time or on demand. ";
    }
    if atlas
        .sheets
        .iter()
        .flat_map(|sheet| sheet.root.all())
        .any(|branch| branch.is_transfer(&items))
    {
        remark +=
            "A triangle names the sheet on which a gate is developed; each is developed once.";
    }
    blocks.extend((!remark.is_empty()).then_some(Block::Remark(remark)));
    blocks.extend(illustration.notes.iter().cloned().map(Block::Caveat));
    if atlas.is_cut {
        blocks.push(Block::Caveat(format!(
            "The drawing is cut, as a report holds about {MOST_BOXES} boxes. The inputs list every gate, and `--query` or `--top` draws one tree alone."
        )));
    }
    let sheets = (0..atlas.sheets.len()).map(|number| draw::sheet(&items, &atlas, number, anchor));
    blocks.push(Block::Pictures(sheets.collect()));
    blocks
}
