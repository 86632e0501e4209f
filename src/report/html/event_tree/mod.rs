//! The event trees of a query, with the figure of each sequence.
//!
//! A tree that others transfer to is drawn once for each way into it, as its figures depend on that.

mod draw;

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::block::Block;
use super::opening::rounded;
use crate::engine::Value;
use crate::ir::{ElementId, Ending, EventTree, Model, Number, Path, Top};
use crate::query::Illustration;
use crate::report::words;
use draw::{Column, Row};

/// An A4 page holds these.
const ROWS_A_PICTURE: usize = 40;
/// Rows and their marks for one query. With more, a browser takes many seconds to open the page.
const MOST_MARKS: usize = 40_000;

const LEGEND: &str = "Read from left to right. A hollow mark: the column is ok. A filled mark: it has failed. No mark: it does not matter. Columns may depend on each other, so a sequence is not the product of their own probabilities.";

/// `sheets` gives the anchor of the sheet that develops an element.
pub fn blocks(
    model: &Model,
    top: &Top,
    illustration: &Illustration,
    sheets: &FxHashMap<ElementId, String>,
) -> Vec<Block> {
    let (mut blocks, mut room) = (Vec::new(), MOST_MARKS);
    for initiator in top.initiators(&model.event_trees) {
        let first = &model.event_trees[initiator];
        blocks.push(Block::Heading(format!("The event tree {}", first.name)));
        blocks.extend(first.origin.doc.clone().map(Block::Remark));
        blocks.push(Block::Remark(LEGEND.to_owned()));
        let artist = Artist {
            model,
            top,
            illustration,
            sheets,
            first,
        };
        let (mut pictures, mut pending) = (Vec::new(), VecDeque::from([(first, String::new())]));
        while let Some((tree, stem)) = pending.pop_front() {
            let (columns, mut seen) = (columns(tree), FxHashSet::default());
            let places = FxHashMap::from_iter(columns.iter().copied().zip(0..));
            let mut paths = Vec::from_iter(
                tree.paths
                    .iter()
                    .map(|path| (draw::marks(path, &places), path)),
            );
            paths.sort_by(|a, b| draw::order(&a.0, &b.0));
            for (part, number) in paths.chunks(ROWS_A_PICTURE).zip(1..) {
                let size = part
                    .iter()
                    .map(|(marks, _)| 1 + marks.as_ref().map_or(0, Vec::len))
                    .sum();
                let Some(left) = room.checked_sub(size) else {
                    blocks.push(Block::Pictures(pictures));
                    blocks.push(Block::Caveat("The event trees are too large to be drawn whole. The inputs list every row.".to_owned()));
                    return blocks;
                };
                room = left;
                let mut rows = Vec::new();
                for (marks, path) in part {
                    if let Ending::Transfer(next) = path.ending {
                        pending
                            .push_back((&model.event_trees[next], format!("{stem}{}-", path.name)));
                    }
                    rows.push(artist.row(path, marks.clone(), &stem, seen.insert(&path.name)));
                }
                let mut caption = artist.caption(tree, &stem);
                if paths.len() > ROWS_A_PICTURE {
                    caption += &format!(
                        " Part {number} of {}.",
                        paths.len().div_ceil(ROWS_A_PICTURE)
                    );
                }
                let unit = if first.frequency.is_some() {
                    "frequency"
                } else {
                    "probability"
                };
                pictures.push(draw::picture(
                    &|place| artist.column(columns[place]),
                    &rows,
                    unit,
                    caption,
                ));
            }
        }
        blocks.push(Block::Pictures(pictures));
    }
    blocks
}

/// Where the tree names none, each comes as soon after the one before it on a path as it can.
fn columns(tree: &EventTree) -> Vec<ElementId> {
    let mut columns = tree.columns.clone().unwrap_or_default();
    let mut known = FxHashSet::from_iter(columns.iter().copied());
    for conditions in tree
        .paths
        .iter()
        .filter_map(|path| path.conditions.as_ref())
    {
        for (place, &(element, _)) in conditions.iter().enumerate() {
            if known.insert(element) {
                let is_later =
                    |column: &ElementId| conditions[place..].iter().any(|each| each.0 == *column);
                let at = columns.iter().position(is_later).unwrap_or(columns.len());
                columns.insert(at, element);
            }
        }
    }
    columns
}

struct Artist<'a> {
    model: &'a Model,
    top: &'a Top,
    illustration: &'a Illustration,
    sheets: &'a FxHashMap<ElementId, String>,
    /// The tree of the initiating event.
    first: &'a EventTree,
}

impl Artist<'_> {
    fn column(&self, id: ElementId) -> Column {
        let element = self.model.tree.element(id);
        Column {
            name: element.name.clone(),
            description: element.origin.doc.clone().unwrap_or_default(),
            probability: self
                .illustration
                .elements
                .get(&id)
                .copied()
                .map(rounded)
                .unwrap_or_default(),
            sheet: self.sheets.get(&id).cloned(),
        }
    }

    /// Several paths may make one sequence, whose figure then stands by the first.
    fn row(&self, path: &Path, marks: draw::Marks, stem: &str, is_first: bool) -> Row {
        let name = format!("{stem}{}", path.name);
        let figure: Option<&Value> = self
            .illustration
            .sequences
            .get(&(self.first.name.clone(), name.clone()));
        Row {
            marks,
            factor: match &path.factor {
                Number::Constant(1.0) => String::new(),
                factor => format!(
                    "× {}",
                    super::inputs::number(self.model, factor, &self.model.params.values(), 3)
                ),
            },
            ending: match &path.ending {
                Ending::State(state) if *state == path.name => String::new(),
                Ending::State(state) => state.clone(),
                Ending::Transfer(next) => format!("→ {}", self.model.event_trees[*next].name),
            },
            is_asked: matches!((self.top, &path.ending), (Top::EndState(asked), Ending::State(own)) if asked == own),
            figure: figure.map_or(String::new(), |&figure| match is_first {
                true => rounded(figure),
                false => "counted above".to_owned(),
            }),
            name,
        }
    }

    fn caption(&self, tree: &EventTree, stem: &str) -> String {
        match (stem.strip_suffix('-'), &tree.frequency) {
            (Some(row), _) => format!(
                "{}, entered from row {row} of {}.",
                tree.name, self.first.name
            ),
            (None, None) => format!("{}, given its initiating event.", tree.name),
            (None, Some(frequency)) => format!(
                "{}, whose initiating event has the frequency {}.",
                tree.name,
                words::significant(frequency.value(&self.model.params.values()), 6)
            ),
        }
    }
}
