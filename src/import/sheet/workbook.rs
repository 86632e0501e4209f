//! The sheets of an .xlsx workbook, each written as CSV with one line for each row.

use std::collections::BTreeSet;
use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use crate::import::is_blank;
use crate::limits;

/// The text of a formula that no spreadsheet program has worked out yet.
pub const NO_STORED_RESULT: &str = "(a formula with no stored result)";
/// The first cell of a row that has nothing but formulas whose results are empty.
const EMPTY_RESULTS: &str = "(formulas with empty results)";

pub struct Worksheet {
    pub name: String,
    pub hidden: bool,
    pub text: String,
}

pub enum Refusal {
    Damaged(String),
    /// The limit that it passes.
    TooLarge(String),
}

fn damaged(cause: impl ToString) -> Refusal {
    Refusal::Damaged(cause.to_string())
}

/// The sheets whose names are `wanted`, and the names of all.
pub fn read(
    bytes: &[u8],
    wanted: impl Fn(&str) -> bool,
) -> Result<(Vec<Worksheet>, Vec<String>), Refusal> {
    check_unpacked_size(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut listed = workbook.sheets_metadata().to_vec();
    listed.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    let mut room = limits::FILE_BYTES;
    let mut sheets = Vec::new();
    for sheet in listed.iter().filter(|sheet| wanted(&sheet.name)) {
        sheets.push(Worksheet {
            name: sheet.name.clone(),
            hidden: sheet.visible != SheetVisible::Visible,
            text: as_csv(&mut workbook, &sheet.name, &mut room)?,
        });
    }
    Ok((sheets, listed.into_iter().map(|sheet| sheet.name).collect()))
}

/// Unpacks every part, since the sizes that an archive states may be false.
fn check_unpacked_size(bytes: &[u8]) -> Result<(), Refusal> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut room = limits::WORKBOOK_BYTES;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let size = io::copy(&mut part.take(room + 1), &mut io::sink()).map_err(damaged)?;
        room = room.checked_sub(size).ok_or_else(|| {
            Refusal::TooLarge(format!(
                "{} MiB when unpacked",
                limits::WORKBOOK_BYTES >> 20
            ))
        })?;
    }
    Ok(())
}

/// Streams the cells: one stray cell in a far corner would make a dense range enormous.
fn as_csv(
    workbook: &mut Xlsx<Cursor<&[u8]>>,
    name: &str,
    room: &mut usize,
) -> Result<String, Refusal> {
    let mut spend = |bytes: usize| {
        *room = room.checked_sub(bytes).ok_or_else(|| {
            Refusal::TooLarge(format!("{} MiB of cells", limits::FILE_BYTES >> 20))
        })?;
        Ok(())
    };
    let mut reader = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let mut cells = Vec::new();
    let mut blank_rows = BTreeSet::new();
    while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
        let text = match (&cell.value, &cell.formula) {
            (DataRef::Empty, Some(_)) => NO_STORED_RESULT.to_owned(),
            (value, _) => cell_text(value),
        };
        spend(text.len() + 1)?;
        if !text.trim_matches(is_blank).is_empty() {
            cells.push((cell.pos, text));
        } else if cell.formula.is_some() {
            blank_rows.insert(cell.pos.0);
        }
    }
    for ((row, _), _) in &cells {
        blank_rows.remove(row);
    }
    cells.extend(
        blank_rows
            .into_iter()
            .map(|row| ((row, 0), EMPTY_RESULTS.to_owned())),
    );
    cells.sort();
    if cells.windows(2).any(|pair| pair[0].0 == pair[1].0) {
        return Err(damaged("a cell is stored twice"));
    }
    let mut csv = String::new();
    let (mut last_row, mut last_column) = (0, 0);
    for ((row, column), text) in cells {
        let breaks = (row - last_row) as usize;
        let commas = (column - if breaks > 0 { 0 } else { last_column }) as usize;
        spend(breaks + commas)?;
        csv.extend(std::iter::repeat_n('\n', breaks));
        csv.extend(std::iter::repeat_n(',', commas));
        csv.push_str(&text);
        (last_row, last_column) = (row, column);
    }
    Ok(csv)
}

fn cell_text(value: &DataRef) -> String {
    let quoted = |text: &str| {
        let line = text.replace(char::is_control, " ");
        if line.contains([',', '"']) {
            return format!("\"{}\"", line.replace('"', "\"\""));
        }
        line
    };
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(value) => value.to_string(),
        DataRef::Float(value) => value.to_string(),
        DataRef::Bool(value) => value.to_string().to_uppercase(),
        DataRef::SharedString(text) => quoted(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            quoted(text)
        }
        // Its serial number could pass for an integer state.
        DataRef::DateTime(_) => "(a date or time)".into(),
        DataRef::Error(error) => error.to_string(),
    }
}
