//! Drawings as lists of shapes, which the template writes as SVG.

use askama::Template;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::report::words;

#[derive(Default, Template)]
#[template(path = "picture.html")]
pub struct Picture {
    pub class: &'static str,
    /// What it shows, for those who cannot see it.
    pub label: String,
    pub anchor: Option<String>,
    pub caption: String,
    pub width: f64,
    pub height: f64,
    pub shapes: Vec<Shape>,
}

impl askama::filters::HtmlSafe for Picture {}

pub type Point = (f64, f64);

pub enum Shape {
    Path(&'static str, String),
    Text(&'static str, Point, String),
    /// Its top left corner and its size.
    Box(&'static str, Point, Point),
    /// Until the next `End`, shapes have this class, this origin and this tooltip.
    Group(&'static str, Point, String),
    End,
    /// Text that leads to an anchor of the page.
    Link(Point, String, String),
}

impl Picture {
    pub fn path(&mut self, class: &'static str, path: impl Into<String>) {
        self.shapes.push(Shape::Path(class, path.into()));
    }

    pub fn text(&mut self, class: &'static str, at: Point, text: impl Into<String>) {
        self.shapes.push(Shape::Text(class, at, text.into()));
    }

    pub fn frame(&mut self, class: &'static str, corner: Point, size: Point) {
        self.shapes.push(Shape::Box(class, corner, size));
    }

    pub fn group(
        &mut self,
        class: &'static str,
        origin: Point,
        tooltip: &str,
        draw: impl FnOnce(&mut Self),
    ) {
        let tooltip = tooltip.trim().to_owned();
        self.shapes.push(Shape::Group(class, origin, tooltip));
        draw(self);
        self.shapes.push(Shape::End);
    }
}

/// At most `most` lines of `width` columns. An ellipsis shows where text is left out.
pub fn lines(text: &str, width: usize, most: usize) -> Vec<String> {
    let pieces = text.split_whitespace().flat_map(|word| split(word, width));
    let mut lines = words::wrap(pieces, " ", width);
    if lines.len() > most {
        lines.truncate(most);
        let last = &mut lines[most - 1];
        while last.width() >= width {
            last.pop();
        }
        last.push('…');
    }
    lines
}

fn split(word: &str, width: usize) -> Vec<String> {
    let (mut pieces, mut used) = (Vec::<String>::new(), width);
    for character in word.chars() {
        let columns = character.width().unwrap_or(1);
        match pieces.last_mut().filter(|_| used + columns <= width) {
            Some(piece) => piece.push(character),
            None => {
                pieces.push(character.into());
                used = 0;
            }
        }
        used += columns;
    }
    pieces
}

/// Keeps the end of a name, which tells like parts apart.
pub fn shortened(name: &str, most: usize) -> String {
    match name.chars().count().checked_sub(most) {
        None | Some(0) => name.to_owned(),
        Some(excess) => "…".chars().chain(name.chars().skip(excess + 1)).collect(),
    }
}
