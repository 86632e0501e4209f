//! A fault tree in the symbols of IEC 61025, on sheets that fit a page.
//!
//! `items` says what is drawn, `sheets` divides that among pages, and `draw` places it.

mod draw;
mod items;
mod sheets;
mod symbols;

use rustc_hash::FxHashMap;

use super::block::Block;
use super::opening::rounded;
use crate::ir::{ElementId, Model};
use crate::query::Illustration;
use symbols::Symbol;

/// In one report. With more, a browser takes many seconds to open it.
const MOST_BOXES: usize = 12_000;

/// The trees of one report, which draws none twice with the same figures.
pub struct Gallery<'a> {
    model: &'a Model,
    /// For boxes.
    room: usize,
    drawn: Vec<Drawn<'a>>,
}

/// The whole drawing of a query.
struct Drawn<'a> {
    query: &'a str,
    anchor: String,
    illustration: &'a Illustration,
    homes: Vec<Option<usize>>,
}

impl Drawn<'_> {
    /// The sheet that has `top` with these figures, but for rounding.
    fn sheet_of(&self, top: ElementId, illustration: &Illustration) -> Option<usize> {
        let is_same = |(id, &figure)| {
            self.illustration
                .elements
                .get(id)
                .is_some_and(|&own| rounded(own) == rounded(figure))
        };
        let are_same = || {
            self.illustration.notes == illustration.notes
                && illustration.elements.iter().all(is_same)
        };
        self.homes[top.0].filter(|_| are_same())
    }
}

impl<'a> Gallery<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self {
            model,
            room: MOST_BOXES,
            drawn: Vec::new(),
        }
    }

    /// The trees of `tops`, and the anchor of the sheet of each.
    pub fn draw(
        &mut self,
        query: &'a str,
        anchor: &str,
        tops: &[ElementId],
        illustration: &'a Illustration,
    ) -> (Vec<Block>, FxHashMap<ElementId, String>) {
        let mut blocks = vec![Block::Part("The fault tree".to_owned())];
        for earlier in &self.drawn {
            if let [top] = *tops
                && let Some(sheet) = earlier.sheet_of(top, illustration)
            {
                let home = draw::anchor_of(&earlier.anchor, sheet);
                let text = format!(
                    "It is drawn on sheet {} of the query {}, with the same figures.",
                    sheet + 1,
                    earlier.query
                );
                blocks.push(Block::Link(home.clone(), text));
                return (blocks, FxHashMap::from_iter([(top, home)]));
            }
        }
        let (items, roots) = items::gather(self.model, tops, illustration);
        let atlas = sheets::divide(&items, &roots, &mut self.room);
        let branches = || atlas.sheets.iter().flat_map(|sheet| sheet.root.all());
        let legend = [
            (
                !illustration.elements.is_empty(),
                "The figure beside a symbol is the probability that it has failed, from any cause, at the mission time or on demand.",
            ),
            (
                branches().any(|branch| branch.is_transfer(&items)),
                "A triangle names the sheet on which a gate is developed; each is developed once.",
            ),
            (
                branches().any(|branch| items[branch.item].symbol == Symbol::Linked),
                "A circle in a diamond is an event that the flowgraph decides.",
            ),
        ];
        let legend = Vec::from_iter(
            legend
                .into_iter()
                .filter_map(|(applies, text)| applies.then_some(text)),
        );
        blocks.extend((!legend.is_empty()).then(|| Block::Remark(legend.join(" "))));
        blocks.extend(illustration.notes.iter().cloned().map(Block::Caveat));
        let sheets =
            (0..atlas.sheets.len()).map(|number| draw::sheet(&items, &atlas, number, anchor));
        let sheets = Block::Pictures(sheets.collect());
        let home = |&top: &ElementId| Some((top, draw::anchor_of(anchor, atlas.homes[top.0]?)));
        let homes = tops.iter().filter_map(home).collect();
        if atlas.is_cut {
            blocks.push(Block::Caveat(format!(
                "The drawing is cut, as a report holds about {MOST_BOXES} boxes. The inputs list every gate, and `--query` or `--top` draws one tree alone."
            )));
        } else {
            self.drawn.push(Drawn {
                query,
                anchor: anchor.to_owned(),
                illustration,
                homes: atlas.homes,
            });
        }
        blocks.push(sheets);
        (blocks, homes)
    }
}
