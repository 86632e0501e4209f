//! Draws some paths of an event tree, which share a line for as long as they agree.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use unicode_width::UnicodeWidthStr;

use crate::ir::{ElementId, Path};
use crate::report::html::picture::{Picture, Shape, lines, shortened};

/// With more columns than this, their names slant.
const MOST_UPRIGHT: usize = 6;
const ROW: f64 = 20.0;
const LINE: f64 = 12.0;
/// Of a character of a name.
const LETTER: f64 = 6.7;
const LONGEST_NAME: usize = 28;
const LEFT: f64 = 24.0;

pub struct Column {
    pub name: String,
    pub description: String,
    pub probability: String,
    /// The anchor of its fault tree.
    pub sheet: Option<String>,
}

pub struct Row {
    pub marks: Marks,
    pub factor: String,
    pub name: String,
    pub ending: String,
    pub is_asked: bool,
    pub figure: String,
}

type Field = fn(&Row) -> &str;

/// From top to bottom.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum State {
    Ok,
    Any,
    Failed,
    /// The path asks for both, and so cannot be taken.
    Both,
}

/// The states that a path needs, by ascending column. `None` for the `else` row.
pub type Marks = Option<Vec<(usize, State)>>;

pub fn marks(path: &Path, places: &FxHashMap<ElementId, usize>) -> Marks {
    let mut marks = BTreeMap::new();
    for (element, has_failed) in path.conditions.as_ref()? {
        let state = if *has_failed {
            State::Failed
        } else {
            State::Ok
        };
        let mark = marks.entry(places[element]).or_insert(state);
        if *mark != state {
            *mark = State::Both;
        }
    }
    Some(marks.into_iter().collect())
}

fn state_at(marks: &[(usize, State)], column: usize) -> State {
    let found = marks.binary_search_by_key(&column, |mark| mark.0);
    found.map_or(State::Any, |place| marks[place].1)
}

/// By the first column in which they differ, and the `else` row last.
pub fn order(one: &Marks, other: &Marks) -> Ordering {
    let (Some(one), Some(other)) = (one, other) else {
        return one.is_none().cmp(&other.is_none());
    };
    let shared = one.iter().zip(other).take_while(|(a, b)| a == b).count();
    let column = one.get(shared).into_iter().chain(other.get(shared)).min();
    column.map_or(Ordering::Equal, |&(column, _)| {
        state_at(one, column).cmp(&state_at(other, column))
    })
}

