//! A table of results, before it is laid out as text or HTML.

use super::words;
use crate::engine::Value;

pub struct Table {
    pub title: String,
    pub remark: &'static str,
    pub header: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
}

pub enum Cell {
    Text(String),
    /// The number to sort by, and how it reads.
    Number(f64, String),
}

impl Cell {
    pub fn text(&self) -> &str {
        match self {
            Self::Text(text) | Self::Number(_, text) => text,
        }
    }

    pub fn number(value: f64, digits: usize) -> Self {
        Self::Number(value, words::significant(value, digits))
    }

    pub fn value(value: Value) -> Self {
        Self::Number(value.ends().1, words::value(value))
    }
}

pub fn table(
    title: &str,
    remark: &'static str,
    header: &[&str],
    rows: impl Iterator<Item = Vec<Cell>>,
) -> Table {
    Table {
        title: title.to_owned(),
        remark,
        header: header.iter().map(|&name| name.to_owned()).collect(),
        rows: rows.collect(),
    }
}
