//! What a section of the page is made of.

use askama::Template;

use super::picture::Picture;
use crate::ir::Time;
use crate::report::summary::Fact;
use crate::report::table::{Cell, Table};

#[derive(Template)]
#[template(path = "block.html")]
pub enum Block {
    Heading(String),
    /// A heading that ends what came before: of a drawing, a sequence, an end state or a phase.
    Part(String),
    /// Help with reading what follows.
    Remark(String),
    /// What a reader must not miss.
    Caveat(String),
    /// An anchor of the page, and a sentence that leads there.
    Link(String, String),
    Facts(Vec<Fact>),
    /// Labels with text that must be copied exactly.
    Record(Vec<(&'static str, String)>),
    Table(Vec<Picture>, Table),
    Pictures(Vec<Picture>),
    Sets(SetTable),
    /// The text of a model.
    Listing(String),
}

impl askama::filters::HtmlSafe for Block {}

impl Block {
    /// A table under its title and remark, with pictures beside it.
    pub fn titled(
        table: Table,
        pictures: impl IntoIterator<Item = Picture>,
    ) -> impl Iterator<Item = Self> {
        let remark = (!table.remark.is_empty()).then(|| Self::Remark(table.remark.to_owned()));
        let heading = Self::Heading(table.title.clone());
        [
            Some(heading),
            remark,
            Some(Self::Table(pictures.into_iter().collect(), table)),
        ]
        .into_iter()
        .flatten()
    }

    pub fn pictures(&self) -> usize {
        match self {
            Self::Pictures(pictures) => pictures.len(),
            _ => 0,
        }
    }
}

#[derive(Template)]
#[template(path = "sets.html")]
pub struct SetTable {
    pub headings: Vec<&'static str>,
    /// None where all the literals of a set share one cell.
    pub steps: Vec<Time>,
    pub rows: Vec<(Vec<Cell>, Vec<Vec<Chip>>)>,
}

impl askama::filters::HtmlSafe for SetTable {}

/// A literal in words, and its colour.
pub struct Chip {
    pub class: &'static str,
    pub text: String,
}

impl Chip {
    pub fn new(class: &'static str, text: String) -> Self {
        Self { class, text }
    }
}

impl Cell {
    /// For the page's script, which cannot read infinity.
    pub(super) fn sort_key(&self) -> Option<String> {
        match self {
            Self::Text(_) => None,
            Self::Number(value, _) => Some(format!("{:e}", value.clamp(f64::MIN, f64::MAX))),
        }
    }
}

impl Table {
    /// Each with whether its column holds numbers.
    fn headings(&self) -> impl Iterator<Item = (&String, bool)> {
        let first = self.rows.first().into_iter().flatten();
        let kinds = first.map(|cell| matches!(cell, Cell::Number(..)));
        self.header
            .iter()
            .zip(kinds.chain(std::iter::repeat(false)))
    }

    /// A long table scrolls on a screen, and a long and narrow one is printed in columns.
    fn shape(&self) -> &'static str {
        match (self.rows.len(), self.header.len()) {
            (..=24, _) => "",
            (_, ..=2) => "long narrow",
            _ => "long",
        }
    }
}
