//! Places the boxes, symbols and lines of one sheet.

use super::items::Item;
use super::sheets::{Atlas, Branch};
use super::symbols::{self, Symbol};
use crate::report::html::picture::{Picture, Point, Shape, lines};

const BOX_WIDTH: f64 = 136.0;
const PITCH: f64 = 154.0;
const LINE: f64 = 12.0;
/// Between a box and its symbol.
const NECK: f64 = 6.0;
/// Between a symbol and the boxes below it.
const GAP: f64 = 26.0;
const MARGIN: f64 = 3.0;
/// The characters that a line of a box holds.
const NAME_WIDTH: usize = 21;
const TEXT_WIDTH: usize = 24;

pub fn anchor_of(section: &str, sheet: usize) -> String {
    format!("{section}-sheet-{}", sheet + 1)
}

pub fn sheet(items: &[Item], atlas: &Atlas, number: usize, anchor: &str) -> Picture {
    let sheet = &atlas.sheets[number];
    let root = &items[sheet.root.item];
    let mut caption = format!("Sheet {}: {}", number + 1, root.name);
    if sheet.shown.len() < root.inputs.len() {
        let (first, last) = (sheet.shown.start + 1, sheet.shown.end);
        caption += &format!(", inputs {first} to {last} of {}", root.inputs.len());
    }
    caption.extend(
        sheet
            .source
            .map(|source| format!(", from sheet {}", source + 1)),
    );
    let mut pen = Pen {
        items,
        atlas,
        anchor,
        heights: vec![0.0; sheet.root.rows],
        picture: Picture {
            class: "sheet",
            label: format!("The fault tree of {}", root.name),
            anchor: Some(anchor_of(anchor, number)),
            caption,
            width: sheet.root.columns as f64 * PITCH,
            ..Picture::default()
        },
    };
    pen.measure(&sheet.root, 0);
    pen.picture.height = pen.top_of(sheet.root.rows) - GAP + MARGIN;
    let (x, y) = pen.branch(&sheet.root, 0, 0);
    if sheet.source.is_some() {
        let y = y + pen.heights[0] + NECK + 4.0;
        let transfer = format!("M{} {}H{}l10 16h-20l10 -16", x - 17.0, y + 14.0, x - 46.0);
        pen.picture.path("wire", transfer);
    }
    pen.picture
}

struct Pen<'a> {
    items: &'a [Item],
    atlas: &'a Atlas,
    anchor: &'a str,
    /// Of the boxes in each row.
    heights: Vec<f64>,
    picture: Picture,
}

/// The lines of a box, each with its class.
fn contents(item: &Item) -> Vec<(&'static str, String)> {
    let parts = [
        ("name", lines(&item.name, NAME_WIDTH, 3)),
        ("about", lines(&item.description, TEXT_WIDTH, 4)),
        (
            "law",
            item.law
                .iter()
                .flat_map(|phrase| lines(phrase, TEXT_WIDTH, 3))
                .collect(),
        ),
        ("tag", lines(&item.tags.join(", "), TEXT_WIDTH, 2)),
    ];
    let each = |(class, lines): (_, Vec<String>)| lines.into_iter().map(move |line| (class, line));
    parts.into_iter().flat_map(each).collect()
}

impl Pen<'_> {
    fn measure(&mut self, branch: &Branch, row: usize) {
        let lines = contents(&self.items[branch.item]).len();
        self.heights[row] = self.heights[row].max(lines as f64 * LINE + 10.0);
        for stack in &branch.stacks {
            (stack.iter().zip(row + 1..)).for_each(|(input, row)| self.measure(input, row));
        }
    }

    fn top_of(&self, row: usize) -> f64 {
        let pitches = self.heights[..row]
            .iter()
            .map(|height| height + NECK + symbols::HEIGHT + GAP);
        MARGIN + pitches.sum::<f64>()
    }

    /// Gives the middle of the top of its box.
    fn branch(&mut self, branch: &Branch, mut column: usize, row: usize) -> Point {
        let item = &self.items[branch.item];
        let mut middles = Vec::new();
        let (mut wires, mut drops) = (String::new(), Vec::new());
        let (own_column, bus) = (column, self.top_of(row + 1) - GAP + 10.0);
        for stack in &branch.stacks {
            for (input, row) in stack.iter().zip(row + 1..) {
                let (x, y) = self.branch(input, column, row);
                // A line down the side of a stack passes no box, so none seems to feed another.
                let side = x - BOX_WIDTH / 2.0 - 6.0;
                let drop = if stack.len() == 1 { x } else { side };
                wires += &match stack.len() {
                    1 => format!("M{x} {bus}V{y}"),
                    _ => format!("M{side} {bus}V{}h6", y + 11.0),
                };
                drops.push(drop);
                middles.push(x);
                if let Some(role) = item.role_of(input.place) {
                    self.picture.text("role", (drop + 4.0, y - 4.0), role);
                }
            }
            column += stack[0].columns;
        }
        let x = match middles.first().zip(middles.last()) {
            Some((first, last)) => (first + last) / 2.0,
            None => (own_column as f64 + 0.5) * PITCH,
        };
        if !drops.is_empty() {
            let left = drops.iter().copied().fold(x, f64::min);
            let right = drops.iter().copied().fold(x, f64::max);
            self.picture.path(
                "wire",
                format!("M{x} {}v10M{left} {bus}H{right}{wires}", bus - 10.0),
            );
        }
        let top = (x, self.top_of(row));
        self.item(branch, top, self.heights[row]);
        top
    }

    fn item(&mut self, branch: &Branch, top: Point, height: f64) {
        let item = &self.items[branch.item];
        let is_transfer = branch.is_transfer(self.items);
        let symbol = if is_transfer {
            Symbol::Transfer
        } else {
            item.symbol
        };
        let tooltip = format!("{}\n{}", item.name, item.description);
        self.picture.group("item", top, &tooltip, |picture| {
            picture.frame("box", (-BOX_WIDTH / 2.0, 0.0), (BOX_WIDTH, height));
            let contents = contents(item);
            let first = (height - contents.len() as f64 * LINE) / 2.0 + 9.5;
            for ((class, line), number) in contents.into_iter().zip(0..) {
                picture.text(class, (0.0, first + f64::from(number) * LINE), line);
            }
            picture.group("sign", (0.0, height + NECK), "", |picture| {
                picture.path(
                    symbol.class(),
                    format!("M0 {}V0{}", -NECK, symbol.outline()),
                );
                let (word, depth) = symbol.inscription(item.inputs.len());
                picture.text("word", (0.0, depth), word);
                for (line, depth) in item.probability.split_inclusive(" to ").zip([17.0, 29.0]) {
                    picture.text("figure", (24.0, depth), line);
                }
                match self.atlas.homes[branch.item].filter(|_| is_transfer) {
                    Some(home) => picture.shapes.push(Shape::Link(
                        (0.0, 26.0),
                        anchor_of(self.anchor, home),
                        (home + 1).to_string(),
                    )),
                    None if is_transfer => picture.text("word", (0.0, 26.0), "cut"),
                    None => {}
                }
            });
        });
    }
}