/// `rows` are in [`order`]. `unit` heads their figures.
pub fn picture(
    column: &dyn Fn(usize) -> Column,
    rows: &[Row],
    unit: &str,
    caption: String,
) -> Picture {
    let read = rows.iter().flat_map(|row| row.marks.iter().flatten());
    let places = BTreeSet::from_iter(read.map(|mark| mark.0));
    let columns = Vec::from_iter(places.iter().map(|&place| column(place)));
    let is_upright = columns.len() <= MOST_UPRIGHT;
    let pitch = if is_upright { 112.0 } else { 19.0 };
    let mut picture = Picture {
        class: "events",
        label: caption.clone(),
        caption,
        ..Picture::default()
    };
    let top = if is_upright {
        upright_heads(&mut picture, &columns, pitch)
    } else {
        slanting_heads(&mut picture, &columns, pitch)
    };
    picture.height = top + rows.len() as f64 * ROW + 6.0;
    let depth = |row: usize| top + (row as f64 + 0.8) * ROW;
    let edge = |column: usize| LEFT + column as f64 * pitch;
    let right = edge(columns.len().max(usize::from(is_upright))) + 12.0;
    for column in 0..=columns.len() {
        picture.path(
            "grid",
            format!("M{} {top}V{}", edge(column), picture.height),
        );
    }
    // Over the grid, and under the marks.
    let layer = picture.shapes.len();
    let mut wires = format!("M2 {}H{LEFT}", depth(0));
    for (number, row) in rows.iter().enumerate() {
        let (y, Some(marks)) = (depth(number), &row.marks) else {
            picture.path(
                "wire dashed",
                format!("M{} {}V{}H{right}", LEFT / 2.0, depth(0), depth(number)),
            );
            picture.text(
                "state",
                (LEFT + 6.0, depth(number) - 4.0),
                "all other cases",
            );
            continue;
        };
        // It leaves the line of the rows above at the first column in which it differs from them.
        let shared = |other: &Row| {
            let other = other.marks.as_deref().unwrap_or_default();
            places
                .iter()
                .take_while(|&&place| state_at(marks, place) == state_at(other, place))
                .count()
        };
        let first = rows[..number].last().map_or(0, shared);
        let parent = rows[..number]
            .iter()
            .position(|other| shared(other) >= first)
            .unwrap_or(number);
        wires += &format!("M{} {}V{y}H{right}", edge(first), depth(parent));
        for (column, &place) in places.iter().enumerate().skip(first) {
            let (class, word) = match state_at(marks, place) {
                State::Any => continue,
                State::Ok => ("mark", "ok"),
                State::Failed => ("mark failed", "failed"),
                State::Both => ("mark both", "ok and failed"),
            };
            let x = edge(column) + if is_upright { 16.0 } else { pitch / 2.0 };
            picture.frame(class, (x - 4.0, y - 4.0), (8.0, 8.0));
            if is_upright {
                picture.text("state", (x + 9.0, y - 4.0), word);
            }
        }
    }
    picture.shapes.insert(layer, Shape::Path("wire", wires));
    let fields: [(&str, Field); 4] = [
        ("factor", |row| &row.factor),
        ("sequence", |row| &row.name),
        ("end state", |row| &row.ending),
        (unit, |row| &row.figure),
    ];
    let mut x = right + 8.0;
    for (heading, field) in fields {
        let texts = Vec::from_iter(rows.iter().map(|row| shortened(field(row), LONGEST_NAME)));
        let widest = texts.iter().map(|text| text.width()).max().unwrap_or(0);
        if widest > 0 {
            picture.text("state", (x, top + 4.0), heading);
            for (number, (row, text)) in rows.iter().zip(texts).enumerate() {
                picture.text(
                    if row.is_asked { "asked" } else { "" },
                    (x, depth(number) + 4.0),
                    text,
                );
            }
            x += widest.max(heading.len()) as f64 * LETTER + 12.0;
        }
    }
    // A slanting name reaches about half its length to the right.
    picture.width = x.max(right + if is_upright { 0.0 } else { top * 0.6 });
    picture
}

fn name(picture: &mut Picture, column: &Column, y: f64, text: String) {
    match &column.sheet {
        Some(sheet) => picture
            .shapes
            .push(Shape::Link((0.0, y), sheet.clone(), text)),
        None => picture.text("", (0.0, y), text),
    }
}

/// Gives their height.
fn upright_heads(picture: &mut Picture, columns: &[Column], pitch: f64) -> f64 {
    let parts = |column: &Column| {
        [
            lines(&column.name, 15, 2),
            lines(&column.description, 19, 3),
            lines(&column.probability, 19, 1),
        ]
    };
    let most = columns
        .iter()
        .map(|column| parts(column).concat().len())
        .max();
    let height = most.unwrap_or(0) as f64 * LINE + 10.0;
    for (column, place) in columns.iter().zip(0..) {
        let origin = (LEFT + (f64::from(place) + 0.5) * pitch, 1.0);
        picture.group("head", origin, &column.description, |picture| {
            picture.frame("box", (-pitch / 2.0, 0.0), (pitch, height));
            let ([names, about, figure], mut y) = (parts(column), 2.0);
            for line in names {
                y += LINE;
                name(picture, column, y, line);
            }
            for line in about.into_iter().chain(figure) {
                y += LINE;
                picture.text("state", (0.0, y), line);
            }
        });
    }
    height + 1.0
}

/// Gives their height.
fn slanting_heads(picture: &mut Picture, columns: &[Column], pitch: f64) -> f64 {
    let text = |column: &Column| shortened(&column.name, LONGEST_NAME);
    let widest = columns.iter().map(|column| text(column).width()).max();
    let height = (widest.unwrap_or(0) as f64 * LETTER * 0.87 + 16.0).ceil();
    for (column, place) in columns.iter().zip(0..) {
        let origin = (LEFT + (f64::from(place) + 0.6) * pitch, height - 4.0);
        let tooltip = format!(
            "{} {}\n{}",
            column.name, column.probability, column.description
        );
        picture.group("slanting", origin, &tooltip, |picture| {
            name(picture, column, 0.0, text(column))
        });
    }
    height
}
